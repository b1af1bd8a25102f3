"""The cleaned trips of one day, as the arrays that a simulation reads."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from duckdb import DuckDBPyConnection

from regime_core.data.clock import DAY_S, to_datetime
from regime_core.data.columns import lean
from regime_core.data.recorded_trips import COLUMNS, RecordedTrips
from regime_core.data.zone_shapes import ZoneShapes
from resources.warehouse import sql
from resources.workers.row_order import sorted_rows

# An id can be a hundred letters long, and only its sameness matters.
_FLEET = {
    "vehicle_id": "if(vehicle_id IS NULL, NULL, hash(vehicle_id) >> 12)::BIGINT AS vehicle",
    "arrived_at": "arrived_at",
    "empty_km": "empty_km",
}
# Sorted on every column, so that the order of rows in a file cannot change a result.
ORDER = (
    *("requested_at", "pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat", "pickup_zone", "dropoff_zone"),
    *("pickup_at", "dropoff_at", "vehicle", "arrived_at", "empty_km"),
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
    empty = _empty_columns(paths) - {"requested_at", "pickup_at"}
    selected = {name: name for name in COLUMNS} | (_FLEET if with_fleet else {})
    query = (
        f"SELECT {', '.join(one for name, one in selected.items() if name not in empty)} "
        f"FROM {sql.read_parquet(paths)} WHERE requested_at >= ? AND requested_at < ?"
    )
    table = con.sql(query, params=[to_datetime(midnight_s), to_datetime(midnight_s + DAY_S)]).to_arrow_table()
    columns = {name: table[name].to_numpy() for name in table.column_names}
    keys = [name for name in ORDER[1:] if name in columns and table[name].null_count < len(table)]
    rows = sorted_rows(columns[ORDER[0]], [columns[name] for name in keys])
    trips = RecordedTrips.of({name: column.take(rows) for name, column in columns.items()}, shapes, with_fleet)
    if not with_fleet:
        return trips
    vehicle = table["vehicle"].fill_null(-1).to_numpy()[rows] if "vehicle" in columns else np.int64(-1)
    return replace(trips, vehicle=lean(np.broadcast_to(vehicle, len(rows))))


def _empty_columns(paths: Sequence[Path]) -> frozenset[str]:
    """Those that are null in every row, as the files' footers tell. Reading them would take as long as the rest."""
    return frozenset.intersection(
        *(_empty_in(path, (stat := path.stat()).st_mtime_ns, stat.st_size, stat.st_ino) for path in paths)
    )


@lru_cache(maxsize=256)
def _empty_in(path: Path, *_version: int) -> frozenset[str]:
    footer = pq.read_metadata(path)
    groups = [footer.row_group(group) for group in range(footer.num_row_groups)]
    return frozenset(
        name
        for column, name in enumerate(footer.schema.names)
        if all((known := one.column(column).statistics) and known.null_count == one.num_rows for one in groups)
    )
