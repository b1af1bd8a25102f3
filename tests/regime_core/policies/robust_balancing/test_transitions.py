from dataclasses import astuple, replace
from itertools import pairwise

import numpy as np
import pytest

from regime_core.data.clock import DAY_S, HOUR_S
from regime_core.data.history import History
from regime_core.data.plane import Plane
from regime_core.data.trips import Trips
from regime_core.data.zones import Zones
from regime_core.policies.robust_balancing.transitions import Traffic
from regime_core.travel.straight_line import StraightLine
from regime_core.zoning.quadtree import QuadTree
from tests.support.toy_city import MONDAY_S, toy_history

ONE_KM_IN_200_S = StraightLine(18)


def strips(*edges_km):
    outlines = [np.array([[a, -1], [b, -1], [b, 1], [a, 1]]) for a, b in pairwise(edges_km)]
    return Zones.of([str(edge) for edge in edges_km[1:]], outlines)


def traffic(step_s=300, recorded=False):
    """Every 300 s two rides leave km 0.2: one ends 200 s later at km 1.2, and one 400 s later at km 2.2."""
    at_s = np.arange(10, 3 * HOUR_S, 300).repeat(2)
    to_km = np.resize([1.2, 2.2], len(at_s))
    trips = Trips.of(at_s, np.tile([0.2, 0], (len(at_s), 1)), np.column_stack([to_km, 0 * to_km]))
    if recorded:
        trips = replace(trips, dropoff_s=at_s + 100.0, ride_s=np.full(len(at_s), 100.0))
    return Traffic.of(History.of(trips, Plane(0, 0), 3 * HOUR_S), ONE_KM_IN_200_S, [HOUR_S], HOUR_S, step_s)


def test_one_tick_by_hand():
    zones = strips(0, 1, 2, 3)
    # Of 17 vehicles one has a rider at each tick. Half of the other 16 are in the west, where 2 are hired.
    found = traffic().transitions(zones, zones, 17)
    assert found.vacant_to_vacant == pytest.approx(np.array([[0.75, 0.125, 0], [0, 1, 0], [0, 0, 1]]))
    assert found.vacant_to_occupied == pytest.approx(np.array([[0, 0.125, 0], [0, 0, 0], [0, 0, 0]]))
    assert found.occupied_to_vacant[1] == pytest.approx([0, 0, 1])
    assert found.timed_by_model == 48


def test_recorded_drop_off_times_are_used_where_there_are_any():
    zones = strips(0, 1, 2, 3)
    found = traffic(recorded=True).transitions(zones, zones, 16)
    assert found.vacant_to_vacant[0] == pytest.approx([0.75, 0.125, 0.125])
    assert found.timed_by_model == 0


def test_the_next_step_may_have_other_regions():
    found = traffic().transitions(strips(0, 1, 2, 3), strips(0, 2, 3), 17)
    assert found.vacant_to_vacant == pytest.approx(np.array([[0.875, 0], [1, 0], [0, 1]]))


def test_a_long_step_is_a_chain_of_ticks():
    zones = strips(0, 1, 2, 3)
    found = traffic(600).transitions(zones, zones, 17)
    assert found.vacant_to_vacant[0] == pytest.approx([0.75**2, 0.125 * 1.75, 0.125])


@pytest.mark.parametrize(("step_s", "fleet_size"), [(300, 1), (300, 60), (1800, 60)])
def test_no_vehicle_is_lost_or_made(step_s, fleet_size):
    history, noon_s = toy_history(), MONDAY_S + DAY_S + 12 * HOUR_S
    zones, next_zones = QuadTree(60).divide(history, noon_s), QuadTree(25).divide(history, noon_s + 12 * HOUR_S)
    found = Traffic.of(history, StraightLine(), [noon_s], HOUR_S, step_s).transitions(zones, next_zones, fleet_size)
    matrices = np.array(astuple(found)[:4])
    assert matrices.min() >= 0
    assert matrices.reshape(2, 2, len(zones), len(next_zones)).sum(axis=(1, 3)) == pytest.approx(1)


def test_after_an_hour_vacant_vehicles_reach_every_region_where_rides_end():
    history, noon_s = toy_history(), MONDAY_S + DAY_S + 12 * HOUR_S
    zones, traffic = QuadTree(50).divide(history, noon_s), Traffic.of(history, StraightLine(), [noon_s], HOUR_S, HOUR_S)
    tick, hour = (replace(traffic, ticks_a_step=ticks).transitions(zones, zones, 60) for ticks in (1, 12))
    vacant, occupied = np.ones(len(zones)), np.zeros(len(zones))
    for _ in range(12):
        vacant, occupied = (
            vacant @ tick.vacant_to_vacant + occupied @ tick.occupied_to_vacant,
            vacant @ tick.vacant_to_occupied + occupied @ tick.occupied_to_occupied,
        )
    assert hour.vacant_to_vacant.sum(axis=0) == pytest.approx(vacant)
    assert vacant[zones.locate(traffic.ticks.to_xy[traffic.ticks.ended])].min() > 0
