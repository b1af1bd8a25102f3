"""Signs that a file holds only a part of what was exported."""

import calendar
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from regime_core.data.clock import DAY_S, to_datetime, to_seconds
from resources.readers.formats.endings import is_cut_off
from resources.readers.formats.sheets import form_of
from resources.readers.trips.file_months import is_part_of_a_month, month_in_name
from resources.readers.trips.sample import Sample

# What fits under a header in a sheet of Excel, old and new.
_SHEET_ROWS = (65_535, 1_048_575)
_FEW_ROWS, _FEW_DAYS = 50, 3


def missing_rows(sample: Sample) -> Iterator[str]:
    scan = sample.reader.scan
    is_cut = bool(scan.delimiter and is_cut_off(scan.path, scan.delimiter))
    if is_cut:
        yield "The last line is cut off in mid-row, so later rows may be missing. Export or download it again."
    if sample.file_rows in _SHEET_ROWS:
        yield (
            f"There are exactly {sample.file_rows:,} rows, the most that a spreadsheet holds, so the rest may have "
            "been cut off. Export the trips again without opening them in one."
        )
    # A parquet file that is cut short does not open, so one that opens was meant to end where it does.
    if form_of(scan.path) != "parquet" and (doubt := _part_of_month(sample, is_cut)):
        yield doubt


def _part_of_month(sample: Sample, is_cut: bool) -> str | None:
    name = sample.reader.scan.path.name
    month, times_s = month_in_name(name), sample.sound["pickup_s"].to_numpy(float)
    if month is None or is_part_of_a_month(name) or len(times_s) < _FEW_ROWS:
        return None
    start = datetime.fromisoformat(f"{month}-01")
    length, days = calendar.monthrange(start.year, start.month)[1], (times_s - to_seconds(start)) // DAY_S
    days, counts = np.unique(days[(days >= 0) & (days < length)], return_counts=True)
    if 2 * counts.sum() < len(times_s):
        return None
    days = days[counts >= 0.05 * np.median(counts[counts >= counts.mean()])]  # A few rows have a wrong date.
    before, after = days[0], length - 1 - days[-1]
    # A service that rests at weekends may rest as long at either end, and an extract lacks both ends.
    allowed = max(np.diff(days).max(initial=1) + 1, 1 if is_cut else _FEW_DAYS)
    if (before > allowed) == (after > allowed) or (len(days) < _FEW_DAYS and not is_cut):
        return None
    edge, day, lacking = ("end", days[-1], after) if after > allowed else ("start", days[0], before)
    return (
        f"The trips {edge} on {to_datetime(to_seconds(start) + day * DAY_S):%Y-%m-%d}, part-way through the month "
        f"that the file is named for, so {lacking:.0f} of its {length} days are missing. If it should hold the whole "
        "month, export or download it again."
    )
