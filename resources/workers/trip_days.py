"""The cleaned trips of one day, as the arrays that a simulation reads."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pyarrow.compute as pc
from duckdb import DuckDBPyConnection

from regime_core.data.clock import DAY_S, to_datetime
from regime_core.data.columns import lean
from regime_core.data.recorded_trips import COLUMNS, RecordedTrips
from regime_core.data.zone_shapes import ZoneShapes
from resources.warehouse import sql

# An id can be a hundred letters long, and only its sameness matters.
_FLEET = ("if(vehicle_id IS NULL, NULL, hash(vehicle_id) >> 12)::BIGINT AS vehicle", "arrived_at")
# Sorted on every column, so that the order of rows in a file cannot change a result.
ORDER = (
    *("requested_at", "pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat", "pickup_zone", "dropoff_zone"),
    *("pickup_at", "dropoff_at", "vehicle", "arrived_at"),
)


def trips_by_day(con: DuckDBPyConnection, paths: Sequence[Path], start_s: float, end_s: float) -> dict[float, int]:
    """Of the whole days that a window touches, in order, by their midnights. A day with none is left out."""
    query = (
        f"SELECT epoch(requested_at::DATE), count(*) FROM {sql.read_parquet(paths)} "
        "WHERE requested_at >= ? AND requested_at < ? GROUP BY 1 ORDER BY 1"
    )
    edges_s = start_s // DAY_S * DAY_S, -(-end_s // DAY_S) * DAY_S
    return dict(con.execute(query, [*map(to_datetime, edges_s)]).fetchall())


def read_day(
    con: DuckDBPyConnection, paths: Sequence[Path], midnight_s: float, shapes: ZoneShapes, with_fleet: bool
) -> RecordedTrips:
    query = (
        f"SELECT {', '.join((*COLUMNS, *_FLEET * with_fleet))} FROM {sql.read_parquet(paths)} "
        "WHERE requested_at >= ? AND requested_at < ?"
    )
    table = con.sql(query, params=[to_datetime(midnight_s), to_datetime(midnight_s + DAY_S)]).to_arrow_table()
    table = table.combine_chunks()
    # Arrow sorts by a later column only where the earlier ones tie, and so three times as fast as DuckDB.
    keys = [name for name in ORDER if name in table.column_names and table[name].null_count < len(table)]
    table = table.take(pc.sort_indices(table, [(name, "ascending") for name in keys or ORDER[:1]]))
    trips = RecordedTrips.of({name: table[name].to_numpy() for name in table.column_names}, shapes, with_fleet)
    return replace(trips, vehicle=lean(table["vehicle"].fill_null(-1).to_numpy())) if with_fleet else trips
