"""A synthetic month the size of New York's ride-hail market, as a file in the TLC's layout."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.measuring import real

MONTH_TRIPS = 20_000_000
_FILE, _DAYS = "fhvhv_tripdata_2024-01.parquet", 31
# Each hour's requests, in proportion. The block from 16:00 has about 150,000 of a full month's.
_BY_HOUR = np.array([36, 25, 18, 15, 16, 19, 28, 42, 50, 46, 42, 41, 42, 43, 47, 49, 52, 58, 61, 59, 56, 55, 54, 47])


def write_month(folder: Path, trips: int = MONTH_TRIPS) -> str:
    """Each trip has the zones and the duration of one drawn from a real sample. Returns a study's `source` line."""
    sample, random = pd.read_csv(real("nyc-tlc/samples/fhvhv_tripdatasample_2020-04.csv")), np.random.default_rng(0)

    def day(number: int) -> pa.Table:
        hour = np.repeat(np.arange(24), np.rint(trips / _DAYS * _BY_HOUR / _BY_HOUR.sum()).astype(int))
        at_s = np.sort(86400 * number + 3600 * hour + random.integers(3600, size=len(hour)))
        rides = sample[["PULocationID", "DOLocationID", "trip_time"]].take(random.integers(len(sample), size=len(hour)))
        pickup_s = at_s + random.integers(60, 460, len(hour))
        times_s = {"request": at_s, "pickup": pickup_s, "dropoff": pickup_s + rides["trip_time"].to_numpy()}
        times = {f"{name}_datetime": np.datetime64("2024-01-01", "us") + 10**6 * s for name, s in times_s.items()}
        return pa.table({"hvfhs_license_num": pa.repeat("HV0003", len(hour))} | times | dict(rides.items()))

    with pq.ParquetWriter(folder / _FILE, day(0).schema) as file:
        for number in range(_DAYS):
            file.write_table(day(number))
    zones = json.dumps(str(real("nyc-zones/taxi_zones.zip")))
    return f'source = {{ city = "nyc", files = ["{_FILE}"], zones = {zones} }}'
