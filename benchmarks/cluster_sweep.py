"""Sweeps of a synthetic ride-hail month on four Dask workers of this machine, and a year's cost from them.

A whole month is swept at a hundredth of its size, to count what is read. One day is swept at full size, for the cost.
"""

import math
import resource
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from benchmarks.measuring import Row
from benchmarks.revisions import CHECKOUT, regime
from benchmarks.ride_hail_month import MONTH_TRIPS, write_month
from resources.workers import simulation_task, stored_trips, validation_task
from resources.workers.loading import ScenarioLoader
from resources.workers.shared_columns import SharedColumns

_STUDY = """{source}
seeds = [1]
policies = {policies}
simulation = {{ fleet_ratio = 0.5 }}
leaderboard = {{ forecasts = [], ablations = false, scenarios = 1 }}
sweep = {{ start = 2024-01-{first_day:02}, end = 2024-01-31 }}
"""
_WATCHED = (
    (simulation_task, "run_task"),
    (validation_task, "validate"),
    (ScenarioLoader, "load"),
    (stored_trips, "read_day"),
    (SharedColumns, "_make"),
)
_BLOCKS_A_YEAR = 6 * 365
_tally: Counter[str] = Counter()


def _watch() -> None:
    def watched(name: str, work: Callable[..., Any]) -> Callable[..., Any]:
        def counted(*arguments: Any) -> Any:
            before_s, result = time.process_time(), work(*arguments)
            _tally.update({name: 1, f"{name}_s": time.process_time() - before_s})
            return result

        return counted

    for owner, name in _WATCHED:
        setattr(owner, name, watched(name, getattr(owner, name)))


def _worker_tally() -> tuple[Counter[str], float]:
    return _tally, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _sweep(trips: int, first_day: int, policies: list[str]) -> tuple[list[Counter[str]], float]:
    """What each worker did, and the most memory in GB that any of them took."""
    from distributed import Client

    options = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": 0}
    with tempfile.TemporaryDirectory() as name, Client(n_workers=4, threads_per_worker=1, **options) as client:
        source = write_month(folder := Path(name), trips)
        (folder / "study.toml").write_text(_STUDY.format(source=source, policies=policies, first_day=first_day))
        client.run(_watch)
        regime(CHECKOUT, folder, "evaluate", "--home", "home", "--scheduler", client.scheduler.address)
        tallies, peaks_gb = zip(*client.run(_worker_tally).values(), strict=True)
    return list(tallies), max(peaks_gb)


def run() -> Iterator[Row]:
    tallies, _ = _sweep(MONTH_TRIPS // 100, 1, [])
    total = sum(tallies, Counter())
    yield Row("a small month, blocks swept", total["run_task"], "blocks")
    yield Row("by the worker that did fewest", min(one["run_task"] for one in tallies), "blocks")
    yield Row("days read by all workers together, of 31", total["read_day"], "days")
    tallies, peak_gb = _sweep(MONTH_TRIPS, 31, ["anticipatory"])
    total = sum(tallies, Counter())
    # Validation loads each block a second time.
    load_s = (total["load_s"] - total["_make_s"]) / total["load"]
    block_s = (total["run_task_s"] - total["_make_s"] + total["validate_s"]) / total["run_task"] + load_s
    year_h = (_BLOCKS_A_YEAR * block_s + 12 * total["_make_s"]) / 3600
    yield Row("a full month, read once for all workers", total["_make_s"], "CPU s")
    yield Row("a block of its last day, `none` and `anticipatory`, one seed", block_s, "CPU s")
    yield Row("peak memory of a worker, shared pages included", peak_gb, "GB")
    yield Row("a year of such blocks, extrapolated", year_h, "CPU h")
    yield Row("to simulate it in an hour", math.ceil(year_h), "workers")
