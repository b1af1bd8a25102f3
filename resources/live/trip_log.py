"""The trips that were posted to the service, each held once."""

import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from regime_core.data.clock import DAY_S, HOUR_S, column_to_seconds, floor_to, seconds_to_column
from regime_core.errors import require
from resources.live.database import open_database
from resources.live.identity import places_key

# An id may be used again for a trip that is this long before or after, as where numbering starts anew each day.
_ID_HOLDS_S = 12 * HOUR_S
# Of SQLite's virtual machine, for one request. A row takes a few hundred.
_MOST_STEPS, _STEPS_A_ROUND = 200_000_000, 10_000
_TIMES = {"requested_s": "requested_at", "pickup_s": "pickup_at", "dropoff_s": "dropoff_at"}
_NUMBERS = (
    *("pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat", "pickup_zone", "dropoff_zone"),
    *("time_offset_s", "time_span_s", "coordinates_are_centroids"),
)
_GIVEN = (*_TIMES, *_NUMBERS, "arrived_s", "fare", "trip_id", "vehicle_id", "places")
# `added` and `changed` are the numbers of requests. `earliest_s` is the least `requested_s` that the row has had.
_SCHEMA = """
    CREATE TABLE trips (
        number INTEGER PRIMARY KEY, trip_id TEXT, vehicle_id TEXT, fare REAL,
        requested_s REAL NOT NULL, arrived_s REAL, pickup_s REAL NOT NULL, dropoff_s REAL,
        pickup_lon REAL, pickup_lat REAL, dropoff_lon REAL, dropoff_lat REAL, pickup_zone INTEGER, dropoff_zone INTEGER,
        time_offset_s INTEGER, time_span_s INTEGER, coordinates_are_centroids INTEGER,
        places INTEGER NOT NULL, added INTEGER NOT NULL, changed INTEGER NOT NULL, earliest_s REAL NOT NULL);
    CREATE INDEX by_time ON trips (requested_s, places, trip_id, dropoff_s);
    CREATE INDEX by_id ON trips (trip_id, requested_s) WHERE trip_id IS NOT NULL;
    CREATE INDEX by_change ON trips (changed)"""
_SELECT = f"SELECT number, {', '.join(_GIVEN)} FROM trips"
_BY_ID = f"""{_SELECT} WHERE trip_id = :trip_id
    AND requested_s BETWEEN :requested_s - {_ID_HOLDS_S} AND :requested_s + {_ID_HOLDS_S} LIMIT 1"""
# A pickup at the very request stands for none yet, and a fare before the drop-off is an estimate.
_AGREEING = f"""{_SELECT} INDEXED BY by_time WHERE requested_s = :requested_s AND places = :places {{}}
    AND coalesce(dropoff_s = :dropoff_s, 1) AND coalesce(vehicle_id = :vehicle_id, 1)
    AND (dropoff_s + :dropoff_s IS NULL OR coalesce(fare = :fare, 1))
    AND (pickup_s IN (:pickup_s, requested_s) OR :pickup_s = :requested_s)
    ORDER BY dropoff_s IS :dropoff_s DESC, pickup_s = :pickup_s DESC LIMIT 1"""
_INSERT = f"""INSERT INTO trips ({", ".join(_GIVEN)}, added, changed, earliest_s)
    VALUES ({", ".join(f":{name}" for name in _GIVEN)}, :revision, :revision, :requested_s)"""
_UPDATE = f"""UPDATE trips SET {", ".join(f"{name} = :{name}" for name in _GIVEN)}, changed = :revision,
    earliest_s = min(earliest_s, :requested_s) WHERE number = :number"""


@dataclass(frozen=True)
class Added:
    """By row, the number of its trip if that is new, else 0. `updated` rows said more of a trip that was known."""

    numbers: list[int]
    updated: int


