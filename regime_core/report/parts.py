"""What a page is made of. Parts hold plain text; only the templates make markup."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:  # The terminal shows tables too, and matplotlib is slow to import.
    from matplotlib.figure import Figure

Row = Mapping[str, Any]
Cell = Callable[[Row], str]

MISSING = "\N{EN DASH}"
MOST_ROWS_SHOWN = 60

_STARTS_LIKE_A_NUMBER = re.compile(rf"([<+-] ?)?\d[\d.,e+-]*( ?%| ?[a-zA-Z]{{1,2}}| to .*)?$|{MISSING}$|$")


@dataclass(frozen=True)
class Tile:
    label: str
    figure: str
    detail: str


@dataclass(frozen=True)
class Chart:
    caption: str
    figure: "Figure"
    note: str = ""


@dataclass(frozen=True, eq=False)
class Table:
    """`frame` is saved whole as CSV. `cells` make the columns that are shown, by heading; by default, all of them.

    A `wordy` table holds sentences, so on a phone each row becomes a card.
    """

    caption: str
    frame: pd.DataFrame
    cells: Mapping[str, Cell] = field(default_factory=dict)
    note: str = ""
    folded: bool = False
    wordy: bool = False
    stands_out: Callable[[Row], bool] = lambda row: False

    def records(self) -> list[Row]:
        return self.frame.head(MOST_ROWS_SHOWN).to_dict("records")

    def text(self) -> pd.DataFrame:
        if not self.cells:
            return self.frame.head(MOST_ROWS_SHOWN).astype(object).map(plain)
        rows = [[cell(row) for cell in self.cells.values()] for row in self.records()]
        return pd.DataFrame(rows, columns=list(self.cells))


@dataclass(frozen=True)
class Listing:
    caption: str
    text: str


@dataclass(frozen=True)
class Caution:
    text: str


Part = str | Caution | Chart | Table | Listing


@dataclass(frozen=True)
class Section:
    """A plain string is a paragraph. A section with no parts is left out."""

    title: str
    parts: Sequence[Part]


def shown(column: str, pattern: str = "{}", missing: str = MISSING) -> Cell:
    return lambda row: missing if pd.isna(row.get(column)) else pattern.format(row[column])


def shown_change(column: str) -> Cell:
    return shown(column, "{:+z.1f}%")


def shown_interval(low: str, high: str) -> Cell:
    return lambda row: MISSING if pd.isna(row[low]) else f"{row[low]:+z.1f} to {row[high]:+z.1f}%"


def shown_p(column: str) -> Cell:
    exact = shown(column, "{:.3f}")
    return lambda row: "< 0.001" if pd.notna(row[column]) and row[column] < 0.001 else exact(row)


def shown_moment(column: str) -> Cell:
    return shown(column, "{:%a %Y-%m-%d %H:%M}")


def shown_plain(column: str) -> Cell:
    return lambda row: plain(row[column])


def plain(value: Any) -> str:
    """Any value, with as many digits as a reader can use."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return MISSING
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if pd.api.types.is_float(value):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:z.4g}"
    if pd.api.types.is_integer(value):
        return f"{value:,}" if abs(value) >= 10_000 else str(value)
    return f"{value:%Y-%m-%d %H:%M}" if isinstance(value, datetime) else str(value)


def holds_numbers(texts: pd.Series) -> bool:
    return all(_STARTS_LIKE_A_NUMBER.match(text) for text in texts)
