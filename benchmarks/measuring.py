"""What every benchmark needs: a CPU clock, a row to report, and the real data."""

import os
import resource
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

DATA = Path(os.environ.get("REGIME_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))


class Skipped(Exception):
    """A benchmark cannot run here; the message says what it needs."""


@dataclass(frozen=True)
class Row:
    what: str
    value: float
    unit: str


def real(relative: str) -> Path:
    if not (DATA / relative).exists():
        raise Skipped(f"needs the real data set {relative}; set REGIME_TEST_DATA to the folder that holds it")
    return DATA / relative


def cpu_s(work: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU time of several runs, with all threads and finished child processes counted."""

    def used_s() -> float:
        usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
        return sum(usage.ru_utime + usage.ru_stime for usage in usages)

    times_s = []
    for _ in range(repeats):
        before_s = used_s()
        work()
        times_s.append(used_s() - before_s)
    return min(times_s)
