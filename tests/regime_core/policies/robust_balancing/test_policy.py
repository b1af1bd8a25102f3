from dataclasses import replace
from functools import cache

import cvxpy as cp
import numpy as np
import pytest

from regime_core.data.clock import HOUR_S
from regime_core.data.plane import distance_km
from regime_core.data.rules import Rules
from regime_core.errors import UserError
from regime_core.forecast.arima import Arima
from regime_core.optimisation.transportation import SOLVE_FAILED
from regime_core.policies.none import StayPut
from regime_core.policies.protocol import Fleet, Situation
from regime_core.policies.robust_balancing.policy import FEW_DAYS, FEW_ERRORS, Dro, Nominal, RobustBox, RobustSoc
from regime_core.policies.robust_balancing.program import Program
from regime_core.simulation.metrics import summarise
from regime_core.simulation.simulator import simulate_block
from regime_core.travel.straight_line import StraightLine
from regime_core.zoning.grid import Grid
from regime_core.zoning.h3_cells import H3Cells
from tests.support.situations import standing
from tests.support.toy_city import MONDAY_S, toy_history, toy_scenario

history = cache(toy_history)


@cache
def block():
    return toy_scenario().block(1)


def situation(past=None, free=True):
    """Forty vehicles in the quiet north-west."""
    past, xy = past or history(), np.random.default_rng(0).normal([-1.5, 1.5], 0.1, (40, 2))
    fleet = Fleet(xy, np.full(40, free), xy, np.full(40, past.until_s))
    return Situation(past.until_s, fleet, past, StraightLine(), Rules())


@pytest.mark.parametrize(
    "policy",
    [Nominal(), RobustBox(), RobustSoc(), Dro(), Dro(sets="days", horizon=3), Dro(forecast=Arima(), zoning=H3Cells())],
    ids=lambda policy: type(policy).__name__,
)
@pytest.mark.slow
def test_each_policy_cuts_the_wait_with_no_fallback(policy):
    records, baseline = simulate_block(block(), policy), simulate_block(block(), StayPut())
    assert summarise(block(), records)["mean_wait_s"] < 0.85 * summarise(block(), baseline)["mean_wait_s"]
    assert not [note for note in records.notes if not note.startswith("in measuring")]


def test_no_move_is_between_regions_beyond_the_limit():
    def longest_km(limit_km):
        now, zoning = situation(), Grid(25)
        zones, moves = zoning.divide(now.history, 0), Nominal(max_move_km=limit_km, zoning=zoning).decide(now)
        return distance_km(zones.centres_xy[zones.locate(now.fleet.xy[moves.vehicles])], moves.to_xy).max()

    assert longest_km(1.5) <= 1.5 < longest_km(5)


def test_with_mixed_seats_the_large_vehicles_go_first():
    moves = Nominal(seats=(1, 6), beta=20).decide(situation())
    assert len(moves.vehicles) > 0
    assert (moves.vehicles % 2 == 1).all()


def test_the_semidefinite_option_makes_the_same_moves():
    cone, paper = (Dro(semidefinite=one, zoning=Grid(5)).decide(situation()) for one in (False, True))
    assert len(cone.vehicles) > 0
    assert np.array_equal(cone.vehicles, paper.vehicles)
    assert np.array_equal(cone.to_xy, paper.to_xy)


def test_a_semidefinite_program_too_large_to_solve_is_refused():
    with pytest.raises(UserError, match="semidefinite = false"):
        Dro(semidefinite=True, zoning=Grid(100)).decide(situation())


def test_the_program_is_built_once_for_each_hour_and_run_of_regions(monkeypatch):
    built, build = [], Program.__init__
    monkeypatch.setattr(Program, "__init__", lambda *arguments: built.append(build(*arguments)))
    scenario = toy_scenario()
    for seed, policy in ((1, Nominal(zoning=Grid(6))), (2, Dro(zoning=Grid(6)))):
        simulate_block(scenario.block(seed), policy)
    assert len(built) == 2


def test_a_failed_solve_moves_nobody_and_is_counted(monkeypatch):
    def fail(*arguments, **settings):
        raise cp.SolverError("stalled")

    monkeypatch.setattr(cp.Problem, "solve", fail)
    now = situation()
    assert len(Dro().decide(now).vehicles) == 0
    assert now.notes[SOLVE_FAILED] == 1


@pytest.mark.parametrize(("sets", "note"), [("errors", FEW_ERRORS), ("days", FEW_DAYS)])
def test_with_no_earlier_day_it_moves_and_says_what_it_assumed(sets, note):
    now = situation(toy_history(MONDAY_S + 2 * HOUR_S))
    assert len(Dro(sets=sets).decide(now).vehicles) > 0
    assert now.notes[note] == 1


def test_with_no_free_vehicle_nobody_moves():
    assert len(Dro().decide(situation(free=False)).vehicles) == 0


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("alpha", 0),
        ("beta", -1),
        ("horizon", 0),
        ("step_s", 400),
        ("every_s", 0),
        ("max_move_km", 0),
        ("neighbours", 0),
        ("seats", ()),
        ("sets", "all"),
        ("epsilon", 1),
    ],
)
def test_nonsense_is_refused(name, value):
    with pytest.raises(UserError, match=name):
        RobustSoc(**{name: value})


@pytest.mark.parametrize(("fleet", "programs"), [("calibrated", 2), ("fixed", 4)])
def test_shifts_that_change_the_fleet_a_little_share_a_program(fleet, programs):
    now, policy, found = situation(), Nominal(), []
    for size in (99, 100, 101, 130):
        on_duty = standing(np.zeros((size, 2)))
        then = replace(now, fleet=on_duty, rules=Rules.of(fleet=fleet))
        found.append(policy.program(then, policy.horizon_at(then)))
    assert len(set(map(id, found))) == programs
