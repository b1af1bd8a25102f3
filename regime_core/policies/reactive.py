"""The rebalancing of Alonso-Mora et al. (2017): idle vehicles go to where requests were unserved or served late."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from regime_core.arrays import Bools, Floats
from regime_core.errors import require
from regime_core.optimisation.transportation import SOLVE_FAILED
from regime_core.policies.protocol import RECENT_S, Moves, RecentRequests, Situation

WAITS_ESTIMATED = "riders' waits are not known: took each as the drive from the nearest idle vehicle"
# A large city's matrix is filled in parts that fit the processor's cache.
_ROWS_AT_ONCE = 16


@dataclass(frozen=True)
class Reactive:
    """Matches idle vehicles one to one with the late requests of the last `memory_s`, in the least total driving time.

    A request is late if it has no vehicle, or if its wait is above `late_factor` times the last hour's median.
    `late_s`, if given, replaces that limit. A vehicle on a move counts from where it is heading, so a request that
    has drawn one vehicle draws no other while that one stays idle.
    """

    late_factor: float = 1.25
    late_s: float | None = None
    memory_s: float = 900.0
    every_s: float = 300.0
    # As in the paper, a vehicle that is not sent anywhere stands still.
    hold: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require(0 <= self.late_factor < math.inf, f"late_factor must be a number from 0 up, not {self.late_factor}.")
        require(self.late_s is None or self.late_s >= 0, f"late_s must be from 0 up, not {self.late_s}.")
        require(0 < self.memory_s <= RECENT_S, f"memory_s must be above 0, up to {RECENT_S:g}, not {self.memory_s}.")
        require(self.every_s > 0, f"every_s must be above 0, not {self.every_s}.")

    def decide(self, situation: Situation) -> Moves:
        idle = np.flatnonzero(situation.fleet.free)
        if not len(idle):
            return Moves.none()
        idle_xy = situation.fleet.heading_xy[idle]
        late_xy = self._late_xy(situation.recent or _estimated(situation, idle_xy), situation.now_s)
        is_spare, is_open = _unpaired(idle_xy, late_xy), _unpaired(late_xy, idle_xy)
        idle, idle_xy, late_xy = idle[is_spare], idle_xy[is_spare], late_xy[is_open]
        if not (len(idle) and len(late_xy)):
            return Moves.none()
        parts_xy = np.array_split(late_xy[:, None], math.ceil(len(late_xy) / _ROWS_AT_ONCE))
        drive_s = np.concatenate([situation.travel.seconds(idle_xy[None], xy, situation.now_s) for xy in parts_xy])
        try:
            requests, vehicles = linear_sum_assignment(drive_s)
        except ValueError:
            situation.notes[SOLVE_FAILED] += 1
            return Moves.none()
        return Moves(idle[vehicles], late_xy[requests])

    def _late_xy(self, recent: RecentRequests, now_s: float) -> Floats:
        is_served, late_s = np.isfinite(recent.wait_s), self.late_s
        if late_s is None:
            late_s = self.late_factor * float(np.median(recent.wait_s[is_served])) if is_served.any() else 0.0
        return recent.pickup_xy[(~is_served | (recent.wait_s > late_s)) & (recent.request_s > now_s - self.memory_s)]


def _unpaired(xy: Floats, others_xy: Floats) -> Bools:
    """The points left once those at the very same place as one of the others are paired off, one to one."""
    others, is_left = Counter(map(tuple, others_xy.tolist())), np.ones(len(xy), dtype=bool)
    for row, place in enumerate(map(tuple, xy.tolist())):
        if others.get(place):
            others[place] -= 1
            is_left[row] = False
    return is_left


def _estimated(situation: Situation, idle_xy: Floats) -> RecentRequests:
    """For a live plan, whose trips have no waits."""
    situation.notes[WAITS_ESTIMATED] += 1
    trips = situation.history.trips(situation.now_s - RECENT_S)
    nearest_xy = idle_xy[KDTree(idle_xy).query(trips.pickup_xy)[1]]
    wait_s = situation.travel.seconds(nearest_xy, trips.pickup_xy, situation.now_s)
    return RecentRequests(trips.request_s, trips.pickup_xy, wait_s)
