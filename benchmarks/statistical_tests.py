"""How often the statistics mislead where the truth is known, and how their cost grows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.measuring import Row, cpu_s
from regime_core.statistics.comparison import METRICS, compare
from regime_core.statistics.intervals import ALPHA, Sample, bootstrap_intervals
from regime_core.statistics.significance import wilcoxon_p

_STUDIES = 2_000
_SEEDS = 5


def run() -> Iterator[Row]:
    random = np.random.default_rng(0)
    for scenarios in (3, 8, 30):
        for name, scenario_sd in (("scenarios vary 3 times as much as seeds", 3.0), ("only seeds vary", 0.0)):
            noise = random.normal(0, scenario_sd, (_STUDIES, scenarios, 1)) + random.normal(
                size=(_STUDIES, scenarios, _SEEDS)
            )
            samples = [Sample(study.ravel(), np.full(scenarios, _SEEDS)) for study in noise]
            low, high = bootstrap_intervals(samples).T
            alarms = [wilcoxon_p(sample.scenario_means()) <= ALPHA for sample in samples]
            yield Row(f"{scenarios} scenarios, {name}: intervals that hold", 100 * np.mean((low < 0) & (high > 0)), "%")
            yield Row(f"{scenarios} scenarios, {name}: false alarms", 100 * np.mean(alarms), "%")
    few, many = (_results(scenarios, random) for scenarios in (8, 2_000))
    few_s, many_s = cpu_s(lambda: compare(few), repeats=1), cpu_s(lambda: compare(many), repeats=1)
    yield Row("16 policies: cost of 2,000 scenarios over that of 8", many_s / few_s, "times")


def _results(scenarios: int, random: np.random.Generator) -> pd.DataFrame:
    keys = {"scenario": range(scenarios), "seed": range(_SEEDS), "policy": ["none", *map(str, range(15))]}
    runs = pd.MultiIndex.from_product(keys.values(), names=keys)
    return pd.DataFrame(random.uniform(40, 80, (len(runs), len(METRICS))), runs, METRICS).reset_index()
