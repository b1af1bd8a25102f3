"""Compiles the numba kernels into their disk cache, by simulating a few made-up trips. `make` runs it on installing.

Without it, the first evaluation does the same, in each worker at once. It also imports the libraries that a run
needs: uv leaves them without bytecode, and most of their files are never used.
"""

import gc
import importlib
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from regime_core.api import build, simulate
from regime_core.data.recorded_trips import RecordedTrips
from regime_core.simulation.scenario import history_of
from resources.demo.fleet import serve
from resources.demo.profile import Profile
from resources.demo.rides import draw_rides

_TRIPS = 20_000
_IMPORTED_BY_A_RUN = (
    "regime_assets.cli.running",
    "regime_assets.event_log",
    "regime_core.report.page",
    "dagster._cli",
    "dagster._core.storage.runs.sqlite",
    "dagster._core.storage.schedules.sqlite",
    "great_expectations",
    "holidays.countries",
    "loky",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_svg",
    "scipy.stats",
)


def made_up_trips() -> pd.DataFrame:
    random = np.random.default_rng(0)
    trips = pd.DataFrame({"pickup_at": pd.Timestamp("2024-04-01") + pd.to_timedelta(random.uniform(0, 4, _TRIPS), "D")})
    trips["dropoff_at"] = trips["pickup_at"] + pd.to_timedelta(random.uniform(3, 9, _TRIPS), "min")
    for end in ("pickup", "dropoff"):
        trips[f"{end}_lon"], trips[f"{end}_lat"] = random.normal((-74, 40.7), 0.01, (_TRIPS, 2)).T
    return trips


def compile_simulator() -> None:
    for travel in ("straight-line", "learned"):
        simulate(made_up_trips(), "none", "2024-04-04 08:00", travel=travel)
    simulate(made_up_trips(), "as_driven", "2024-04-04 08:00", travel="learned")


def compile_forecasts() -> None:
    recorded = RecordedTrips.of(made_up_trips())
    now_s = recorded.recorded_s[-1000]
    history = history_of(recorded, now_s, now_s - 3600)
    for name in ("regime", "blend", "arima", "knn_arma", "bayes_rate"):
        build("forecast", name).predict(history, build("zoning", "h3").divide(history, now_s), now_s, 6)


def compile_demo_fleet() -> None:
    profile, random = Profile.load(trips_a_day=500), np.random.default_rng(0)
    serve(profile, draw_rides(profile, random), random)


def compile_policies() -> None:
    for name in ("anticipatory", "share_lp"):
        simulate(made_up_trips(), name, "2024-04-04 08:00", travel="learned", fleet_ratio=0.5)


def import_libraries() -> None:
    for name in _IMPORTED_BY_A_RUN:
        importlib.import_module(name)


if __name__ == "__main__":
    # The compiler makes millions of objects, and looking among them for cycles only slows it.
    with ProcessPoolExecutor(2, initializer=gc.disable) as pool:
        # The policies come last, as they use the kernels of the first two.
        works = (compile_forecasts, compile_simulator, compile_demo_fleet, import_libraries, compile_policies)
        for job in [pool.submit(work) for work in works]:
            job.result()
