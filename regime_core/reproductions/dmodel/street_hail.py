"""Synthetic traces of cabs that are hailed in the street, with the true arrival of every rider.

The town is a grid. Vacant cabs turn at random, more often towards the middle, and stop for whoever has waited
longest at a spot that they pass. Riders give up in the end, and no trace shows that they were there.
"""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from regime_core.arrays import Floats, Ints
from regime_core.compiling import compiled
from regime_core.data.clock import DAY_S, HOUR_S, to_seconds
from regime_core.data.plane import Plane
from regime_core.gps.fixes import Fixes
from regime_core.gps.segments import RoadSegments

FIRST_DAY_S = to_seconds(datetime(2024, 4, 1))
PLANE = Plane(-122.4, 37.8)

# A cab moves one spot a tick: 21.6 km/h.
_TICK_S, _SPOT_KM, _SPOTS_A_BLOCK = 5, 0.03, 6
_STOP_TICKS = 6
_GPS_ERROR_KM = 0.008
_RIDERS_PER_CAB_HOUR = 5.0
_PATIENCE_S = (300, 1500)
# Demand from midnight on, every three hours, against the day's mean.
_DAILY_SHAPE = (0.6, 0.25, 0.55, 1.45, 1.1, 1.15, 1.7, 1.2, 0.6)
_SHOWERS_A_DAY, _SHOWER_S, _SHOWER_FACTOR = 0.7, 3 * HOUR_S, 1.6


@dataclass(frozen=True)
class Hailing:
    """`riders` has `arrival_s, left_s, vehicle, lon, lat`. For one who gave up, `vehicle` is -1."""

    fixes: Fixes
    riders: pd.DataFrame
    roads: RoadSegments
    midnights_s: Floats

    def seeing_one_cab_in(self, many: int) -> "Hailing":
        """The same rides, as a fleet that is only part of the town's would record them."""
        return replace(self, fixes=self.fixes[self.fixes.vehicle % many == 0])


def street_hail(days: int = 14, cabs: int = 100, blocks: int = 10, fix_every_s: int = 60, seed: int = 0) -> Hailing:
    """Cabs report every `fix_every_s` and when the meter changes. That interval changes no ride."""
    rng = np.random.default_rng(seed)
    side = blocks * _SPOTS_A_BLOCK + 1
    # Riders stand along the blocks, not in the junctions.
    spots = np.array([(x, y) for x in range(side) for y in range(side) if _at_junction(x) != _at_junction(y)])
    arrival_s = _arrival_times_s(rng, days, cabs)
    origin, destination = _origins(rng, spots, arrival_s), spots[rng.integers(len(spots), size=len(arrival_s))]
    order = np.lexsort((arrival_s, origin @ [side, 1]))
    arrival_s, origin, destination = arrival_s[order], origin[order], destination[order]
    left_s = arrival_s + rng.uniform(*_PATIENCE_S, len(arrival_s))
    queues = np.searchsorted(origin @ [side, 1], np.arange(side * side + 1))
    vehicle = np.full(len(arrival_s), -1)
    ticks, ticks_a_fix = days * DAY_S // _TICK_S, max(fix_every_s // _TICK_S, 1)
    reports = _drive(arrival_s, left_s, vehicle, destination, queues, side, cabs, ticks, ticks_a_fix, seed)
    fix_xy = reports[:, 2:4] * _SPOT_KM + rng.normal(0, _GPS_ERROR_KM, (len(reports), 2))
    fixes = Fixes.of(reports[:, 0], FIRST_DAY_S + reports[:, 1] * _TICK_S, *PLANE.to_lon_lat(fix_xy), reports[:, 4])
    riders = pd.DataFrame({"arrival_s": FIRST_DAY_S + arrival_s, "left_s": FIRST_DAY_S + left_s, "vehicle": vehicle})
    riders["lon"], riders["lat"] = PLANE.to_lon_lat(origin * _SPOT_KM)
    return Hailing(fixes, riders, _roads(blocks), FIRST_DAY_S + DAY_S * np.arange(days))


def _at_junction(spot: int) -> bool:
    return spot % _SPOTS_A_BLOCK == 0


