"""The compiled matching of one batch, exact or greedy. It works in tables that it is given, and allocates nothing."""

import math
import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.compiling import UNCOUNTED, compiled
from regime_core.simulation.matching import tables
from regime_core.simulation.matching.augmenting import settle
from regime_core.simulation.matching.curve import sort_along_curve
from regime_core.simulation.matching.greedy import take_in_turn
from regime_core.simulation.matching.nearby import Lists, tree_of
from regime_core.simulation.matching.points import MATE, NUMBER, POINT, PRICE_S, Side, drives_s, fill_side, sample_size
from regime_core.simulation.matching.search import Search, forget_lists
from regime_core.simulation.matching.simd import WIDTH, lane_value
from regime_core.simulation.matching.starting import price_points, price_seekers
from regime_core.simulation.matching.unchecked import Table, inlined, integer, unchecked
from regime_core.travel import time_table as time_table_module
from regime_core.travel.time_table import PACE_TABLE, TravelTimeTable

# These set only the speed, and the choice among equally good matchings.
_THINNING = 4
_SMALL_ENOUGH = 45
_WINDOW_SPACINGS = 1.5
_LEAST_WINDOW_S = 1.0
_ALIKE = 0.85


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
        floats: Floats,
        ints: Ints,
        all_paces: Floats,
        listed_s: Floats,
    ) -> None:
        """Match an even sample of both sides, then ever larger ones, each starting from the prices of the last.

        The smaller side seeks. Guessed prices may leave a point unmatched above its floor, so then the other seeks.
        Joining riders lengthens some limits. If no pickup needs that, the optimum is the true one. If one does, only
        riders with the same limit are joined from then on, and a matching of all is made again.
        """
        _, places, limits_s = sources_checksum, len(table), unchecked(limit_s, 0)
        time_table = TravelTimeTable(
            kind, s_per_km, unchecked(table, 0), unchecked(least_s_per_km, 0), table_scale, short_drive_km
        )
        points, members = unchecked(floats, tables.RIDER_POINTS), unchecked(ints, tables.RIDER_MEMBERS)
        stops, paces = unchecked(rider_stops, 0), unchecked(all_paces, 0)
        riders = Side(stops, len(rider_stops), limits_s, True, places, paces, points, members)
        # Without a table of paces there are no such rows, and nothing reads them.
        pace_rows = places * (kind == PACE_TABLE)
        points, members = unchecked(floats, tables.VEHICLE_POINTS), unchecked(ints, tables.VEHICLE_MEMBERS)
        stops, paces = unchecked(vehicle_stops, 0), unchecked(all_paces, pace_rows)
        vehicles = Side(stops, len(vehicle_stops), limits_s, False, 1, paces, points, members)
        boxes, paces = unchecked(floats, tables.BOXES), unchecked(all_paces, 2 * pace_rows)
        marks, indices = unchecked(floats, tables.MARKS), unchecked(ints, tables.INDICES)
        lists = Lists(unchecked(ints, tables.LISTED_LEAF), unchecked(listed_s, 0), len(listed_s))

        sort_along_curve(vehicles)
        spread_s = sort_along_curve(riders) * time_table.least_s_per_km[integer(riders.stops[0, 2])]
        smaller, larger = (riders, vehicles) if greedy or riders.size <= vehicles.size else (vehicles, riders)
        seeking, sought, longest_s = smaller.members, larger.members, 0.0
        for number in range(riders.size):
            longest_s = max(longest_s, limits_s[number])
        # Leaving one more seeker unmatched must cost more than any whole matching.
        floor_s = -(longest_s + 1.0) * (smaller.size + 1)
        every, count, alike = integer(1), integer(0), np.inf if greedy else _ALIKE
        while smaller.size > _SMALL_ENOUGH * every and not greedy:
            every *= _THINNING
        while every:
            window_s = max(_WINDOW_SPACINGS * spread_s * math.sqrt(every / smaller.size), _LEAST_WINDOW_S)
            columns, guessed = fill_side(larger, every, alike), count > 0
            tree = tree_of(larger, columns, boxes, paces, places, time_table)
            price_points(smaller.points, count, tree, lists)
            count = fill_side(smaller, every, alike)
            search = Search(smaller.points, seeking, count, tree, sought, floor_s, window_s, lists, marks, indices)
            if greedy:
                take_in_turn(search, riders.size)
            else:
                settle(search, price_seekers(search))
                if guessed:
                    tree = tree_of(smaller, count, boxes, paces, places, time_table)
                    search = Search(larger.points, sought, columns, tree, seeking, 0.0, window_s, lists, marks, indices)
                    settle(search, forget_lists(marks, columns))
                # A seeker that had no rivals says nothing of the next prices.
                for member in range(sample_size(smaller.size, every)):
                    mate = seeking[MATE, member]
                    if mate >= 0 and larger.points[PRICE_S, sought[POINT, mate]] <= 0:
                        smaller.points[PRICE_S, seeking[POINT, member]] = 0.0
            in_time = _write_pickups(riders, vehicles, every, time_table, unchecked(chosen, 0), unchecked(pickup_s, 0))
            if every > 1 or in_time or alike >= 1:
                every //= _THINNING
            if not in_time:
                alike = 1.0

    return match


@inlined
def _write_pickups(
    riders: Side, vehicles: Side, every: int, time_table: TravelTimeTable, chosen: Table, pickup_s: Table
) -> bool:
    """Returns whether each is within its own rider's limit."""
    in_time = True
    for member in range(sample_size(riders.size, every)):
        number, mate = riders.members[NUMBER, member], riders.members[MATE, member]
        chosen[number], pickup_s[number] = -1, np.nan
        if mate >= 0:
            rider, vehicle = riders.members[POINT, member], vehicles.members[POINT, mate]
            seconds = drives_s(riders.points, rider, vehicles.points, vehicle - vehicle % WIDTH, time_table)
            chosen[number], pickup_s[number] = vehicles.members[NUMBER, mate], lane_value(seconds, vehicle % WIDTH)
            in_time &= pickup_s[number] <= riders.limit_s[number]
    return in_time


_SOURCES = [*sorted(Path(__file__).parent.glob("*.py")), Path(time_table_module.__file__)]
_CHECKSUM = zlib.crc32(b"".join(path.read_bytes() for path in _SOURCES))
match_exactly, match_greedily = _kernel(False, _CHECKSUM), _kernel(True, _CHECKSUM)
