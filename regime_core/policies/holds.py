"""The key `hold`: the free drivers whom a policy does not move are told to stay. A hold is a move of no distance."""

import numpy as np

from regime_core.policies.protocol import Moves, Policy, Situation

HOLDS_UNKNOWN = (
    "held_until is not known, so every free driver with no heading is told to stay. That repeats earlier holds, and "
    "stops a driver who is on an earlier move and has no heading_lon and heading_lat."
)


def holds(policy: Policy) -> bool:
    # Users' classes may still have the trait under its first name.
    return getattr(policy, "hold", getattr(policy, "tells_all_to_stay", False)) is True


def with_holds(policy: Policy, situation: Situation, moves: Moves) -> Moves:
    """The moves and, if the policy holds, a hold for each other free driver who has no instruction in force."""
    fleet = situation.fleet
    if not holds(policy):
        return moves
    if fleet.held_until_s is not None:
        # A move stays in force until well after its arrival, so a vehicle that is carrying one out is left alone.
        is_held = fleet.free & (fleet.held_until_s <= situation.now_s)
    elif situation.rules.fleet == "calibrated":  # Only in a live plan.
        is_held = fleet.free & (fleet.heading_xy == fleet.xy).all(axis=1)
        situation.notes[HOLDS_UNKNOWN] += 1
    else:
        return moves
    is_held[moves.vehicles] = False
    if is_held.any() and hasattr(policy, "may_hold"):
        is_held &= policy.may_hold(situation)
    held = np.flatnonzero(is_held)
    return Moves(np.concatenate([moves.vehicles, held]), np.concatenate([moves.to_xy, fleet.xy[held]]))