class TripLog:
    """One thread may add while any others read. `revision` rises with each request that changes something."""

    def __init__(self, path: Path) -> None:
        self._path, self._con = path, open_database(path, _SCHEMA)
        self.revision: int = self._con.execute("SELECT coalesce(max(changed), 0) FROM trips").fetchone()[0]
        days = self._con.execute(
            f"SELECT CAST(requested_s / {DAY_S} AS INTEGER) * {DAY_S}, count(*) FROM trips GROUP BY 1"
        )
        self.trips_by_day: Counter[float] = Counter(dict(days))

    def close(self) -> None:
        self._con.close()

    def add(self, trips: pd.DataFrame) -> Added:
        """All or none, and on the disk when it returns. They have the columns of `trips`, `trip_id` and `fare`."""
        numbers, updated, by_day, revision = [], 0, Counter(self.trips_by_day), {"revision": self.revision + 1}
        with self._transaction():
            for row in _rows(trips):
                if (known := self._find(row)) is None:
                    numbers.append(self._con.execute(_INSERT, row | revision).lastrowid or 0)
                    by_day[floor_to(row["requested_s"], DAY_S)] += 1
                    continue
                numbers.append(0)
                if (merged := _merged(known, row)) != known:
                    self._con.execute(_UPDATE, merged | revision)
                    by_day[floor_to(known["requested_s"], DAY_S)] -= 1
                    by_day[floor_to(merged["requested_s"], DAY_S)] += 1
                    updated += 1
        self.trips_by_day = by_day
        self.revision += bool(updated or any(numbers))
        return Added(numbers, updated)

    def between(self, start_s: float, end_s: float) -> pd.DataFrame:
        """With the columns that a history needs, in the order in which they came, and indexed by their numbers."""
        names = [*_TIMES, *_NUMBERS]
        query = f"SELECT number, {', '.join(names)} FROM trips WHERE requested_s >= ? AND requested_s < ?"
        with self._reading() as con:
            rows = np.array(con.execute(query, (start_s, end_s)).fetchall(), dtype=float).reshape(-1, 1 + len(names))
        numbers, *columns = rows[np.argsort(rows[:, 0])].T
        named = dict(zip(names, columns, strict=True))
        times = {column: seconds_to_column(named.pop(name)) for name, column in _TIMES.items()}
        return pd.DataFrame(times | named, index=numbers.astype(np.int64))

    def has_any(self, after_s: float, before_s: float) -> bool:
        query = "SELECT 1 FROM trips WHERE requested_s > ? AND requested_s < ? LIMIT 1"
        with self._reading() as con:
            return bool(con.execute(query, (after_s, before_s)).fetchall())

    def changes(self, since: int) -> pd.DataFrame:
        """The trips that were added or changed after a revision, indexed by their numbers."""
        names = ["number", "earliest_s", "requested_s", "time_offset_s", "time_span_s", "dropoff_s", "added"]
        with self._reading() as con:
            rows = con.execute(f"SELECT {', '.join(names)} FROM trips WHERE changed > ?", (since,)).fetchall()
        return pd.DataFrame(rows, columns=names, dtype=float).set_index("number")

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        """Each row with no id is compared with all of its time and places, so a flood of those is cut short."""
        rounds = count()
        self._con.set_progress_handler(lambda: next(rounds) == _MOST_STEPS // _STEPS_A_ROUND, _STEPS_A_ROUND)
        try:
            with self._con:
                yield
        except sqlite3.OperationalError as error:
            require(
                error.sqlite_errorcode != sqlite3.SQLITE_INTERRUPT,
                "trips has thousands of different rows with one request time and the same places. Give each a trip_id.",
            )
            raise

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        with closing(sqlite3.connect(f"{self._path.as_uri()}?mode=ro", uri=True)) as con:
            yield con

    def _find(self, row: dict[str, Any]) -> dict[str, Any] | None:
        """The trip with the row's id; else one with its time and places, of which nothing is known that differs."""
        queries = [_BY_ID, _AGREEING.format("AND trip_id IS NULL")] if row["trip_id"] else [_AGREEING.format("")]
        for query in queries:
            for found in self._con.execute(query, row).fetchall():
                return dict(zip(("number", *_GIVEN), found, strict=True))
        return None


def _rows(trips: pd.DataFrame) -> Iterator[dict[str, Any]]:
    times = [column_to_seconds(trips[name]) for name in _TIMES.values()]
    numbers = [trips[name].to_numpy(float, na_value=np.nan) for name in _NUMBERS]
    fare = trips["fare"].to_numpy(float, na_value=np.nan)
    known = np.array([*times, *numbers, column_to_seconds(trips["arrived_at"]), fare])
    cells = known.astype(object)
    cells[np.isnan(known)] = None
    ids = [trips[name].to_numpy(object, na_value=None) for name in ("trip_id", "vehicle_id")]
    for row in zip(*cells, *ids, places_key(trips).tolist(), strict=True):
        yield dict(zip(_GIVEN, row, strict=True))


def _merged(known: dict[str, Any], row: dict[str, Any]) -> dict[str, Any]:
    """The row that is further along holds, so that a retry of an early one undoes nothing."""

    def progress(trip: dict[str, Any]) -> tuple[bool, bool]:
        return trip["dropoff_s"] is not None, trip["pickup_s"] != trip["requested_s"]

    later, earlier = (row, known) if progress(row) >= progress(known) else (known, row)
    names = {name: earlier[name] for name in ("trip_id", "vehicle_id", "arrived_s", "fare") if later[name] is None}
    return known | later | names
