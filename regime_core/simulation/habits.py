"""What idle drivers do unasked: now and then they drive toward where riders have lately been."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numba import njit

from regime_core.arrays import Bools, Floats, Ints
from regime_core.compiling import compiled
from regime_core.data.clock import BIN_S, HOUR_S, floor_to
from regime_core.data.draws import mix
from regime_core.data.history import History, all_requests

_PLACES_IN_MIND = 12
_FEWEST_PICKUPS = 200
# A driver is as likely to think of moving on at a drop-off as in this much standing.
_HEAD_START_S = 1200
# Neighbourhoods are squares, numbered on a grid that repeats far beyond any city. A power of two.
_GRID = 128


class Habit(Protocol):
    def moves(
        self, xy: Floats, idle_s: Floats, keys: Ints, rivals_xy: Floats, history: History, now_s: float, step_s: float
    ) -> tuple[Ints, Floats]:
        """Which of the drivers standing at `xy` set off within this step, and for where.

        `idle_s` is the time since their last drop-off, and `keys` seed their draws. `rivals_xy` is where
        every free vehicle is, their own included.
        """
        ...


@dataclass(frozen=True)
class Drift:
    """A standing driver thinks of moving `moves_per_hour` times an hour, and above all just after a drop-off.

    They then choose a neighbourhood, their own included, in proportion to its last hour's pickups for each free
    vehicle, and the less by a factor of e for every `reach_km` to it. Their own counts `staying` times over. They
    drive to one of the chosen one's pickups. With a `herding` of 1 they pay no heed to the other free vehicles, and
    with more they are drawn to them.
    """

    moves_per_hour: float = 8.0
    reach_km: float = 3.0
    staying: float = 8.0
    neighbourhood_km: float = 1.5
    herding: float = 0.0

    def moves(
        self, xy: Floats, idle_s: Floats, keys: Ints, rivals_xy: Floats, history: History, now_s: float, step_s: float
    ) -> tuple[Ints, Floats]:
        pickups_xy, side_km = recent_pickups_xy(history, now_s), self.neighbourhood_km
        pickups = history.remember((Drift, floor_to(now_s, BIN_S), side_km), lambda: _by_square(pickups_xy, side_km))
        chances = [-math.expm1(-self.moves_per_hour * one_s / HOUR_S) for one_s in (step_s + _HEAD_START_S, step_s)]
        liking = (self.reach_km, self.staying, float(self.herding), side_km)
        chosen = _chosen_pickups(xy, keys, idle_s < step_s, *chances, rivals_xy, pickups_xy, pickups, *liking)
        (going,) = (chosen >= 0).nonzero()
        return going, pickups_xy.take(chosen[going], axis=0)


_mix: Any = njit(mix)


@njit
def _uniform(key: Any, draw: int) -> float:
    return ((_mix(key + np.uint64(draw + 1)) >> np.uint64(44)) + 0.5) / 2.0**20


@njit
def _square(xy: Floats, row: int, side_km: float) -> int:
    return (math.floor(xy[row, 0] / side_km) & _GRID - 1) * _GRID + (math.floor(xy[row, 1] / side_km) & _GRID - 1)


@compiled
def _by_square(xy: Floats, side_km: float) -> Ints:
    counts = np.zeros(_GRID * _GRID, np.int32)
    for row in range(len(xy)):
        counts[_square(xy, row, side_km)] += 1
    return counts


@compiled
def _chosen_pickups(
    xy: Floats,
    keys: Ints,
    just_free: Bools,
    first_chance: float,
    chance: float,
    rivals_xy: Floats,
    pickups_xy: Floats,
    pickups: Ints,
    reach_km: float,
    staying: float,
    herding: float,
    side_km: float,
) -> Ints:
    """For each driver a row of `pickups_xy`, or -1 to stay. A few drawn at random stand for all the others."""
    chosen = np.full(len(xy), -1)
    if not len(pickups_xy):
        return chosen
    rivals, shyness = _by_square(rivals_xy, side_km), 1 - herding
    for driver in range(len(xy)):
        if _uniform(keys[driver], 0) >= (first_chance if just_free[driver] else chance):
            continue
        own = _square(xy, driver, side_km)
        total = _PLACES_IN_MIND * staying * (pickups[own] + 0.5) / len(pickups_xy) / max(rivals[own], 1) ** shyness
        for place in range(_PLACES_IN_MIND):
            row = int(_uniform(keys[driver], 1 + 2 * place) * len(pickups_xy))
            square = _square(pickups_xy, row, side_km)
            km = math.sqrt((pickups_xy[row, 0] - xy[driver, 0]) ** 2 + (pickups_xy[row, 1] - xy[driver, 1]) ** 2)
            weight = math.exp(-km / reach_km) / max(rivals[square] + (square != own), 1) ** shyness
            total += weight
            if _uniform(keys[driver], 2 + 2 * place) * total < weight:
                chosen[driver] = row
        rivals[own] -= chosen[driver] >= 0
    return chosen


def recent_pickups_xy(history: History, now_s: float) -> Floats:
    """Those of the last hour, or the last few if that had hardly any, as of the start of this 5-minute bin."""
    at_s = floor_to(now_s, BIN_S)

    def find() -> Floats:
        known = history.before(at_s)
        for span_s in (HOUR_S, 4 * HOUR_S, 48 * HOUR_S):
            if len(pickups_xy := known.trips(known.until_s - span_s).pickup_xy) >= _FEWEST_PICKUPS:
                return pickups_xy if span_s == HOUR_S else pickups_xy[-_FEWEST_PICKUPS:]
        return all_requests(known).pickup_xy[-_FEWEST_PICKUPS:].copy()

    return history.remember(("recent pickups", at_s), find)
