"""Making columns of tens of millions of trips piece by piece, so that no step needs a second copy of them."""

import mmap
from collections.abc import Iterable
from typing import Any

import numpy as np

from regime_core.arrays import Ints
from regime_core.data.trips import Trips, rows_of

ROWS_A_PIECE = 2**17


def lean(column: Any) -> Any:
    """The same values. If they are all one, as where a publisher gives no coordinates, they take no memory."""
    if not len(column) or not any(column.strides):
        return column
    first = column.flat[0]
    if first < column.flat[-1] or first > column.flat[-1]:  # Most columns need no further look.
        return column
    is_constant = (np.isnan(column) if np.isnan(first) else column == first).all()
    return np.broadcast_to(first, column.shape) if is_constant else column


def release_pages(*columns: Any) -> None:
    """Hands back what has been read of columns that are mapped from files. Any other column is left alone.

    The system keeps one copy for all processes, yet counts it against each, and Dask kills workers by that count.
    """
    for column in columns:
        while isinstance(column, np.ndarray):
            column = column.base
        if isinstance(column, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
            column.madvise(mmap.MADV_DONTNEED)


def taken(column: Any, rows: slice | Ints) -> Any:
    """A copy of some rows from all over a long column."""
    values = column[rows].copy() if isinstance(rows, slice) else rows_of(column, rows)
    release_pages(column)
    return values


class GrowingColumn:
    """Filled part by part, so that each part can be freed. It stays lean for as long as its values are all one."""

    def __init__(self, total: int) -> None:
        self._total, self._filled = total, 0
        self.values: Any = None

    def append(self, part: Any) -> None:
        shape, start = (self._total, *part.shape[1:]), self._filled
        self._filled += len(part)
        if start == 0:
            self.values = np.broadcast_to(part.flat[0] if len(part) else part.dtype.type(0), shape)
        is_lean, dtype = not self.values.flags.writeable, np.result_type(self.values, part)
        distinct = part if any(part.strides) else part[:1]
        if is_lean and np.array_equal(distinct, self.values[: len(distinct)], equal_nan=True):
            return
        if is_lean or dtype != self.values.dtype:
            earlier, self.values = self.values[:start], np.empty(shape, dtype)
            self.values[:start] = earlier
        self.values[start : self._filled] = part


def join_in_order(pieces: Iterable[tuple[Trips, Ints]], total: int) -> tuple[Trips, Ints]:
    """Joins sorted pieces, each with the rows that its trips had in it, as a stable sort of all the rows would."""
    columns: list[Any] = []
    start = 0
    for trips, rows in pieces:
        parts, end = [*vars(trips).values(), (start + rows).astype(np.int32)], start + len(trips)
        columns = columns or [np.empty((total, *part.shape[1:]), part.dtype) for part in parts]
        for column, part in zip(columns, parts, strict=True):
            column[start:end] = part
        request_s = columns[0]
        if (first_later := request_s[:start].searchsorted(trips.request_s[0], side="right")) < start:
            overlap = slice(first_later, start + trips.request_s.searchsorted(request_s[start - 1]))
            order = np.argsort(request_s[overlap], kind="stable")
            for column in columns:
                column[overlap] = column[overlap][order]
        start = end
    return Trips(*columns[:-1]), columns[-1]
