"""What a snapshot is read from: a file's table, posted rows or a DataFrame."""

from datetime import datetime
from pathlib import Path
from typing import Any, Protocol
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from regime_core.arrays import Bools, Floats
from regime_core.errors import UserError, require


class Table(Protocol):
    @property
    def path(self) -> Path: ...

    @property
    def lines(self) -> pd.Index: ...

    def find(self, *candidates: str) -> str | None: ...

    def column(self, *candidates: str) -> str: ...

    def texts(self, name: str) -> list[str]: ...

    def numbers(self, name: str, required: bool = True) -> Floats: ...

    def times(self, name: str, timezone: str, date_order: str | None, required: bool) -> Any: ...

    def times_as_written(self, name: str, date_order: str | None) -> list[datetime | None]: ...

    def error(self, line: object, name: str, problem: str) -> UserError: ...


class FrameTable:
    """`label` is the name of the argument that the frame was given as."""

    def __init__(self, label: str, frame: pd.DataFrame) -> None:
        require(isinstance(frame, pd.DataFrame), f"`{label}` must be a DataFrame, not {type(frame).__name__}.")
        require(frame.columns.is_unique, f"`{label}` has two columns of one name. Remove one.")
        self.path, self.lines, self._frame = Path(label), frame.index, frame

    def find(self, *candidates: str) -> str | None:
        return next((name for name in candidates if name in self._frame), None)

    def column(self, *candidates: str) -> str:
        if (name := self.find(*candidates)) is None:
            raise UserError(f"`{self.path}` has no column '{candidates[0]}'. Add or rename one.")
        return name

    def texts(self, name: str) -> list[str]:
        cells = self._frame[name].to_numpy()
        self._refuse(pd.isna(cells), name, "the value is missing. Fill it in, or remove the row")
        return list(map(str, cells.tolist()))

    def numbers(self, name: str, required: bool = True) -> Floats:
        cells = self._frame[name].to_numpy()
        is_blank = pd.isna(cells)
        numbers = np.array(pd.to_numeric(cells, errors="coerce"), dtype=float)
        self._refuse(~np.isfinite(numbers) & (required | ~is_blank), name, "give a number, such as 12.5")
        return numbers

    def times(self, name: str, timezone: str, date_order: str | None, required: bool) -> Any:
        """Text must be in ISO form, so `date_order` has nothing to settle."""
        column = self._frame[name]
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            column = column.dt.tz_convert(timezone).dt.tz_localize(None)
        elif column.dtype.kind != "M":
            zone, written = ZoneInfo(timezone), self.times_as_written(name, date_order)
            local = [one.astimezone(zone).replace(tzinfo=None) if one and one.tzinfo else one for one in written]
            column = pd.Series(local, dtype="datetime64[us]")
        times = column.to_numpy("datetime64[us]")
        self._refuse(np.isnat(times) & required, name, "the time is missing. Fill it in, or remove the row")
        return times

    def times_as_written(self, name: str, date_order: str | None) -> list[datetime | None]:
        return [self._time(line, name, cell) for line, cell in self._frame[name].items()]

    def error(self, line: object, name: str, problem: str) -> UserError:
        return UserError(f"`{self.path}`, row {line}, column '{name}': {problem}.")

    def _time(self, line: object, name: str, cell: Any) -> datetime | None:
        if pd.isna(cell) or cell == "":
            return None
        try:
            return datetime.fromisoformat(str(cell) if isinstance(cell, datetime | np.datetime64) else cell)
        except (TypeError, ValueError):
            raise self.error(line, name, f"{cell!r:.60} is not a time. Write it as 2024-01-16T08:30") from None

    def _refuse(self, is_wrong: Bools, name: str, problem: str) -> None:
        if is_wrong.any():
            raise self.error(self.lines[is_wrong.argmax()], name, problem)
