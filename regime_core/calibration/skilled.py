"""The fleet whose drivers are already as good as a policy. If it explains the log, the policy has nothing to add."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from regime_core.simulation.fleet_model import FleetModel

SKILLED = "drivers as good as "

# Ids miss the time before a shift's first ride and after its last, which is little where drivers place themselves well.
_IDLE_BY_IDS = 1.05
_ACCEPT_S = (1.0, 240.0)
_LOG_IDLE_CHANGE = (-4.0, 2.5)
_MOST_RUNS = 5
_NEAR = 0.03


@dataclass(frozen=True)
class Known:
    """Which of the conditions that decide a policy's waits are known, from the log or from the user."""

    supply: bool
    pickups: bool


def skilled_fleet(
    start: FleetModel, known: Known, wait_s: float | None, policy_wait_s: Callable[[FleetModel], float]
) -> FleetModel:
    """With the first condition that is not known set so that the policy's mean wait is today's `wait_s`."""
    start = replace(start, idle_factor=min(start.idle_factor, _IDLE_BY_IDS)) if start.by_ids else start
    if wait_s is None or (known.supply and known.pickups):
        return start
    if known.supply:
        return replace(start, accept_s=float(np.clip(start.accept_s + wait_s - policy_wait_s(start), *_ACCEPT_S)))
    errors: dict[float, float] = {}
    change = 0.0
    while len(errors) < _MOST_RUNS and change not in errors:
        errors[change] = float(np.log(max(policy_wait_s(start.with_idle(np.exp(change))), 1) / wait_s))
        if abs(errors[change]) <= _NEAR:
            break
        change = float(np.clip(_next_change(errors), *_LOG_IDLE_CHANGE))
    return start.with_idle(float(np.exp(min(errors, key=lambda one: abs(errors[one])))))


def _next_change(errors: dict[float, float]) -> float:
    """Between the nearest two on either side; else onward, as waits fall with about the cube root of supply."""
    too_few, too_many = ([one for one in errors if sign * errors[one] > 0] for sign in (1, -1))
    if too_few and too_many:
        low, high = max(too_few), min(too_many)
        return low + (high - low) * float(np.clip(errors[low] / (errors[low] - errors[high]), 0.2, 0.8))
    last = max(too_few) if too_few else min(too_many)
    return last + float(np.clip(3 * errors[last], -1, 1))
