"""Small tables, such as weather or a fleet, read whole. A value that cannot be read is an error naming its line."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from regime_core.arrays import Floats
from regime_core.errors import UserError
from resources.readers.formats.headers import Header, Row, Sheet
from resources.readers.formats.numbers import MISSING, decimal_mark_of, is_undecided, parse_number, undecided_advice
from resources.readers.formats.packing import MB
from resources.readers.formats.parquet import check_rows, damaged_parquet, open_parquet
from resources.readers.formats.sheets import form_of, open_sheet
from resources.readers.formats.times import TIME_ADVICE, TimeSpelling, settle_date_order

MAX_TABLE_BYTES = 256 * MB
MAX_TABLE_ROWS = 2_000_000


@dataclass(frozen=True)
class UserTable(Header):
    """`frame` holds trimmed text under plain names, missing where blank. Its index is the line in the file."""

    frame: pd.DataFrame
    unit: str
    delimiter: str | None

    @property
    def lines(self) -> pd.Index:
        return self.frame.index

    def texts(self, name: str, required: bool = True) -> list[str]:
        return [text or "" for text in self._parsed(name, str, required, "", missing=("",))]

    def numbers(self, name: str, required: bool = True) -> Floats:
        """NaN where a value is missing and not required."""
        values = self.frame[self.column(name)].dropna()
        mark = decimal_mark_of(values[:5000], self.frame[:200].stack().dropna(), self.delimiter)
        if mark is None:
            line = next(line for line, text in values.items() if "," in text and is_undecided(text))
            raise self.error(line, name, undecided_advice(values[line]))
        advice = "a number. Write it like 12.5"
        return np.array(self._parsed(name, lambda text: parse_number(text, mark), required, advice), dtype=float)

    def times(
        self, name: str, timezone: str | None = None, date_order: str | None = None, required: bool = True
    ) -> Any:
        """Naive local times as datetime64[us], NaT where missing and not required."""
        order = settle_date_order(self.path, self.frame[self.column(name)].dropna(), date_order)
        moments = self._parsed(name, TimeSpelling(timezone, order).local, required, f"a time. {TIME_ADVICE}")
        return np.array(moments, dtype="datetime64[us]")

    def times_as_written(self, name: str, date_order: str | None = None) -> list[datetime | None]:
        """Each keeps its offset, if it has one. A missing one is None."""
        order = settle_date_order(self.path, self.frame[self.column(name)].dropna(), date_order)
        return self._parsed(name, TimeSpelling(None, order).as_written, False, f"a time. {TIME_ADVICE}")

    def error(self, line: object, name: str, problem: str) -> UserError:
        return UserError(f"{self.path}, {self.unit} {line}, column '{name}': {problem}.")

    def _parsed(
        self, name: str, parse: Callable[[str], Any], required: bool, kind: str, missing: Collection[str] = MISSING
    ) -> list[Any]:
        values = []
        for line, text in self.frame[self.column(name)].fillna("").items():
            is_missing = text.lower() in missing
            if is_missing and required:
                raise self.error(line, name, f"the value is missing. Fill it in, or remove the {self.unit}")
            values.append(None if is_missing else parse(text))
            if values[-1] is None and not is_missing:
                raise self.error(line, name, f"{text[:60]!r} is not {kind}")
        return values


def read_table(path: Path, expect: Collection[str] = ()) -> UserTable:
    """A CSV, xlsx, JSON or parquet file. The expected names tell the header from a title or notes above it."""
    form = form_of(path)
    return table_of(_parquet_sheet(path) if form == "parquet" else open_sheet(path, form, expect, MAX_TABLE_BYTES))


def table_of(sheet: Sheet) -> UserTable:
    path = sheet.header.path
    rows = list(islice(sheet.rows(), MAX_TABLE_ROWS + 1))
    check_rows(path, len(rows), MAX_TABLE_ROWS)
    cells = [_fitted(sheet, row) for row in rows]
    frame = pd.DataFrame(cells, index=[line for line, _ in rows], columns=sheet.header.names, dtype="str")
    return UserTable(path, sheet.header.written, frame, sheet.unit, sheet.delimiter)


def _fitted(sheet: Sheet, row: Row) -> list[str | None]:
    (line, cells), width = row, len(sheet.header.written)
    if any(cells[width:]):
        raise UserError(
            f"{sheet.header.path}, line {line} has {len(cells)} values under {width} column names. "
            f"Put quotes around any value that holds {sheet.delimiter!r}, or name the other columns."
        )
    return [cell or None for cell in cells[:width]] + [None] * (width - len(cells))


def _parquet_sheet(path: Path) -> Sheet:
    with open_parquet(path, MAX_TABLE_ROWS) as file:
        try:
            table = file.read()
            columns = [["" if one is None else str(one).strip() for one in column.to_pylist()] for column in table]
        except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
            raise damaged_parquet(path, error) from None
    header = Header(path, tuple(table.column_names))
    return Sheet(header, lambda: enumerate(map(list, zip(*columns, strict=True)), 1), "row")
