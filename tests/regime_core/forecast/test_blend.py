import duckdb
import numpy as np
import pandas as pd
import pytest

from regime_core.csv_cells import to_csv
from regime_core.data.clock import BLOCK_S, DAY_S, HOUR_S, seconds_to_column
from regime_core.errors import UserError
from regime_core.forecast.backtest import backtest
from regime_core.forecast.blend.base_forecasts import SHARES, TOTALS
from regime_core.forecast.blend.forecast import NO_PRESENT, NOT_FITTED, NOT_TRANSFERRED, ONLY_TRANSFERRED, Blend, Fit
from regime_core.forecast.historical import Historical
from regime_core.forecast.recent import NO_DATA, NO_HISTORY, Recent
from regime_core.forecast.regime.forecast import Regime
from regime_core.forecast.validation_origins import validation_origins
from regime_core.zoning.h3_cells import H3Cells
from tests.support.toy_city import toy_history
from tests.support.two_sided_city import SIDES, ask, at, sided_history


def other_city(path, first_day=-7, days=5):
    """A city whose demand quadruples at 10:00."""
    starts_s = np.arange(at(first_day, 0), at(first_day + days, 0), BLOCK_S)
    counts = [np.where(start_s % DAY_S + 300 * np.arange(48) < 10 * HOUR_S, 100.0, 400) for start_s in starts_s]
    blocks = pd.DataFrame({"block_start": seconds_to_column(starts_s), "complete": True, "day_off": False})
    with duckdb.connect() as con:
        table = con.from_df(blocks.assign(counts=counts))
        (table.to_csv if path.suffix == ".csv" else table.to_parquet)(str(path))
        if path.stem == "printed":
            path.write_text(to_csv(table.to_arrow_table().to_pandas()))
    return path


def test_steady_demand_is_forecast_as_it_is_for_hours_ahead():
    demand = ask(Blend(), sided_history(lambda *_: (30, 10), at(4, 9)), bins=48)
    np.testing.assert_allclose(demand.expected, [[30, 10]] * 48, rtol=0.01)
    assert demand.fallback is None
    assert len(demand.matches) == 4


def test_it_follows_a_zone_that_is_busier_today():
    demand = ask(Blend(), sided_history(lambda day, _: (30, 60 if day == 4 else 10), at(4, 9)), bins=48)
    assert 30 < demand.expected[0, 1] < 60
    assert 10 < demand.expected[-1, 1] < demand.expected[0, 1]


def test_on_fine_zones_it_beats_its_three_sources():
    history = toy_history(at(9, 12), settled_s=at(9, 7.5))
    zones = H3Cells(9).divide(history, 0)
    blend, *others = (
        backtest(history, forecast, zones, at(9, 8), at(9, 12))["squared_error"].sum()
        for forecast in (Blend(), Historical(), Recent(), Regime())
    )
    assert blend < min(others)


def test_the_weights_follow_what_worked_on_earlier_days():
    west = np.random.default_rng(0).integers(20, 180, 10)
    changeable, steady = (
        Fit.of(sided_history(per_bin, at(9, 9), seed=0), SIDES).share_weights
        for per_bin in (lambda day, _: (west[day], 200 - west[day]), lambda *_: (100, 100))
    )
    np.testing.assert_allclose(changeable.sum(axis=1), 1)
    default = SHARES["usual"] + SHARES["time of day"]
    assert 2 * changeable[:, :2].sum(axis=1).mean() < default < steady[:, :2].sum(axis=1).mean()
    assert (sum(TOTALS.values()), sum(SHARES.values())) == pytest.approx((1, 1))


def test_validation_origins_are_on_earlier_days_of_the_runs_type_first():
    views = list(validation_origins(sided_history(lambda *_: (2, 2), at(8, 13), settled_s=at(8, 9)), bins=6, days=2))
    assert [view.until_s for view in views] == [at(day, 9 + half / 2) for day in (7, 4) for half in range(9)]


@pytest.mark.parametrize(
    ("until_s", "why"),
    [(at(0, 0.25), NO_HISTORY), (at(0, 9), NO_HISTORY), (at(1, 9), NOT_FITTED), (at(3, 9), NO_PRESENT)],
)
def test_it_falls_back_and_says_so(until_s, why):
    demand = ask(Blend(), sided_history(lambda day, _: (0, 0) if day == 3 else (30, 10), until_s))
    assert demand.fallback == why
    np.testing.assert_allclose(demand.expected[0], [30, 10], rtol=0.05)


def test_no_trips_at_all():
    assert ask(Blend(), sided_history(lambda *_: (0, 0), at(1, 9))).fallback == NO_DATA


@pytest.mark.parametrize("name", ["blocks.parquet", "blocks.csv", "printed.csv"])
def test_another_citys_library_gives_half_its_shape_at_this_citys_level(tmp_path, name):
    demand = ask(Blend(other_city(tmp_path / name)), sided_history(lambda *_: (6, 2), at(0, 9)), bins=24)
    assert demand.fallback == ONLY_TRANSFERRED
    np.testing.assert_allclose(demand.expected[[0, -1]], [[6, 2], [12, 4]], rtol=0.02)


def test_another_city_cannot_tell_the_future(tmp_path):
    history = sided_history(lambda *_: (6, 2), at(0, 9))
    demand = ask(Blend(other_city(tmp_path / "blocks.parquet", first_day=-1)), history, bins=24)
    assert demand.fallback == NOT_TRANSFERRED
    np.testing.assert_array_equal(demand.expected, ask(Blend(), history, bins=24).expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "No columns"),
        ("PAR1 cut short", "cannot be used"),
        ("a,b\n1,2\n", "lacks the columns block_start"),
        ('block_start,complete,day_off,counts\n2024-01-01,true,false,"[1, 2]"\n', "48 counts"),
        ("block_start,complete,day_off,counts\n2024-01-01,yes,no,1\n", "true or false"),
    ],
)
def test_a_bad_library_gives_one_clear_error(tmp_path, text, cause):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(UserError, match=cause) as caught:
        ask(Blend(tmp_path / "bad.csv"), sided_history(lambda *_: (6, 2), at(0, 9)))
    assert "bad.csv" in str(caught.value)
    assert "regime_blocks" in str(caught.value)
