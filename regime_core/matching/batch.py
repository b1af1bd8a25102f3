"""One batch's matching: exact, or greedy."""

import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numba import njit

from regime_core.arrays import Floats, Ints
from regime_core.matching.augmenting import settle
from regime_core.matching.nearby import ENTRY, list_nearby, tree_of
from regime_core.matching.points import HILBERT_RANKS, POINT, Points, allocating, drive_s, points_along_curve
from regime_core.travel.tariff import Tariff

_TIE_S = 1e-6


def match_batch(
    riders: Floats, limit_s: Floats, vehicles: Floats, tariff: Tariff, greedy: bool = False
) -> tuple[Ints, Floats]:
    """Each rider's vehicle, or -1, and its pickup seconds, which are at most the rider's `limit_s`.

    Riders and vehicles are stops. The matching serves as many as possible and then takes the least total time,
    unless it is `greedy`: then each rider in turn takes the nearest vehicle left.
    """
    return _match_batch(riders, limit_s, vehicles, *tariff, greedy, HILBERT_RANKS, TUNE)


TUNE = np.array([10.0, 1e9, 4, 0, 0, 0, 0, 0])


@allocating
def _match_exactly(few: Points, many: Points, longest_s: float, tariff: Tariff, tune) -> None:
    # Leaving one more point unmatched must cost more than any whole matching.
    floor_s = -(longest_s + 1.0) * (len(few) + 1)
    thin = int(tune[2])
    stride = np.int64(1)
    while len(few) > tune[1] * stride:
        stride *= thin
    coarse = few[:0]
    while stride:
        seekers, points = _every(few, stride), _every(many, stride)
        window_s = tune[0] * (len(seekers) / 160) ** -tune[4]
        if len(coarse):
            _guess_prices(coarse, tree_of(points, tariff), tune[3] * window_s)
        for index in range(len(seekers)):
            seekers[index].price_s = np.inf
        settle(seekers, tree_of(points, tariff), floor_s, window_s)
        if len(coarse):
            settle(points, tree_of(seekers, tariff), 0.0, window_s)
        for index in range(len(seekers)):
            seeker = seekers[index]
            seeker.via = seeker.mate < 0 or points[seeker.mate].price_s > 0
        coarse = seekers
        stride //= thin


@allocating
def _every(points: Points, stride: int) -> Points:
    if stride == 1:
        return points
    sample = np.empty((len(points) + stride // 2) // stride, dtype=POINT)
    for index in range(len(sample)):
        sample[index] = points[min(index * stride + stride // 2, len(points) - 1)]
    return sample


@allocating
def _guess_prices(coarse: Points, tree, margin_s: float) -> None:
    entries = np.empty(len(tree.points) + 1, dtype=ENTRY)
    for index in range(len(coarse)):
        seeker = coarse[index]
        if seeker.via:
            seeker.window_s = 0.0
            level_s = -seeker.price_s - margin_s
            list_nearby(seeker, tree, level_s, entries, np.int64(0))
            for at in range(seeker.last):
                tree.points[entries[at].index].price_s = level_s - entries[at].seconds


@allocating
def _match_greedily(riders: Points, vehicles: Points, tariff: Tariff) -> None:
    tree, entries = tree_of(vehicles, tariff), np.empty(len(vehicles) + 1, dtype=ENTRY)
    in_turn = np.empty(len(riders), dtype=np.int64)
    for index in range(len(riders)):
        in_turn[riders[index].number] = index
    for index in in_turn:
        rider, nearest = riders[index], (np.inf, 0, -1)
        rider.window_s = _TIE_S
        list_nearby(rider, tree, np.inf, entries, np.int64(0))
        for at in range(rider.last):
            entry = (entries[at].seconds, vehicles[entries[at].index].number, entries[at].index)
            if entry < nearest:
                nearest = entry
        rider.mate = nearest[2]
        if rider.mate >= 0:
            vehicles[rider.mate].price_s = np.inf


def _compile(sources_checksum: int) -> Callable[..., tuple[Ints, Floats]]:
    """Numba's cache does not notice edits to the other files, but it is keyed on the values that a closure holds."""

    @njit(cache=True)
    def match(
        rider_stops: Floats,
        limit_s: Floats,
        vehicle_stops: Floats,
        kind: int,
        s_per_km: float,
        table: Floats,
        least_s_per_km: Floats,
        greedy: bool,
        ranks: Ints,
        tune,
    ) -> tuple[Ints, Floats]:
        _ = sources_checksum
        tariff = Tariff(kind, s_per_km, table, least_s_per_km)
        vehicle, pickup_s = np.empty(len(limit_s), dtype=np.int64), np.empty(len(limit_s))
        longest_s = 0.0
        for number in range(len(limit_s)):
            vehicle[number], pickup_s[number] = -1, np.nan
            longest_s = max(longest_s, limit_s[number])
        if not len(rider_stops) or not len(vehicle_stops):
            return vehicle, pickup_s
        unlimited_s = np.empty(len(vehicle_stops))
        for number in range(len(unlimited_s)):
            unlimited_s[number] = np.inf
        riders = points_along_curve(rider_stops, limit_s, len(table), ranks)
        vehicles = points_along_curve(vehicle_stops, unlimited_s, np.int64(1), ranks)
        if greedy:
            _match_greedily(riders, vehicles, tariff)
        elif len(riders) <= len(vehicles):
            _match_exactly(riders, vehicles, longest_s, tariff, tune)
        else:
            _match_exactly(vehicles, riders, longest_s, tariff, tune)
        for index in range(len(riders)):
            rider = riders[index]
            if rider.mate >= 0:
                vehicle[rider.number] = vehicles[rider.mate].number
                pickup_s[rider.number] = drive_s(rider, vehicles[rider.mate], tariff)
        return vehicle, pickup_s

    return match


_SOURCES = [*sorted(Path(__file__).parent.glob("*.py")), Path(__file__).parents[1] / "travel" / "tariff.py"]
_match_batch = _compile(zlib.crc32(b"".join(path.read_bytes() for path in _SOURCES)))
