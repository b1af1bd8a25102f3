"""From the home's cleaned trips to arrays: in a run's shared files, or else in this process's memory."""

import os
import platform
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import shapely
from duckdb import DuckDBPyConnection

from regime_core.data.clock import DAY_S, Calendar, to_datetime
from regime_core.data.columns import join_in_order, release_pages
from regime_core.data.covariates import as_covariates
from regime_core.data.inferred_waits import InferredWaits
from regime_core.data.plane import Plane
from regime_core.data.recorded_trips import RecordedTrips
from regime_core.data.spreading import Past
from regime_core.data.trips import Trips
from regime_core.data.zone_shapes import ZoneShapes
from resources.warehouse import sql
from resources.warehouse.fingerprints import digest
from resources.workers.shared_columns import Columns, SharedColumns
from resources.workers.trip_days import read_day, trips_by_day


@dataclass(frozen=True)
class Sharing:
    """A `folder` that lasts for one run, and the trips of each day of one `version`."""

    folder: Path
    version: str
    trips_by_day: Mapping[float, int]

    def columns(self, name: str) -> SharedColumns:
        # Each machine has files of its own: over NFS, one's write to a page can undo another's.
        return SharedColumns(self.folder / digest(platform.node()) / name, self.trips_by_day)


@dataclass(frozen=True)
class StoredTrips:
    """Where a study's trips are. `version` changes with their content, so that no worker serves old ones."""

    paths: tuple[Path, ...]
    version: str
    zones: Path
    weather: Path
    calendar: Calendar
    scratch: Path
    with_fleet: bool = False
    requests_are_inferred: bool = False
    sharing: Sharing | None = None
    gps_events: tuple[Path, ...] = ()

    def recorded(self, start_s: float, end_s: float) -> RecordedTrips:
        """It reads no day that the window does not touch."""
        recorded = self._shared(start_s, end_s) or self._in_memory(start_s, end_s)
        pa.default_memory_pool().release_unused()
        if self.requests_are_inferred:  # A guess at a wait is no evidence of it.
            recorded = replace(recorded, to_pickup_s=None)
        if self.gps_events:
            recorded = replace(recorded, waits=self._inferred_waits(start_s, end_s))
        return recorded.between(start_s, end_s)

    def covariates(self) -> pd.DataFrame | None:
        return _covariates(self.weather.read_bytes())

    def shapes(self) -> ZoneShapes:
        return _shapes(self.zones.read_bytes())

    def _in_memory(self, start_s: float, end_s: float) -> RecordedTrips:
        with self._connected() as con:
            days, shapes = trips_by_day(con, self.paths, start_s, end_s), self.shapes()
            parts = (
                read_day(con, self.paths, day, shapes, self.with_fleet) for day in days or [start_s // DAY_S * DAY_S]
            )
            return RecordedTrips.joined(parts, sum(days.values()))

    def _shared(self, start_s: float, end_s: float) -> RecordedTrips | None:
        if (sharing := self.sharing) is None or sharing.version != self.version or not os.access(self.scratch, os.W_OK):
            return None
        if not (days := [day for day in sharing.trips_by_day if start_s - DAY_S < day < end_s]):
            return None
        shapes, name = self.shapes(), "with fleet" if self.with_fleet else "recorded"
        with ExitStack() as stack:
            # Starting a database takes longer than mapping days that are made.
            con = cache(lambda: stack.enter_context(self._connected()))
            columns = sharing.columns(name).mapped(
                days, lambda day: read_day(con(), self.paths, day, shapes, self.with_fleet).columns()
            )
        recorded = RecordedTrips(**columns, shapes=shapes)
        return replace(recorded, stored_past=cache(partial(_shared_past, sharing, days, recorded)))

    def _inferred_waits(self, start_s: float, end_s: float) -> InferredWaits:
        query = (
            f"SELECT epoch(starts_at), longest_wait_s, lon, lat FROM {sql.read_parquet(self.gps_events)} "
            "WHERE event = 'pickup' AND starts_at >= ? AND starts_at < ? ORDER BY ALL"
        )
        with self._connected() as con:
            return InferredWaits(*con.execute(query, [to_datetime(start_s), to_datetime(end_s)]).fetchnumpy().values())

    @contextmanager
    def _connected(self) -> Iterator[DuckDBPyConnection]:
        with sql.connect(self.scratch) as con:
            # Left to itself, DuckDB would keep all that it has read, and yet parse the files' footers for each day.
            con.execute("SET enable_external_file_cache = false; SET parquet_metadata_cache = true")
            con.execute("SET threads = 1")  # The other cores have workers of their own.
            yield con


def _shared_past(sharing: Sharing, days: list[float], recorded: RecordedTrips, plane: Plane) -> Past:
    def spread(day: float) -> Columns:
        past = Past.of(recorded.between(day, day + DAY_S), plane)
        release_pages(*recorded.columns().values())
        rows = np.arange(len(past.trips), dtype=np.int32)
        return vars(past.trips) | {"rows_moved": rows - (rows if past.recorded_row is None else past.recorded_row)}

    columns = sharing.columns(f"past {plane.origin_lon} {plane.origin_lat}").mapped(days, spread)
    rows_moved, trips = columns.pop("rows_moved"), Trips(**columns)
    edges = np.cumsum([0, *(sharing.trips_by_day[day] for day in days)])
    if not any(rows_moved.strides) and (trips.request_s[edges[1:-1] - 1] <= trips.request_s[edges[1:-1]]).all():
        return Past(trips, None)
    # Coarse times are mixed with exact ones, so that the days may overlap.
    by_day = ((trips[first:end], np.arange(end - first) - rows_moved[first:end]) for first, end in pairwise(edges))
    past = Past(*join_in_order(by_day, len(trips)))
    release_pages(rows_moved, *columns.values())
    return past


@lru_cache(maxsize=1)
def _covariates(parquet: bytes) -> pd.DataFrame | None:
    """Kept, as every scenario asks. A history hands out only copies."""
    rows = pq.ParquetFile(pa.BufferReader(parquet)).read(use_threads=False).to_pandas()
    return as_covariates(rows) if len(rows) else None


@lru_cache(maxsize=1)
def _shapes(parquet: bytes) -> ZoneShapes:
    """Kept, as cutting a city's outlines into triangles takes about a second."""
    zones = pq.ParquetFile(pa.BufferReader(parquet)).read(["zone", "outline_wkt"], use_threads=False).to_pydict()
    return ZoneShapes(dict(zip(zones["zone"], shapely.from_wkt(zones["outline_wkt"]), strict=True)))
