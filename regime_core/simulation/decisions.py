"""Asking a policy for moves: when it is due, what it may see, and whether its answer can be carried out."""

from collections import Counter
from functools import partial

import numpy as np

from regime_core.arrays import Floats
from regime_core.data.clock import to_datetime
from regime_core.data.columns import ROWS_A_PIECE, taken
from regime_core.data.history import History, all_requests
from regime_core.data.plane import distance_km
from regime_core.errors import UserError, describe
from regime_core.hold_setting import class_name
from regime_core.policies.holds import with_holds
from regime_core.policies.protocol import DEFAULT_EVERY_S, Fleet, Moves, Policy, Situation
from regime_core.simulation.block import Block

_FAR_KM = 25.0
_SHAPES = "Moves needs n whole vehicle numbers and an (n, 2) array of points"


def decision_batches(block: Block, policy: Policy) -> set[int]:
    """The numbers of the batches after which the policy acts: the first at or after each multiple of its period."""
    every_s = getattr(policy, "every_s", DEFAULT_EVERY_S)
    if not every_s > 0:
        raise UserError(f"The policy {class_name(policy)} has every_s = {every_s}. Make it above 0.")
    if np.isinf(every_s):
        return set()
    run_s, batch_s = block.end_s - block.warmup_start_s, block.rules.batch_s
    batches = np.ceil(np.arange(0, run_s, max(every_s, batch_s)) / batch_s - 1e-9)
    return set(batches[batches * batch_s < run_s].astype(int).tolist())


def situation_at(
    block: Block, policy: Policy, now_s: float, fleet: Fleet, waiting_xy: Floats, notes: Counter[str]
) -> Situation:
    future = None
    if getattr(policy, "sees_ahead", False):
        future = block.requests[int(block.requests.request_s.searchsorted(now_s, side="right")) :]
    history = block.history.remember(("before", now_s), lambda: block.history.before(now_s))
    return Situation(now_s, fleet, history, block.known_travel or block.travel, block.rules, waiting_xy, notes, future)


def checked_moves(policy: Policy, situation: Situation) -> Moves:
    """The policy's moves, refused with the reason if they are impossible, and then its holds."""
    return with_holds(policy, situation, _own_moves(policy, situation))


def _own_moves(policy: Policy, situation: Situation) -> Moves:
    name = class_name(policy)
    free = situation.fleet.free.copy()
    try:
        moves = policy.decide(situation)
    except UserError:
        raise
    except Exception as error:
        raise UserError(f"The policy {name} failed at {to_datetime(situation.now_s)}: {describe(error)}") from error
    if not isinstance(moves, Moves):
        raise UserError(f"The policy {name} returned {type(moves).__name__}. Return Moves(vehicles, to_xy).")
    try:
        vehicles, to_xy = np.asarray(moves.vehicles), np.asarray(moves.to_xy, dtype=float)
    except (TypeError, ValueError):
        raise UserError(f"The policy {name} made an impossible move: {_SHAPES}.") from None
    if vehicles.size == 0 and to_xy.size == 0:
        return Moves.none()
    if vehicles.ndim != 1 or vehicles.dtype.kind not in "iu" or to_xy.shape != (len(vehicles), 2):
        fault = _SHAPES
    elif vehicles.min() < 0 or vehicles.max() >= len(free):
        fault = f"vehicles are numbered from 0 to {len(free) - 1}"
    elif not free[vehicles].all():
        fault = f"vehicle {vehicles[~free[vehicles]][0]} has a rider; move only those in fleet.free"
    elif np.bincount(vehicles).max() > 1:
        fault = f"vehicle {np.bincount(vehicles).argmax()} is sent to two places"
    elif not np.isfinite(to_xy).all():
        fault = "a destination is not a number"
    elif _leaves_the_city(situation, situation.fleet.xy[vehicles], to_xy):
        fault = "a destination is far from any trip; give kilometres from history.plane.to_xy, not degrees"
    else:
        return Moves(vehicles.astype(np.int64), to_xy)
    raise UserError(f"The policy {name} made an impossible move: {fault}.")


def _leaves_the_city(situation: Situation, from_xy: Floats, to_xy: Floats) -> bool:
    """Whether a long move ends far beyond the box around all known trips."""
    far_xy = to_xy[distance_km(from_xy, to_xy) > _FAR_KM]
    if not len(far_xy):
        return False

    settled, box_xy = situation.history.settled(), (np.zeros(2), np.zeros(2))
    # The box grows piece by piece, and the latest piece nearly always settles it.
    for end in range(len(all_requests(settled)), -1, -ROWS_A_PIECE):
        low_xy, high_xy = settled.remember(("corners", end), partial(_corners_xy, settled, end))
        box_xy = np.minimum(low_xy, box_xy[0]), np.maximum(high_xy, box_xy[1])
        if not (distance_km(far_xy, np.clip(far_xy, *box_xy)) > _FAR_KM).any():
            return False
    return True


def _corners_xy(history: History, end: int) -> tuple[Floats, Floats]:
    trips, rows = all_requests(history), slice(max(end - ROWS_A_PIECE, 0), end)
    xy = np.concatenate([taken(trips.pickup_xy, rows), taken(trips.dropoff_xy, rows)])
    return xy.min(axis=0, initial=0), xy.max(axis=0, initial=0)
