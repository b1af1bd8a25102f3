from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from numba import njit

from resources.demo import write_demo
from resources.demo.drivers import draw_drivers
from resources.demo.fleet import _nearest, serve
from resources.demo.profile import Profile
from resources.demo.rides import draw_rides

pytestmark = pytest.mark.slow

TIMES = ["request_datetime", "on_scene_datetime", "pickup_datetime", "dropoff_datetime"]
REQUEST, ON_SCENE, PICKUP, DROPOFF = TIMES
SECOND = timedelta(seconds=1)


def rows_in(folder):
    return pd.concat(map(pd.read_parquet, sorted(folder.glob("*.parquet"))), ignore_index=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ride-hail")
    write_demo(folder, ride_hail=True)
    return folder


@pytest.fixture(scope="module")
def trips(folder):
    rows = rows_in(folder)
    known_zones = (rows.PULocationID != 264) & (rows.DOLocationID != 264)
    return rows[known_zones & (rows.base_passenger_fare > 0) & (rows.trip_time > 0) & (rows[REQUEST].dt.year == 2018)]


@pytest.fixture(scope="module")
def small_city():
    profile = Profile.load(trips_a_day=3000)
    return profile, draw_rides(profile, np.random.default_rng(1))


def test_riders_dirt_weather_and_zones_are_those_of_the_taxi_files(folder, tmp_path):
    write_demo(tmp_path)
    for name in ("weather.csv", "zones.geojson"):
        assert (folder / name).read_bytes() == (tmp_path / name).read_bytes()
    taxi, log = rows_in(tmp_path), rows_in(folder)
    taxi[REQUEST], taxi["base_passenger_fare"] = taxi.tpep_pickup_datetime, taxi.fare_amount
    taxi["ride"], log["ride"] = taxi.tpep_dropoff_datetime - taxi[REQUEST], log[DROPOFF] - log[PICKUP]
    shared = [REQUEST, "ride", "PULocationID", "DOLocationID", "base_passenger_fare"]
    np.testing.assert_array_equal(
        *(np.sort(pd.util.hash_pandas_object(one[shared], index=False)) for one in (taxi, log))
    )


def test_a_file_holds_the_pickups_of_its_month(folder):
    for month in (4, 5):
        pickup_at = pd.read_parquet(folder / f"fhvhv_tripdata_2018-0{month}.parquet", columns=[PICKUP])[PICKUP]
        assert set(pickup_at.dt.month) == {month}


def test_times_are_in_order(trips):
    assert (np.diff(trips[TIMES].to_numpy(), axis=1) > np.timedelta64(0, "s")).all()


def test_a_vehicle_has_one_rider_at_a_time_and_needs_time_to_reach_the_next(trips):
    ordered = trips.sort_values(ON_SCENE)
    between = ordered[ON_SCENE] - ordered.groupby("vehicle_id")[DROPOFF].shift()
    assert between.min() > 20 * SECOND


def test_waits_are_realistic_and_vary_by_hour_and_place(trips):
    wait_s = (trips[ON_SCENE] - trips[REQUEST]) / SECOND
    assert 180 < wait_s.mean() < 300
    assert wait_s.quantile(0.95) < 600
    for group in (trips[REQUEST].dt.hour, trips.PULocationID):
        means_s = wait_s.groupby(group).mean()
        assert 1.3 < means_s.max() / means_s.min() < 3


def test_the_seed_decides_the_service_and_a_trip_takes_half_a_vehicle_hour(small_city):
    first, again, other = (serve(*small_city, np.random.default_rng(seed)) for seed in (1, 1, 2))
    np.testing.assert_equal(vars(first), vars(again))
    assert not np.array_equal(first.wait_s, other.wait_s)
    assert 0.45 < first.vehicle_hours / len(first.wait_s) < 0.6


def test_a_drivers_spells_last_some_hours_and_never_overlap(small_city):
    spells = pd.DataFrame(draw_drivers(*small_city, np.random.default_rng(1)).spells, columns=["start", "end", "who"])
    assert (spells.end - spells.start).between(3600, 12 * 3600).all()
    assert (spells.start - spells.groupby("who").end.shift()).min() >= 1200


def test_the_nearest_vehicle_is_the_one_that_a_plain_search_finds():
    rng = np.random.default_rng(1)
    idle_m, origins = (rng.integers(-15_000, 15_000, size, dtype=np.int32) for size in ((2, 3000), (50, 3)))
    nearest = njit(_nearest)
    for ride, count in enumerate(rng.integers(1, 3000, len(origins))):
        apart_m = np.abs(idle_m[:, :count].T - origins[ride, :2]).sum(axis=1)
        assert nearest(*idle_m, count, origins, ride) == apart_m.argmin()
