"""Cleans trips that arrive as JSON rows, with the reader and the SQL that clean a file."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from regime_core.data.recorded_trips import COLUMNS, FLEET_COLUMNS
from regime_core.errors import UserError, require
from resources.readers.formats.json_records import cell_text
from resources.readers.formats.nested_values import outer_name, with_nested
from resources.readers.formats.posted_rows import PostedRows
from resources.readers.formats.scans import ROW_NUMBER, Scan
from resources.readers.formats.staging import MALFORMED
from resources.readers.formats.times import settle_date_order
from resources.readers.trips.city import busy_spots, city_centre
from resources.readers.trips.cleaning import judging_relations
from resources.readers.trips.column_map import readings_of
from resources.readers.trips.layouts import LAYOUTS
from resources.readers.trips.matching import KNOWN_NAMES, match
from resources.readers.trips.options import ReadOptions
from resources.readers.trips.precision import DEMAND_AT
from resources.readers.trips.reader import Reader
from resources.readers.trips.survey import Survey
from resources.warehouse import sql

_MOST_MONTHS = 12
_PICKUP_NAMES = tuple(dict.fromkeys(name for layout in LAYOUTS for name in layout.columns["pickup_at"]))
_NO_ZONES = "(SELECT NULL::BIGINT AS pickup_zone_key, NULL::BIGINT AS dropoff_zone_key)"
_JUDGED = ", ".join(("source_row", "reason", "trip_id", "fare", *COLUMNS, *FLEET_COLUMNS))


class PostedTripCleaner:
    """Not for two threads at once.

    Rows are taken to be as coarse as the file of `survey`. Where its trips have no coordinates, `zones` say
    where the city is.
    """

    def __init__(
        self, con: duckdb.DuckDBPyConnection, options: ReadOptions, survey: Survey, months: list[Path], zones: Path
    ) -> None:
        self._con, self._options, self._survey = con, options, survey
        self._month, self._relations = "", dict[str, str]()
        trips = sql.read_parquet(months[::-1])
        con.execute("SET threads = 1; SET enable_external_file_cache = false")
        if options.centre is None:
            points = f"(SELECT lon AS pickup_lon, lat AS pickup_lat FROM {sql.read_parquet([zones])})"
            self._options = replace(options, centre=city_centre(busy_spots(con, points), ReadOptions()))
        self._coarsest_s = max(con.execute(f"SELECT max(time_span_s) FROM {trips}").fetchall()[0][0], 60)
        con.execute("PRAGMA disable_optimizer")  # It takes longer than a query of a minute's trips.

    def judge(self, rows: PostedRows, first_month: str, last_month: str) -> pd.DataFrame:
        """Each row's `source_row`, `reason` to be rejected, `trip_id`, `fare` and columns of `trips`, in order."""
        reader, is_table = self._reader(rows)
        scan, request = reader.scan, reader.found.get("requested_at")
        requests = (
            f"SELECT {ROW_NUMBER} FROM {scan.relation} WHERE {scan.is_given(request[-1]) if request else 'false'}"
        )
        # A trip that was only just requested has no pickup yet, and is judged by its request.
        self._con.execute(f"""
            CREATE OR REPLACE TEMP TABLE posted AS
            SELECT * REPLACE (
                if(has_pickup_time, pickup_at, requested_at) AS pickup_at,
                has_pickup_time OR source_row IN ({requests}) AS has_pickup_time)
            FROM {reader.relation}""")
        found = self._con.execute(
            f"SELECT DISTINCT strftime(unnest([pickup_at, {DEMAND_AT}]), '%Y-%m') FROM posted ORDER BY 1"
        )
        months = [one for (one,) in found.fetchall() if len(one or "") == 7 and first_month <= one <= last_month]
        require(
            len(months) <= _MOST_MONTHS, f"trips spans {len(months)} months. Send at most {_MOST_MONTHS} at a time."
        )
        fed = tuple(months or [last_month])
        survey = replace(self._survey, months=fed, own_months=fed, main_month=fed[0], edge_days=())
        survey = replace(survey, finer_rows=survey.time_span_s, rides_are_timed=survey.rides_are_timed or is_table)
        raw = survey.select(_Staged(reader.scan, reader.layout, reader.entries, reader.mapped, reader.options), "")
        parts = [self._judged(f"(FROM ({raw}) WHERE {survey.belongs_to(month)})", month, is_table) for month in fed]
        judged = pd.concat(parts).sort_values("source_row", ignore_index=True)
        # A history sees no trip until the coarsest interval has passed, so one such row would blind it.
        span_s, offset_s = judged["time_span_s"].to_numpy(), judged["time_offset_s"].to_numpy()
        for row in np.flatnonzero((span_s > self._coarsest_s) | (offset_s > 0) | (offset_s < -span_s.clip(min=-1))):
            problem = f"give 0 to {self._coarsest_s}, and a time_offset_s from minus that to 0; or leave both out"
            raise UserError(f"{rows.path}, row {row + 1}, column 'time_span_s': {problem}.")
        return judged

    def _judged(self, raw: str, month: str, is_table: bool) -> pd.DataFrame:
        if month != self._month:
            self._relations = judging_relations(self._con, _NO_ZONES, month, self._options, check_outlines=True)
            self._month = month
        relations = self._relations | {"raw_trips": raw}
        if is_table:  # It names a zone by its number, and a file by its code.
            zones = relations["zones"]
            relations["zones"] = f"(SELECT zone AS key, zone, is_served FROM {zones} UNION FROM {zones} WHERE key < 0)"
        judged = sql.render_model("stg_judged_trips", relations)
        return self._con.execute(f"SELECT {_JUDGED} FROM ({judged})").df()

    def _reader(self, rows: PostedRows) -> tuple[Reader, bool]:
        """Also whether the rows are those of the table `trips`, and not of the study's files."""
        options, column_map = self._options, dict(self._options.columns)
        paths = {name: _paths_in(rows, name, written) for name, written in column_map.items()}
        scan = self._scan(rows, {outer_name(path) for found in paths.values() for path in found})
        for name, found in paths.items():
            try:
                scan = with_nested(scan, found)
            except UserError:  # No row has that value yet.
                found = ()
            if not (found and all(map(scan.find, found))):
                del column_map[name]
        has_own_name = rows.find("pickup_at", "requested_at") and not {"pickup_at", "requested_at"} & set(column_map)
        is_table = bool(rows.find("time_span_s") or (has_own_name and "pickup_at" in paths))
        if is_table:
            options, column_map = replace(options, times=None), {} if rows.find("time_span_s") else column_map
        reader = Reader(scan, *match(scan, column_map), options)
        require(
            bool(rows.find(*_PICKUP_NAMES)) or "pickup_at" in reader.mapped or "requested_at" in reader.found,
            f"trips has no time of request or pickup. Give requested_at or pickup_at; it has {rows.listed()}.",
        )
        known_order = options.date_order or self._survey.date_order
        options = replace(options, date_order=known_order or reader.settle_date_order())
        return replace(reader, options=options), is_table

    def _scan(self, rows: PostedRows, mapped: Collection[str]) -> Scan:
        names = rows.wanted([*KNOWN_NAMES, *(name for name in mapped if not name.isdecimal())])
        names += [name for name in mapped if name.isdecimal() and name in rows.written]
        texts = {name: [cell_text(cell) or None for cell in rows.cells(name)] for name in names}
        written, count = rows.written, len(rows.rows)
        if not rows.find(*_PICKUP_NAMES):
            written, texts["pickup_datetime"] = (*written, "pickup_datetime"), [None] * count
        columns = {name: pa.array(cells, pa.string()) for name, cells in texts.items()}
        self._con.register("cells", pa.table(columns | {ROW_NUMBER: range(1, count + 1), MALFORMED: [False] * count}))
        return _ScanInMemory(rows.path, written, self._con, "cells", dict.fromkeys(texts, "VARCHAR"), texts=texts)


def _paths_in(rows: PostedRows, name: str, written: str) -> tuple[str, ...]:
    """The columns that an entry of source.columns names, if the rows have them. A position means nothing here."""
    readings = sorted(readings_of(name, written), key=lambda reading: sum(map(len, reading.columns)))
    whole = [one for one in readings if all(map(rows.find, one.columns))]
    nested = [one for one in readings if all(rows.find(outer_name(column)) for column in one.columns)]
    return (whole or nested)[0].columns if whole or nested else ()


@dataclass(frozen=True)
class _ScanInMemory(Scan):
    """It looks at its own cells where a scan of a file would query them."""

    texts: dict[str, list[str | None]] = field(default_factory=dict)

    def _sample(self, text: str) -> list[str]:
        for name, cells in self.texts.items():
            if text == f"CAST({sql.identifier(name)} AS VARCHAR)":
                return list(filter(None, cells))[:1000]
        return super()._sample(text)

    def date_order(self, names: Collection[str], given: str | None, usual: str | None = None) -> str | None:
        return settle_date_order(self.path, (value for name in names for value in self.sample(name)), given, usual)


class _Staged(Reader):
    @cached_property
    def relation(self) -> str:
        return "posted"
