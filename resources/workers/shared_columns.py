"""Columns in files that all of a run's workers map into memory. Each day is made once, by the first to need it."""

import json
import mmap
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from regime_core.data.columns import lean
from resources.warehouse.atomic import write_text

Columns = dict[str, Any]


@dataclass(frozen=True)
class SharedColumns:
    """A column's file has a place for every day of `rows_by_day`, and takes disk space only for those made."""

    folder: Path
    rows_by_day: Mapping[float, int]

    def mapped(self, days: Sequence[float], make: Callable[[float], Columns]) -> Columns:
        """Of consecutive days, read-only. A column whose values are all one takes neither disk nor memory."""
        self.folder.mkdir(parents=True, exist_ok=True)
        # At first it passes over the days that others are making, so that workers share the work.
        for timeout_s in (0, -1):
            for day in days:
                if not self._listing(day).exists():
                    self._make(day, make, timeout_s)
        listings = {day: json.loads(self._listing(day).read_bytes()) for day in days}
        return {name: self._column(name, {day: listings[day][name] for day in days}) for name in listings[days[0]]}

    def _make(self, day: float, make: Callable[[float], Columns], timeout_s: float) -> None:
        try:
            with FileLock(self._listing(day).with_suffix(".lock"), timeout_s):
                if not self._listing(day).exists():
                    listing = {name: self._stored(name, day, values) for name, values in make(day).items()}
                    write_text(self._listing(day), json.dumps(listing))
        except Timeout:
            return

    def _stored(self, name: str, day: float, values: Any) -> dict[str, Any]:
        if len(values) != self.rows_by_day[day]:
            raise OSError("the trips changed during the run")
        about = {"dtype": values.dtype.str, "shape": values.shape[1:]}
        if not any(lean(values).strides):
            return about | {"constant": repr(values.flat[0].item())}
        self._write(name, day, values)
        return about

    def _column(self, name: str, listings: Mapping[float, dict[str, Any]]) -> Any:
        first_day, first = next(iter(listings.items()))
        dtype, shape = np.dtype(first["dtype"]), (sum(self.rows_by_day[day] for day in listings), *first["shape"])
        if "constant" in first and all(one == first for one in listings.values()):
            return np.broadcast_to(dtype.type(first["constant"]), shape)
        for day, one in listings.items():
            if "constant" in one and not (filled := self.folder / f"{day:.0f} {name}.filled").exists():
                self._write(name, day, np.full((self.rows_by_day[day], *shape[1:]), dtype.type(one["constant"])))
                filled.touch()
        row_bytes = dtype.itemsize * int(np.prod(shape[1:]))
        page, within = divmod(self._first_row(first_day) * row_bytes, mmap.ALLOCATIONGRANULARITY)
        with (self.folder / name).open("rb") as file:
            size, offset = within + shape[0] * row_bytes, page * mmap.ALLOCATIONGRANULARITY
            return np.ndarray(
                shape, dtype, mmap.mmap(file.fileno(), size, access=mmap.ACCESS_READ, offset=offset), within
            )

    def _write(self, name: str, day: float, values: Any) -> None:
        # Not through a mapping, which a full disk would answer with a signal in place of an error.
        with os.fdopen(os.open(self.folder / name, os.O_RDWR | os.O_CREAT, 0o666), "r+b") as file:
            file.seek(self._first_row(day) * values[:1].nbytes)
            file.write(np.ascontiguousarray(values).data)

    def _first_row(self, day: float) -> int:
        return dict(zip(self.rows_by_day, accumulate(self.rows_by_day.values(), initial=0), strict=False))[day]

    def _listing(self, day: float) -> Path:
        """Written last, so that a day that a killed worker left half made is made again."""
        return self.folder / f"{day:.0f}.json"
