"""Tables on standard output, at the terminal's width."""

from collections.abc import Collection
from typing import Literal

import pandas as pd
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

_PIPED_WIDTH = 200
_COLUMN_GAP = 2


def print_table(frame: pd.DataFrame, title: str | None = None, left: Collection[str] = ()) -> None:
    """The first column, and those in `left`, hold words; the rest hold figures."""
    table = Table(
        title=Text(title) if title else None,
        title_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        collapse_padding=True,
    )
    # Left to itself, rich would break a cell's words as soon as a heading's.
    wraps_headings_only = fits(frame) and _table_width(frame, whole_headings=True) > _console().width
    for position, name in enumerate(frame.columns):
        side: Literal["left", "right"] = "left" if position == 0 or name in left else "right"
        width = _column_width(frame[name], whole_heading=False) if wraps_headings_only else None
        table.add_column(Text(name), justify=side, overflow="fold", width=width)
    for row in frame.itertuples(index=False):
        table.add_row(*(Text(str(cell)) for cell in row))
    _console().print(table)


def fits(frame: pd.DataFrame) -> bool:
    """Whether every cell can stay on one line."""
    return _table_width(frame, whole_headings=False) <= _console().width


def _table_width(frame: pd.DataFrame, whole_headings: bool) -> int:
    return sum(_column_width(frame[name], whole_headings) + _COLUMN_GAP for name in frame.columns)


def _column_width(column: pd.Series, whole_heading: bool) -> int:
    heading = [str(column.name)] if whole_heading else str(column.name).split()
    return max(cell_len(str(text)) for text in (*heading, *column))


def _console() -> Console:
    return Console(width=None if Console().is_terminal else _PIPED_WIDTH)
