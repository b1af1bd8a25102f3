import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from regime_core.replay.legs import State, legs_of
from regime_core.replay.tracks import OFF_DUTY, STEP_KM, vehicle_track, vehicles_by_state
from regime_core.simulation.metrics import mean_on_duty, seconds_in_block


def test_each_vehicles_legs_join_up_and_fill_its_shift(run):
    block, records, _ = run
    legs = legs_of(block, records)
    follows = legs.vehicle[1:] == legs.vehicle[:-1]
    assert_array_equal(legs.start_s[1:][follows], legs.end_s[:-1][follows])
    assert_array_equal(legs.from_xy[1:][follows], legs.to_xy[:-1][follows])
    assert set(legs.vehicle) == set(range(len(block.fleet_xy)))
    assert set(legs.state) == set(State) - (set() if block.drivers else {State.OWN_MOVE})
    # A move is called off at the first batch after its driver's shift ends.
    on_duty = seconds_in_block(block, legs.start_s, legs.end_s) / (block.end_s - block.start_s)
    assert on_duty == pytest.approx(mean_on_duty(block, records), rel=0.01)


def test_a_drive_to_a_pickup_starts_where_the_simulator_had_the_vehicle(run):
    block, records, _ = run
    legs = legs_of(block, records)
    drives = legs[legs.state == State.TO_PICKUP]
    assert (legs.share < 1).sum() > 20
    assert_allclose(block.travel.km(drives.from_xy, drives.to_xy), records.rides.pickup_km[drives.request], atol=1e-9)


def test_the_track_has_each_free_vehicle_where_the_policy_saw_it(run):
    block, records, seen = run
    legs = legs_of(block, records)
    track = vehicle_track(block, legs, every=1)
    ends = np.flatnonzero(track["state"] == OFF_DUTY) + 1
    drawn = np.unique(legs.vehicle[(legs.end_s > block.start_s) & (legs.start_s <= block.end_s)])
    rows = dict(zip(drawn, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))
    errors_km = [
        np.hypot(
            *(
                xy
                - [STEP_KM * np.interp(now_s - block.start_s, track["second"][one], track[axis][one]) for axis in "xy"]
            )
        )
        for now_s, shown, fleet in seen
        if now_s > block.start_s
        for one, xy in zip(map(rows.get, shown[fleet.free]), fleet.xy[fleet.free], strict=True)
    ]
    # Waypoints cut a street's corners a little.
    assert len(errors_km) > 100 and np.median(errors_km) < 0.01 and max(errors_km) < 0.06


def test_vehicles_are_counted_by_state(run):
    block, records, seen = run
    counts = vehicles_by_state(legs_of(block, records), np.array([now_s + 1e-3 for now_s, *_ in seen]))
    free = counts[[State.IDLE, State.OWN_MOVE, State.INSTRUCTED_MOVE]]
    assert_array_equal(free.sum(axis=0), [fleet.free.sum() for *_, fleet in seen])
