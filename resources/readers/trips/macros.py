"""The macros that the trip models call. As constants in the SQL, what a study does not use costs nothing."""

import threading
from datetime import datetime
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

import duckdb
import shapely

from regime_core.data.clock import DAY_S, clock_changes, to_datetime, to_seconds
from regime_core.data.trip_columns import LONGEST_EMPTY_KM
from resources.readers.formats.sql_functions import define
from resources.readers.trips.areas import ServiceArea
from resources.readers.trips.city import in_box
from resources.readers.trips.layouts import Box
from resources.readers.zones import ZoneFile

_POINT = ("DOUBLE", "DOUBLE")


def define_macros(
    con: duckdb.DuckDBPyConnection,
    month: str,
    timezone: str | None,
    bounds: Box,
    zone_file: ZoneFile,
    area: ServiceArea | None,
) -> None:
    start, in_bounds = datetime.fromisoformat(f"{month}-01"), in_box(bounds, "lon", "lat")
    macros = {
        "month_start()": f"TIMESTAMP '{start}'",
        "in_city(lon, lat)": f"{in_bounds} AND (lon <> 0 OR lat <> 0)",
        "in_area(lon, lat)": f"{_area_function(con, area)}(lon, lat)" if area else "true",
        "zone_at(lon, lat)": f"{_zone_function(con, zone_file)}(lon, lat)" if zone_file.zones else "NULL::INTEGER",
        "longest_empty_km()": str(LONGEST_EMPTY_KM),
        **_clock_macros(timezone, start),
    }
    for signature, body in macros.items():
        con.execute(f"CREATE OR REPLACE TEMP MACRO {signature} AS ({body})")


def _clock_macros(timezone: str | None, start: datetime) -> dict[str, str]:
    """Between two readings of the wall clock: the time that it jumped over, and the time that it must have repeated."""
    skipped, repeated = ["0"], ["0"]
    for from_s, until_s in clock_changes(timezone, start.year) if timezone else ():
        if -DAY_S <= from_s - to_seconds(start) <= 32 * DAY_S:
            moment = to_datetime(from_s).replace(tzinfo=ZoneInfo(timezone or "UTC"))
            begin, end = round(from_s * 1e6), round(until_s * 1e6)
            if moment.replace(fold=1).timestamp() < moment.timestamp():
                skipped.append(f"if(earlier < {begin} AND later >= {end}, {end - begin}, 0)")
            else:
                repeated.append(f"if({begin} <= later AND later < earlier AND earlier <= {end}, {end - begin}, 0)")
    return {"skipped_us(earlier, later)": " + ".join(skipped), "repeated_us(earlier, later)": " + ".join(repeated)}


def _area_function(con: duckdb.DuckDBPyConnection, area: ServiceArea) -> str:
    shapely.prepare(area.outline)
    lock = threading.Lock()  # GEOS builds a prepared outline's index on first use, and DuckDB calls from many threads.

    def in_area(lon: Any, lat: Any) -> Any:
        with lock:
            return shapely.intersects_xy(area.outline, lon.to_numpy(), lat.to_numpy())

    return define(con, ("in_area", area.outline.wkb_hex), in_area, _POINT, "BOOLEAN")


def _zone_function(con: duckdb.DuckDBPyConnection, zone_file: ZoneFile) -> str:
    tree = shapely.STRtree([zone.outline for zone in zone_file.zones])

    @lru_cache(maxsize=2**16)  # It is asked about centroids, of which a city has few.
    def zone_of(lon: float, lat: float) -> int | None:
        hits = tree.query(shapely.Point(lon, lat), "intersects")
        return zone_file.zones[hits.min()].number if len(hits) else None

    def zone_at(lon: Any, lat: Any) -> Any:
        return list(map(zone_of, lon.to_pylist(), lat.to_pylist()))

    # The function keeps the zone file alive, so no other can come to have its id.
    return define(con, ("zone_at", id(zone_file)), zone_at, _POINT, "INTEGER")
