from dataclasses import astuple, replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from regime_core.api import simulate
from regime_core.data.prices import Prices
from regime_core.data.rules import Rules
from regime_core.data.trips import Trips
from regime_core.errors import UserError
from regime_core.forecast.historical import Historical
from regime_core.policies.anticipatory.oracle import Oracle
from regime_core.policies.anticipatory.outlook import Costs, Outlook
from regime_core.policies.anticipatory.policy import Anticipatory, AnticipatoryEager, city_of
from regime_core.policies.anticipatory.savings import Located, _counted
from regime_core.policies.anticipatory.trip_ends import usual_trips
from regime_core.policies.anticipatory.tuning import Tuning
from regime_core.policies.none import StayPut
from regime_core.policies.share_lp import ShareLp
from regime_core.simulation.decisions import checked_moves
from regime_core.simulation.metrics import summarise
from regime_core.simulation.simulator import simulate_block
from tests.support.situations import NOW_S, Given, Street, sent_east, situation_with, standing
from tests.support.small_blocks import on_road
from tests.support.toy_city import toy_frame, toy_scenario

# Riders wait at two kerbs, 300 m apart, and ride 2 km.
KERBS_XY = on_road([0, 0.3] * 5)


def at_the_kerbs(fleet):
    return situation_with(fleet, KERBS_XY, KERBS_XY + np.array([0, 2]))


def sent(fleet, km_worth_s=5.0, requests=1):
    policy = Anticipatory(km_worth_s, forecast=Given((requests,)), zoning=Street(1))
    return sent_east(policy.decide(at_the_kerbs(fleet)))


@cache
def toy_block(fleet_ratio=0.25):
    return toy_scenario(frame=toy_frame(per_hour=400), rules=Rules(fleet_ratio=fleet_ratio, warmup_s=900)).block(1)


@cache
def wait_s_and_empty_km(policy, *fleet_ratio):
    figures = summarise(toy_block(*fleet_ratio), simulate_block(toy_block(*fleet_ratio), policy))
    assert figures["served"] == figures["requests"]
    return figures["mean_wait_s"], figures["pickup_km"] + figures["reposition_km"]


def test_of_two_vehicles_at_one_kerb_one_goes_to_the_other():
    assert list(sent(standing(on_road([0, 0]))).values()) == [0.3]


def test_vehicles_that_are_well_placed_stay():
    assert sent(standing(on_road([0, 0.3]))) == {}


def test_no_move_is_made_that_is_not_worth_its_distance():
    assert sent(standing(on_road([0, 0])), km_worth_s=10_000) == {}


def test_without_any_demand_nothing_moves():
    assert sent(standing(on_road([0, 0])), requests=0) == {}


@pytest.mark.parametrize(("free_in_s", "moved"), [(30, 0), (3000, 1)])
def test_drop_offs_that_are_about_to_happen_cover_a_kerb(free_in_s, moved):
    fleet = standing(on_road([0, 0, 0.3, 0.3]))
    fleet.free[2:], fleet.arrives_s[2:] = False, NOW_S + free_in_s
    assert len(sent(fleet)) == moved


def test_a_move_goes_on_while_it_is_needed_and_is_stopped_when_it_is_not():
    fleet = standing(on_road([0, 0.1]))
    fleet.heading_xy[1], fleet.arrives_s[1] = (0.3, 0), NOW_S + 30
    assert sent(replace(fleet, xy=fleet.xy[::-1], heading_xy=fleet.heading_xy[::-1])) == {}
    assert sent(fleet, km_worth_s=10_000) == {1: 0.1}


@pytest.mark.parametrize(("held_for_s", "expected"), [(100, (2, 1 - Tuning().called)), (-1, (1, 1))])
def test_a_vehicle_that_was_sent_far_counts_in_part_where_it_is_passing(held_for_s, expected):
    fleet = replace(standing(on_road([0, 0])), held_until_s=np.full(2, NOW_S + held_for_s))
    fleet.heading_xy[1] = 30, 0
    situation = situation_with(fleet, on_road([0] * 10), on_road([30] * 10))
    catchments, _ = city_of(situation, None, None)
    spots, tuning = catchments.layout.spots, Tuning(lead=0)
    trips = usual_trips(situation.history, NOW_S, spots)
    outlook = Outlook.of(situation, catchments, trips.shares(spots)[0] / 60, trips, Costs(60, 1200), tuning)
    counted = _counted(situation, Located.of(fleet, catchments.layout), outlook, tuning, 60)
    here, there = (counted[catchments.members.toarray()[:, spot]] for spot in spots.locate(on_road([0, 30])))
    assert (here.mean(), there.mean()) == pytest.approx(expected, abs=0.01)


