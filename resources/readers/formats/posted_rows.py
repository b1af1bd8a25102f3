"""Rows that came as JSON objects, read as a table of the same cells would be."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from regime_core.arrays import Floats
from regime_core.errors import UserError, require
from resources.readers.formats.headers import Header
from resources.readers.formats.json_records import cell_text
from resources.readers.formats.tables import UserTable

MAX_ROWS = 100_000

_LOCAL_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?", re.ASCII)


@dataclass(frozen=True)
class PostedRows(Header):
    """A key that a row lacks is blank. Columns of JSON numbers or plain ISO times skip the slow, general parsers."""

    rows: list[dict[str, Any]]

    @classmethod
    def of(cls, label: str, rows: object) -> "PostedRows":
        if not isinstance(rows, list):
            raise UserError(f'The body needs "{label}": a list of rows, as in [{{"name": value, ...}}, ...].')
        require(len(rows) <= MAX_ROWS, f"{label} has {len(rows):,} rows. Send at most {MAX_ROWS:,} at a time.")
        for line, row in enumerate(rows, 1):
            if not isinstance(row, dict):
                raise UserError(f'{label}, row {line} is not an object. Write it as {{"name": value, ...}}.')
        return cls(Path(label), tuple(dict.fromkeys(chain.from_iterable(rows))), rows)

    @property
    def lines(self) -> pd.Index:
        return pd.RangeIndex(1, len(self.rows) + 1)

    def cells(self, name: str) -> list[Any]:
        key = self.written[self.names.index(self.column(name))]
        return [row.get(key) for row in self.rows]

    def texts(self, name: str) -> list[str]:
        texts = list(map(cell_text, self.cells(name)))
        return texts if all(texts) else self._as_text(name).texts(name)

    def numbers(self, name: str, required: bool = True) -> Floats:
        cells = self.cells(name)
        if set(map(type, cells)) <= ({int, float} if required else {int, float, type(None)}):
            with suppress(OverflowError):
                if not np.isinf(numbers := np.array(cells, dtype=float)).any():
                    return numbers
        return self._as_text(name).numbers(name, required)

    def times(
        self, name: str, timezone: str | None = None, date_order: str | None = None, required: bool = True
    ) -> Any:
        cells = self.cells(name)
        if all(
            type(cell) is str and _LOCAL_ISO.fullmatch(cell) for cell in cells if required or cell not in (None, "")
        ):
            with suppress(ValueError):
                return np.array(cells, dtype="datetime64[us]")
        return self._as_text(name).times(name, timezone, date_order, required)

    def times_as_written(self, name: str, date_order: str | None = None) -> list[datetime | None]:
        return self._as_text(name).times_as_written(name, date_order)

    def error(self, line: object, name: str, problem: str) -> UserError:
        return self._as_text(name).error(line, name, problem)

    def _as_text(self, name: str) -> UserTable:
        column = self.column(name)
        frame = pd.DataFrame({column: [cell_text(cell) or None for cell in self.cells(name)]}, self.lines, dtype="str")
        return UserTable(self.path, (column,), frame, "row", None)
