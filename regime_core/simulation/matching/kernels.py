"""The compiled matching of one batch, exact or greedy. It works in tables that it is given, and allocates nothing."""

import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.compiling import compiled
from regime_core.simulation.matching.augmenting import Search, forget_lists, settle
from regime_core.simulation.matching.curve import sort_along_curve
from regime_core.simulation.matching.nearby import LEAST_PRICE_S, Lists, Tree, fill_boxes, fill_paces, list_nearby
from regime_core.simulation.matching.points import (
    MATE,
    PRICE_S,
    UNCOUNTED,
    callee,
    drives_s,
    fill_side,
    signed,
    unsigned,
)
from regime_core.simulation.matching.simd import WIDTH, lane_value, least, load
from regime_core.simulation.matching.starting import price_points, price_seekers
from regime_core.travel import time_table as time_table_module
from regime_core.travel.time_table import PACE_TABLE, TravelTimeTable

# These set only the speed, never the optimum.
_THINNING = 4
_SMALL_ENOUGH = 45
_WINDOW_SPACINGS = 1.5
_LEAST_WINDOW_S = 1.0


@callee
def _match_greedily(search: Search, rider_order: Ints, vehicle_order: Ints, count: int) -> None:
    """A taken vehicle gets an infinite price. Of equally near ones, the first in the caller's order is taken."""
    riders, tree, lists, vehicles = search.seekers, search.tree, search.lists, search.tree.points
    column_of = search.indices[0]
    for column in range(count):
        column_of[rider_order[column]] = column
    for turn in range(count):
        rider, end, unlisted_s, window_s = column_of[turn], unsigned(0), 0.0, search.window_s
        while not end and unlisted_s < np.inf:
            end, unlisted_s = list_nearby(riders, rider, tree, unlisted_s + window_s, lists, end)
            window_s *= 2
        nearest, nearest_s = -1, np.inf
        for entry in range(end):
            for lane in range(WIDTH):
                vehicle = signed(lists.leaf[entry]) + lane
                seconds = lists.seconds[entry, lane] + vehicles[PRICE_S, vehicle]
                if seconds < nearest_s or (
                    seconds == nearest_s < np.inf and vehicle_order[vehicle] < vehicle_order[nearest]
                ):
                    nearest, nearest_s = vehicle, seconds
        if end:
            riders[MATE, rider], vehicles[PRICE_S, nearest], leaf = nearest, np.inf, nearest // WIDTH
            tree.boxes[LEAST_PRICE_S, tree.first_leaf + leaf] = least(load(vehicles, PRICE_S, WIDTH * leaf))


def _kernel(greedy: bool, sources_checksum: int) -> Callable[..., None]:
    """Numba's cache does not notice edits to the other files, but it is keyed on the values that a closure holds."""

    @compiled(**UNCOUNTED)
    def match(
        rider_stops: Floats,
        limit_s: Floats,
        vehicle_stops: Floats,
        chosen: Ints,
        pickup_s: Floats,
        kind: int,
        s_per_km: float,
        table: Floats,
        least_s_per_km: Floats,
        table_scale: float,
        short_drive_km: float,
        rider_paces: Floats,
        vehicle_paces: Floats,
        ranks: Ints,
        riders: Floats,
        vehicles: Floats,
        rider_order: Ints,
        vehicle_order: Ints,
        boxes: Floats,
        box_paces: Floats,
        listed_leaf: Ints,
        listed_s: Floats,
        marks: Floats,
        indices: Ints,
    ) -> None:
        """Match an even sample of both sides, then ever larger ones, each starting from the prices of the last.

        The smaller side seeks. Guessed prices may leave a point unmatched above its floor, so then the other seeks.
        """
        _, longest_s, lists = sources_checksum, 0.0, Lists(listed_leaf, listed_s)
        time_table = TravelTimeTable(kind, s_per_km, table, least_s_per_km, table_scale, short_drive_km)
        for number in range(len(limit_s)):
            longest_s = max(longest_s, limit_s[number])
        sort_along_curve(vehicle_stops, vehicle_order, ranks, indices)
        spread_km = sort_along_curve(rider_stops, rider_order, ranks, indices)
        spread_s = _WINDOW_SPACINGS * spread_km * least_s_per_km[signed(rider_stops[0, 2])]
        seekers, seeker_paces, seeking = riders, rider_paces, (rider_stops, limit_s, len(table), rider_order)
        points, point_paces, sought = vehicles, vehicle_paces, (vehicle_stops, limit_s[:0], signed(1), vehicle_order)
        if len(vehicle_stops) < len(rider_stops) and not greedy:
            seekers, seeker_paces, seeking, points, point_paces, sought = (
                points, point_paces, sought, seekers, seeker_paces, seeking
            )  # fmt: skip
        fewer, every, count = len(seeking[0]), signed(1), signed(0)
        # Leaving one more seeker unmatched must cost more than any whole matching.
        floor_s = -(longest_s + 1.0) * (fewer + 1)
        while fewer > _SMALL_ENOUGH * every and not greedy:
            every *= _THINNING
        while every:
            leaves = fill_side(points, sought[0], sought[1], sought[2], sought[3], every)
            tree = Tree(points, leaves, boxes, fill_boxes(boxes, points, leaves), box_paces, time_table)
            if kind == PACE_TABLE:
                fill_paces(box_paces, points, leaves, tree.first_leaf, point_paces)
            guessed, window_s = count > 0, max(spread_s * (every / fewer) ** 0.5, _LEAST_WINDOW_S)
            price_points(seekers, count, tree, lists)
            count = WIDTH * fill_side(seekers, seeking[0], seeking[1], seeking[2], seeking[3], every)
            search = Search(seekers, count, tree, floor_s, window_s, lists, marks, indices)
            if greedy:
                _match_greedily(search, rider_order, vehicle_order, fewer)
                break
            settle(search, price_seekers(search))
            if guessed:
                first_leaf = fill_boxes(boxes, seekers, count // WIDTH)
                tree = Tree(seekers, count // WIDTH, boxes, first_leaf, box_paces, time_table)
                if kind == PACE_TABLE:
                    fill_paces(box_paces, seekers, tree.leaves, first_leaf, seeker_paces)
                search = Search(points, WIDTH * leaves, tree, 0.0, window_s, lists, marks, indices)
                settle(search, forget_lists(marks, search.count))
            # A seeker that had no rivals says nothing of prices.
            for seeker in range(count):
                mate = signed(seekers[MATE, seeker])
                if mate >= 0 and points[PRICE_S, mate] <= 0:
                    seekers[PRICE_S, seeker] = 0.0
            every //= _THINNING
        for rider in range(unsigned(len(rider_stops))):
            number, vehicle = rider_order[rider], signed(riders[MATE, rider])
            chosen[number], pickup_s[number] = -1, np.nan
            if vehicle >= 0:
                seconds = drives_s(riders, rider, vehicles, unsigned(vehicle - vehicle % WIDTH), time_table)
                chosen[number], pickup_s[number] = vehicle_order[vehicle], lane_value(seconds, vehicle % WIDTH)

    return match


_SOURCES = [*sorted(Path(__file__).parent.glob("*.py")), Path(time_table_module.__file__)]
_CHECKSUM = zlib.crc32(b"".join(path.read_bytes() for path in _SOURCES))
match_exactly, match_greedily = _kernel(False, _CHECKSUM), _kernel(True, _CHECKSUM)
