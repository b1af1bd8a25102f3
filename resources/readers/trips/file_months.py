"""Which months a file is about, from its rows and its name."""

import re
from collections.abc import Mapping

# Outside these years a date is a placeholder or a broken clock: 1900, 1970, 2088, 3019.
FIRST_YEAR, LAST_YEAR = 1990, 2079

_FEW_ROWS = 20
_MONTH_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?(0[1-9]|1[0-2])(?!\d|[-_.]\d\d(?!\d))")


def month_in_name(name: str) -> str | None:
    named = {f"{year}-{month}" for year, month in _MONTH_IN_NAME.findall(name)}
    return named.pop() if len(named) == 1 else None


def months_of_file(name: str, rows_by_month: Mapping[str, int]) -> list[str]:
    """The months, as YYYY-MM, whose rows are not strays."""
    months = _without_far_strays(rows_by_month)
    if (month := month_in_name(name)) and month in months:
        others = sum(rows_by_month[other] for other in months if other != month)
        # The TLC's files spill under 0.1% of their rows. A month cut in UTC spills 0.7%, and those trips are real.
        if others <= _handful(rows_by_month[month], of_many=0.002, of_few=2):
            return [month]
    return months


def _without_far_strays(rows_by_month: Mapping[str, int]) -> list[str]:
    """Leaves out each handful of rows that lies more than a year from all others."""
    groups: list[list[str]] = []
    for month in sorted(rows_by_month):
        if groups and _ordinal(month) - _ordinal(groups[-1][-1]) <= 12:
            groups[-1].append(month)
        else:
            groups.append([month])
    sizes = [sum(rows_by_month[month] for month in group) for group in groups]
    handful = _handful(max(sizes, default=0), of_many=0.001, of_few=1 / 3)
    return [month for group, size in zip(groups, sizes, strict=True) if size > handful for month in group]


def _handful(rows: int, of_many: float, of_few: float) -> float:
    """The most that can be strays beside so many rows."""
    return max(of_many * rows, min(_FEW_ROWS, of_few * rows))


def _ordinal(month: str) -> int:
    return 12 * int(month[:4]) + int(month[5:])
