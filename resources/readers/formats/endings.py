"""Whether a CSV stops in the middle of a row, as a download that ended early does."""

import csv
import re
from collections import deque
from pathlib import Path

from resources.readers.formats.packing import MB, is_packed
from resources.readers.formats.text import encoding_of, head_of, open_text

_TAIL_BYTES = MB // 4
_ENOUGH_ROWS = 100


def is_cut_off(path: Path, delimiter: str) -> bool:
    """Its last line has no line end, and is less than the rows above it."""
    *above, last = _tail(path).replace("\r", "\n").split("\n")
    try:
        rows = [cells for cells in csv.reader(above[1:], delimiter=delimiter) if cells]
        (cells,) = csv.reader([last], delimiter=delimiter)
    except csv.Error:
        return False
    if not rows or not last.strip("\x1a\x00 "):
        return False
    width = len(rows[-1])
    if sum(len(row) == width for row in rows) < 0.9 * len(rows):  # This writer leaves out blanks at the end.
        return False
    if len(cells) < width:
        return not _is_footer(cells[0], rows[-1][0])
    if last.count('"') % 2:
        return not any(line.count('"') % 2 for line in above[1:])
    return len(rows) >= _ENOUGH_ROWS and len(cells[-1]) < min(len(row[-1]) for row in rows) - 1


def _is_footer(cell: str, cell_above: str) -> bool:
    """Such as `Total` or `(900 rows)`."""
    is_words_under_number = bool(re.match(r"[^\d-]", cell) and re.fullmatch(r"[-\d][-+/.:,\d TZAPM]*", cell_above))
    return is_words_under_number or (" " in cell and " " not in cell_above)


def _tail(path: Path) -> str:
    if is_packed(path) or not encoding_of(head_of(path)).startswith("utf-8"):
        with open_text(path) as text:
            return "".join(deque(iter(lambda: text.read(_TAIL_BYTES), ""), 2))
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
        return file.read().decode("utf-8", "replace")
