"""Receding-horizon balancing (Miao et al. 2021). The four policies differ only in the demand that they plan for."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np

from regime_core.arrays import Bools, Floats
from regime_core.data.clock import BIN_S, HOUR_S
from regime_core.data.history import History
from regime_core.errors import require
from regime_core.forecast.protocol import Forecast
from regime_core.forecast.regime.forecast import Regime
from regime_core.optimisation.transportation import SOLVE_FAILED, SolveFailed
from regime_core.policies.protocol import Fleet, Moves, Situation
from regime_core.policies.robust_balancing.horizon import Horizon
from regime_core.policies.robust_balancing.model import Model, Vehicles, allowed_moves
from regime_core.policies.robust_balancing.uncertainty import Bootstrap, DemandSet
from regime_core.policies.zone_flows import IdleVehicles, drive_km
from regime_core.zoning.protocol import Zoning
from regime_core.zoning.quadtree import QuadTree

if TYPE_CHECKING:
    from regime_core.policies.robust_balancing.program import Program

FEW_ERRORS = "too few earlier days for an uncertainty set: assumed Poisson noise"
FEW_DAYS = "too few earlier days for Algorithm 1: used the forecast, with Poisson noise"

_MOST_SEMIDEFINITE_SIZE = 120
_FLEET_STEP = 1.15


@dataclass(frozen=True)
class Balancing(ABC):
    """Plans `horizon` steps of `step_s` ahead, carries out the first, and plans again after `every_s`.

    A plan weighs kilometres moved against `beta` x demand / supply^`alpha`. No move is over `max_move_km`, and a
    region sends only to its `neighbours` nearest. Vehicle i has `seats[i % len(seats)]` seats.
    `sets` is "errors" for the forecast and its past errors (Algorithm 2), or "days" for the mean and spread of
    earlier days (Algorithm 1). Without `widen` a set has the paper's thresholds, too small for few days.
    """

    alpha: float = 1.0
    beta: float = 250.0
    horizon: int = 2
    step_s: float = 300.0
    every_s: float = 300.0
    max_move_km: float = 5.0
    neighbours: int = 10
    seats: tuple[int, ...] = (1,)
    sets: Literal["errors", "days"] = "errors"
    forecast: Forecast = field(default_factory=partial(Regime, match_share=1))
    zoning: Zoning = field(default_factory=lambda: QuadTree(regions=32))
    widen: bool = True

    def __post_init__(self) -> None:
        require(0.01 <= self.alpha <= 2, f"alpha must be from 0.01 to 2, not {self.alpha}.")
        require(0 < self.beta <= 1e6, f"beta must be above 0, up to 1,000,000, not {self.beta}.")
        require(1 <= self.horizon <= 12, f"horizon must be from 1 to 12 steps, not {self.horizon}.")
        whole_bins = BIN_S <= self.step_s <= 2 * HOUR_S and self.step_s % BIN_S == 0
        require(whole_bins, f"step_s must be a multiple of {BIN_S}, up to {2 * HOUR_S}, not {self.step_s}.")
        require(self.every_s > 0, f"every_s must be above 0, not {self.every_s}.")
        require(self.max_move_km > 0, f"max_move_km must be above 0, not {self.max_move_km}.")
        require(self.neighbours >= 1, f"neighbours must be at least 1, not {self.neighbours}.")
        require(min(self.seats, default=0) >= 1, f"seats must list numbers of 1 or more, not {list(self.seats)}.")
        require(self.sets in ("errors", "days"), f"sets is 'errors' or 'days', not {self.sets!r}.")

    def decide(self, situation: Situation) -> Moves:
        if not situation.fleet.free.any():
            return Moves.none()
        horizon = self.horizon_at(situation)
        seats = np.resize(self.seats, len(situation.fleet))
        kinds = [seats == size for size in sorted(set(self.seats))]
        fleet = situation.fleet
        idle = [IdleVehicles.of(replace(fleet, free=fleet.free & kind), horizon.zones[0]) for kind in kinds]
        vacant = np.array([one.counts() for one in idle], dtype=float)
        vehicles = Vehicles(vacant, freed=_freed(fleet, kinds, horizon))
        try:
            plan = self.program(situation, horizon).solve(vehicles, self.planned_for(situation, horizon))
        except SolveFailed:
            situation.notes[SOLVE_FAILED] += 1
            return Moves.none()
        moves = [one.moves(flows) for one, flows in zip(idle, plan.whole_flows(vacant), strict=True)]
        return Moves(np.concatenate([one.vehicles for one in moves]), np.concatenate([one.to_xy for one in moves]))

    def horizon_at(self, situation: Situation) -> Horizon:
        return Horizon.of(situation.history, self.zoning, situation.now_s, self.step_s, self.horizon)

    @abstractmethod
    def planned_for(self, situation: Situation, horizon: Horizon) -> DemandSet: ...

    def program(self, situation: Situation, horizon: Horizon) -> "Program":
        """Built once for each hour and run of regions, and shared by the seeds and policies that can use it."""
        semidefinite = getattr(self, "semidefinite", False)
        settings = self.alpha, self.beta, self.max_move_km, self.neighbours, self.seats, semidefinite
        key: tuple = ("balancing", settings, horizon.key(situation.history), situation.travel, _fleet_size(situation))
        program, notes = situation.history.settled().remember(
            key, lambda: self._built(situation, horizon, semidefinite)
        )
        situation.notes.update(notes)
        return program

    def _built(self, situation: Situation, horizon: Horizon, semidefinite: bool) -> tuple["Program", list[str]]:
        from regime_core.policies.robust_balancing.program import Program

        size = sum(map(len, horizon.zones))
        require(
            not semidefinite or size <= _MOST_SEMIDEFINITE_SIZE,
            f"The semidefinite form would take gigabytes for {size} regions x steps. Keep them to "
            f"{_MOST_SEMIDEFINITE_SIZE}, or set semidefinite = false, which has the same optimum.",
        )
        transitions, notes = horizon.transitions(situation.history, situation.travel, _fleet_size(situation))
        move_km = tuple(
            allowed_moves(drive_km(situation, zones), self.max_move_km, self.neighbours) for zones in horizon.zones
        )
        model = Model(move_km, transitions, self.alpha, self.beta, tuple(sorted(set(self.seats))))
        return Program(model, semidefinite), notes

    def _expected(self, situation: Situation, horizon: Horizon) -> Floats:
        return horizon.expected(lambda zones, bins: situation.demand(self.forecast, zones, bins))

    def _distributions(self, situation: Situation, horizon: Horizon) -> DemandSet:
        history, settled = situation.history, situation.history.settled()
        if self.sets == "days":
            days, columns = horizon.days(history, self.zoning)
            if days is not None:
                return self._window(settled, days, columns)
            situation.notes[FEW_DAYS] += 1
        else:
            errors, fallbacks = horizon.errors(history, self.forecast)
            situation.notes.update(f"in measuring the forecast's errors: {fallback}" for fallback in fallbacks)
            if errors is not None:
                return self._window(settled, errors, slice(None)).around(self._expected(situation, horizon))
            situation.notes[FEW_ERRORS] += 1
        return DemandSet.poisson(self._expected(situation, horizon))

    def _window(self, settled: History, bootstrap: Bootstrap, columns: slice) -> DemandSet:
        key = (bootstrap, columns.start, columns.stop, self.widen)
        return settled.remember(key, lambda: replace(bootstrap, widen=self.widen).window(columns))


@dataclass(frozen=True)
class Nominal(Balancing):
    """Takes the expected demand for certain."""

    def planned_for(self, situation: Situation, horizon: Horizon) -> DemandSet:
        if self.sets == "days":
            return DemandSet.exactly(self._distributions(situation, horizon).mean)
        return DemandSet.exactly(self._expected(situation, horizon))


@dataclass(frozen=True)
class _Robust(Balancing):
    """`epsilon` is the chance allowed that the real cost exceeds the planned one."""

    epsilon: float = 0.25

    def __post_init__(self) -> None:
        super().__post_init__()
        require(1e-4 <= self.epsilon < 1, f"epsilon must be from 0.0001 to under 1, not {self.epsilon}.")


@dataclass(frozen=True)
class RobustBox(_Robust):
    """Plans for every region's demand being at the top of its range at once."""

    def planned_for(self, situation: Situation, horizon: Horizon) -> DemandSet:
        return self._distributions(situation, horizon).box(self.epsilon)