def test_it_beats_share_lp_on_both_wait_and_empty_distance():
    ours, theirs = wait_s_and_empty_km(Anticipatory()), wait_s_and_empty_km(ShareLp())
    assert ours[0] < theirs[0] < wait_s_and_empty_km(StayPut())[0]
    assert ours[1] < theirs[1]


def test_waiting_can_be_traded_for_empty_distance():
    # With vehicles to spare: a tight fleet must drive back to its riders whatever the price.
    policies = Anticipatory(20_000), Anticipatory(), AnticipatoryEager()
    wait_s, empty_km = np.transpose([wait_s_and_empty_km(policy, 0.6) for policy in policies])
    assert (np.diff(wait_s) < 0).all() and (np.diff(empty_km) > 0).all()


def test_the_oracle_comes_near_the_floor_of_half_a_batch():
    assert wait_s_and_empty_km(Oracle())[0] < min(35, wait_s_and_empty_km(AnticipatoryEager())[0])


def test_the_oracle_meets_a_rider_where_none_has_been_before():
    situation = at_the_kerbs(standing(on_road([0, 0.3])))
    future = Trips.of([NOW_S + 20], on_road([0.5]), on_road([3]))
    assert sent_east(Oracle().decide(replace(situation, future=future))) == {1: 0.5}
    with pytest.raises(UserError, match="only in a simulation"):
        Oracle().decide(situation)


@pytest.mark.parametrize("vehicles", [1, 12, 5000])
def test_a_fleet_of_any_size_is_drawn_toward_demand_and_left_as_it_was_given(vehicles):
    history, xy = toy_block().history.settled(), np.random.default_rng(0).uniform(-2, 2, (vehicles, 2)) - 1
    fleet = replace(standing(xy.copy()), arrives_s=np.full(vehicles, history.until_s))
    situation = replace(situation_with(fleet), now_s=history.until_s, history=history)
    moves = checked_moves(AnticipatoryEager(forecast=Historical()), situation)
    riders_xy, after_xy = history.trips(history.until_s - 3600).pickup_xy, xy.copy()
    after_xy[moves.vehicles] = moves.to_xy
    assert np.array_equal(fleet.xy, xy)
    assert cdist(riders_xy, after_xy).min(axis=1).sum() < cdist(riders_xy, xy).min(axis=1).sum()


def test_a_past_of_one_trip_at_one_place_is_enough():
    situation = situation_with(standing(on_road([0, 0, 2])))
    moves = checked_moves(AnticipatoryEager(forecast=Given((1,)), zoning=Street(1)), situation)
    assert sent_east(moves) == {2: 0}


@pytest.mark.parametrize("options", [{"km_worth_s": -1}, {"km_worth_s": float("inf")}, {"every_s": 0}])
def test_nonsense_is_refused_by_name(options):
    with pytest.raises(UserError, match=next(iter(options))):
        Anticipatory(**options)


def test_a_distant_vehicle_comes_only_if_the_riders_whom_it_would_save_are_worth_the_drive():
    # The riders' kerbs are far beyond their patience from where the vehicle dropped one off.
    situation = situation_with(standing(on_road([22])), KERBS_XY, on_road([22] + [0] * 9))

    def goes(**prices):
        return len(Anticipatory(prices=prices, forecast=Given((3,)), zoning=Street(1)).decide(situation).vehicles)

    assert (goes(lost_rider=0), goes(lost_rider=40), goes(lost_rider=40, empty_per_km=5)) == (0, 1, 0)


def test_km_worth_s_replaces_the_price_of_a_km_and_no_other():
    prices = {"wait_per_hour": 18, "empty_per_km": 1, "lost_rider": 5}
    assert astuple(Anticipatory(prices=prices).costs) == (200, 1000)
    assert astuple(Anticipatory(30, prices=prices).costs) == (30, 1000)


def test_drivers_who_would_move_unasked_are_told_to_stay_once():
    fleet = standing(on_road([0, 0.3]))
    assert sent(replace(fleet, held_until_s=NOW_S + np.array([-1, 100])), 60) == {0: 0}


@pytest.mark.slow
def test_a_plan_at_some_prices_is_the_cheaper_at_those_prices():
    frame, start = toy_frame(2), "2024-04-02 08:00"
    cheap_km, dear_km = {"empty_per_km": 0.1}, {"empty_per_km": 8, "lost_rider": 0}
    # At dear kilometres the two plans differ by no more than two seeds do.
    both = {"fleet_ratio": 0.6, "seeds": (1, 2, 3, 4)}
    runs = pd.concat(simulate(frame, "anticipatory", start, prices=one, **both) for one in (cheap_km, dear_km))
    figures = runs["mean_wait_s"], runs["requests"], runs["served"], runs["pickup_km"] + runs["reposition_km"]
    costs = [np.reshape(Prices(**one).cost(*figures).to_numpy(), (2, -1)).mean(axis=1) for one in (cheap_km, dear_km)]
    assert [one.argmin() for one in costs] == [0, 1]
