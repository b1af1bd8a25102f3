"""Each limit is checked on what the policy said in whole runs, with none of the policy's own bookkeeping."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from regime_core.api import build
from regime_core.data.plane import distance_km
from regime_core.data.rules import Rules
from regime_core.errors import UserError
from regime_core.forecast.recent import Recent
from regime_core.policies.anticipatory.choice import CLOSED_STANDS, NOT_SENT_AWAY, OVER_CAPACITY
from regime_core.policies.anticipatory.limits import OVER_BUDGET
from regime_core.policies.anticipatory.policy import NO_FORECAST, Anticipatory
from regime_core.policies.as_driven import AsDriven
from regime_core.policies.none import StayPut
from regime_core.simulation.fleet_model import FleetModel
from regime_core.simulation.metrics import summarise
from regime_core.simulation.simulator import simulate_block
from tests.regime_core.policies.anticipatory.test_policy import at_the_kerbs
from tests.support.situations import Given, Street, sent_east, standing
from tests.support.small_blocks import on_road
from tests.support.toy_city import MONDAY_S, PLANE, toy_frame, toy_scenario

pytestmark = pytest.mark.slow
runs = settings(max_examples=4, deadline=None, derandomize=True, phases=[Phase.generate])
fleets = st.tuples(st.sampled_from(["fixed", "calibrated"]), st.sampled_from([1, 0.6]), st.integers(1, 99))


@cache
def scenario_of(fleet):
    rules, model = Rules(fleet=fleet, fleet_ratio=0.4, warmup_s=600), FleetModel() if fleet == "calibrated" else None
    return toy_scenario(MONDAY_S + 32 * 3600, toy_frame(2, per_hour=200), rules, duration_s=2.5 * 3600, fleet=model)


def block_of(fleet, compliance, seed):
    block = scenario_of(fleet).block(seed)
    return replace(block, rules=replace(block.rules, compliance=compliance))


class Watched:
    def __init__(self, **limits):
        self.policy, self.decisions = Anticipatory(forecast=Recent(), **limits), []
        self.every_s, self.empty_budget_pct = self.policy.every_s, self.policy.empty_budget_pct

    def decide(self, situation):
        self.decisions.append((situation, self.policy.decide(situation)))
        return self.decisions[-1][1]


def degrees(xy):
    return np.column_stack(PLANE.to_lon_lat(np.asarray(xy, dtype=float)))


SQUARE = degrees([[-0.1, -1], [0.1, -1], [0.1, 1], [-0.1, 1]])


def stands_at(xy, capacity):
    return dict(zip(("lon", "lat"), degrees(xy).T, strict=True)) | {"capacity": capacity}


def at_the_street(fleet, requests=1, **limits):
    situation = at_the_kerbs(fleet)
    moves = Anticipatory(forecast=Given((requests,)), zoning=Street(1), **limits).decide(situation)
    return sent_east(moves), situation.notes


@runs
@given(fleets, st.integers(1, 3))
def test_no_driver_is_told_more_than_the_cap_in_any_hour(fleet, cap):
    block, watched = block_of(*fleet), Watched(max_moves_per_hour=cap)
    simulate_block(block, watched)
    told_s = [[] for _ in block.fleet_xy]
    for situation, moves in watched.decisions:
        now_s, drivers = situation.now_s, block.drivers
        on_duty = np.flatnonzero((drivers.on_s <= now_s) & (now_s < drivers.off_s)) if drivers else range(len(told_s))
        for row in moves.vehicles:
            told_s[on_duty[row]].append(now_s)
    assert max(sum(0 <= at_s - from_s <= 3600 for at_s in one) for one in told_s for from_s in one) == cap
    assert max(map(len, told_s)) > cap


@runs
@given(fleets, st.integers(2, 12), st.sampled_from([None, 2]))
def test_vehicles_are_sent_only_to_stands_that_have_room(fleet, count, cap):
    rng = np.random.default_rng(fleet[2])
    xy, capacity = rng.uniform(-1.5, 1.5, (count, 2)), rng.integers(1, 4, count)
    block, watched, filled = block_of(*fleet), Watched(stands=stands_at(xy, capacity), max_moves_per_hour=cap), 0
    xy = block.history.plane.to_xy(*degrees(xy).T)
    simulate_block(block, watched)
    for situation, moves in watched.decisions:
        before = (distance_km(situation.fleet.heading_xy[:, None], xy) < 1e-6) & situation.fleet.free[:, None]
        sent = distance_km(moves.to_xy[:, None], xy) < 1e-6
        assert sent.any(axis=1).all()
        # Whichever of the drivers follow their instructions.
        before[moves.vehicles] |= sent
        assert (before.sum(axis=0) <= capacity)[sent.any(axis=0)].all()
        filled += (before.sum(axis=0) == capacity)[sent.any(axis=0)].sum()
    assert filled


@runs
@given(fleets, st.floats(0.2, 1.2))
def test_no_destination_is_in_a_keep_out_and_vehicles_there_are_sent_away(fleet, radius_km):
    area = shapely.transform(shapely.Point(1, 0.8).buffer(radius_km), degrees)
    block, watched, inside = block_of(*fleet), Watched(keep_out=area), 0
    simulate_block(block, watched)
    for situation, moves in watched.decisions:
        plane, vehicles = situation.history.plane, situation.fleet
        assert not shapely.intersects_xy(area, *np.round(plane.to_lon_lat(moves.to_xy), 6)).any()
        waiting = np.flatnonzero(vehicles.free & shapely.intersects_xy(area, *plane.to_lon_lat(vehicles.heading_xy)))
        assert set(waiting) <= set(moves.vehicles)
        inside += len(waiting)
    assert inside


def empty_km(block, policy):
    figures = summarise(block, simulate_block(block, policy))
    return figures["pickup_km"] + figures["reposition_km"]


@pytest.mark.parametrize("compliance", [1, 0.6])
@pytest.mark.parametrize("fleet", ["fixed", "calibrated"])
@pytest.mark.parametrize(("seed", "share"), [(1, 0), (2, 0.5)])
def test_an_empty_budget_that_binds_is_nearly_spent_and_exceeded_by_three_points_at_most(
    fleet, compliance, seed, share
):
    block = block_of(fleet, compliance, seed)
    baseline_km = empty_km(block, AsDriven() if block.drivers else StayPut())

    def more_pct(**budget):
        return 100 * (empty_km(block, Anticipatory(5, forecast=Recent(), **budget)) / baseline_km - 1)

    unlimited_pct = more_pct()
    # Holding its drivers saves a calibrated fleet some distance, so there a budget may be below 0.
    budget_pct = unlimited_pct - 5 - 5 * share if block.drivers else share * unlimited_pct
    assert budget_pct < unlimited_pct - 4
    # Where drivers ignore instructions, a little more of the budget may go unspent.
    assert -(3 if compliance == 1 else 4) <= more_pct(empty_budget_pct=budget_pct) - budget_pct <= 3


def test_a_budget_that_cannot_be_met_is_reported():
    assert simulate_block(block_of("fixed", 1, 1), Anticipatory(forecast=Recent(), empty_budget_pct=-60)).notes[
        OVER_BUDGET
    ]


def test_the_account_of_empty_distance_ends_at_the_results_and_rests_on_no_later_request():
    block, whole, cut = block_of("calibrated", 1, 1), Watched(empty_budget_pct=0), Watched(empty_budget_pct=0)
    driven_km, kept = empty_km(block, whole), len(block.requests) // 2
    last = whole.decisions[-1][0].empty_km
    assert (last.driven_km, last.baseline_km) == pytest.approx((driven_km, empty_km(block, AsDriven())), rel=0.02)
    stops = {name: getattr(block.drivers, name)[:kept] for name in ("accept_s", "drive_factor", "board_s")}
    fewer = replace(
        block, requests=block.requests[:kept], scored=block.scored[:kept], drivers=replace(block.drivers, **stops)
    )
    simulate_block(fewer, cut)
    until_s = block.requests.request_s[kept]
    accounts = [
        [tuple(vars(one.empty_km).values()) for one, _ in run.decisions if one.now_s < until_s] for run in (whole, cut)
    ]
    np.testing.assert_allclose(*accounts)


def test_of_vehicles_that_overfill_a_stand_only_the_surplus_is_sent_to_another():
    sent, notes = at_the_street(standing(on_road([0, 0, 0])), stands=stands_at(on_road([0, 5]), [2, 9]))
    assert list(sent.values()) == [5] and notes[OVER_CAPACITY] == 1


@pytest.mark.parametrize(
    ("waiting_km", "radius_m", "room"),
    [([0.33, 0.27], None, 0), (0.3 + 0.01 * np.arange(10), None, 0), ([0.5, 0.5], None, 2), ([0.5, 0.5], 250, 0)],
    ids=["GPS error", "a long rank", "elsewhere", "a wide lot"],
)
def test_vehicles_within_a_stands_radius_take_its_room(waiting_km, radius_m, room):
    stands = stands_at(on_road([0.3]), [len(waiting_km)]) | {"radius_m": [radius_m]}
    sent, _ = at_the_street(standing(on_road([*waiting_km, 1.2, 1.2, 1.2])), 30, stands=stands, km_worth_s=5)
    assert len(sent) == room


def test_a_vehicle_takes_room_at_the_nearest_stand_that_covers_it():
    stands = stands_at(on_road([0, 0.3, 5]), [1, 1, 9]) | {"radius_m": [500, 20, 20]}
    assert not at_the_street(standing(on_road([0, 0.3])), stands=stands)[1]
    assert at_the_street(standing(on_road([0, 0.25])), stands=stands)[1][OVER_CAPACITY]


def test_with_no_request_forecast_only_the_vehicle_in_a_keep_out_moves():
    fleet = standing(on_road([0, 1]))
    assert at_the_street(fleet, 0, keep_out=[SQUARE]) == ({0: 0.3}, {NO_FORECAST: 1})
    assert at_the_street(fleet, 0) == ({}, {})


@pytest.mark.parametrize(
    ("limits", "moved"),
    [
        ({"max_moves_per_hour": 3}, 2),
        ({"max_moves_per_hour": 2}, 1),
        ({"stands": stands_at(on_road([0.3]), [2])}, 2),
        ({"stands": stands_at(on_road([0.3]), [1])}, 1),
    ],
)
def test_a_vehicle_that_is_left_in_a_keep_out_is_noted(limits, moved):
    fleet = replace(standing(on_road([0, 0])), instructions_last_hour=np.array([0, 2]))
    sent, notes = at_the_street(fleet, keep_out=[SQUARE], **limits)
    assert (len(sent), notes[NOT_SENT_AWAY]) == (moved, 2 - moved)


def test_a_stand_in_a_keep_out_is_not_used_and_that_is_said():
    stands = stands_at(on_road([0, 0.3]), [5, 5])
    sent, notes = at_the_street(standing(on_road([0, -1])), stands=stands, keep_out=[SQUARE])
    assert set(sent.values()) == {0.3} and notes[CLOSED_STANDS] == 1


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"max_moves_per_hour": 2}, "instructions_last_hour"),
        ({"empty_budget_pct": 10}, "baseline_empty_km"),
        ({"stands": {"lon": [40.7], "lat": [-74], "capacity": [1]}}, "longitude comes before"),
        ({"keep_out": [[[40, -74], [41, -74], [41, -73]]]}, "longitude comes before"),
        ({"keep_out": [SQUARE, SQUARE[:, ::-1]]}, "keep_out: the polygon .* lon 40.* longitude comes before"),
        ({"keep_out": shapely.box(-75, 40, -73, 41)}, "covers every place"),
    ],
)
def test_a_limit_that_cannot_be_applied_is_refused(limits, words):
    with pytest.raises(UserError, match=words):
        at_the_street(standing(on_road([0, 0])), **limits)


@pytest.mark.parametrize(
    "limits",
    [
        {"max_moves_per_hour": -1},
        {"max_moves_per_hour": 1.5},
        {"empty_budget_pct": -100},
        {"empty_budget_pct": float("nan")},
        {"stands": "missing.csv"},
        {"stands": 3},
        {"stands": {"lon": [0], "lat": [0]}},
        {"stands": {"lon": [0], "lat": [0], "capacity": [1.5]}},
        {"stands": {"lon": [0], "lat": [np.nan], "capacity": [1]}},
        {"stands": [[0, 0, 1, -5]]},
        {"prices": {"empty_km": 3}},
        {"keep_out": True},
        {"keep_out": []},
        {"keep_out": [[0, 0], [1, 1], [1, 0]]},
        {"keep_out": [[[0, 0], [1, 1], [2, 2]]]},
        {"keep_out": [[[0, 0], [900, 1], [2, 2]]]},
    ],
    ids=str,
)
def test_nonsense_is_refused_by_name(limits):
    with pytest.raises(UserError, match=next(iter(limits))):
        build("policy", "anticipatory", **limits)
