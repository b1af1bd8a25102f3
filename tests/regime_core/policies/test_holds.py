"""The key `hold`, which any policy takes."""

import pickle
from copy import deepcopy
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pytest

from regime_core import registry
from regime_core.api import Agent, Moves, UserError, build, simulate
from regime_core.hold_setting import WithHold, class_name
from regime_core.policies.protocol import HOLD_S
from regime_core.simulation.decisions import checked_moves
from regime_core.simulation.simulator import simulate_block, start_simulation
from tests.regime_core.simulation.test_real_fleets import Eastward, toy_block, with_drivers
from tests.regime_core.simulation.test_simulator import assert_same
from tests.support.small_blocks import Scripted, road_block
from tests.support.toy_city import toy_frame, toy_scenario


class Idle:
    __slots__ = ()
    every_s = 600

    def decide(self, situation):
        return Moves.none()


class Holder(Idle):
    hold = True


class EarlierHolder(Idle):
    tells_all_to_stay = True


class Wrong:
    def decide(self, situation):
        return [1]


@dataclass
class OwnHold(Idle):
    hold: int = 0


class Even(Agent):
    def __init__(self):
        super().__init__([[-74.0, 40.7], [-73.99, 40.71]])

    def act(self, observation):
        return np.ones(2)


def mine(name, **parameters):
    return build("policy", f"{__name__}:{name}", **parameters)


def restless_block(vehicles=1, requests=((1990, 50, 50),), **rules):
    return with_drivers(road_block(list(requests), np.zeros(vehicles), end_s=2000, **rules), habit=Eastward())


def first_decision(block, policy):
    asked = SimpleNamespace(sees_ahead=getattr(policy, "sees_ahead", False))
    situation = start_simulation(block, asked).advance()
    return situation, checked_moves(policy, situation)


@pytest.mark.parametrize(
    "policy", [mine("Idle", hold=True), build("policy", "none"), Holder(), EarlierHolder()], ids=class_name
)
def test_a_hold_is_counted_and_repeated_only_once_it_has_lapsed(policy):
    records = simulate_block(restless_block(), policy)
    assert (len(records.drives.vehicle), records.instructions) == (0, len(np.arange(0, 2000, HOLD_S)))
    # A ride that ends at 130 s ends the first hold, and the next are at 180, 1080 and 1980 s.
    assert simulate_block(restless_block(requests=[(30, 0, 1)]), policy).instructions == 4


def test_a_hold_leaves_the_policys_own_move_alone():
    drives = simulate_block(restless_block(), WithHold(Scripted({0.0: {0: 12}}), True)).drives
    assert drives.driven_km.tolist() == pytest.approx([12])


def test_a_driver_who_comes_free_between_decisions_does_not_set_off():
    block = with_drivers(restless_block(), on_s=30, habit=Eastward())
    moved = [len(simulate_block(block, mine("Idle", hold=one)).drives.vehicle) > 0 for one in (False, True)]
    assert moved == [True, False]


def test_drivers_ignore_holds_as_they_do_moves():
    records = simulate_block(restless_block(1000, compliance=0.7), mine("Idle", hold=True))
    assert np.count_nonzero(records.drives.start_s == 0) == pytest.approx(300, abs=45)


@pytest.mark.slow
@pytest.mark.parametrize("name", registry.POLICIES)
def test_every_built_in_tells_each_free_driver_something(name):
    situation, moves = first_decision(toy_block(), build("policy", name, hold=True))
    assert sorted(moves.vehicles) == np.flatnonzero(situation.fleet.free).tolist()


@pytest.mark.parametrize("name", ["none", "reactive", "mpc", f"{__name__}:Even"])
def test_those_that_hold_by_default_can_be_told_not_to(name):
    for parameters, holds in (({}, True), ({"hold": False}, False)):
        situation, moves = first_decision(toy_block(), build("policy", name, **parameters))
        assert (moves.to_xy == situation.fleet.xy[moves.vehicles]).all(axis=1).any() == holds


@pytest.mark.parametrize("name", ["none", "share_lp", "reactive"])
def test_it_changes_nothing_in_a_fixed_fleet(name):
    held, free = (simulate_block(toy_scenario().block(1), build("policy", name, hold=one)) for one in (True, False))
    assert_same(held, free)
    assert (held.instructions, held.notes) == (free.instructions, free.notes)


def test_it_keeps_to_a_cap_and_holds_nobody_in_a_keep_out():
    situation = start_simulation(toy_block(), Idle()).advance()
    fleet, plane = situation.fleet, situation.history.plane
    used = np.arange(len(fleet)) % 2
    situation = replace(situation, fleet=replace(fleet, instructions_last_hour=used))
    moves = checked_moves(build("policy", "anticipatory", hold=True, max_moves_per_hour=1), situation)
    assert sorted(moves.vehicles) == np.flatnonzero(fleet.free & (used == 0)).tolist()
    around = plane.to_lon_lat(fleet.xy[0] + 0.2 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]))
    allowed = build("policy", "anticipatory", hold=True, keep_out=[np.column_stack(around).tolist()]).may_hold(
        situation
    )
    assert not allowed[0] and allowed.any()


def test_a_held_policy_passes_for_the_policy_itself():
    held = build("policy", "oracle", hold=True, every_s=120)
    for one in (deepcopy(held), pickle.loads(pickle.dumps(held))):
        assert (one, one.every_s, one.sees_ahead, class_name(one)) == (held, 120, True, "Oracle")
    with pytest.raises(UserError, match="The policy Wrong returned list"):
        simulate_block(restless_block(), mine("Wrong", hold=True))


def test_a_class_keeps_a_parameter_of_that_name_and_any_other_needs_true_or_false():
    assert mine("OwnHold", hold=3) == OwnHold(3)
    with pytest.raises(UserError, match="hold = 'no': write true or false"):
        build("policy", "gap_lp", hold="no")
    with pytest.raises(UserError, match=r"no parameter 'holds'.*hold"):
        build("policy", "gap_lp", holds=True)


def test_simulate_holds_for_an_object_as_for_a_name():
    def run(policy, **hold):
        return simulate(toy_frame(days=2), policy, "2024-04-02 08:00", fleet_size=20, **hold).iloc[0]

    # Its drivers cruise even in a fixed fleet.
    cruising, held = (run(build("policy", "as_driven"), hold=one) for one in (False, True))
    assert (cruising["instructions"], held["reposition_km"], held["policy"]) == (0, 0, "AsDriven")
    assert cruising["reposition_km"] > 0 and held["instructions"] == run("as_driven", hold=True)["instructions"] > 0
