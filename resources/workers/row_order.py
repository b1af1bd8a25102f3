"""Sorting trips on many columns, of which the first few nearly always decide."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regime_core.arrays import Ints
from regime_core.data.clock import column_to_seconds

_MOST_DIGITS = 4
_LARGEST_DIGIT = 2**16 - 1


def sorted_rows(moments: Any, columns: Sequence[Any]) -> Ints:
    """As a stable sort by time and then by each column gives them, with missing values last.

    numpy sorts 16-bit digits by counting, several times as fast as by comparing. Only their ties are compared.
    """
    if not len(moments):
        return np.empty(0, dtype=np.int64)
    digits = list(islice(_digits(moments, columns), _MOST_DIGITS))
    rows = np.lexsort(digits[::-1])
    is_as_next = np.logical_and.reduce([np.diff(digit.take(rows)) == 0 for digit in digits])
    tied = np.flatnonzero(np.append(is_as_next, False) | np.append(False, is_as_next))
    table = pa.table({str(key): column[rows[tied]] for key, column in enumerate((moments, *columns))})
    rows[tied] = rows[tied][pc.sort_indices(table, [(key, "ascending") for key in table.column_names]).to_numpy()]
    return rows


def _digits(moments: Any, columns: Sequence[Any]) -> Iterator[Any]:
    """Most significant first. They end with the first that rounds, as no later one could be trusted."""
    since_s = column_to_seconds(moments) - column_to_seconds(moments.min())
    second = since_s.astype(np.uint32)
    yield from ((second >> 16).astype(np.uint16), second.astype(np.uint16))
    is_exact = np.array_equal(second, since_s)
    for column in columns:
        if not is_exact or column.dtype.kind == "M":
            return
        above = column.astype(float) - np.fmin.reduce(column)
        span = np.fmax.reduce(above)
        is_exact = not (span >= _LARGEST_DIGIT or (np.floor(column) < column).any())
        scale = 1 if is_exact or not span else (_LARGEST_DIGIT - 1) / span
        yield np.fmin(above * scale, _LARGEST_DIGIT).astype(np.uint16)  # NaN becomes the largest.
