"""One batch's matching: exact, or greedy."""

import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numba import njit

from regime_core.matching.augmenting import settle
from regime_core.matching.curve import HILBERT_RANKS, curve_order
from regime_core.matching.lanes import WIDTH, lane_value, load, maximum, store
from regime_core.matching.nearby import Tree, empty_lists, list_nearby, tree_of
from regime_core.matching.points import LIMIT_S, MATE, PRICE_S, allocating, drives_s, side_of
from regime_core.arrays import Floats, Ints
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


TUNE = np.array([25.0, 30, 4, 0, 0.5, 2, 0, 0] + [0] * 8)


@allocating
def _guess_prices(coarse_seekers: Floats, coarse_points: Floats, tree: Tree, margin_s) -> None:
    """Price each point at the most that a seeker of the coarser matching, where it had rivals, would have paid."""
    lists = empty_lists(tree.points.shape[1] // WIDTH + 1)
    for seeker in range(np.uint64(coarse_seekers.shape[1])):
        mate, level_s = int(coarse_seekers[MATE, seeker]), -coarse_seekers[PRICE_S, seeker] - margin_s
        if mate < 0 or coarse_points[PRICE_S, mate] > 0:
            for entry in range(list_nearby(coarse_seekers, seeker, tree, level_s, 0.0, lists, np.int64(0))[0]):
                leaf, offers_s = lists.leaf[entry], level_s - load(lists.seconds, entry, 0)
                store(tree.points, PRICE_S, leaf, maximum(offers_s, load(tree.points, PRICE_S, leaf)))


@allocating
def _match_greedily(riders: Floats, rider_order: Ints, tree: Tree, vehicle_order: Ints) -> None:
    lists, in_turn = empty_lists(len(vehicle_order) // WIDTH + 2), np.empty(len(rider_order), dtype=np.uint64)
    for rider in range(len(rider_order)):
        in_turn[rider_order[rider]] = rider
    for rider in in_turn:
        nearest, nearest_s = -1, np.inf
        for entry in range(list_nearby(riders, rider, tree, np.inf, _TIE_S, lists, np.int64(0))[0]):
            for lane in range(WIDTH):
                vehicle = np.int64(lists.leaf[entry]) + lane
                seconds = lists.seconds[entry, lane] + tree.points[PRICE_S, vehicle]
                if seconds < nearest_s or (
                    seconds == nearest_s < np.inf and vehicle_order[vehicle] < vehicle_order[nearest]
                ):
                    nearest, nearest_s = vehicle, seconds
        if nearest >= 0:
            riders[MATE, rider], tree.points[PRICE_S, nearest] = nearest, np.inf


def _compile(sources_checksum: int) -> Callable[..., tuple[Ints, Floats]]:
    """Numba's cache does not notice edits to the other files, but it is keyed on the values that a closure holds."""

    @njit(cache=True, error_model="numpy", no_cfunc_wrapper=True)
    def match(
        rider_stops: Floats,
        limit_s: Floats,
        vehicle_stops: Floats,
        kind: int,
        s_per_km: float,
        table: Floats,
        least_s_per_km: Floats,
        table_scale: float,
        greedy: bool,
        ranks: Ints,
        tune,
    ) -> tuple[Ints, Floats]:
        _ = sources_checksum
        tariff = Tariff(kind, s_per_km, table, least_s_per_km, table_scale)
        chosen, pickup_s = np.empty(len(limit_s), dtype=np.int64), np.empty(len(limit_s))
        longest_s = 0.0
        for number in range(len(limit_s)):
            chosen[number], pickup_s[number] = -1, np.nan
            longest_s = max(longest_s, limit_s[number])
        fewer = min(len(rider_stops), len(vehicle_stops))
        if not fewer:
            return chosen, pickup_s
        rider_order, vehicle_order = curve_order(rider_stops, ranks), curve_order(vehicle_stops, ranks)
        # Leaving one more point unmatched must cost more than any whole matching.
        floor_s = -(longest_s + 1.0) * (fewer + 1)
        every, thin = np.int64(1), int(tune[2])
        while not greedy and fewer > tune[1] * every:
            every *= thin
        coarsest, seekers, points = every, rider_stops, rider_stops
        while True:
            riders = side_of(rider_stops, limit_s, len(table), rider_order, every)
            vehicles = side_of(vehicle_stops, limit_s[:0], np.int64(1), vehicle_order, every)
            if greedy:
                _match_greedily(riders, rider_order, tree_of(vehicles, tariff), vehicle_order)
                break
            coarse_seekers, coarse_points = seekers, points
            seekers, points = (riders, vehicles) if fewer == len(rider_stops) else (vehicles, riders)
            window_s = tune[0] * (fewer / every / 160) ** -tune[4]
            if every < coarsest:
                _guess_prices(coarse_seekers, coarse_points, tree_of(points, tariff), tune[3] * window_s)
            for seeker in range(seekers.shape[1]):
                seekers[PRICE_S, seeker] = np.inf
            settle(seekers, tree_of(points, tariff), floor_s, window_s * (tune[5] if every == coarsest else 1), tune[8:12])
            if every < coarsest:
                settle(points, tree_of(seekers, tariff), 0.0, window_s, tune[12:])
            if every == 1:
                break
            every //= thin
        for rider in range(np.uint64(len(rider_order))):
            vehicle = int(riders[MATE, rider])
            if vehicle >= 0:
                seconds = drives_s(riders, rider, vehicles, vehicle - vehicle % WIDTH, tariff)
                chosen[rider_order[rider]] = vehicle_order[vehicle]
                pickup_s[rider_order[rider]] = lane_value(seconds, vehicle % WIDTH)
        return chosen, pickup_s

    return match


_SOURCES = [*sorted(Path(__file__).parent.glob("*.py")), ]
_match_batch = _compile(zlib.crc32(b"".join(path.read_bytes() for path in _SOURCES)))
