"""Trips with exact times and places, as columns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from regime_core.arrays import Bools, Floats, Ints


def rows_of(column: Any, rows: slice | Ints | Bools) -> Any:
    """`column[rows]`. For points `take` is several times as fast, but it would first copy a strided column."""
    if isinstance(rows, np.ndarray) and rows.dtype.kind == "i" and column.flags.c_contiguous:
        return column.take(rows, axis=0)
    return column[rows]


@dataclass(frozen=True)
class Trips:
    """Sorted by `request_s`. The recorded `dropoff_s` and `ride_s` (pickup to drop-off) are NaN if unknown."""

    request_s: Floats
    pickup_xy: Floats
    dropoff_xy: Floats
    dropoff_s: Floats
    ride_s: Floats

    @classmethod
    def of(cls, request_s: Floats, pickup_xy: Floats, dropoff_xy: Floats) -> "Trips":
        """Trips with no recorded durations, from columns in any order of time."""
        request_s = np.asarray(request_s, dtype=float)
        unknown = np.full(len(request_s), np.nan)
        pickup_xy, dropoff_xy = (np.asarray(xy, dtype=float).reshape(-1, 2) for xy in (pickup_xy, dropoff_xy))
        return cls(request_s, pickup_xy, dropoff_xy, unknown, unknown)[np.argsort(request_s, kind="stable")]

    def __len__(self) -> int:
        return len(self.request_s)

    def __getitem__(self, rows: slice | Ints | Bools) -> "Trips":
        return Trips(*(rows_of(column, rows) for column in vars(self).values()))

    def rows_between(self, start_s: float, end_s: float) -> slice:
        """The rows requested at or after `start_s` and before `end_s`."""
        return slice(int(self.request_s.searchsorted(start_s)), int(self.request_s.searchsorted(end_s)))
