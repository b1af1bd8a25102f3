"""Column names, whatever their case and spacing, and the row of a sheet that holds them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from regime_core.errors import UserError, require

MAX_COLUMNS = 2000
ROWS_ABOVE_HEADER = 100

# A row's number in the file, and its cells.
Row = tuple[int, list[str]]


class NoRowsError(UserError):
    """The file is a table with nothing in it."""


def plain_name(name: str) -> str:
    """`Precipitation (mm)` as `precipitation_mm`."""
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold()))


def name_key(name: str) -> str:
    """What two spellings of a name share: `PULocationID` and `PU Location Id` are one column."""
    return plain_name(name).replace("_", "")


@dataclass(frozen=True)
class Header:
    path: Path
    written: tuple[str, ...]

    def __post_init__(self) -> None:
        require(len(self.written) <= MAX_COLUMNS, f"{self.path} has more than {MAX_COLUMNS:,} columns, the limit.")

    @cached_property
    def names(self) -> list[str]:
        """Plain names, with the column's position added to those that are blank or repeated."""
        names: dict[str, None] = {}
        for position, name in enumerate(map(plain_name, self.written), 1):
            names[name if name and name not in names else f"{name or 'column'}__{position}"] = None
        return list(names)

    @cached_property
    def _keys(self) -> list[str]:
        return list(map(name_key, self.written))

    def find(self, *candidates: str) -> str | None:
        """The plain name of the first candidate that the file has."""
        for candidate, key in zip(candidates, map(name_key, candidates), strict=True):
            count = self._keys.count(key) if key else 0
            require(count < 2, f"{self.path} has {count} columns named '{candidate}'. Rename or remove all but one.")
            if count:
                return self.names[self._keys.index(key)]
        return None

    @property
    def is_numbered(self) -> bool:
        """Whether the columns go by their numbers, as in a file with no header."""
        return self.written == tuple(str(number) for number in range(1, len(self.written) + 1))

    def at_position(self, number: str) -> str | None:
        """The plain name of the column that a number from 1 stands for."""
        is_position = re.fullmatch(r"[1-9][0-9]{0,3}", number) and int(number) <= len(self.written)
        return self.names[int(number) - 1] if is_position else None

    def wanted(self, expect: Collection[str]) -> list[str]:
        """The plain names of the columns that some names or numbers stand for."""
        keys, numbered = set(map(name_key, expect)), set(map(self.at_position, expect))
        return [name for name in self.names if name_key(name) in keys or name in numbered]

    def as_written(self, name: str) -> str:
        return self.written[self.names.index(name)] or str(self.names.index(name) + 1)

    def column(self, *candidates: str) -> str:
        name = self.find(*candidates)
        if name is None and candidates[0] in self.names:  # One without a name of its own, given by its number.
            return candidates[0]
        if name is None:
            raise UserError(f"{self.path} has no column '{candidates[0]}'. Add or rename one; it has {self.listed()}.")
        return name

    def listed(self) -> str:
        shown = [repr(name[:40]) for name in self.written if name]
        return ", ".join(shown[:30]) + (", ..." if len(shown) > 30 else "")


@dataclass(frozen=True)
class Sheet:
    """A table of text. `rows` reads it afresh and leaves out blank rows; `unit` is what their numbers count.

    `uncut_rows` is given where `rows` drops the cells to the right of the header. `top_rows` are the header and
    what stands above it.
    """

    header: Header
    rows: Callable[[], Iterator[Row]]
    unit: str
    delimiter: str | None = None
    header_line: int = 0
    uncut_rows: Callable[[], Iterator[Row]] | None = None
    top_rows: Sequence[Row] = ()


def find_header(rows: Sequence[Row], expect: Collection[str]) -> tuple[int, Row]:
    """The likeliest header among a sheet's first rows, after the number of expected names that it has."""
    # A column's number could be any row's value.
    keys = {name_key(name) for name in expect if not name.isdecimal()}
    filled = [sum(map(bool, cells)) for _, cells in rows]
    usual = Counter(filled).most_common(1)[0][0]
    matches = [len(keys.intersection(map(name_key, cells[:MAX_COLUMNS]))) for _, cells in rows]
    # A title or a note above the table has fewer cells than its rows.
    best = max(range(len(rows)), key=lambda index: (matches[index], filled[index] >= usual, -index))
    return matches[best], rows[best]
