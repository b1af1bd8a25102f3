from dataclasses import replace

import numpy as np
import pytest

from regime_core.data.clock import DAY_S, HOUR_S, column_to_seconds
from regime_core.errors import UserError
from regime_core.forecast.arima import Arima
from regime_core.report import charts
from regime_core.reproductions.miao.matching import pickup_km, riders_for
from regime_core.reproductions.miao.reproduce import reproduce
from regime_core.reproductions.miao.trial import GRID, QUADTREE, Trial
from regime_core.reproductions.protocol import ExperimentInputs
from regime_core.travel.straight_line import StraightLine
from tests.support.situations import Street
from tests.support.small_blocks import on_road
from tests.support.toy_city import MONDAY_S, toy_frame, toy_history


def inputs(days=10, frame=None):
    return ExperimentInputs(toy_history(MONDAY_S + days * DAY_S, frame), StraightLine(), synthetic=True, quick=True)


@pytest.mark.slow
def test_the_quick_experiment_fills_every_table_and_figure():
    result = reproduce(inputs())
    conditions, used, costs, idle, simulated, by_resamples, by_slot = result.tables.values()
    assert result.synthetic
    assert (by_resamples["widened_gamma1"] > by_resamples["gamma1"]).all()
    assert (by_slot[["grid", "quadtree", "paper_grid"]] > 0).all(axis=None)
    assert set(costs["policy"]) > {"true demand", "nominal", "robust_box", "robust_soc", "dro"}
    assert (costs["plans"] == 3).all()
    assert costs["objective"].idxmin() == 0
    assert conditions["objective ceiling"].str.startswith("-").all()
    assert used["gamma1"][0] > used["gamma1"][1] > 0
    assert (idle["box_km"] != idle["tree_km"]).any()
    assert simulated["idle_km"].nunique() > 1
    assert not [finding for finding in result.findings if "nan" in finding.ours]
    assert any("STDN was left out" in note for note in result.notes)
    assert not any("solve failed" in note for note in result.notes)
    assert all(charts.to_svg(figure, caption).startswith("<svg") for caption, figure in result.figures.items())


def test_riders_are_matched_in_their_region_first_and_all_are_served():
    zones, travel = Street(2).divide(toy_history(), 0), StraightLine()
    vehicles, riders = on_road([0.4, 0.6]), on_road([0.55, 1.4])
    assert pickup_km(vehicles, riders, travel) == pytest.approx(0.15 + 0.8)
    assert pickup_km(vehicles, riders, travel, zones) == pytest.approx(0.05 + 1.0)
    assert pickup_km(vehicles, riders[::-1], travel, zones, in_turn=True) == pytest.approx(0.8 + 0.15)


def test_the_riders_picked_keep_each_places_share():
    east = np.random.default_rng(0).permutation(np.repeat([0, 1, 2], [500, 300, 200]))
    assert np.bincount(riders_for(50, on_road(east))[:, 0].astype(int)).tolist() == [25, 15, 10]


def test_held_out_days_shape_no_set_and_no_region():
    def fitted(frame):
        trial = replace(Trial.of(inputs(frame=frame)), regions=6)
        zonings = [trial.zoning(partition, HOUR_S) for partition in (GRID, QUADTREE)]
        horizons = [trial.horizons(zoning, HOUR_S, trial.days_s[0])[0] for zoning in zonings]
        pairs = zip(zonings, horizons, (None, Arima()), strict=True)
        return [trial.thresholds(zoning, forecast, horizon) for zoning, horizon, forecast in pairs], trial.rules

    frame = toy_frame()
    thinned = frame[(column_to_seconds(frame["pickup_at"]) < MONDAY_S + 9 * DAY_S) | (frame.index % 4 > 0)]
    (gammas, rules), (other_gammas, other_rules) = fitted(frame), fitted(thinned)
    assert np.array_equal(gammas, other_gammas)
    assert rules == other_rules


def test_too_few_days_is_an_error_that_says_how_many_are_needed():
    with pytest.raises(UserError, match=r"5 whole working days or more.*cover 2"):
        reproduce(inputs(days=2))
