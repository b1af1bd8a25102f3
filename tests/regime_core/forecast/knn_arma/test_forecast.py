import numpy as np
import pytest

from regime_core.errors import UserError
from regime_core.forecast.knn_arma.counts import CountNetPickups, count_pickups, observe
from regime_core.forecast.knn_arma.forecast import LONE_DAY, NO_DATA, TOO_MANY_CELLS, KnnArma
from regime_core.forecast.knn_arma.model import CellModel
from regime_core.forecast.knn_arma.seasonal import GROUPINGS
from regime_core.forecast.knn_arma.smoother import NO_SMOOTHING, Smoothing
from regime_core.forecast.recent import NO_HISTORY
from regime_core.travel.straight_line import StraightLine
from regime_core.zoning.geohash import Geohash
from tests.support.toy_city import toy_history
from tests.support.two_sided_city import SIDES, ask, at, sided_history

UNSMOOTHED = KnnArma(neighbours=1, over_time=False)
LEVELS = np.random.default_rng(0).integers(10, 30, (10, 6))


def drifting(day, hour):
    """The west keeps a level for four hours. On the last day it is far above all that went before."""
    return 60 if day == 9 and hour >= 8 else LEVELS[day, hour // 4], 5


def test_constant_and_empty_cells_are_forecast_exactly_and_bins_follow_their_half_hour():
    history = sided_history(lambda day, hour: (1 + hour % 3, 0), at(28, 1) + 3000)
    demand = ask(UNSMOOTHED, history, bins=4)
    assert demand.expected == pytest.approx(np.array([[2, 0], [2, 0], [3, 0], [3, 0]]))
    assert demand.fallback is None


def test_the_mean_deviation_gives_back_what_smoothing_took_from_a_cell():
    history = sided_history(lambda day, hour: (8, 2), at(3, 9))
    demand = ask(KnnArma(neighbours=2), history)
    assert demand.expected[0] == pytest.approx([8, 2])
    assert demand.fallback == GROUPINGS[2].fallback


def test_each_half_hour_updates_the_forecast_with_no_refit(monkeypatch):
    history = sided_history(drifting, at(9, 10), seed=1, settled_s=at(9, 8))
    before = ask(UNSMOOTHED, history.before(at(9, 8))).expected[0, 0]
    monkeypatch.setattr(CellModel, "fit", None)
    within, after = (ask(UNSMOOTHED, history.before(at(9, 8) + s), 1).expected[0, 0] for s in (1500, 3600))
    assert within == before < 30
    assert after > 45


def test_forecasts_of_sampled_cells_equal_those_of_statsmodels():
    statsmodels = pytest.importorskip("statsmodels.tsa.arima.model")
    history, count = toy_history(at(9, 12), settled_s=at(9, 9)), CountNetPickups(StraightLine())
    zones = Geohash().divide(history, history.until_s)
    model, slots = CellModel.fit(count, history.settled(), zones, Smoothing(), 10**6), 9 * 48 + 24
    usual = model.means.at(at(0, 0), slots + 2).smoothed
    deviations = observe(count, history, zones, at(0, 0), slots) - usual[:slots]
    ours, arma = 6 * KnnArma().expect(count, history, zones, history.until_s, 12)[0][::6], model.arma
    for cell in np.flatnonzero(arma.fitted)[::12]:
        terms = [arma.mean[cell], *arma.ar[cell], *arma.ma[cell], arma.variance[cell]]
        theirs = statsmodels.ARIMA(deviations[:, cell].astype(float), order=(2, 0, 2)).filter(terms).forecast(2)
        assert ours[:, cell] == pytest.approx(usual[slots:, cell] + theirs, abs=1e-4)


def test_over_the_budget_only_the_cells_that_vary_most_get_terms_and_it_says_so(monkeypatch):
    history = sided_history(drifting, at(9, 8), seed=1)
    model = CellModel.fit(count_pickups, history, SIDES, NO_SMOOTHING, most_values=200)
    assert (model.arma.fitted.tolist(), model.left_out) == ([True, False], 1)
    assert (model.fitted_slots, model.known_slots) == (4 * 48, 9 * 48 + 16)
    monkeypatch.setattr("regime_core.forecast.knn_arma.forecast._MOST_VALUES", 200)
    assert TOO_MANY_CELLS in ask(UNSMOOTHED, history).fallback


@pytest.mark.parametrize(("hours", "expected", "fallback"), [(3, [4, 1], NO_HISTORY), (0.25, [0, 0], NO_DATA)])
def test_with_no_earlier_day_it_says_what_it_did(hours, expected, fallback):
    demand = ask(KnnArma(), sided_history(lambda day, hour: (4, 1), at(0, hours)))
    assert (demand.expected[0].tolist(), demand.fallback) == (expected, fallback)


def test_with_one_day_to_hold_out_it_says_that_it_held_out_cells():
    history = sided_history(lambda day, hour: (4, 1), at(1, 9))
    assert LONE_DAY in ask(KnnArma(), history).fallback
    assert LONE_DAY not in ask(KnnArma(held_out="cells"), history).fallback


def test_a_senseless_k_is_refused():
    with pytest.raises(UserError, match="neighbours must be from 1"):
        KnnArma(neighbours=0)
