"""Whole runs in the toy city: what must always hold, and that the two simulators agree."""

from dataclasses import astuple, replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from regime_core.data.plane import distance_km
from regime_core.data.rules import Rules
from regime_core.policies.none import StayPut
from regime_core.policies.protocol import Moves
from regime_core.simulation.matching.batch import Matcher
from regime_core.simulation.reference import match_exactly, pickup_matrix_s, simulate_plainly
from regime_core.simulation.simulator import simulate_block
from regime_core.travel.straight_line import StraightLine
from tests.support.small_blocks import TRAVEL_NAMES, toy_travel
from tests.support.toy_city import toy_scenario

RULES = {
    "ample": Rules(fleet_ratio=0.4),
    "short": Rules(fleet_ratio=0.1, batch_s=45, patience_s=400),
    "greedy": Rules(fleet_ratio=0.2, dispatch="greedy"),
}


class Restless:
    every_s = 120.0

    def decide(self, situation):
        rng = np.random.default_rng(int(situation.now_s))
        vehicles = np.flatnonzero(situation.fleet.free & (rng.random(len(situation.fleet)) < 0.4))
        return Moves(vehicles, rng.uniform(-2, 2, (len(vehicles), 2)))


@cache
def toy_block(rules):
    return toy_scenario(rules=RULES[rules], duration_s=7200).block(seed=1)


@pytest.fixture
def block(rules, travel, tmp_path_factory):
    return replace(toy_block(rules), travel=toy_travel(travel, tmp_path_factory.getbasetemp()))


def assert_same(records, others):
    for part in "rides", "drives":
        for column, other in zip(astuple(getattr(records, part)), astuple(getattr(others, part)), strict=True):
            assert_array_equal(column, other)


def legs_of(block, records):
    """Every stretch driven: vehicle, start and end times, start and end places, in each vehicle's order."""
    rides, drives, requests, travel = records.rides, records.drives, block.requests, block.travel
    legs = []
    for row in np.flatnonzero(rides.vehicle >= 0):
        vehicle, pickup_xy = rides.vehicle[row], requests.pickup_xy[row]
        legs.append((vehicle, rides.matched_s[row], rides.pickup_s[row], None, pickup_xy))
        legs.append((vehicle, rides.pickup_s[row], rides.dropoff_s[row], pickup_xy, requests.dropoff_xy[row]))
    for vehicle, start_s, end_s, from_xy, to_xy, *_ in zip(*astuple(drives), strict=True):
        share = np.array((end_s - start_s) / travel.seconds(from_xy, to_xy, start_s))
        legs.append((vehicle, start_s, end_s, from_xy, travel.along(from_xy, to_xy, share)))
    return sorted(legs, key=lambda leg: leg[:3])


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("travel", TRAVEL_NAMES)
class TestEveryRun:
    @pytest.mark.slow
    def test_every_request_ends_served_in_time_or_expired(self, block):
        rides, request_s = simulate_block(block, Restless()).rides, block.requests.request_s
        served = rides.vehicle >= 0
        assert served.sum() > 50
        for column in astuple(rides)[1:]:
            assert_array_equal(np.isnan(column), ~served)
        moments_s = np.array([request_s, rides.matched_s, rides.pickup_s, request_s + block.rules.patience_s])
        assert (np.diff(moments_s[:, served], axis=0) >= 0).all()

    @pytest.mark.slow
    def test_no_vehicle_is_in_two_places_or_jumps_or_speeds(self, block):
        place_xy, free_s = block.fleet_xy.copy(), np.full(len(block.fleet_xy), block.warmup_start_s)
        hours_s = np.arange(block.warmup_start_s, block.end_s + 3600, 1800)
        least_s_per_km = min(block.travel.time_table(at_s)[0].least_s_per_km.min() for at_s in hours_s)
        for vehicle, start_s, end_s, from_xy, to_xy in legs_of(block, simulate_block(block, Restless())):
            assert start_s >= free_s[vehicle]
            assert from_xy is None or distance_km(place_xy[vehicle], from_xy) < 1e-6
            assert distance_km(place_xy[vehicle], to_xy) * least_s_per_km <= end_s - start_s + 1e-4
            if from_xy is None:
                assert end_s - start_s == pytest.approx(
                    block.travel.seconds(place_xy[vehicle], to_xy, start_s), abs=1e-3
                )
            place_xy[vehicle], free_s[vehicle] = to_xy, end_s


# Routes that share a street can swap riders at no cost, so on a network only greedy dispatch is free of ties.
@pytest.mark.parametrize(
    ("rules", "travel"), [(rules, travel) for rules in RULES for travel in TRAVEL_NAMES[:2]] + [("greedy", "network")]
)
def test_without_ties_the_simulators_agree_exactly(block):
    assert_same(simulate_block(block, Restless()), simulate_plainly(block, Restless()))


@pytest.mark.parametrize(("rules", "travel"), [("ample", "network"), ("short", "network")])
def test_on_a_network_every_batch_of_a_run_is_optimal(block, monkeypatch):
    match, served = Matcher.match, []

    def checked(matcher, riders, limit_s, vehicles):
        chosen, pickup_s = match(matcher, riders, limit_s, vehicles)
        if len(riders) and len(vehicles):
            matrix_s = pickup_matrix_s(block.travel, riders[:, :2], vehicles[:, :2], 0.0)
            assert np.nansum(pickup_s) == pytest.approx(matrix_s[match_exactly(matrix_s, limit_s)].sum(), abs=1e-6)
            served.append((chosen >= 0).sum())
        return chosen, pickup_s

    monkeypatch.setattr(Matcher, "match", checked)
    assert (simulate_block(block, Restless()).rides.vehicle >= 0).sum() == sum(served) > 0


def test_ties_are_broken_the_same_way_every_time():
    block = toy_block("ample")
    places = {end: getattr(block.requests, end).round() for end in ("pickup_xy", "dropoff_xy")}
    block = replace(block, requests=replace(block.requests, **places), fleet_xy=block.fleet_xy.round())
    assert_same(simulate_block(block, StayPut()), simulate_block(block, StayPut()))


def test_a_users_own_travel_model_runs_plainly_and_says_so():
    class Sluggish(StraightLine):
        def seconds(self, from_xy, to_xy, at_s):
            return 2 * super().seconds(from_xy, to_xy, at_s)

    records = simulate_block(replace(toy_block("ample"), travel=Sluggish(50)), StayPut())
    assert records.notes == {"travel model Sluggish is not compiled, so the plain simulator ran": 1}
    assert_same(records, built_in := simulate_block(toy_block("ample"), StayPut()))
    assert not built_in.notes
