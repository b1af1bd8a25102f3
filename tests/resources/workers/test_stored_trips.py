"""Trips read by day, into memory or into a run's shared files, against the same trips taken from a frame."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from regime_core.data.clock import DAY_S, Calendar
from regime_core.data.recorded_trips import RecordedTrips
from resources.workers import stored_trips
from resources.workers.shared_columns import SharedColumns
from resources.workers.stored_trips import Sharing, StoredTrips
from tests.support.toy_city import PLANE, toy_frame

PRECISIONS = {"exact": [(0, 0)], "rounded": [(-450, 900)], "mixed": [(0, 0), (-450, 900)]}


def stored(folder, precision="exact"):
    trips = toy_frame(days=4, per_hour=10).sort_values("pickup_at").reset_index(drop=True)
    offset_s, span_s = np.array(PRECISIONS[precision])[trips.index % len(PRECISIONS[precision])].T
    requested_at = trips["pickup_at"] - pd.Timedelta(minutes=2)
    trips = trips.assign(
        requested_at=requested_at.where(span_s == 0, requested_at.dt.floor("15min")),
        arrived_at=trips["pickup_at"],
        vehicle_id=[f"v{row // 150}" if row % 9 and row > 300 else None for row in trips.index],
        empty_km=np.where(trips.index % 7, trips.index / 100, np.nan),
        time_offset_s=offset_s,
        time_span_s=span_s,
        pickup_zone=1,
        dropoff_zone=1,
        # One kind of place on the first days and another on the last.
        coordinates_are_centroids=trips.index > 500,
    )
    trips.sample(frac=1, random_state=0).to_parquet(folder / "trips")
    pd.DataFrame({"zone": [1], "outline_wkt": ["POLYGON ((0 0, 1 0, 1 1, 0 0))"]}).to_parquet(folder / "zones")
    in_memory = StoredTrips((folder / "trips",), "1", folder / "zones", folder, Calendar(), folder, with_fleet=True)
    expected = RecordedTrips.of(trips.sort_values(["requested_at", "pickup_lon"]), in_memory.shapes(), with_fleet=True)
    by_day = pd.Series(expected.recorded_s // DAY_S * DAY_S).value_counts().sort_index().to_dict()
    return in_memory, replace(in_memory, sharing=Sharing(folder / "shared", "1", by_day)), expected


def assert_same(one, other):
    for name, column in vars(other).items():
        if isinstance(column, np.ndarray) and name != "vehicle":
            np.testing.assert_array_equal(getattr(one, name), column, name)


@pytest.mark.parametrize("precision", PRECISIONS)
def test_every_window_has_the_trips_and_the_history_of_the_frame(tmp_path, precision):
    *both, whole = stored(tmp_path, precision)
    for rows in ([600, -30], [30, 200], [30, -30]):
        start_s, end_s = whole.recorded_s[rows].round()
        expected = whole.between(start_s, end_s)
        hidden = [start_s // DAY_S * DAY_S + DAY_S / 2], DAY_S / 6
        for read in (trips.recorded(start_s, end_s) for trips in both):
            assert_same(read, expected)
            assert np.array_equal(pd.factorize(read.vehicle)[0], pd.factorize(expected.vehicle)[0])
            assert np.array_equal(read.vehicle < 0, expected.vehicle < 0)
            assert_same(read.as_history(PLANE), expected.as_history(PLANE))
            assert_same(*(one.without_outcomes(*hidden).as_history(PLANE) for one in (read, expected)))
    # Only trips of mixed precision need a copy in memory.
    assert read.as_history(PLANE).request_s.flags.writeable == (precision == "mixed")


@pytest.mark.parametrize("precision", PRECISIONS)
def test_a_second_load_starts_no_database_and_spreads_and_writes_nothing(tmp_path, monkeypatch, precision):
    _, shared, whole = stored(tmp_path, precision)
    window = whole.recorded_s[0], whole.recorded_s[-1] + 1
    first = shared.recorded(*window).as_history(PLANE)
    for owner, name in ((stored_trips.sql, "connect"), (stored_trips.Past, "of"), (SharedColumns, "_write")):
        monkeypatch.delattr(owner, name)
    assert_same(shared.recorded(*window).as_history(PLANE), first)


def test_a_column_that_is_empty_in_one_file_is_still_read_from_the_other(tmp_path):
    in_memory, _, whole = stored(tmp_path)
    trips = pd.read_parquet(tmp_path / "trips").assign(arrived_at=pd.NaT)
    has_id = trips["vehicle_id"].notna()
    trips[has_id].to_parquet(tmp_path / "with ids")
    trips[~has_id].to_parquet(tmp_path / "without")
    read = replace(in_memory, paths=(tmp_path / "without", tmp_path / "with ids")).recorded(0, whole.recorded_s[-1] + 1)
    assert np.array_equal(read.vehicle < 0, whole.vehicle < 0)
    assert_same(read, replace(whole, to_arrival_s=np.full(len(whole), np.nan)))


def test_a_window_without_trips_is_empty(tmp_path):
    *both, whole = stored(tmp_path)
    assert [len(trips.recorded(0, whole.recorded_s[0] - 2 * DAY_S)) for trips in both] == [0, 0]


def test_workers_read_each_day_once_and_only_the_days_asked_for(tmp_path, monkeypatch):
    _, shared, _ = stored(tmp_path)
    days, read, read_day = list(shared.sharing.trips_by_day), [], stored_trips.read_day
    monkeypatch.setattr(stored_trips, "read_day", lambda *given: read.append(given[2]) or read_day(*given))
    windows = [(days[1], days[2] + 1), (days[2], days[3]), (days[1] + 5, days[3])] * 2
    with ThreadPoolExecutor(4) as workers:
        list(workers.map(lambda window: pickle.loads(pickle.dumps(shared)).recorded(*window), windows))
    assert sorted(read) == days[1:3]


def test_a_day_left_half_made_is_made_again(tmp_path):
    columns, values = SharedColumns(tmp_path, {0: 2, 5: 3}), {0: np.ones(2), 5: np.arange(3.0)}
    with pytest.raises(OSError, match="changed during the run"):
        columns.mapped([0, 5], lambda day: {"a": -values[day] if day else values[day], "b": np.zeros(2)})
    assert columns.mapped([0, 5], lambda day: {"a": values[day], "b": values[day]})["a"].tolist() == [1, 1, 0, 1, 2]


def test_covariates_follow_their_file(tmp_path):
    trips, at = replace(stored(tmp_path)[0], weather=tmp_path / "weather"), pd.Timestamp("2024-04-01")
    row = {"covariate": "rain", "station": None, "start_at": at, "end_at": at, "known_at": at}
    for value in (1.0, 2.0):
        pd.DataFrame([row | {"value": value}]).to_parquet(trips.weather)
        assert trips.covariates()[["name", "value"]].to_numpy().tolist() == [["rain", value]]
