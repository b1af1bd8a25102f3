from dataclasses import dataclass

import numpy as np
import pytest

from regime_core.data.rules import Rules
from regime_core.data.zones import Zones
from regime_core.errors import UserError
from regime_core.forecast.protocol import Demand
from regime_core.gps.left_behind import NO_EARLIER_DAY
from regime_core.policies.none import StayPut
from regime_core.policies.proportional import Proportional
from regime_core.policies.protocol import Fleet, Situation
from regime_core.simulation.metrics import summarise
from regime_core.simulation.simulator import simulate_block
from tests.support.situations import Given as Expected
from tests.support.situations import Street, sent_east, situation_with, standing
from tests.support.small_blocks import on_road
from tests.support.toy_city import toy_scenario
from tests.support.traces import with_waits
from tests.support.two_sided_city import SIDES, at, sided_history

SCENARIO = toy_scenario(rules=Rules(fleet_ratio=0.5, warmup_s=600))
ROW = Zones.of(list("abc"), [np.array([[0, 0], [1, 0], [1, 1], [0, 1.0]]) + np.array([x, 0]) for x in range(3)])


@dataclass(frozen=True)
class Given:
    """The three zones of ROW, and their requests in each bin."""

    requests: tuple
    zones: Zones = ROW

    def divide(self, history, at_s):
        return self.zones

    def predict(self, history, zones, start_s, bins):
        return Demand(np.tile(np.array(self.requests, dtype=float), (bins, 1)))


def idle_after(idle, requests, slack=0, waiting=(0, 0, 0), free_in_s=(None, None, None)):
    busy = [zone for zone, in_s in enumerate(free_in_s) if in_s]
    xy = ROW.centres_xy[np.append(np.repeat(range(3), idle), busy).astype(int)]
    arrives_s = SCENARIO.start_s + np.array([0] * sum(idle) + [free_in_s[zone] for zone in busy])
    fleet, block = Fleet(xy, np.arange(len(xy)) < sum(idle), xy, arrives_s), SCENARIO.block(1)
    waiting_xy = ROW.centres_xy.repeat(waiting, axis=0)
    situation = Situation(SCENARIO.start_s, fleet, SCENARIO.history, block.travel, block.rules, waiting_xy)
    moves = Proportional(slack, forecast=Given(requests), zoning=Given(requests)).decide(situation)
    after_xy = xy.copy()
    after_xy[moves.vehicles] = moves.to_xy
    return ROW.count(after_xy[fleet.free]).tolist()


def test_the_idle_are_divided_as_demand_is():
    assert idle_after([12, 0, 0], (1, 2, 3)) == [2, 4, 6]


def test_riders_left_behind_count_with_those_to_come():
    assert idle_after([12, 0, 0], (1, 1, 0), waiting=(0, 0, 6)) == [3, 3, 6]


@pytest.mark.parametrize(
    ("left_behind", "day", "waiting", "sent", "notes"),
    [
        ("seen", 3, 0, 0, []),
        ("inferred", 3, 0, 4, []),
        ("inferred", 3, 18, 6, []),
        ("inferred", 0, 0, 0, [NO_EARLIER_DAY]),
    ],
)
def test_inferred_riders_draw_vehicles_to_where_traces_show_long_waits(left_behind, day, waiting, sent, notes):
    """Each side expects 3 riders and has 8 vehicles, and 6 more are inferred to be waiting in the west."""
    history = sided_history(lambda day, hour: (6, 6), at(day, 9))
    history = with_waits(history, lambda trips: np.where(SIDES.locate(trips.pickup_xy) == 0, 600.0, 0))
    xy, given = SIDES.centres_xy.repeat(8, axis=0), Given((1, 1), SIDES)
    fleet = Fleet(xy, np.ones(16, dtype=bool), xy, np.zeros(16))
    situation = Situation(at(day, 9), fleet, history, SCENARIO.travel, SCENARIO.rules, xy[:1].repeat(waiting, axis=0))
    moves = Proportional(0, forecast=given, zoning=given, left_behind=left_behind).decide(situation)
    assert (SIDES.count(moves.to_xy).tolist(), list(situation.notes)) == ([sent, 0], notes)


def test_a_vehicle_counts_as_supply_only_if_it_is_free_by_the_next_decision():
    assert idle_after([5, 0, 0], (1, 1, 1), free_in_s=(None, 60, 900)) == [2, 1, 2]


def test_each_surplus_goes_to_the_nearer_shortage():
    policy = Proportional(0, forecast=Expected((0, 1, 1, 0)), zoning=Street(4))
    assert sent_east(policy.decide(situation_with(standing(on_road([0, 3]))))) == {0: 1, 1: 2}


def test_a_surplus_within_chance_stays():
    assert idle_after([11, 7, 9], (1, 1, 1), slack=1) == [11, 7, 9]
    assert idle_after([18, 0, 9], (1, 1, 1), slack=1) == [12, 6, 9]


def test_with_no_demand_or_no_vehicles_nobody_moves():
    assert idle_after([3, 0, 1], (0, 0, 0)) == [3, 0, 1]
    assert idle_after([0, 0, 0], (1, 1, 1)) == [0, 0, 0]


def test_it_cuts_the_wait_in_the_toy_city():
    block = SCENARIO.block(1)
    moved, stayed = (summarise(block, simulate_block(block, one))["mean_wait_s"] for one in (Proportional(), StayPut()))
    assert moved < 0.9 * stayed


@pytest.mark.parametrize("nonsense", [{"slack": -1}, {"slot_s": 60}, {"every_s": 0}, {"left_behind": "guessed"}])
def test_nonsense_is_refused(nonsense):
    with pytest.raises(UserError, match=next(iter(nonsense))):
        Proportional(**nonsense)
