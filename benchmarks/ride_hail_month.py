"""A synthetic month the size of New York's ride-hail market, as a file in the TLC's layout."""

from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from benchmarks.measuring import real

MONTH_TRIPS = 20_000_000
_SAMPLE = "nyc-tlc/samples/fhvhv_tripdatasample_2020-04.csv"
# Each hour's requests, in proportion. An evening block has about 150,000 of a full month's.
_BY_HOUR = (36, 25, 18, 15, 16, 19, 28, 42, 50, 46, 42, 41, 42, 43, 47, 49, 52, 58, 61, 59, 56, 55, 54, 47)
_MONTH = """
    SELECT 'HV0003' AS hvfhs_license_num,
        TIMESTAMP '2024-01-01' + to_seconds(floor(start_s + 3600 * place / trips)) AS request_datetime,
        request_datetime + to_seconds(60 + hash(start_s, place, 1) % 400) AS pickup_datetime,
        pickup_datetime + to_seconds(ride_s) AS dropoff_datetime, PULocationID, DOLocationID
    FROM (SELECT *, unnest(range(trips)) AS place FROM hours)
    JOIN rides ON ride = (hash(start_s, place) % (SELECT count(*) FROM rides)::UBIGINT)::BIGINT
    ORDER BY pickup_datetime
"""


def write_month(path: Path, trips: int = MONTH_TRIPS) -> None:
    """Each trip has the zones and the duration of one drawn from a real sample."""
    sample = pd.read_csv(real(_SAMPLE), parse_dates=["pickup_datetime", "dropoff_datetime"])
    ride_s = (sample["dropoff_datetime"] - sample["pickup_datetime"]).dt.total_seconds()
    rides = sample[["PULocationID", "DOLocationID"]].assign(ride_s=ride_s, ride=range(len(sample)))
    shares = np.tile(_BY_HOUR, 31) / (31 * sum(_BY_HOUR))
    hours = pd.DataFrame({"start_s": 3600 * np.arange(len(shares)), "trips": np.rint(trips * shares).astype(int)})
    with duckdb.connect() as con:
        con.register("rides", rides)
        con.register("hours", hours)
        con.execute("SET enable_progress_bar = false")
        con.execute(f"COPY ({_MONTH}) TO $path (FORMAT parquet)", {"path": str(path)})
