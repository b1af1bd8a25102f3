"""`regime evaluate` on a block of 150,000 requests after a synthetic month of 20 million, against the first release."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Row
from benchmarks.revisions import compared, on_both
from benchmarks.ride_hail_month import write_month

_SHARED = "seeds = [1]\nsimulation = { fleet_ratio = 0.5 }"
# A quiet block with almost no history, so that the first run does little but clean the month.
_CLEANING = """policies = []
leaderboard = { forecasts = [], ablations = false }
scenarios = { night = 2024-01-01T04:00:00 }"""
_MEASURED = """policies = ["anticipatory"]
scenarios = { evening = 2024-01-31T16:00:00 }"""


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        source = write_month(folder := Path(name))
        for keys in (_CLEANING, _MEASURED):
            (folder / "study.toml").write_text("\n".join((source, _SHARED, keys)))
            release, today = on_both(folder, "evaluate", "--workers", "1")
    yield from compared("the command after cleaning", release.cpu_s, today.cpu_s, "CPU s")
    yield from compared("its peak memory", release.peak_gb, today.peak_gb, "GB")
