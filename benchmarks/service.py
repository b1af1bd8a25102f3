"""`regime serve` on loopback, against the first release's cold `regime plan`; eight clients; memory over a week.

The month is the 15 real Manhattan weekdays of 2016, taken twice. The minutes follow each other with no pause, so
more plans meet the background fit than would in real time.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import requests

from benchmarks.measuring import Row, cpu_s, real
from benchmarks.revisions import RELEASE, run_python, unpack

_REGIME = str(Path(sys.executable).with_name("regime"))
_STUDY = 'source = {{ city = "nyc", files = ["trips.parquet"] }}\nsimulation.history_days = {days}\n'
_STUDY += "scenarios.any = 2016-05-02T08:00:00\n"
_DAYS = """
    WITH real AS (SELECT *, dense_rank() OVER (ORDER BY pickup_datetime::DATE) - 1 AS nth FROM read_parquet($files))
    SELECT DATE '2016-05-01' + day::INTEGER + pickup_datetime::TIME AS pickup_at, pickup_longitude AS pickup_lon,
        pickup_latitude AS pickup_lat, dropoff_longitude AS dropoff_lon, dropoff_latitude AS dropoff_lat
    FROM real JOIN range(31) AS days(day) ON day % 15 = nth ORDER BY 1"""
_FIRST_PLAN, _MINUTES, _VEHICLES = pd.Timestamp("2016-05-31 15:00"), 120, 10_000
_MINUTE = pd.Timedelta(minutes=1)


def run() -> Iterator[Row]:
    trips = duckdb.execute(_DAYS, {"files": str(real("manhattan-2016") / "*.parquet")}).df()
    with tempfile.TemporaryDirectory() as name:
        yield from _speed(Path(name), trips)
    with tempfile.TemporaryDirectory() as name:
        yield from _memory(Path(name), trips.iloc[::20])


def _speed(folder: Path, trips: pd.DataFrame) -> Iterator[Row]:
    filed = _write_study(folder, trips, _FIRST_PLAN, 31)
    fleets = _fleets(filed.tail(100_000), _VEHICLES, _FIRST_PLAN, _MINUTE)
    pd.DataFrame(fleet := next(fleets)).to_csv(folder / "fleet.csv", index=False)
    release = unpack(RELEASE, folder / "release")
    command = (_REGIME, "plan", "--at", _FIRST_PLAN.isoformat(), "--fleet", "fleet.csv", "--home", "release-home")
    run_python(release, folder, *command)  # It fills the home, and compiles.
    started_s = time.perf_counter()
    cold_cpu_s = cpu_s(lambda: run_python(release, folder, *command), repeats=1)
    cold_s = time.perf_counter() - started_s
    yield Row(f"the release's cold `regime plan`, {_VEHICLES:,} vehicles, {len(filed):,} trips", cold_s, "s")
    with _serving(folder) as client:
        client.post("plan", at=str(_FIRST_PLAN), vehicles=fleet)
        times_s = []
        for at in pd.date_range(_FIRST_PLAN + _MINUTE, periods=_MINUTES, freq=_MINUTE):
            adding_s = client.timed("trips", trips=_rows(trips, at - _MINUTE, at))
            times_s.append((*client.timed("plan", at=str(at), vehicles=(fleet := next(fleets))), adding_s[0]))
        plan_s, plan_cpu_s, adding_s = np.transpose(times_s)
        yield Row("a plan, median", np.median(plan_s), "s")
        yield Row(f"a plan, P95 of {_MINUTES} minutes around a block's start", np.quantile(plan_s, 0.95), "s")
        yield Row("the release's time over that P95", cold_s / np.quantile(plan_s, 0.95), "times")
        yield Row(
            "the same in CPU time, any background fit included", cold_cpu_s / np.quantile(plan_cpu_s, 0.95), "times"
        )
        yield Row("a plan that renews the forecast, median", np.median(plan_s[14::15]), "s")
        yield Row("the slowest plan", plan_s.max(), "s")
        yield Row("adding a minute's trips, median", np.median(adding_s), "s")
        yield Row("memory", client.metric("process_resident_memory_bytes") / 1e9, "GB")

        def ask(number: int) -> Any:
            vehicles = fleet[number : number + _VEHICLES - 16]
            return client.post("plan", at=str(at - number * _MINUTE), vehicles=vehicles, remember=False)["moves"]

        with ThreadPoolExecutor(8) as threads:
            together = list(threads.map(ask, range(16)))
        same = sum(bool(moves) and moves == ask(number) for number, moves in enumerate(together))
        yield Row("answers to eight clients at once that equal those to one alone", same, "of 16")


def _memory(folder: Path, trips: pd.DataFrame) -> Iterator[Row]:
    start, step = pd.Timestamp("2016-05-07 23:45"), pd.Timedelta(hours=1)
    fleets = _fleets(_write_study(folder, trips, start, 5), 500, start, step)
    with _serving(folder) as client:
        used = []
        for at in pd.date_range(start + step, periods=7 * 24, freq=step):
            client.post("trips", trips=_rows(trips, at - step, at))
            client.post("plan", at=str(at), vehicles=next(fleets))
            used.append(client.metric("process_resident_memory_bytes") / 1e6)
    for day, of_day in enumerate(np.reshape(used, (7, -1)), 1):
        yield Row(f"a twentieth of the trips and a plan an hour: mean memory on day {day}", of_day.mean(), "MB")


def _write_study(folder: Path, trips: pd.DataFrame, until: pd.Timestamp, history_days: int) -> pd.DataFrame:
    filed = trips[trips["pickup_at"] < until]
    filed.to_parquet(folder / "trips.parquet", index=False)
    (folder / "study.toml").write_text(_STUDY.format(days=history_days))
    return filed


def _rows(trips: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp) -> list[Any]:
    rows = trips.iloc[slice(*trips["pickup_at"].searchsorted([start, end]))]
    return rows.assign(pickup_at=rows["pickup_at"].astype(str), trip_id=rows.index).to_dict("records")


def _fleets(trips: pd.DataFrame, size: int, at: pd.Timestamp, step: pd.Timedelta) -> Iterator[list[Any]]:
    """Half of the vehicles have a rider. The others stand where they dropped one off, and heed no instruction."""
    rng, places = np.random.default_rng(0), trips[["dropoff_lon", "dropoff_lat"]].to_numpy()
    lon_lat, free_in_s = places[rng.integers(len(places), size=size)], rng.uniform(-900, 900, size)
    while True:
        free_at = np.where(free_in_s > 0, (at + pd.to_timedelta(free_in_s.round(), "s")).astype(str), None)
        rows = zip(range(size), lon_lat.tolist(), free_at, strict=True)
        yield [{"vehicle_id": f"cab-{row}", "lon": lon, "lat": lat, "free_at": due} for row, (lon, lat), due in rows]
        at, free_in_s = at + step, free_in_s - step.total_seconds()
        hired = free_in_s < -900
        lon_lat[hired] = places[rng.integers(len(places), size=hired.sum())]
        free_in_s[hired] = (free_in_s[hired] + 900) % 1800 - 900


class _Client:
    def __init__(self, url: str) -> None:
        self._url = url

    def post(self, route: str, **body: Any) -> Any:
        return self._send(f"v1/{route}", json.dumps(body)).json()

    def timed(self, route: str, **body: Any) -> tuple[float, float]:
        """The seconds to the answer's last byte, and the CPU seconds that the service used meanwhile."""
        text, before_cpu_s, before_s = json.dumps(body), self.metric("process_cpu_seconds_total"), time.perf_counter()
        self._send(f"v1/{route}", text)
        return time.perf_counter() - before_s, self.metric("process_cpu_seconds_total") - before_cpu_s

    def metric(self, name: str) -> float:
        return float(re.findall(rf"(?m)^{name} (.+)", self._send("metrics").text)[0])

    def _send(self, path: str, text: str | None = None) -> requests.Response:
        with requests.Session() as http:
            http.trust_env, http.headers["Content-Type"] = False, "application/json"
            answer = http.request("POST" if text else "GET", f"{self._url}/{path}", data=text, timeout=300)
        if not answer.ok:
            raise RuntimeError(answer.text)
        return answer


@contextmanager
def _serving(folder: Path) -> Iterator[_Client]:
    command = [_REGIME, "serve", "study.toml", "--port", "0", "--home", "home"]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as process:
        try:
            said = ""
            for line in process.stderr or ():
                if address := re.search(r"http://[\d.:]+", said := said + line):
                    yield _Client(address[0])
                    return
            raise RuntimeError(said)
        finally:
            process.terminate()
