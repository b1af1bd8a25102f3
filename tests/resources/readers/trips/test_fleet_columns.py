import pandas as pd
import pytest

from resources.readers.trips.inspection import inspect_file
from resources.readers.trips.options import ReadOptions
from tests.support.trip_files import ingest, write_csv

PLACES = {"pickup_lon": 13.40, "pickup_lat": 52.52, "dropoff_lon": 13.37, "dropoff_lat": 52.50}


def ride(minute=10, **more):
    return {"pickup_at": f"2024-02-01 08:{minute}:10", "dropoff_at": "2024-02-01 08:40:00"} | PLACES | more


def test_a_vehicle_has_one_spelling_across_files(tmp_path):
    ids = ["7", "7.0", " 7 ", "007", "7.5", "NULL", "cab-1"]
    write_csv(tmp_path / "a.csv", [ride(10 + index, vehicle_id=one) for index, one in enumerate(ids)])
    pd.DataFrame([ride(20, vehicle_id=7), ride(21), ride(22, vehicle_id=1e16)]).to_parquet(tmp_path / "b.parquet")
    trips = ingest(tmp_path, tmp_path / "a.csv", tmp_path / "b.parquet", city="berlin").trips.sort_values("pickup_at")
    assert list(trips.vehicle_id.fillna("")) == ["7", "7", "7", "007", "7.5", "", "cab-1", "7", "", str(10**16)]


@pytest.mark.parametrize(("requested", "kept"), [("2024-02-01 08:05:00", [0]), ("", [0, 1])])
def test_an_implausible_arrival_is_blank_and_its_trip_is_kept(tmp_path, requested, kept):
    arrivals = [f"2024-02-01 {clock}" for clock in ("08:09:00", "08:04:00", "06:00:00", "08:41:00")] + ["soon", ""]
    rows = [ride(10 + index, requested_at=requested, came=one) for index, one in enumerate(arrivals)]
    trips = ingest(
        tmp_path, write_csv(tmp_path / "a.csv", rows), city="berlin", columns=(("arrived_at", "came"),)
    ).trips
    assert len(trips) == len(arrivals)
    assert sorted(map(str, trips.arrived_at.dropna())) == sorted(arrivals[index] for index in kept)


@pytest.mark.parametrize("name", ["medallion", "vehicle_id"])
def test_the_tlc_s_names(tmp_path, name):
    row = {"pickup_datetime": "2013-01-01 08:10:10", "on_scene_datetime": "2013-01-01 08:09:00", "rate_code": 1}
    row |= {"pickup_lon": -73.98, "pickup_lat": 40.75, "dropoff_lon": -73.95, "dropoff_lat": 40.78, name: "89D2"}
    trip = ingest(tmp_path, write_csv(tmp_path / "a.csv", [row]), city="nyc").trips.iloc[0]
    assert (trip.vehicle_id, str(trip.arrived_at)) == ("89D2", "2013-01-01 08:09:00")


def test_an_implausible_empty_km_is_unknown_and_counted_and_its_trip_is_kept(tmp_path):
    cells = ["1.5", "0", "", "-2", "81234", "far", "1e999"]
    path = write_csv(tmp_path / "a.csv", [ride(10 + index, empty_km=one) for index, one in enumerate(cells)])
    assert list(ingest(tmp_path, path, city="berlin").trips.empty_km.fillna(-1)) == [1.5, 0, -1, -1, -1, -1, -1]
    assert "not a number in 4 of 6 rows" in " ".join(inspect_file(path, ReadOptions())["notes"])


@pytest.mark.parametrize(
    ("entry", "cell", "km"), [("Dead in miles", 2, 3.218688), ("Dead in metres", 1500, 1.5), ("Dead / 10", 15, 1.5)]
)
def test_empty_km_in_another_unit(tmp_path, entry, cell, km):
    path = write_csv(tmp_path / "a.csv", [ride(Dead=cell)])
    assert ingest(tmp_path, path, columns=(("empty_km", entry),)).trips.empty_km[0] == pytest.approx(km)


def test_empty_km_in_metres_is_warned_of(tmp_path):
    path = write_csv(tmp_path / "a.csv", [ride(10 + index, empty_km=150 * index) for index in range(9)])
    assert '"empty_km in metres"' in " ".join(inspect_file(path, ReadOptions())["warnings"])
