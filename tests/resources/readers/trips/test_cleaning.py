"""From files to `trips` and `trip_rejections`. `ingest` itself checks that each row is kept or counted once."""

import random
from collections import Counter

import pandas as pd
import pytest

from regime_core.errors import UserError
from resources.warehouse.tables.trips import REJECTION_REASONS
from tests.support.trip_files import ingest, square, write_csv, write_zones, yellow, yellows

pytestmark = pytest.mark.slow

NO_POINTS = dict.fromkeys(["pickup_longitude", "pickup_latitude", "dropoff_longitude", "dropoff_latitude"], "")


def minutes(trips):
    return ((trips.dropoff_at - trips.pickup_at).dt.total_seconds() / 60).tolist()


def test_each_reason_catches_its_row(tmp_path):
    faulty = {
        "no_pickup_time": yellow(tpep_pickup_datetime=""),
        "unreadable_time": yellow(dropoff="later"),
        "outside_file_month": yellow("3019-01-15 08:00:00"),
        "other_company": yellow(company="rival"),
        "negative_fare": yellow(fare_amount=-12.5, total_amount=-15),
        "ends_before_start": yellow(dropoff="2024-01-15 07:59:00"),
        "no_ride": yellow(dropoff="2024-01-15 08:00:07"),
        "too_long": yellow(dropoff="2024-01-16 07:59:00"),
        "no_pickup_place": yellow(pickup_longitude=0, pickup_latitude=0),
        "no_dropoff_place": yellow(dropoff_latitude="NaN"),
        "outside_city": yellow(pickup_longitude=40.75, pickup_latitude=-73.99),
        "unknown_zone": yellow(**NO_POINTS, PULocationID=1, DOLocationID=264),
        "outside_area": yellow(dropoff_longitude=-73.8),
    }
    rows = [yellow(), yellow(**NO_POINTS, PULocationID=1, DOLocationID="1.0"), *faulty.values()]
    path = write_csv(tmp_path / "a.csv", [row | {"company": row.get("company", "ours")} for row in rows])
    path.write_text(path.read_text() + "2024-01-15 08:00:07,2024-01-15 08:10:07,-73.9")
    zones = write_zones(tmp_path / "z", square(-74, 40.7, 0.1, zone_id=1))
    again = write_csv(tmp_path / "b.csv", [yellow(company="ours")])
    result = ingest(tmp_path, path, again, city="nyc", zones=zones, area=(1,), company="ours")
    assert result.rejected == dict.fromkeys(REJECTION_REASONS, 1)
    assert result.trips.pickup_zone.fillna(0).tolist() == [0, 1]
    assert result.trips.pickup_lon.fillna(0).tolist() == [-73.99, 0]


def test_a_negative_fare_with_a_positive_total_is_a_rider_unless_it_mirrors_one(tmp_path):
    rows = [yellow(), yellow(fare_amount=-12.5), yellow("2024-01-15 09:00:01", fare_amount=-12.5)]
    result = ingest(tmp_path, write_csv(tmp_path / "a.csv", rows), city="nyc")
    assert (len(result.trips), result.rejected) == (2, {"negative_fare": 1})


@pytest.mark.parametrize("seed", range(2))
def test_a_trip_is_kept_as_often_as_the_one_file_that_has_it_most(tmp_path, seed):
    rng, trips = random.Random(seed), yellows(12, "2024-01-31 23:55:07")
    draws = [rng.choices(range(len(trips)), k=15) for _ in range(3)]
    paths = [write_csv(tmp_path / f"{at}.csv", [trips[index] for index in draw]) for at, draw in enumerate(draws[:2])]
    paths.append(tmp_path / "2.parquet")
    pd.DataFrame([trips[index] for index in draws[2]]).drop(columns="fare_amount").to_parquet(paths[2])
    expected = Counter(draws[0]) | Counter(draws[1]) | Counter(draws[2])
    kept = Counter(ingest(tmp_path, *paths, city="nyc").trips.pickup_at.astype(str))
    assert kept == {trips[index]["tpep_pickup_datetime"]: count for index, count in expected.items()}


