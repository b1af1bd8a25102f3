"""Matching batch after batch, in tables that are kept from one to the next."""

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.simulation.matching import kernels
from regime_core.simulation.matching.augmenting import INDEX_ROWS, MARK_ROWS
from regime_core.simulation.matching.curve import RANKS, SQUARES_ACROSS
from regime_core.simulation.matching.nearby import BOX_ROWS
from regime_core.simulation.matching.points import SIDE_ROWS
from regime_core.simulation.matching.simd import WIDTH
from regime_core.travel.time_table import PACE_TABLE, TravelTimeTable

# When the lists outgrow this they are forgotten, and made again as they are needed.
_ENTRIES_PER_SEEKER = 64


class Matcher:
    """Serves as many riders as possible and then takes the least total time.

    If it is `greedy`, each rider in turn takes the nearest vehicle left. No batch's result depends on an earlier one.
    """

    def __init__(self, time_table: TravelTimeTable, greedy: bool = False) -> None:
        self._kernel = kernels.match_greedily if greedy else kernels.match_exactly
        paces = time_table.table if time_table.kind == PACE_TABLE else np.empty((0, 0))
        self._constants = (*time_table, _in_lanes(paces), _in_lanes(paces.T), RANKS)
        self._places, self._fewer, self._more = len(paces), 0, 0
        self._tables: tuple[Floats | Ints, ...] = ()

    def match(self, riders: Floats, limit_s: Floats, vehicles: Floats) -> tuple[Ints, Floats]:
        """Each rider's vehicle, or -1, and its pickup seconds, which are at most the rider's `limit_s`.

        Riders and vehicles are stops.
        """
        fewer, more = sorted((len(riders), len(vehicles)))
        if not fewer:
            return np.full(len(riders), -1), np.full(len(riders), np.nan)
        if fewer > self._fewer or more > self._more:
            self._fewer, self._more = max(2 * fewer, self._fewer), max(more + more // 4, self._more)
            self._tables = _tables(self._fewer, self._more, self._places)
        chosen, pickup_s = np.empty(len(riders), dtype=np.int64), np.empty(len(riders))
        self._kernel(riders, limit_s, vehicles, chosen, pickup_s, *self._constants, *self._tables)
        return chosen, pickup_s


def _tables(fewer: int, more: int, places: int) -> tuple[Floats | Ints, ...]:
    """Room for any batch with at most so many points on its smaller and larger side, in the kernel's order."""
    leaves, first_leaf = max(more, SQUARES_ACROSS) // WIDTH + 2, WIDTH
    while first_leaf < leaves:
        first_leaf *= WIDTH
    columns, entries = WIDTH * leaves, _ENTRIES_PER_SEEKER * fewer + leaves
    marks = _empty(MARK_ROWS, columns)
    marks.fill(np.inf)
    return (
        _empty(SIDE_ROWS, columns),
        _empty(SIDE_ROWS, columns),
        np.empty(columns, dtype=np.uint64),
        np.empty(columns, dtype=np.uint64),
        _empty(BOX_ROWS, first_leaf + leaves),
        _empty((first_leaf + leaves) // WIDTH + 1, places),
        np.empty(entries, dtype=np.uint64),
        _empty(entries, WIDTH),
        marks,
        np.zeros((INDEX_ROWS, columns), dtype=np.uint64),
    )


def _empty(rows: int, columns: int) -> Floats:
    """In whole lanes that straddle no cache lines, and an odd number of them, so that rows share no cache set."""
    columns = WIDTH * (-(-columns // WIDTH) | 1)
    room = np.empty(rows * columns + WIDTH)
    skipped = -room.ctypes.data // room.itemsize % WIDTH
    return room[skipped : skipped + rows * columns].reshape(rows, columns)


def _in_lanes(table: Floats) -> Floats:
    padded = _empty(*table.shape)
    padded[:, : table.shape[1]], padded[:, table.shape[1] :] = table, np.inf
    return padded
