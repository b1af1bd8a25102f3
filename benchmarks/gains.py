"""Whether the verdict holds the true gain, on synthetic fleets in a simulator that shares no code with ours."""

import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

from benchmarks.measuring import Row
from benchmarks.test_bed.fleets import FOLLOWING, Fleet
from benchmarks.test_bed.studies import FULLEST, LOGS, verdict_on
from benchmarks.test_bed.truth import Truth
from regime_core.verdict.action import PILOT

# No kind of log was developed on its own fleets here. After a change that they prompt, measure on unused seeds.
SEEDS = dict(zip(LOGS, [range(100, 120)] * 2 + [range(120, 140)] * 2, strict=True))
_LARGE_GAIN = 0.2


def judged(seed: int) -> pd.DataFrame:
    """A row for each kind of log that this fleet is seen through."""
    fleet, logs = Fleet.drawn(seed), [log for log, seeds in SEEDS.items() if seed in seeds]
    truth = Truth.of(fleet)
    with tempfile.TemporaryDirectory() as folder:
        verdicts = [verdict_on(truth.log, kind, Path(folder, str(number))) for number, kind in enumerate(logs)]
    return pd.DataFrame(verdicts).assign(log=logs, drivers=fleet.drivers, gain=truth.gain, cost=truth.today.cost)


def scores(verdicts: pd.DataFrame) -> Iterator[Row]:
    gain, cost = verdicts["gain"], verdicts["cost"]
    verdicts = verdicts.assign(
        holds=gain.between(verdicts["benefit_low"], verdicts["benefit_high"]),
        error_pct=100 * (verdicts["benefit_per_request"] - gain).abs() / cost,
        width_pct=100 * (verdicts["benefit_high"] - verdicts["benefit_low"]) / cost,
        is_piloted=verdicts["action"] == PILOT,
    )
    for log, rows in verdicts.groupby("log", sort=False):
        no_gain, large_gain = rows[rows["drivers"] == FOLLOWING], rows[rows["gain"] >= _LARGE_GAIN * rows["cost"]]
        yield Row(f"{log}: the range holds the true gain", rows["holds"].sum(), f"of {len(rows)}")
        yield Row(f"{log}: pilots with no gain", no_gain["is_piloted"].sum(), f"of {len(no_gain)}")
        yield Row(f"{log}: pilots with a gain of 20% or more", large_gain["is_piloted"].sum(), f"of {len(large_gain)}")
        for name, words in (("error_pct", "error"), ("width_pct", "width of the range")):
            yield Row(f"{log}: mean {words}", rows[name].mean(), "% of today's cost")
            if log == FULLEST:
                yield Row(f"{log}: largest {words}", rows[name].max(), "% of today's cost")


def run() -> Iterator[Row]:
    with ProcessPoolExecutor() as pool:
        yield from scores(pd.concat(pool.map(judged, sorted(set().union(*SEEDS.values()))), ignore_index=True))