@dataclass(frozen=True)
class RobustSoc(_Robust):
    """Plans for the worst demand in an ellipsoid, which knows how regions vary together."""

    def planned_for(self, situation: Situation, horizon: Horizon) -> DemandSet:
        return self._distributions(situation, horizon).ellipsoid(self.epsilon)


@dataclass(frozen=True)
class Dro(Balancing):
    """Plans for the worst distribution in the set. `semidefinite` solves the paper's own, slower, form of that."""

    semidefinite: bool = False

    def planned_for(self, situation: Situation, horizon: Horizon) -> DemandSet:
        return self._distributions(situation, horizon)


def _fleet_size(situation: Situation) -> int:
    """For the transitions. Where shifts keep changing it, it is rounded, or every plan would compile a program."""
    size = len(situation.fleet)
    if situation.rules.fleet != "calibrated":
        return size
    return round(_FLEET_STEP ** round(math.log(size, _FLEET_STEP)))


def _freed(fleet: Fleet, kinds: list[Bools], horizon: Horizon) -> tuple[Floats, ...]:
    """Vehicles with a rider, where and when they drop off. One counts in a step for the part that it is free."""
    busy = np.flatnonzero(~fleet.free)
    steps_away = (fleet.arrives_s[busy] - horizon.start_s) / horizon.step_s
    freed: list[Floats] = []
    counted = np.zeros(len(busy))
    for step, zones in enumerate(horizon.zones):
        by_now = np.clip(step + 1 - steps_away, 0, 1)
        zone = zones.locate(fleet.xy[busy])
        freed.append(
            np.array([np.bincount(zone, (by_now - counted) * kind[busy], len(zones)) for kind in kinds], float)
        )
        counted = by_now
    return tuple(freed)
