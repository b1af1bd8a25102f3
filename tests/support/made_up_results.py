"""Rows of `simulation_results` with known effects, for tests of the statistics and the report."""

import numpy as np
import pandas as pd


def made_up_results(cuts, scenarios=8, seeds=3, *, spread=0.03, noise=0.01, random_seed=0):
    """`cuts` maps each policy to its true relative fall in wait; `none` is added. `scenarios` may be names.

    `spread` is the standard deviation of a policy's effect between scenarios, and `noise` that between seeds.
    """
    random = np.random.default_rng(random_seed)
    names = [f"s{number:04}" for number in range(scenarios)] if isinstance(scenarios, int) else scenarios
    level_s = random.uniform(50, 110, len(names)).repeat(seeds)
    requests = random.integers(2_000, 9_000, len(names)).repeat(seeds)
    keys = {"scenario": np.repeat(names, seeds), "seed": np.tile(np.arange(1, seeds + 1), len(names))}
    frames = []
    for policy, cut in {"none": 0.0, **cuts}.items():
        moves = policy != "none"
        factor = 1 - cut + moves * random.normal(0, spread, len(names)).repeat(seeds)
        wait_s = level_s * factor * (1 + random.normal(0, noise, len(level_s)))
        figures = {
            "fleet_size": requests // 25,
            "requests": requests,
            "served": requests - (wait_s / 4).astype(int),
            "mean_wait_s": wait_s,
            "served_wait_s": wait_s * 0.98,
            "p95_wait_s": wait_s * 2.6,
            "wait_gini": 0.3 + wait_s / 1_000,
            "pickup_km": requests * wait_s / 250,
            "reposition_km": moves * requests * (abs(cut) * 0.35 + random.uniform(0, 0.05)),
        }
        frames.append(pd.DataFrame({**keys, "policy": policy, "sees_ahead": policy == "oracle", **figures}))
    return pd.concat(frames, ignore_index=True)
