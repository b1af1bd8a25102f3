"""Times as people and programs spell them, brought to a city's wall clock."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from regime_core.errors import UserError, require

DATE_ORDERS = ("dmy", "mdy")
CLOCKS = ("local", "utc")
TIME_ADVICE = "Write it like 2024-01-31 17:45:00"

# Numbers in this range are read as days since 1899.
EXCEL_DAYS = 20_000, 80_000

# The start of a date whose day and month could be either way round. DuckDB reads this pattern too.
DAY_AND_MONTH = r"^(?:[A-Za-z]{3,9},? )?(\d\d?)([-/.]) ?(\d\d?)[-/.] ?\d\d"

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_WRITTEN = re.compile(
    r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,? )?"
    r"(?P<a>\d{1,4}|[A-Z]{3,9})(?:ST|ND|RD|TH)?(?P<between>[-/., ]+)"
    r"(?P<b>\d\d?|[A-Z]{3,9})(?:ST|ND|RD|TH)?[-/., ]+(?P<c>\d{4}|\d\d?)\.?"
    r"(?:(?:T|,? (?:AT )?)(?P<hour>\d\d?)(?:[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[AP]))"
    r" ?(?:(?P<half>[AP])\.?M\.?)?"
    r" ?(?:(?P<mark>Z|UTC|GMT)?|[A-Z]{2,3}T) ?(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?"
    # Go and JavaScript add the zone's name, of which the offset has said all that matters.
    r"(?: (?:[A-Z]{2,5}|[+-]\d\d(?:\d\d)?)(?: M=[-+.\d]+)?| ?\(.{1,60}\))?)?)?"
)
# As in `2024-01-31T17:45+01:00[Europe/Berlin]` and `2024-01-31 17:45 Europe/Berlin`.
_NAMED_ZONE = re.compile(r"(.*[\dZM]) ?[ \[(]([A-Z]+(?:/[-+\w]+){1,2}|UTC(?=[])])|GMT(?=[])]))[])]?")
# As Unix's `date` and Java print it: `Wed Jan 31 17:45:00 UTC 2024`.
_YEAR_LAST = re.compile(r"((?:[A-Z]{3} )?[A-Z]{3} \d\d?) (\d\d?:\d\d.{0,24}) (\d{4})")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[T ]?(\d\d):?(\d\d):?(\d\d)?(Z?))?")
_EXCEL_DAY_ZERO, _EPOCH = datetime(1899, 12, 30), datetime(1970, 1, 1)


@dataclass(frozen=True)
class TimeSpelling:
    """`false_marks` are those of `epoch`, `UTC` and `Z` that this source puts on what is really local time.

    `times` is `local` or `utc` where the user has said what the times are, whatever they are labelled.
    """

    timezone: str | None = None
    date_order: str | None = None
    false_marks: tuple[str, ...] = ()
    times: str | None = None

    def local(self, text: str) -> datetime | None:
        """Naive local time, or None. Without a time zone, a time stays on the clock that it was written in."""
        try:
            moment = self.as_written(text)
            if moment is None or moment.tzinfo is None:
                return moment
            return (moment.astimezone(ZoneInfo(self.timezone)) if self.timezone else moment).replace(tzinfo=None)
        except OverflowError:
            return None

    def as_written(self, text: str) -> datetime | None:
        """The time, aware if the text truly places it against UTC."""
        moment = self._as_labelled(text)
        return moment.replace(tzinfo=UTC if self.times == "utc" else None) if moment and self.times else moment

    def _as_labelled(self, text: str) -> datetime | None:
        text = " ".join(unicodedata.normalize("NFKC", text).upper().split())
        if (named := _NAMED_ZONE.fullmatch(text)) and (zone := _zones_by_name().get(named[2])):
            if zone in ("UTC", "GMT", "Etc/UTC"):
                return self._as_labelled(f"{named[1]} UTC") or self._as_labelled(named[1])
            moment = self._as_labelled(named[1])
            return moment if moment is None or moment.tzinfo else moment.replace(tzinfo=ZoneInfo(zone))
        if year_last := _YEAR_LAST.fullmatch(text):
            text = year_last.expand(r"\1 \3 \2")
        if compact := _COMPACT.fullmatch(text):
            year, month, day, hour, minute, second, mark = compact.groups("00")
            text = f"{year}-{month}-{day} {hour}:{minute}:{second}{mark.strip('0')}"
        try:
            if re.fullmatch(r"\d+([.,]\d+)?(E\+?\d\d?)?", text):
                return self._counted(float(text.replace(",", ".")))
            written = _WRITTEN.fullmatch(text)
            return self._written(written) if written else None
        except (ValueError, OverflowError):
            return None

    def _counted(self, count: float) -> datetime | None:
        if EXCEL_DAYS[0] <= count < EXCEL_DAYS[1]:
            return _EXCEL_DAY_ZERO + timedelta(seconds=round(count * 86_400))
        for per_second in (1, 1e3, 1e6, 1e9):
            if 1e8 <= count / per_second < 1e10:
                moment = _EPOCH + timedelta(seconds=count / per_second)
                return moment if "epoch" in self.false_marks else moment.replace(tzinfo=UTC)
        return None

    def _written(self, parts: re.Match[str]) -> datetime:
        hour, minute = int(parts["hour"] or 0), int(parts["minute"] or 0)
        second = float((parts["second"] or "0").replace(",", "."))
        if hour > (12 if parts["half"] else 24) or minute > 59 or second >= 61:
            raise ValueError("not a time of day")
        if parts["half"]:
            hour = hour % 12 + 12 * (parts["half"] == "P")
        moment = self._day(parts) + timedelta(hours=hour, minutes=minute, seconds=second)
        offset = timedelta(hours=int(parts["hours"] or 0), minutes=int(parts["minutes"] or 0))
        if offset:
            return moment.replace(tzinfo=timezone(offset if parts["sign"] == "+" else -offset))
        mark = "UTC" if parts["mark"] in ("UTC", "GMT") else "Z" if parts["mark"] or parts["sign"] else None
        return moment if mark is None or mark in self.false_marks else moment.replace(tzinfo=UTC)

    def _day(self, parts: re.Match[str]) -> datetime:
        a, b, c = parts.group("a", "b", "c")
        if a.isdigit() and len(a) == 4:
            year, month, day = a, b, c
        elif a.isalpha() or b.isalpha():
            year, month, day = (c, a, b) if a.isalpha() else (c, b, a)
        elif len(c) < 4 and parts["between"] == "-":
            raise ValueError("the year of 15-01-16 could be at either end")
        else:
            year, month, day = (c, b, a) if self.date_order == "dmy" else (c, a, b)
        month_number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        return datetime(int(year) + 2000 * (len(year) < 3), month_number, int(day))


@cache
def _zones_by_name() -> dict[str, str]:
    return {zone.upper(): zone for zone in available_timezones()}


def settle_date_order(path: Path, values: Iterable[str], given: str | None, usual: str | None = None) -> str | None:
    """Whether a file's dates are `dmy` or `mdy`: as given, else as its values prove, else as `usual` for its kind."""
    examples: dict[str, str] = {}
    for text in values:
        if found := re.match(DAY_AND_MONTH, text):
            first, second = int(found[1]), int(found[3])
            if first != second and min(first, second) <= 12:
                undecided = "dotted" if found[2] == "." else "either"
                examples.setdefault("dmy" if first > 12 else "mdy" if second > 12 else undecided, text)
    proven = [order for order in DATE_ORDERS if order in examples]
    if given:
        if proven and given not in proven:
            raise UserError(
                f'{path} has the date {examples[proven[0]]!r}, but source.date_order is "{given}". '
                f'Set it to "{proven[0]}", or remove it.'
            )
        return given
    if len(proven) == 2:
        raise UserError(
            f"{path} has the day first in {examples['dmy']!r} and the month first in {examples['mdy']!r}. "
            "Export it again with dates like 2024-01-31, or set source.date_order to the order to trust."
        )
    require(
        bool(proven or usual) or "either" not in examples,
        f"{path}: day and month are ambiguous in {examples.get('either')!r}, and no date in the file settles it. "
        'Set source.date_order to "dmy" (day first) or "mdy" (month first), or write dates like 2024-01-31.',
    )
    # No country that writes dates with points puts the month first.
    return proven[0] if proven else "dmy" if "dotted" in examples else usual
