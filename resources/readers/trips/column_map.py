"""The entries of `source.columns`: a column's name or number, and perhaps its unit or its clock."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass

from regime_core.errors import require
from resources.readers.formats.durations import SECONDS_BY_NAME
from resources.readers.formats.headers import Header
from resources.readers.trips.layouts import COORDINATES, FIELDS, MOMENTS

_DATE_PLUS_TIME = re.compile(r"(.+?)(?: \+ |(?!.* \+ ) ?\+ ?)(.+)")
_FACTOR = re.compile(r"(.+?) *([*/]) *(-?\d{1,15}(?:\.\d{1,15})?(?:e-?\d)?)")
_UNIT = re.compile(rf"(.+) in ({'|'.join(SECONDS_BY_NAME)})", re.IGNORECASE)
_KM_BY_NAME = {"km": 1.0, "miles": 1.609344, "metres": 0.001, "meters": 0.001}
_LENGTH_UNIT = re.compile(rf"(.+) in ({'|'.join(_KM_BY_NAME)})", re.IGNORECASE)
_CLOCK = re.compile(r"(.+) in (utc|local)(?: time)?", re.IGNORECASE)


@dataclass(frozen=True)
class Entry:
    """One column, or a date's and a time's. Numbers are multiplied by `scale`, and `times` is as `source.times`."""

    columns: tuple[str, ...]
    scale: float = 1.0
    times: str | None = None


def readings_of(field: str, written: str) -> list[Entry]:
    """What an entry could mean. The first that a file bears out is taken, as a column may be named `Time in UTC`."""
    readings = [Entry((written,))]
    if field in MOMENTS:
        if clock := _CLOCK.fullmatch(written):
            readings.append(Entry((clock[1],), times=clock[2].lower()))
        for one in readings[:]:
            if joined := _DATE_PLUS_TIME.fullmatch(one.columns[0]):
                readings.append(Entry(joined.groups(), times=one.times))
    if field == "duration_s" and (unit := _UNIT.fullmatch(written)):
        readings.append(Entry((unit[1],), SECONDS_BY_NAME[unit[2].lower()]))
    if field == "empty_km" and (unit := _LENGTH_UNIT.fullmatch(written)):
        readings.append(Entry((unit[1],), _KM_BY_NAME[unit[2].lower()]))
    if (
        field in ("duration_s", "empty_km", *COORDINATES)
        and (factor := _FACTOR.fullmatch(written))
        and float(factor[3])
    ):
        # It goes first, as names are compared without their signs: `2 * 1` would be taken for column 21.
        readings.insert(0, Entry((factor[1],), float(factor[3]) ** (1 if factor[2] == "*" else -1)))
    return readings


def entry_in(file: Header, field: str, written: str) -> Entry | None:
    """The entry with the file's plain names, or None if the file lacks its columns."""
    for reading in readings_of(field, written):
        if written in file.written and reading.columns != (written,):
            continue
        columns = [file.find(name) or file.at_position(name) for name in reading.columns]
        if all(columns):
            return Entry(tuple(filter(None, columns)), reading.scale, reading.times)
    return None


def map_of_list(names: Sequence[str]) -> dict[str, str]:
    """A list of all of a file's columns in order, as a map from fields to column numbers."""
    absent = [field for field in FIELDS if field not in names]
    for name in names:
        require(name not in FIELDS or names.count(name) == 1, f"The list names '{name}' twice. Keep one.")
        meant = [] if name in FIELDS else difflib.get_close_matches(name, absent, 1, 0.88)
        require(not meant, f"'{name}' is no field, so its column would go unused. Did you mean '{''.join(meant)}'?")
    require("pickup_at" in names, f"The list must name 'pickup_at'. The fields are {', '.join(FIELDS)}.")
    return {name: str(number) for number, name in enumerate(names, 1) if name in FIELDS}