def test_ids_tell_twins_from_repeats(tmp_path):
    ride = {"trip_start_timestamp": "2024-05-01T08:15:00", "trip_seconds": 600}
    ride |= {"pickup_community_area": 8, "dropoff_community_area": 8}
    first = write_csv(tmp_path / "a.csv", [ride | {"trip_id": name} for name in "aab"])
    second = write_csv(tmp_path / "b.csv", [ride | {"trip_id": name} for name in "bc"])
    zones = write_zones(tmp_path / "z", square(-87.6, 41.9, area_numbe="8"))
    result = ingest(tmp_path, first, second, city="chicago", zones=zones)
    assert (len(result.trips), result.rejected) == (3, {"duplicate": 2})


def test_rides_across_clock_changes_keep_their_length(tmp_path):
    rides = [
        ("2024-03-10 01:55:01", "2024-03-10 03:05:01"),
        ("2024-03-10 03:00:01", "2024-03-10 04:10:01"),
        ("2024-11-03 00:55:01", "2024-11-03 01:05:01"),
        ("2024-11-03 01:55:01", "2024-11-03 01:05:01"),
        ("2024-11-10 01:55:01", "2024-11-10 01:05:01"),
    ]
    result = ingest(tmp_path, write_csv(tmp_path / "a.csv", [yellow(*ride) for ride in rides]), city="nyc")
    assert (minutes(result.trips), result.rejected) == ([10, 70, 10, 10], {"ends_before_start": 1})


def test_a_month_boundary_loses_nothing_uncounted(tmp_path):
    rows = [yellow("2024-01-31 23:59:59"), *yellows(3, "2024-02-01 00:00:00"), yellow("2009-01-01 00:00:01")]
    named = ingest(tmp_path, write_csv(tmp_path / "trips_2024-02.csv", rows), city="nyc")
    assert (named.months, named.rejected) == (["2024-02"], {"outside_file_month": 2})
    nameless = ingest(tmp_path, write_csv(tmp_path / "trips.csv", rows), city="nyc")
    assert (nameless.trips.month.tolist(), nameless.rejected) == (
        ["2024-01"] + ["2024-02"] * 3,
        {"outside_file_month": 1},
    )


def test_demand_starts_at_a_sound_request_and_belongs_to_its_month(tmp_path):
    ride = {
        "hvfhs_license_num": "HV0003",
        "pickup_datetime": "2024-02-01 00:02:01",
        "PULocationID": 1,
        "DOLocationID": 1,
    }
    requests = ["2024-01-31 23:58:00", "2024-02-01 00:10:00", "2024-01-30 12:00:00", ""]
    path = write_csv(tmp_path / "fhvhv_2024-02.csv", [ride | {"request_datetime": request} for request in requests])
    trips = ingest(tmp_path, path, city="nyc", zones=write_zones(tmp_path / "z", square(-74, 40.7, zone_id=1))).trips
    assert trips.requested_at.astype(str).tolist() == ["2024-01-31 23:58:00"] + ["2024-02-01 00:02:01"] * 3
    assert trips.month.tolist() == ["2024-01"] + ["2024-02"] * 3
    with pytest.raises(UserError, match=r"fhvhv_2024-02\.csv gives places as zones.*source\.zones"):
        ingest(tmp_path, path, city="nyc")


def test_files_of_one_month_keep_their_own_types(tmp_path):
    whole = pd.DataFrame([yellow(pickup_longitude=-74)]).assign(fare_amount=None)
    whole.to_parquet(tmp_path / "a's [1].parquet")
    pd.DataFrame([yellow("2024-01-16 08:00:07")]).to_parquet(tmp_path / "b.parquet")
    trips = ingest(tmp_path, tmp_path / "a's [1].parquet", tmp_path / "b.parquet", city="nyc").trips
    assert trips[["source_file", "pickup_lon"]].values.tolist() == [["a's [1].parquet", -74], ["b.parquet", -73.99]]
