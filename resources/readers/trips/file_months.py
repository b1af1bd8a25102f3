"""Which months a file is about, from its rows and its name."""

import re
from collections.abc import Mapping
from datetime import date, timedelta

# Outside these years a date is a placeholder or a broken clock: 1900, 1970, 2088, 3019.
FIRST_YEAR, LAST_YEAR = 1990, 2079

_FEW_ROWS = 20
_MONTH_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?(0[1-9]|1[0-2])(?!\d|[-_.]\d\d(?!\d))")
_MONTH_IN_WORDS = re.compile(
    r"(?i)(?<![a-z])(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?"
    r"|(nov|dec)(ember)?)(?![a-z])"
)
_DAY_NUMBER = re.compile(r"(?i)(?<![\dv])\d\d?(?!\d)|\d{5}")
_PART_NUMBER = re.compile(r"(?i)((part|chunk|batch|page|file|week|half|days?)|(?<![a-z])(pt?|wk?|h|d)|(?<![a-z\d(]))\d")


def month_in_name(name: str) -> str | None:
    named = {f"{year}-{month}" for year, month in _MONTH_IN_NAME.findall(name)}
    return named.pop() if len(named) == 1 else None


def is_named_for_a_month(name: str) -> bool:
    """As 2024-02.csv and february.csv are, and feb_14.csv is not."""
    return bool(
        month_in_name(name) or (_MONTH_IN_WORDS.search(name) and not _DAY_NUMBER.search(name.partition(".")[0]))
    )


def is_part_of_a_month(name: str) -> bool:
    """Whether a name numbers one of its month's several files, as opposed to a version, a copy or a fleet."""
    return bool(_PART_NUMBER.search(_MONTH_IN_NAME.sub(" ", name)))


def days_beside(month: str) -> tuple[str, str]:
    """The day before a month and the day after it."""
    first = date.fromisoformat(f"{month}-01")
    return str(first - timedelta(days=1)), str((first + timedelta(days=31)).replace(day=1))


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
