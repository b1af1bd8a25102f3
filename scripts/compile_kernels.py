"""Compiles the numba kernels into their disk cache, by simulating a few made-up trips. `make` runs it on installing.

Without it, the first evaluation does the same, in each worker at once. It also imports the libraries that a run
needs: uv leaves them without bytecode, and most of their files are never used.
"""

import compileall
import gc
import importlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

# Each job does its own importing. The first import of a library takes seconds, in which the other core can work.
if TYPE_CHECKING:
    import pandas as pd

_TRIPS = 20_000
_OWN_PACKAGES = ("regime_core", "regime_assets", "resources", "sensors")
_DAGSTER = ("dagster._cli", "dagster._core.storage.runs.sqlite", "dagster._core.storage.schedules.sqlite")
_REPORT = ("regime_core.report.page", "matplotlib.backends.backend_agg", "matplotlib.backends.backend_svg")
_RUN = ("regime_assets.cli.running", "regime_assets.event_log", "holidays.countries", "loky", "scipy.stats")


def made_up_trips() -> "pd.DataFrame":
    import numpy as np
    import pandas as pd

    random = np.random.default_rng(0)
    trips = pd.DataFrame({"pickup_at": pd.Timestamp("2024-04-01") + pd.to_timedelta(random.uniform(0, 4, _TRIPS), "D")})
    trips["dropoff_at"] = trips["pickup_at"] + pd.to_timedelta(random.uniform(3, 9, _TRIPS), "min")
    for end in ("pickup", "dropoff"):
        trips[f"{end}_lon"], trips[f"{end}_lat"] = random.normal((-74, 40.7), 0.01, (_TRIPS, 2)).T
    return trips


def compile_simulator() -> None:
    from regime_core.api import simulate

    for travel in ("straight-line", "learned"):
        simulate(made_up_trips(), "none", "2024-04-04 08:00", travel=travel)
    simulate(made_up_trips(), "as_driven", "2024-04-04 08:00", travel="learned")


def compile_forecasts() -> None:
    from regime_core.api import build
    from regime_core.data.recorded_trips import RecordedTrips
    from regime_core.simulation.scenario import history_of

    recorded = RecordedTrips.of(made_up_trips())
    now_s = recorded.recorded_s[-1000]
    history = history_of(recorded, now_s, now_s - 3600)
    for name in ("regime", "blend", "arima", "knn_arma", "bayes_rate"):
        build("forecast", name).predict(history, build("zoning", "h3").divide(history, now_s), now_s, 6)


def compile_demo_fleet() -> None:
    import numpy as np

    from resources.demo.fleet import serve
    from resources.demo.profile import Profile
    from resources.demo.rides import draw_rides

    profile, random = Profile.load(trips_a_day=500), np.random.default_rng(0)
    serve(profile, draw_rides(profile, random), random)


def compile_policies() -> None:
    from regime_core.api import simulate

    for name in ("anticipatory", "share_lp"):
        simulate(made_up_trips(), name, "2024-04-04 08:00", travel="learned", fleet_ratio=0.5)


def import_all(*modules: str) -> None:
    for module in modules:
        importlib.import_module(module)


def compile_own_bytecode() -> None:
    for package in _OWN_PACKAGES:
        compileall.compile_dir(Path(__file__).resolve().parents[1] / package, quiet=1)


if __name__ == "__main__":
    # Short jobs come last, so that the cores end together. The policies use the simulator's and the forecasts' kernels.
    works = (
        compile_simulator,
        partial(import_all, *_DAGSTER),
        compile_forecasts,
        partial(import_all, "great_expectations"),
        compile_policies,
        compile_demo_fleet,
        partial(import_all, *_REPORT),
        partial(import_all, *_RUN),
        compile_own_bytecode,
    )
    # The compiler makes millions of objects, and looking among them for cycles only slows it.
    with ProcessPoolExecutor(2, initializer=gc.disable) as pool:
        for job in [pool.submit(work) for work in works]:
            job.result()