def _arrival_times_s(rng: np.random.Generator, days: int, cabs: int) -> Floats:
    minutes_s = np.arange(0, days * DAY_S, 60)
    rate = np.interp(minutes_s % DAY_S, np.linspace(0, DAY_S, len(_DAILY_SHAPE)), _DAILY_SHAPE)
    rate *= np.repeat(rng.lognormal(0, 0.1, days), DAY_S // 60)
    for start_s in rng.uniform(0, days * DAY_S, rng.poisson(_SHOWERS_A_DAY * days)):
        rate[(start_s <= minutes_s) & (minutes_s < start_s + _SHOWER_S)] *= _SHOWER_FACTOR
    starts_s = np.repeat(minutes_s, rng.poisson(rate * cabs * _RIDERS_PER_CAB_HOUR / 60))
    return starts_s + rng.uniform(0, 60, len(starts_s))


def _origins(rng: np.random.Generator, spots: Ints, arrival_s: Floats) -> Ints:
    """Near one busy corner by day and another by night, on streets that differ in their draw."""
    by_day = rng.random(len(arrival_s)) < 0.5 - 0.45 * np.cos(2 * np.pi * arrival_s / DAY_S)
    draw, chosen = rng.lognormal(0, 1, len(spots)), np.empty(len(arrival_s), dtype=int)
    for riders, centre in ((by_day, (0.6, 0.6)), (~by_day, (0.35, 0.4))):
        weights = draw * (0.03 + np.exp(-(((spots / spots.max() - centre) / 0.17) ** 2).sum(axis=1)))
        chosen[riders] = rng.choice(len(spots), riders.sum(), p=weights / weights.sum())
    return spots[chosen]


def _roads(blocks: int) -> RoadSegments:
    node = np.arange((blocks + 1) ** 2).reshape(blocks + 1, -1)
    lon, lat = PLANE.to_lon_lat(np.argwhere(node >= 0) * _SPOTS_A_BLOCK * _SPOT_KM)
    return RoadSegments.of(lon, lat, np.append(node[:-1], node[:, :-1]), np.append(node[1:], node[:, 1:]))


@compiled
def _drive(
    arrival_s: Floats,
    left_s: Floats,
    vehicle: Ints,
    destination: Ints,
    queues: Ints,
    side: int,
    cabs: int,
    ticks: int,
    ticks_a_fix: int,
    seed: int,
) -> Ints:
    """Rows of (cab, tick, x, y, occupied). Fills in `left_s` and `vehicle` for the riders who are picked up."""
    np.random.seed(seed)  # noqa: NPY002 (compiled code has a generator of its own)
    reports = np.empty((cabs * (ticks // ticks_a_fix + 1) + 2 * len(arrival_s), 5), dtype=np.int32)
    count, head = 0, queues[:-1].copy()
    middle = side // 2 // _SPOTS_A_BLOCK * _SPOTS_A_BLOCK
    place, heading = np.full((cabs, 2), middle), np.zeros((cabs, 2), dtype=np.int64)
    rider, moves_at = np.full(cabs, -1), np.zeros(cabs, dtype=np.int64)
    for tick in range(ticks):
        for cab in range(cabs):
            was = rider[cab]
            if tick >= moves_at[cab]:
                x, y = place[cab, 0], place[cab, 1]
                if x % _SPOTS_A_BLOCK == 0 and y % _SPOTS_A_BLOCK == 0:
                    if was >= 0:
                        turn = _turn_towards(destination[was, 0] - x, destination[was, 1] - y)
                    else:
                        turn = _cruising_turn(x, y, heading[cab, 0], heading[cab, 1], side)
                    heading[cab, 0], heading[cab, 1] = turn
                x, y = x + heading[cab, 0], y + heading[cab, 1]
                place[cab, 0], place[cab, 1], spot = x, y, x * side + y
                if was >= 0:
                    rider[cab] = -1 if x == destination[was, 0] and y == destination[was, 1] else was
                else:
                    while head[spot] < queues[spot + 1] and left_s[head[spot]] < tick * _TICK_S:
                        head[spot] += 1
                    if head[spot] < queues[spot + 1] and arrival_s[head[spot]] <= tick * _TICK_S:
                        rider[cab], vehicle[head[spot]], left_s[head[spot]] = head[spot], cab, tick * _TICK_S
                        head[spot] += 1
            if rider[cab] != was:
                moves_at[cab] = tick + _STOP_TICKS
            if rider[cab] != was or (tick + cab) % ticks_a_fix == 0:
                for column, value in enumerate((cab, tick, place[cab, 0], place[cab, 1], int(rider[cab] >= 0))):
                    reports[count, column] = value
                count += 1
    return reports[:count]


@compiled
def _turn_towards(east: int, north: int) -> tuple[int, int]:
    """The way that has a junction at its end comes first, so that the last leg is along the spot's own street."""
    if north == 0 or (east != 0 and east % _SPOTS_A_BLOCK == 0):
        return (1 if east > 0 else -1), 0
    return 0, (1 if north > 0 else -1)


@compiled
def _cruising_turn(x: int, y: int, from_east: int, from_north: int, side: int) -> tuple[int, int]:
    chosen, weight_so_far = (0, 0), 0.0
    for east, north in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        if 0 <= x + east < side and 0 <= y + north < side and (east != -from_east or north != -from_north):
            weight = 3.0 if east == from_east and north == from_north else 1.0
            weight *= 1.6 if east * (side // 2 - x) + north * (side // 2 - y) > 0 else 1.0
            weight_so_far += weight
            if np.random.random() * weight_so_far < weight:  # noqa: NPY002
                chosen = (east, north)
    return chosen
