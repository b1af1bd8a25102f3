"""What the SQL models need, beside `raw_trips`, to judge a month's rows: the city's bounds, clock, zones and area."""

import math
import threading
from collections.abc import Mapping
from datetime import datetime
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

import duckdb
import shapely

from regime_core.clock import DAY_S, clock_changes, to_datetime, to_seconds
from regime_core.errors import UserError
from resources import sql
from resources.tables.trips import REJECTION_REASONS
from resources.trip_files.areas import ServiceArea, service_area
from resources.trip_files.layouts import CITIES, Box
from resources.trip_files.options import ReadOptions
from resources.user_files.sql_functions import define
from resources.zone_files import ZoneFile, read_zones

# How far another city's trips may lie from its busiest spot: about 150 km.
CITY_REACH_DEGREES = 1.35


def cleaning_relations(
    con: duckdb.DuckDBPyConnection, raw: str, month: str, options: ReadOptions, check_outlines: bool = True
) -> dict[str, str]:
    """The refs of the models `trips` and `trip_rejections`, good on `con` until this is called again.

    Without `check_outlines`, and with no zone file, zones are taken on trust.
    """
    files = con.execute(f"""
        SELECT source_file, count(trip_id) > 0, count(coalesce(epoch_us(dropoff_at), duration_s)) > 0, count(fare) > 0,
            count(pickup_zone_code) > 0, count(pickup_lon + dropoff_lon) > 0, bool_or(coordinates_are_centroids)
        FROM {raw} WHERE fault IS NULL GROUP BY 1 ORDER BY 1""").fetchall()
    for label, *_, has_zones, has_coordinates, _ in files:
        if check_outlines and has_zones and not has_coordinates and options.zones is None:
            raise UserError(f"{label} gives places as zones. Name the file of their polygons as source.zones.")
    relations = judging_relations(con, raw, month, options, check_outlines) | {"trip_identity": _identity(files)}
    con.execute(f"CREATE OR REPLACE TEMP TABLE repeated_trips AS {sql.render_model('stg_repeated_trips', relations)}")
    return relations | {"stg_repeated_trips": "repeated_trips"}


def judging_relations(
    con: duckdb.DuckDBPyConnection, raw: str, month: str, options: ReadOptions, check_outlines: bool
) -> dict[str, str]:
    """The refs of `stg_judged_trips`, which looks at one row at a time. Also defines the two macros that it calls."""
    zone_file = read_zones(options.zones)
    area = service_area(options.area, zone_file) if options.area else None
    _define_macros(con, zone_file, area)
    city = CITIES.get(options.city or "")
    numbers = {code: zone.number for code, zone in zone_file.by_code.items()}
    trusts_zones = not check_outlines and not numbers
    if trusts_zones and city and not options.columns:
        numbers, trusts_zones = {str(number): number for number in city.zones}, False
    west, south, east, north = city.bounds if city else _bounds_around_trips(con, raw)
    settings = _one_row(
        month=sql.literal(month),
        month_start_us=round(to_seconds(datetime.fromisoformat(f"{month}-01")) * 1e6),
        **{side: f"{at}::DOUBLE" for side, at in {"west": west, "south": south, "east": east, "north": north}.items()},
        **_clock_changes(options.clock, month),
        has_zone_file=bool(zone_file.zones),
        trusts_zones=trusts_zones,
    )
    served = [area is None or not zone_file.zones or number in area.zones for number in numbers.values()]
    zones = _one_row(
        code=f"unnest([{', '.join(map(sql.literal, numbers))}]::VARCHAR[])",
        zone=f"unnest({list(numbers.values())}::INTEGER[])",
        in_area=f"unnest({served}::BOOLEAN[])",
    )
    return {"raw_trips": raw, "zones": zones, "month_settings": settings}


def nothing_kept(what: str, rejected: Mapping[str, int]) -> UserError:
    """The error for a file or a study whose rows were all rejected."""
    reasons = sorted(rejected, key=lambda reason: (-rejected[reason], reason))
    causes = " ".join(f"{rejected[reason]:,} as {reason}: {REJECTION_REASONS[reason]}" for reason in reasons)
    return UserError(f"{what} has no usable trip. Its rows were rejected, {causes} Mend that, or use other data.")


