"""What the SQL models need, beside `raw_trips`, to judge a month's rows: the city's bounds, clock, zones and area."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import duckdb

from regime_core.errors import UserError
from resources.readers.trips.areas import ServiceArea, service_area
from resources.readers.trips.city import city_bounds
from resources.readers.trips.layouts import CITIES
from resources.readers.trips.macros import define_macros
from resources.readers.trips.options import ReadOptions
from resources.readers.zones import ZoneFile, read_zones, zone_key
from resources.warehouse import sql
from resources.warehouse.tables.trips import REJECTION_REASONS

# What to check if many rows are rejected for a reason.
KEYS_BY_REASON = {
    "malformed_row": "the file's separators and quotes",
    "no_pickup_time": "pickup_at in source.columns",
    "unreadable_time": "pickup_at and dropoff_at in source.columns, and source.date_order",
    "negative_fare": "fare and total_charged in source.columns",
    "ends_before_start": "pickup_at and dropoff_at in source.columns",
    "no_ride": "dropoff_at and duration_s in source.columns",
    "too_long": "dropoff_at and the unit of duration_s in source.columns",
    "no_pickup_place": "the pickup's place in source.columns",
    "no_dropoff_place": "the drop-off's place in source.columns",
    "outside_city": "source.city and the coordinates in source.columns",
    "unknown_zone": "source.zones, and the zones in source.columns",
}


def cleaning_relations(
    con: duckdb.DuckDBPyConnection, raw: str, month: str, options: ReadOptions, check_outlines: bool = True
) -> dict[str, str]:
    """The refs of the models `trips` and `trip_rejections`, good on `con` until this is called again.

    Without `check_outlines`, and with no zone file, zones are taken on trust.
    """
    files = _facts_by_file(con, raw)
    for file in files:
        if check_outlines and file.has_zones and not file.has_coordinates and options.zones is None:
            raise UserError(f"{file.label} gives places as zones. Name the file of their polygons as source.zones.")
    may_repeat = len(files) > 1 or any(file.has_ids for file in files)
    relations = judging_relations(con, raw, month, options, check_outlines)
    repeated = "SELECT '' AS source_file, 0 AS source_row, '' AS reason WHERE false"
    if may_repeat or any(file.may_reverse for file in files):
        repeated = sql.render_model("stg_repeated_trips", relations | {"trip_identity": _identity(files, may_repeat)})
    con.execute(f"CREATE OR REPLACE TEMP TABLE repeated_trips AS {repeated}")
    return relations | {"stg_repeated_trips": "repeated_trips"}


def judging_relations(
    con: duckdb.DuckDBPyConnection, raw: str, month: str, options: ReadOptions, check_outlines: bool
) -> dict[str, str]:
    """The refs of `stg_judged_trips`, which looks at one row at a time. Also defines the macros that it calls."""
    zone_file, city = read_zones(options.zones), CITIES.get(options.city or "")
    area = service_area(options.area, zone_file) if options.area else None
    define_macros(con, month, options.clock, city_bounds(options), zone_file, area)
    keys = f"SELECT DISTINCT unnest([pickup_zone_key, dropoff_zone_key]) AS key FROM {raw}"
    if zone_file.zones:
        zones = _outlined_zones(zone_file, area)
    elif city and not check_outlines and not options.columns:
        zones = f"SELECT key, key::INTEGER AS zone, true AS is_served FROM range(1, {city.zone_count + 1}) AS ids(key)"
        # Only a zone file could say whether a name is known.
        zones += f" UNION ALL SELECT key, NULL, true FROM ({keys}) WHERE key < 0"
    else:
        is_served = "NULL::BOOLEAN" if check_outlines else "true"
        number = "CASE WHEN key BETWEEN 0 AND 1e9 THEN key::INTEGER END"
        zones = f"SELECT key, {number} AS zone, {is_served} AS is_served FROM ({keys})"
    con.execute(f"CREATE OR REPLACE TEMP TABLE zones_by_key AS {zones}")
    return {"raw_trips": raw, "zones": "zones_by_key"}


def _outlined_zones(zone_file: ZoneFile, area: ServiceArea | None) -> str:
    numbers = {zone_key(code): zone.number for code, zone in zone_file.by_code.items()}
    served = (area is None or number in area.zones for number in numbers.values())
    # Given as text, as DuckDB is slow to parse a list of thousands of constants.
    columns = (("key", "BIGINT", numbers), ("zone", "INTEGER", numbers.values()), ("is_served", "BOOLEAN", served))
    return "SELECT " + ", ".join(f"unnest('{list(cells)}'::{kind}[]) AS {name}" for name, kind, cells in columns)


def nothing_kept(what: str, rejected: Mapping[str, int], doubts: Sequence[str] = ()) -> UserError:
    """The error for a file or a study whose rows were all rejected."""
    reasons = sorted(rejected, key=lambda reason: (-rejected[reason], reason))
    causes = " ".join(f"{rejected[reason]:,} as {reason}: {REJECTION_REASONS[reason]}" for reason in reasons)
    keys = KEYS_BY_REASON.get(reasons[0]) if reasons else None
    advice = " ".join(doubts) or (f"Check {keys}, or use other data." if keys else "Mend that, or use other data.")
    return UserError(f"{what} has no usable trip. Its rows were rejected, {causes} {advice}")


class _FileFacts(NamedTuple):
    label: str
    has_ids: bool
    has_dropoff_times: bool
    has_fares: bool
    has_zones: bool
    has_coordinates: bool
    has_centroids: bool
    may_reverse: bool


def _facts_by_file(con: duckdb.DuckDBPyConnection, raw: str) -> list[_FileFacts]:
    found = con.execute(f"""
        SELECT source_file, count(trip_id) > 0, count(dropoff_at) + count(duration_s) > 0, count(fare) > 0,
            count(pickup_zone_key) > 0, count(pickup_lon + dropoff_lon) > 0, bool_or(coordinates_are_centroids),
            bool_or(fare < 0 AND total_charged >= 0)
        FROM {raw} WHERE fault IS NULL GROUP BY 1 ORDER BY 1""")
    return [_FileFacts(*row) for row in found.fetchall()]


def _identity(files: list[_FileFacts], may_repeat: bool) -> str:
    """What tells one trip from another: those facts that all of the month's files have."""
    dropoffs, fares = all(file.has_dropoff_times for file in files), all(file.has_fares for file in files)
    zones, coordinates = all(file.has_zones for file in files), all(file.has_coordinates for file in files)
    too_little = not (zones or coordinates or (dropoffs and fares))
    identity = {
        "may_repeat": may_repeat,
        "by_id": all(file.has_ids for file in files),
        "by_dropoff": dropoffs,
        "by_fare": fares,
        "by_zones": zones or too_little,
        "by_coordinates": (coordinates and not (zones and any(file.has_centroids for file in files))) or too_little,
    }
    return f"(SELECT {', '.join(f'{value} AS {name}' for name, value in identity.items())})"
