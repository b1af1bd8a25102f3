"""Both simulators on one road, where a kilometre takes 100 s and batches are 60 s apart."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from regime_core.policies.none import StayPut
from regime_core.policies.protocol import Moves
from regime_core.simulation.reference import simulate_plainly
from regime_core.simulation.simulator import simulate_block
from tests.support.small_blocks import Scripted, on_road, road_block

pytestmark = pytest.mark.parametrize("simulate", [simulate_block, simulate_plainly])


def test_a_rider_waits_for_the_batch_and_then_for_the_drive(simulate):
    rides = simulate(road_block([(10, 1.25, 3)], [0]), StayPut()).rides
    assert_allclose(np.ravel([rides.matched_s, rides.pickup_s, rides.dropoff_s, rides.pickup_km]), [60, 185, 360, 1.25])


def test_a_request_at_the_moment_of_a_batch_joins_it(simulate):
    assert simulate(road_block([(60, 0, 1)], [0]), StayPut()).rides.pickup_s[0] == 60


@pytest.mark.parametrize(("dispatch", "vehicles", "total_km"), [("batch", [0, 1], 2.2), ("greedy", [1, 0], 3.8)])
def test_batch_dispatch_takes_the_least_total_and_greedy_the_nearest(simulate, dispatch, vehicles, total_km):
    rides = simulate(road_block([(1, 1.2, 9), (2, 3, 9)], [0, 2], dispatch=dispatch), StayPut()).rides
    assert rides.vehicle.tolist() == vehicles
    assert rides.pickup_km.sum() == pytest.approx(total_km)


def test_serving_both_beats_one_short_pickup(simulate):
    rides = simulate(road_block([(0, 0, 50), (0, -5, 50)], [0, 5]), StayPut()).rides
    assert rides.vehicle.tolist() == [1, 0]
    assert_allclose(rides.pickup_s, [500, 500])


def test_a_lone_vehicle_takes_the_nearer_rider_and_returns_for_the_other(simulate):
    rides = simulate(road_block([(0, 2, 3), (0, 0.5, 1)], [0]), StayPut()).rides
    assert_allclose(rides.matched_s, [120, 0])
    assert_allclose(rides.pickup_s, [220, 50])


@pytest.mark.parametrize(("km", "served"), [(5.5, True), (5.51, False)])
def test_the_pickup_itself_must_fall_within_the_patience(simulate, km, served):
    rides = simulate(road_block([(10, km, 0)], [0]), StayPut()).rides
    assert (rides.vehicle[0] == 0) == served
    assert np.isnan([rides.matched_s, rides.pickup_s, rides.dropoff_s, rides.pickup_km]).all() != served


def test_the_run_goes_on_after_the_block_for_those_still_waiting(simulate):
    rides = simulate(road_block([(0, 0, 4), (110, 4, 0)], [0], end_s=120), StayPut()).rides
    assert_allclose(rides.pickup_s, [0, 420])


def test_a_moving_vehicle_is_matched_from_where_it_is(simulate):
    records = simulate(road_block([(100, 2, 0)], [0]), Scripted({0: {0: 10}}))
    assert_allclose([records.rides.pickup_km[0], records.rides.pickup_s[0]], [0.8, 200])
    assert_allclose([records.drives.end_s[0], records.drives.driven_km[0]], [120, 1.2])


def test_a_new_move_replaces_one_under_way_but_not_one_that_ended(simulate):
    drives = simulate(road_block([], [0]), Scripted({0: {0: 10}, 60: {0: 0}, 300: {0: 1}})).drives
    assert_allclose(drives.from_xy[:, 0], [0, 0.6, 0])
    assert_allclose(drives.end_s, [60, 120, 400])
    assert_allclose(drives.driven_km, [0.6, 0.6, 1])


def test_a_policy_sees_busy_moving_and_idle_vehicles_and_those_waiting(simulate):
    seen = {}

    class Watching(Scripted):
        def decide(self, situation):
            seen[situation.now_s] = situation
            return super().decide(situation)

    simulate(road_block([(0, 0, 3), (30, 90, 0)], [0, 10, 20]), Watching({0: {1: 12}}))
    fleet = seen[60].fleet
    assert fleet.free.tolist() == [False, True, True]
    assert_allclose([fleet.xy[:, 0], fleet.heading_xy[:, 0]], [[3, 10.6, 20], [3, 12, 20]])
    assert_allclose(fleet.arrives_s, [300, 200, 60])
    assert_allclose(seen[60].waiting_xy, [[90, 0]])


def test_a_policy_cannot_teleport_vehicles_by_writing_to_its_view(simulate):
    class Scribbling:
        every_s = 1e9

        def decide(self, situation):
            situation.fleet.xy[:] = situation.fleet.heading_xy[:] = 2.0
            return Moves(np.array([0]), on_road([0]))

    assert simulate(road_block([(60, 2, 0)], [0]), Scribbling()).rides.pickup_km[0] == 2
