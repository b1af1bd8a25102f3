from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from regime_core.forecast.backtest import backtest
from regime_core.forecast.leaderboard import ablations, leaderboard, verdict
from regime_core.forecast.protocol import Demand
from resources.warehouse.tables.forecasts import FORECAST_ABLATIONS, FORECAST_ERRORS, FORECAST_LEADERBOARD
from tests.support.two_sided_city import SIDES, at, sided_history


@dataclass(frozen=True)
class Constant:
    rate: float
    fallback: str | None = None

    def predict(self, history, zones, start_s, bins):
        assert history.until_s <= start_s
        return Demand(np.full((bins, len(zones)), self.rate), fallback=self.fallback)


def tried(forecast, per_bin=lambda *_: (12, 6), end_h=12, seed=None):
    history = sided_history(per_bin, at(0, end_h), seed, settled_s=at(0, 7.5))
    return backtest(history, forecast, SIDES, at(0, 8), at(0, end_h))


def errors_of(**rmse_by_scenario):
    rows = tried(Constant(10))
    return pd.concat(
        rows.assign(forecast=name, scenario=f"s{number}", squared_error=rows["cells"] * rmse**2)
        for name, values in rmse_by_scenario.items()
        for number, rmse in enumerate(values)
    )


def test_errors_by_hand():
    errors = tried(Constant(10, "guessed"))
    assert ["scenario", "forecast", *errors] == FORECAST_ERRORS.column_names
    assert errors["horizon_min"].tolist() == [5, 10, 15, 20, 25, 30]
    row = errors.iloc[-1]
    assert (row["origins"], row["fallbacks"], row["fallback"], row["requests"]) == (15, 15, "guessed", 15 * 18)
    assert (row["absolute_error"], row["squared_error"], row["city_absolute_error"]) == (15 * 6, 15 * 20, 15 * 2)


def test_intervals_cover_about_nine_in_ten():
    errors = pd.concat(tried(Constant(300), lambda *_: (300, 300), end_h=24, seed=seed) for seed in range(3))
    assert errors["covered"].sum() / errors["intervals"].sum() == pytest.approx(0.91, abs=0.025)


def test_intervals_know_only_earlier_errors():
    calm, shocked = (
        tried(Constant(10), lambda _, hour, last=last: (last, last) if hour == 11 else (12, 8)) for last in (12, 90)
    )
    assert calm["width"].iloc[-1] > 0
    assert (calm["covered"] == calm["intervals"]).all()
    assert shocked["intervals"].iloc[-1] - shocked["covered"].iloc[-1] >= 4


def test_missing_data_are_not_scored():
    errors = tried(Constant(10), lambda _, hour: (12, 6) if hour < 7 else (0, 0))
    assert not errors["origins"].any()
    board = leaderboard(errors.assign(scenario="s", forecast="regime"))
    assert board.empty
    assert "cannot be compared" in verdict(board)


def test_the_tables_by_hand():
    errors = errors_of(historical=[4, 8], regime=[2, 6], **{"1 match": [3, 6]})
    board, variants = leaderboard(errors), ablations(errors)
    assert set(board) == set(FORECAST_LEADERBOARD.column_names)
    assert set(variants) == set(FORECAST_ABLATIONS.column_names)
    assert board["forecast"].tolist() == ["regime"] * 7 + ["historical"] * 7
    best = board.iloc[0]
    assert (best["rmse"], best["change_pct"], best["wape_pct"]) == pytest.approx((20**0.5, -37.5, 100 / 3))
    assert variants[["variant", "change_pct"]].to_numpy().tolist() == [["1 match", 25]]
    assert ablations(errors_of(historical=[4], regime=[2])).empty


def test_the_order_is_that_of_the_change_and_not_of_pooled_rmse():
    board = leaderboard(errors_of(historical=[1, 10], quiet=[0.5, 11], busy=[1.2, 9]))
    assert board["forecast"].unique().tolist() == ["quiet", "historical", "busy"]


@pytest.mark.parametrize(
    ("regime", "words"),
    [
        (
            [9, 8, 9, 7, 9, 8],
            "Regime matching beats scaled_historical, the historical mean at today's volume: its error by zone"
            " (RMSE) is 16.7% lower (95%",
        ),
        ([11, 12, 11, 13, 11, 12], "is worse than"),
        ([9, 12, 9, 11, 8, 10], "is not shown to beat"),
        ([9, 8, 9], "too few scenarios"),
        ([9], "One scenario"),
    ],
)
@pytest.mark.slow
def test_the_verdict_is_plain(regime, words):
    assert words in verdict(
        leaderboard(errors_of(historical=[99] * len(regime), scaled_historical=[10] * len(regime), regime=regime))
    )
