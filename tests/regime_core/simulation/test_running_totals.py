from dataclasses import astuple

import numpy as np
import pytest

from regime_core.data.prices import Prices
from regime_core.simulation.metrics import summarise
from regime_core.simulation.running_totals import RunningTotals, Totals
from regime_core.simulation.simulator import simulate_block, start_simulation
from tests.support.replayed_runs import Roaming, toy_run
from tests.support.small_blocks import Scripted, road_block


def test_totals_by_hand():
    # Vehicle 0 fetches a rider from 1 km away, the second rider is out of reach, and vehicle 1 is moved 2 km.
    block = road_block([(60, 1, 2), (120, 50, 51)], [0, -20], patience_s=300)
    running = RunningTotals(block, simulate_block(block, Scripted({60: {1: -22}})))
    assert running.at(0) == Totals(0, 0, 0, 0, 0, 0)
    assert astuple(running.at(140)) == pytest.approx((2, 0, 0, 80 + 20, 1, 0.8))
    assert astuple(running.at(400)) == pytest.approx((2, 1, 0, 100 + 280, 1, 2))
    assert astuple(running.at(np.inf)) == pytest.approx((2, 1, 1, 100 + 300, 1, 2))
    assert running.at(np.inf).cost(Prices(36, 2, 7)) == pytest.approx(4 + 6 + 7)


@pytest.mark.parametrize("fleet", ["fixed", "calibrated"])
def test_totals_rest_on_nothing_later_and_end_as_the_runs_figures(fleet, tmp_path_factory):
    block, records, _ = toy_run(fleet, "learned", tmp_path_factory.getbasetemp())
    afterwards, simulation = RunningTotals(block, records), start_simulation(block, Roaming())
    while (situation := simulation.advance()) is not None:
        so_far = RunningTotals(block, simulation.records()).at(situation.now_s)
        assert astuple(so_far) == pytest.approx(astuple(afterwards.at(situation.now_s)))
        simulation.instruct(Roaming().decide(situation))
    figures, last = summarise(block, records), afterwards.at(np.inf)
    assert last.wait_s / last.requests == pytest.approx(figures["mean_wait_s"])
    for name in ("requests", "served", "pickup_km", "reposition_km"):
        assert getattr(last, name) == pytest.approx(figures[name])
