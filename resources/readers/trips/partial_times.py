"""Columns that hold only a part of a time, such as a day's number or the seconds since midnight."""

import re

from regime_core.data.clock import DAY_S
from regime_core.errors import UserError
from resources.readers.formats.numbers import MISSING
from resources.readers.formats.times import EXCEL_DAYS, TIME_ADVICE
from resources.readers.trips.layouts import TIMES
from resources.readers.trips.reader import Reader

_NUMBER = r"\d+([.,]\d+)?"
_DAY_OR_MONTH = r"(\d\d?|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*)"
_ADD_DATE = 'If the date is in another column, give both in source.columns, as in {} = "Date + Time"; else export it.'
_PARTS_OF_DATES = {
    r"(0?[1-9]|[12]\d|3[01])(\.0)?": "a day's number, with no month or year",
    r"\d{1,3}(\.0)?": "a day's number, with no year",
    r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?": "a day of the week, with no date",
    rf"\d{{4}}[-/.]\d\d?|{_DAY_OR_MONTH}[-/. ]\d{{4}}": "a month, with no day",
    rf"{_DAY_OR_MONTH}[-/. ]+{_DAY_OR_MONTH}\.?([ ,T]+\d\d?:\d\d.*)?": "a day and a month, with no year",
}
# Excel's numbers for 1995 to 2039. A real log has next to no days outside them.
_LIKELY_DAYS = 34_700, 51_136
_SPARSE_DAYS = 1000


def missing_part(reader: Reader, field: str) -> str | None:
    """What is wrong with a time's columns, if they hold something that can be named, and the fix."""
    if field not in reader.found or not all(values := [_values(reader, one) for one in reader.found[field]]):
        return None
    names = [repr(reader.scan.as_written(one)) for one in reader.found[field]]
    first = values[0][0][:60]
    if len(names) == 1 and _mostly(_NUMBER, values[0]):
        return _bare_count(names[0], values[0])
    if len(names) == 1 and _mostly(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?", values[0]):
        return f"{names[0]} holds a time of day with no date, such as {first!r}. {_ADD_DATE.format(field)}"
    for pattern, part in _PARTS_OF_DATES.items():
        if _mostly(pattern, values[0]):
            return f"{names[0]} holds {part}, such as {first!r}. Export whole dates, like 2024-01-31."
    if len(names) == 1:
        return None
    if first.isdecimal() or reader.spelling_of(field).as_written(first) is None:
        return f"the date's column {names[0]} starts with {first!r}. Export dates like 2024-01-31."
    kind = "a bare number" if _mostly(_NUMBER, values[1]) else "no time of day"
    return f"the time's column {names[1]} holds {kind}, such as {values[1][0][:60]!r}. Write it like 17:45:00."


def refuse_seconds_as_days(reader: Reader) -> None:
    """Seconds since midnight overlap Excel's day numbers. Read as those, one day's trips are spread over decades."""
    for field in TIMES:
        if len(columns := reader.found.get(field, ())) != 1:
            continue
        values = _values(reader, columns[0])
        if _mostly(r"\d{1,6}([.,]\d+)?", values) and _counts_seconds(reader, field):
            cause = _bare_count(repr(reader.scan.as_written(columns[0])), values, are_seconds=True)
            raise UserError(f"{reader.scan.path} has no dates: {cause}")


def _counts_seconds(reader: Reader, field: str) -> bool:
    count = _as_number(reader, field)
    ride = f"{_as_number(reader, 'dropoff_at')} - {_as_number(reader, 'pickup_at')}"
    ((as_days, unlikely, spread, days, rows, finely_given, ride_days),) = reader.scan.con.execute(f"""
        SELECT count_if(n BETWEEN {EXCEL_DAYS[0]} AND {EXCEL_DAYS[1]}),
            count_if(n NOT BETWEEN {_LIKELY_DAYS[0]} AND {_LIKELY_DAYS[1]}),
            quantile_disc(n, 0.9) - quantile_disc(n, 0.1), count(DISTINCT floor(n)), count(*),
            count_if(abs(n - round(n, 3)) > 1e-7), median(ride)
        FROM (SELECT {count} AS n, {ride} AS ride FROM {reader.scan.relation}) WHERE n > 1""").fetchall()
    if not as_days:
        return False
    if ride_days:
        return ride_days > 10
    # A day's number needs four decimals to tell the minute.
    return unlikely > rows / 4 or (spread > _SPARSE_DAYS and days > rows / 2 and finely_given < rows / 2)


def _as_number(reader: Reader, field: str) -> str:
    if field not in reader.found:
        return "NULL::DOUBLE"
    return f"TRY_CAST(replace({reader.scan.text(reader.found[field][-1])}, ',', '.') AS DOUBLE)"


def _bare_count(name: str, values: list[str], are_seconds: bool = False) -> str | None:
    numbers = sorted(float(one.replace(",", ".")) for one in values if re.fullmatch(_NUMBER, one))
    high = numbers[len(numbers) * 9 // 10]
    kinds = {
        1: "a fraction of a day",
        31: "an hour or a day's number",
        1440: "minutes or seconds since midnight",
        2 * DAY_S: "seconds since midnight",
        1e8: "seconds or milliseconds since some start",
    }
    kind = next((kind for most, kind in kinds.items() if high <= most and not (are_seconds and most < DAY_S)), None)
    if kind is None or not high:
        return None
    return f"{name} looks like {kind}, such as {values[0][:60]!r}, and needs a date. {TIME_ADVICE}."


def _values(reader: Reader, column: str) -> list[str]:
    return [value for value in reader.scan.sample(column) if value.lower() not in MISSING]


def _mostly(pattern: str, values: list[str]) -> bool:
    return sum(bool(re.fullmatch(pattern, value, re.IGNORECASE)) for value in values) > 0.9 * len(values)