def _identity(files: list[tuple]) -> str:
    """What tells one trip from another: those facts that all of the month's files have."""
    ids, dropoffs, fares, zones, coordinates = (all(file[at] for file in files) for at in range(1, 6))
    too_little = not (zones or coordinates or (dropoffs and fares))
    return _one_row(
        may_repeat=len(files) > 1 or any(file[1] for file in files),
        by_id=ids,
        by_dropoff=dropoffs,
        by_fare=fares,
        by_zones=zones or too_little,
        by_coordinates=(coordinates and not (zones and any(file[6] for file in files))) or too_little,
    )


def _one_row(**expressions: object) -> str:
    return f"(SELECT {', '.join(f'{value} AS {sql.identifier(name)}' for name, value in expressions.items())})"


def _clock_changes(timezone: str | None, month: str) -> dict[str, str]:
    """The wall-clock time that is skipped, and that which comes twice, in or within a day of the month."""
    edges = {f"{kind}_{edge}_us": "NULL::BIGINT" for kind in ("skipped", "repeated") for edge in ("from", "until")}
    if timezone is None:
        return edges
    start, zone = datetime.fromisoformat(f"{month}-01"), ZoneInfo(timezone)
    for from_s, until_s in clock_changes(timezone, start.year):
        if -DAY_S <= from_s - to_seconds(start) <= 32 * DAY_S:
            before, after = (to_datetime(from_s).replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
            kind = "skipped" if after < before else "repeated"
            edges |= {f"{kind}_from_us": str(round(from_s * 1e6)), f"{kind}_until_us": str(round(until_s * 1e6))}
    return edges


def _bounds_around_trips(con: duckdb.DuckDBPyConnection, raw: str) -> Box:
    busiest = con.execute(f"""
        SELECT floor(pickup_lon * 10) / 10, floor(pickup_lat * 10) / 10 FROM {raw}
        WHERE fault IS NULL AND abs(pickup_lon) <= 180 AND abs(pickup_lat) < 85 AND pickup_lon * pickup_lat <> 0
        GROUP BY 1, 2 ORDER BY count(*) DESC, 1, 2 LIMIT 1""").fetchone()
    if busiest is None:
        return -180, -85, 180, 85
    (lon, lat), reach = busiest, CITY_REACH_DEGREES
    across = reach / math.cos(math.radians(lat))
    return max(lon - across, -180), lat - reach, min(lon + across, 180), lat + reach


def _define_macros(con: duckdb.DuckDBPyConnection, zone_file: ZoneFile, area: ServiceArea | None) -> None:
    bodies, point = {"in_area": "true", "zone_at": "NULL::INTEGER"}, ["DOUBLE", "DOUBLE"]
    if area:
        shapely.prepare(area.outline)
        lock = threading.Lock()  # GEOS builds a prepared outline's index on first use, and DuckDB calls from threads.

        def in_area(lon: Any, lat: Any) -> Any:
            with lock:
                return shapely.intersects_xy(area.outline, lon.to_numpy(), lat.to_numpy())

        bodies["in_area"] = f"{define(con, ('in_area', area.outline.wkb_hex), in_area, point, 'BOOLEAN')}(lon, lat)"
    if zone_file.zones:
        tree = shapely.STRtree([zone.outline for zone in zone_file.zones])

        @lru_cache(maxsize=2**16)
        def zone_of(lon: float, lat: float) -> int | None:
            hits = tree.query(shapely.Point(lon, lat), "intersects")
            return zone_file.zones[hits.min()].number if len(hits) else None

        def zone_at(lon: Any, lat: Any) -> Any:
            return list(map(zone_of, lon.to_pylist(), lat.to_pylist()))

        # The function keeps the zone file alive, so no other can come to have its id.
        bodies["zone_at"] = f"{define(con, ('zone_at', id(zone_file)), zone_at, point, 'INTEGER')}(lon, lat)"
    for name, body in bodies.items():
        con.execute(f"CREATE OR REPLACE TEMP MACRO {name}(lon, lat) AS {body}")
