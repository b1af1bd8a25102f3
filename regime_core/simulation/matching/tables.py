"""The room that the matching works in: few arrays, since each one lengthens both a call and its compilation."""

from typing import NamedTuple

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.simulation.matching.curve import LEAST_COLUMNS
from regime_core.simulation.matching.nearby import BOX_ROWS
from regime_core.simulation.matching.points import MEMBER_ROWS, POINT_ROWS
from regime_core.simulation.matching.search import INDEX_ROWS, MARK_ROWS
from regime_core.simulation.matching.simd import WIDTH
from regime_core.travel.time_table import PACE_TABLE, TravelTimeTable

# The first row of each part of `floats`, and of `ints`. The listed leaves run on through all its last rows.
RIDER_POINTS, VEHICLE_POINTS, BOXES, MARKS = 0, POINT_ROWS, 2 * POINT_ROWS, 2 * POINT_ROWS + BOX_ROWS
RIDER_MEMBERS, VEHICLE_MEMBERS, INDICES, LISTED_LEAF = 0, MEMBER_ROWS, 2 * MEMBER_ROWS, 2 * MEMBER_ROWS + INDEX_ROWS
# When the lists outgrow this they are forgotten, and made again as they are needed.
_ENTRIES_PER_SEEKER = 64


class Tables(NamedTuple):
    """`paces` has a row for each place of a rider, then for each place of a vehicle, then for each box."""

    floats: Floats
    ints: Ints
    paces: Floats
    listed_s: Floats

    @classmethod
    def of(cls, fewer: int, more: int, time_table: TravelTimeTable) -> "Tables":
        """Room for any batch with at most so many stops on its smaller and its larger side."""
        leaves, first_leaf = max(more, LEAST_COLUMNS) // WIDTH + 2, WIDTH
        while first_leaf < leaves:
            first_leaf *= WIDTH
        floats = _empty(MARKS + MARK_ROWS, max(WIDTH * leaves, first_leaf + leaves))
        floats[MARKS:] = np.inf
        columns, entries = floats.shape[1], _ENTRIES_PER_SEEKER * fewer + leaves
        ints = np.empty((LISTED_LEAF + entries // columns + 1, columns), dtype=np.int64)
        ints[INDICES:LISTED_LEAF] = 0
        table = time_table.table if time_table.kind == PACE_TABLE else np.empty((0, 0))
        places = len(table)
        paces = _empty(2 * places + (first_leaf + leaves) // WIDTH + 1, places)
        paces[: 2 * places, :places], paces[: 2 * places, places:] = np.vstack([table, table.T]), np.inf
        return cls(floats, ints, paces, _empty(entries, WIDTH))


def _empty(rows: int, columns: int) -> Floats:
    """In whole lanes that straddle no cache lines, and an odd number of them, so that rows spread over the cache."""
    columns = WIDTH * (-(-columns // WIDTH) | 1)
    room = np.empty(rows * columns + WIDTH)
    skipped = -room.ctypes.data // room.itemsize % WIDTH
    return room[skipped : skipped + rows * columns].reshape(rows, columns)
