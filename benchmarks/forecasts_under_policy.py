"""What each forecast is worth to riders: `share_lp` with each of them, on the real Manhattan scenarios."""

from collections.abc import Iterator

import pandas as pd

from benchmarks import manhattan
from benchmarks.forecasts import FORECASTS
from benchmarks.measuring import Row
from regime_core.policies.none import StayPut
from regime_core.policies.share_lp import ShareLp
from regime_core.simulation.metrics import summarise
from regime_core.simulation.simulator import simulate_block
from regime_core.statistics.comparison import compare

_SEED = 1


def run() -> Iterator[Row]:
    policies = {"none": StayPut()} | {name: ShareLp(forecast=forecast) for name, forecast in FORECASTS.items()}
    rows = []
    for start_s in manhattan.STARTS_S:
        block = manhattan.scenario(start_s).block(_SEED)
        for name, policy in policies.items():
            figures = summarise(block, simulate_block(block, policy))
            rows.append({"scenario": start_s, "seed": _SEED, "policy": name, **figures})
    results = pd.DataFrame(rows)
    for baseline in ("none", "historical"):
        for row in compare(results, baseline).policy_comparison.itertuples():
            if row.metric in ("mean_wait_s", "empty_km") and row.policy != "none":
                unit = f"% ({row.ci_low_pct:+.1f} to {row.ci_high_pct:+.1f})"
                yield Row(f"{row.policy} against {baseline}: {row.metric}", row.change_pct, unit)
