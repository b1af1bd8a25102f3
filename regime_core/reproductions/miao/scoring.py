"""What is measured on the held-out evenings. Every table is indexed by day, the unit of evidence."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from regime_core.arrays import Floats
from regime_core.optimisation.transportation import SOLVE_FAILED, SolveFailed
from regime_core.policies.none import StayPut
from regime_core.policies.protocol import Moves, Situation
from regime_core.policies.robust_balancing.horizon import Horizon
from regime_core.policies.robust_balancing.model import Vehicles, mismatch_error
from regime_core.policies.robust_balancing.policy import Balancing
from regime_core.policies.zone_flows import IdleVehicles
from regime_core.reproductions.miao.matching import pickup_km, riders_for
from regime_core.reproductions.miao.published import MISMATCH_SHARE_OF_COST
from regime_core.reproductions.miao.trial import FROM_S, UNTIL_S, WARMUP_S, Trial
from regime_core.simulation.block import Block
from regime_core.simulation.metrics import summarise
from regime_core.simulation.simulator import simulate_block

_COLUMNS = (
    *("day_s", "objective", "within_plan_pct", "mismatch_error", "moved_km", "idle_km", "in_turn_km", "least_idle_km"),
    *("samples", "dimensions", "gamma1", "gamma2"),
)


def plans(trial: Trial, policy: Balancing) -> pd.DataFrame:
    """A plan on each hour, made from the recorded state of the city and scored against the demand that came."""

    def scored() -> pd.DataFrame:
        return pd.DataFrame(list(_plans(trial, policy)), columns=_COLUMNS, dtype=float).set_index("day_s")

    return trial.history.remember(("plans", policy), scored)


def with_cost(scored: pd.DataFrame, nominal: pd.DataFrame) -> pd.DataFrame:
    """Adds the paper's cost, a weighted sum of mismatch and idle distance, on a scale where `nominal` has 100."""
    mismatch, idle = (scored[name] / nominal[name].mean() for name in ("mismatch_error", "idle_km"))
    return scored.assign(cost=100 * (MISMATCH_SHARE_OF_COST * mismatch + (1 - MISMATCH_SHARE_OF_COST) * idle))


def simulated_idle_km(trial: Trial, policy: Balancing | StayPut) -> pd.Series:
    """Each evening's distance driven without a rider, to pickups and on moves, in the common simulator."""
    driven_km = {}
    for day_s in trial.days_s:
        start_s, end_s = day_s + FROM_S, day_s + UNTIL_S
        requests, fleet = trial.history.trips(start_s - WARMUP_S, end_s), trial.recorded(start_s - WARMUP_S).fleet
        scored = requests.request_s >= start_s
        block = Block(start_s, end_s, requests, scored, fleet.xy.copy(), trial.rules, trial.travel, trial.history)
        records = simulate_block(block, _AfterWarmUp(policy, start_s))
        trial.notes.update(records.notes)
        figures = summarise(block, records) if scored.any() else {"pickup_km": 0.0, "reposition_km": 0.0}
        driven_km[day_s] = figures["pickup_km"] + figures["reposition_km"]
    return pd.Series(driven_km)


def _plans(trial: Trial, policy: Balancing) -> Iterator[tuple[float, ...]]:
    history = trial.history
    for day_s in trial.days_s:
        for horizon in trial.horizons(policy.zoning, policy.step_s, day_s):
            if not history.covers(horizon.start_s, horizon.start_s + horizon.span_s):
                continue
            situation = trial.recorded(horizon.start_s)
            fleet, zones = situation.fleet, horizon.zones[0]
            idle = IdleVehicles.of(fleet, zones)
            vehicles = Vehicles(idle.counts()[None] + 0.0, zones.count(fleet.xy[~fleet.free])[None] + 0.0)
            program, demand = policy.program(situation, horizon), policy.planned_for(situation, horizon)
            try:
                plan = program.solve(vehicles, demand)
            except SolveFailed:
                trial.notes[SOLVE_FAILED] += 1
                continue
            came = horizon.observed(history)
            by_step = np.split(came, np.cumsum([len(zones) for zones in horizon.zones])[:-1])
            objective, mismatch = program.model.cost(plan, came), sum(map(mismatch_error, plan.supply, by_step))
            km = _distances_km(trial, situation, horizon, idle.moves(plan.whole_flows(vehicles.vacant)[0]))
            used = demand.samples, len(came), demand.gamma1, demand.gamma2
            yield day_s, objective, 100.0 * (objective <= plan.objective), mismatch, *km, *used


def _distances_km(trial: Trial, situation: Situation, horizon: Horizon, moves: Moves) -> tuple[float, ...]:
    """On the moves; with the pickups, matched best and in turn; and the least that reaches the same riders."""
    fleet, travel, key = situation.fleet, trial.travel, (horizon.start_s, horizon.step_s)

    def riders() -> Floats:
        requests = trial.history.trips(horizon.start_s, horizon.start_s + horizon.step_s)
        return riders_for(int(fleet.free.sum()), requests.pickup_xy)

    rider_xy = trial.history.remember(("riders", key), riders)
    least_km = trial.history.remember(("least", key), partial(pickup_km, fleet.xy[fleet.free], rider_xy, travel))
    moved_km, moved_xy = float(travel.km(fleet.xy[moves.vehicles], moves.to_xy).sum()), fleet.xy.copy()
    moved_xy[moves.vehicles] = moves.to_xy
    matched_km = partial(pickup_km, moved_xy[fleet.free], rider_xy, travel, horizon.zones[0])
    return moved_km, moved_km + matched_km(), moved_km + matched_km(in_turn=True), least_km


@dataclass(frozen=True)
class _AfterWarmUp:
    """Lets a policy act at the start of each of its slots, counted from the end of the warm-up."""

    policy: Balancing | StayPut
    start_s: float
    every_s: float = WARMUP_S

    def decide(self, situation: Situation) -> Moves:
        since_s = situation.now_s - self.start_s
        is_due = since_s >= 0 and since_s % self.policy.every_s == 0
        return self.policy.decide(situation) if is_due else Moves.none()
