"""Reads a trip file under the names and types of `raw_trips`."""

import re
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import duckdb

from regime_core.errors import require
from resources.readers.formats.durations import CLOCK_DURATION, parse_duration
from resources.readers.formats.numbers import MISSING
from resources.readers.formats.scans import ROW_NUMBER, Scan
from resources.readers.formats.sql_functions import define_parser
from resources.readers.formats.staging import MALFORMED
from resources.readers.formats.times import TimeSpelling
from resources.readers.trips.column_map import Entry
from resources.readers.trips.layouts import CITIES, COORDINATES, MOMENTS, TIMES, Layout
from resources.readers.trips.matching import match, scan_for_trips
from resources.readers.trips.options import ReadOptions
from resources.readers.zones import zone_code, zone_key
from resources.warehouse import sql

_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?", re.IGNORECASE)
_POINT = re.compile(r"(?i)(?:SRID=\d+;)?POINT ?\( *(-?[\d.]+) +(-?[\d.]+)")
_SPELLED_DURATION = re.compile(r"(?i)\d ?[:a-z]")


@dataclass(frozen=True)
class Reader:
    """`mapped` are the fields that source.columns gave. `options` have the layout's city where they named none."""

    scan: Scan
    layout: Layout
    entries: dict[str, Entry]
    mapped: frozenset[str]
    options: ReadOptions

    @classmethod
    def open(cls, con: duckdb.DuckDBPyConnection, path: Path, options: ReadOptions, scratch: Path) -> "Reader":
        file = scan_for_trips(con, path, dict(options.columns), scratch)
        layout, entries, mapped = match(file, dict(options.columns))
        require(
            layout.city in (None, options.city) or options.city not in CITIES,
            f"{path} has the columns of {layout.name} trips, but the city is {options.city}. "
            f"Make it {layout.city}, or leave this file out.",
        )
        options = replace(options, city=options.city or layout.city)
        require(
            bool(options.clock) or "utc" not in (options.times, *(entry.times for entry in entries.values())),
            f"{path} has times in UTC, and no time zone to bring them to. Give source.timezone, or --timezone.",
        )
        return cls(file, layout, entries, mapped, options)

    @cached_property
    def found(self) -> dict[str, tuple[str, ...]]:
        """For each field that the file has, its column; for a time, perhaps a date's column and a time's."""
        return {field: entry.columns for field, entry in self.entries.items()}

    def settle_date_order(self) -> str | None:
        """Reads every time in the file, so a survey does it once."""
        names = [self.found[name][0] for name in TIMES if name in self.found]
        is_portal = all(text.endswith("M") for text in self.scan.sample(self.found["pickup_at"][0]))
        return self.scan.date_order(
            names, self.options.date_order, self.layout.portal_date_order if is_portal else None
        )

    def spelling_of(self, field: str) -> TimeSpelling:
        times = self.entries[field].times or self.options.times
        return TimeSpelling(self.options.clock, self.options.date_order, self.layout.false_marks, times)

    def is_zoned_at(self, field: str) -> bool:
        return self.scan.is_zoned(self.found[field][-1], self.spelling_of(field))

    @cached_property
    def is_zoned(self) -> bool:
        return self.is_zoned_at("pickup_at")

    @cached_property
    def relation(self) -> str:
        """The columns of `raw_trips` that depend on the row alone. Those of precision are null unless in the file."""
        columns = {
            "source_row": ROW_NUMBER,
            "is_malformed": MALFORMED,
            "has_pickup_time": self._is_given("pickup_at"),
            "has_dropoff_time": self._is_given("dropoff_at"),
            "trip_id": self.scan.text(self.found["trip_id"][0]) if "trip_id" in self.found else "NULL::VARCHAR",
            **{name: self._time(name) for name in MOMENTS},
            "duration_s": self._duration_s(),
            **{name: self._coordinate(name) for name in COORDINATES},
            **{f"{name}_key": self._zone_key(name) for name in ("pickup_zone", "dropoff_zone")},
            **{name: f"TRY_CAST({self._number(name, below_1000=True)} AS FLOAT)" for name in ("fare", "total_charged")},
            **{name: f"TRY_CAST({self._number(name)} AS INTEGER)" for name in ("time_offset_s", "time_span_s")},
            "coordinates_are_centroids": self._are_centroids(),
            "vehicle_id": self._id("vehicle_id"),
            "company": f"lower(nfc_normalize({self._id('company')}))",
            "empty_km": f"TRY_CAST({self._empty_km()} AS FLOAT)",
        }
        # Prefixed, or a name here could be taken for the file's own column of that name.
        read = ", ".join(f"{expression} AS _{name}" for name, expression in columns.items())
        # Longitudes may run from 0 to 360.
        wrapped = {
            lon: f"if(_{lon} > 180 AND _{lon} < 360, _{lon} - 360, _{lon})" for lon in ("pickup_lon", "dropoff_lon")
        }
        named = ", ".join(f"{wrapped.get(name, f'_{name}')} AS {name}" for name in columns)
        return f"(SELECT {named} FROM (SELECT {read} FROM {self.scan.relation}))"

    def has_row(self, condition: str, relation: str | None = None) -> bool:
        # Fetched to the end: while a result is open, DuckDB refuses to define a function on its connection.
        return bool(
            self.scan.con.execute(f"SELECT 1 FROM {relation or self.relation} WHERE {condition} LIMIT 1").fetchall()
        )

    def _is_given(self, name: str) -> str:
        return self.scan.is_given(self.found[name][-1]) if name in self.found else "false"

    def _time(self, name: str, in_utc: bool = False) -> str:
        if name not in self.found:
            return "NULL::TIMESTAMP"
        columns, spelling = self.found[name], self.spelling_of(name)
        spelling = replace(spelling, timezone="UTC") if in_utc else spelling
        if name == "pickup_at":
            return self.scan.spelled_time(columns, spelling)
        if len(columns) == 1 and self._is_time_of_day(columns[0]):
            date = f"strftime({self._time('pickup_at', in_utc or spelling.times == 'utc')}, '%Y-%m-%d ')"
            time = self.scan.time_in(f"({date} || {self.scan.text(columns[0])})", spelling)
        elif len(columns) == 2 and columns[0] == self.found["pickup_at"][0]:
            time = self.scan.spelled_time(columns, spelling)
        else:
            return self.scan.spelled_time(columns, spelling)
        # The row's one date is the pickup's, so a time on the other side of midnight is a day out.
        days = f"trunc((epoch({self._time('pickup_at', in_utc)}) - epoch({time})) / 43200)"
        return f"({time} + to_days(coalesce(sign({days}), 0)::INTEGER))"

    def _is_time_of_day(self, column: str) -> bool:
        if self.scan.types[column] not in ("VARCHAR", "TIME"):
            return False
        values = self.scan.sample(column)
        return 2 * sum(bool(_TIME_OF_DAY.fullmatch(value)) for value in values) > len(values)

    def _number(self, name: str, below_1000: bool = False) -> str:
        if name not in self.found:
            return "NULL::DOUBLE"
        number, scale = self.scan.number(self.found[name][0], below_1000), self.entries[name].scale
        return number if scale == 1 else f"({number} * {scale!r}::DOUBLE)"

    def _coordinate(self, name: str) -> str:
        """A number, or one half of a point in well-known text."""
        column = self.found[name][0] if name in self.found else None
        if column and self.scan.types[column] == "VARCHAR" and any(map(_POINT.match, self.scan.sample(column))):
            half = 1 if name.endswith("lon") else 2
            return f"TRY_CAST(regexp_extract({self.scan.text(column)}, '{_POINT.pattern}', {half}) AS DOUBLE)"
        return self._number(name, below_1000=True)

    def _duration_s(self) -> str:
        if "duration_s" in self.found:
            return self._given_duration_s()
        if "dropoff_at" not in self.found or not (self.is_zoned and self.is_zoned_at("dropoff_at")):
            return "NULL::DOUBLE"
        ends = [f"epoch({self._time(name, in_utc=True)})" for name in ("dropoff_at", "pickup_at")]
        # Two equal times may be rounded, so they do not say that the ride took none.
        return f"nullif({' - '.join(ends)}, 0)"

    def _given_duration_s(self) -> str:
        """A number in its unit, or a duration that states its own."""
        (column,), unit_s = self.found["duration_s"], self.entries["duration_s"].scale
        if column in self.scan.units_s and self.scan.is_numeric(column):
            return f"({self.scan.number(column)} * {self.scan.units_s[column]!r}::DOUBLE)"
        if self.scan.is_numeric(column) or not any(map(_SPELLED_DURATION.search, self.scan.sample(column))):
            return self._number("duration_s")
        text = self.scan.text(column)
        parts = [f"TRY_CAST(regexp_extract({text}, '^{CLOCK_DURATION}$', {group}) AS DOUBLE)" for group in (1, 2, 3, 4)]
        seconds = "86400 * coalesce({}, 0) + 3600 * {} + 60 * {} + {}".format(*parts)
        parser = define_parser(self.scan.con, ("duration", unit_s), partial(parse_duration, unit_s=unit_s), "DOUBLE")
        return f"coalesce({seconds}, {parser}({text}), {self._number('duration_s')})"

    def _zone_key(self, name: str) -> str:
        if name not in self.found:
            return "NULL::BIGINT"
        (column,) = self.found[name]
        cell, text = sql.identifier(column), self.scan.text(column)
        is_whole, whole = rf"regexp_full_match({text}, '\d{{1,15}}(\.0)?')", f"{text}::DOUBLE::BIGINT"
        if self.scan.is_numeric(column):
            is_whole, whole = f"{cell} BETWEEN 0 AND {10**15} AND {cell} = trunc({cell})", f"{cell}::BIGINT"
        parser = define_parser(self.scan.con, "zone", _key_or_none, "BIGINT")
        return f"CASE WHEN {is_whole} THEN {whole} WHEN {cell} IS NOT NULL THEN {parser}({text}) END"

    def _id(self, field: str) -> str:
        """One spelling across files: a blank cell makes pandas save a column's 7 as 7.0."""
        if field not in self.found:
            return "NULL::VARCHAR"
        (column,) = self.found[field]
        cell = sql.identifier(column)
        text = rf"regexp_replace(trim({self.scan.text(column)}), '^(-?\d+)(\.0+|,0)$', '\1')"
        if self.scan.is_numeric(column):
            whole = f"TRY_CAST({cell} AS HUGEINT)"
            return f"CASE WHEN {whole} = {cell} THEN {whole}::VARCHAR WHEN isfinite({cell}) THEN {cell}::VARCHAR END"
        return f"CASE WHEN {self.scan.is_given(column)} THEN {text} END"

    def _empty_km(self) -> str:
        is_in_metres = "empty_km" in self.entries and self.entries["empty_km"].scale < 0.1
        return self._number("empty_km", below_1000=not is_in_metres)

    def _are_centroids(self) -> str:
        if "coordinates_are_centroids" in self.found:
            return f"coalesce(TRY_CAST({self.scan.text('coordinates_are_centroids')} AS BOOLEAN), false)"
        return str(self.layout.coordinates_are_centroids and "pickup_lon" in self.found)


def _key_or_none(text: str) -> int | None:
    return None if (code := zone_code(text)) in MISSING else zone_key(code)
