"""The cost of a request under `anticipatory` and its rivals, at the default prices, in every real city at hand."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd

from benchmarks.cost_conditions import REPORTED
from benchmarks.measuring import Row
from regime_core.api import build
from regime_core.data.prices import Prices
from regime_core.policies.protocol import Policy
from regime_core.simulation.metrics import summarise
from regime_core.simulation.scenario import Scenario
from regime_core.simulation.simulator import simulate_block

RIVALS = ("none", "as_driven", "gap_lp", "share_lp", "proportional", "saa", "reactive", "mpc")
OURS = {
    "anticipatory": build("policy", "anticipatory"),
    "2 instructions an hour": build("policy", "anticipatory", max_moves_per_hour=2),
    "a budget of 10%": build("policy", "anticipatory", empty_budget_pct=10),
}
# A block with more requests than this is run with one seed, and any other with two.
_MANY_REQUESTS = 10_000


def run() -> Iterator[Row]:
    # Like ours, each rival may tell drivers to stay. In a fixed fleet that changes nothing.
    policies = {name: build("policy", name, hold=name != "as_driven") for name in RIVALS} | OURS
    yield from rows({name: totals(scenarios, policies) for name, scenarios in REPORTED.items()})


def totals(scenarios: Callable[[], Iterator[Scenario]], policies: Mapping[str, Policy]) -> pd.DataFrame:
    """One row a policy, over all of a condition's requests. `as_driven` is for calibrated fleets only."""
    runs = []
    for scenario in scenarios():
        for block in map(scenario.block, (1,) if len(scenario.simulated) > _MANY_REQUESTS else (1, 2)):
            named = {name: one for name, one in policies.items() if block.drivers or name != "as_driven"}
            runs += [{"policy": name} | summarise(block, simulate_block(block, one)) for name, one in named.items()]
    sums = pd.DataFrame(runs).eval("wait_s = mean_wait_s * requests").groupby("policy", sort=False).sum()
    sums["mean_wait_s"], sums["empty_km"] = sums["wait_s"] / sums["requests"], sums["pickup_km"] + sums["reposition_km"]
    sums["cost"] = Prices().cost(sums["mean_wait_s"], sums["requests"], sums["served"], sums["empty_km"])
    return sums[["cost", "mean_wait_s", "empty_km", "requests", "served", "instructions"]]


def rows(by_condition: Mapping[str, pd.DataFrame]) -> Iterator[Row]:
    savings_pct, kept_pct = [], []
    for condition, sums in by_condition.items():
        cost, baseline = sums["cost"], "as_driven" if "as_driven" in sums.index else "none"
        yield from (Row(f"{condition}: {name}", value, "a request") for name, value in cost.items())
        best = cost.drop(list(OURS)).idxmin()
        benefit, more_km_pct = cost[baseline] - cost, 100 * (sums["empty_km"] / sums["empty_km"][baseline] - 1)
        savings_pct.append(100 * (1 - cost["anticipatory"] / cost[best]))
        kept_pct.append(100 * benefit["2 instructions an hour"] / benefit["anticipatory"])
        yield Row(f"{condition}: less than the best rival, {best}", savings_pct[-1], "%")
        yield Row(f"{condition}: net benefit kept with 2 instructions an hour", kept_pct[-1], "%")
        yield Row(f"{condition}: more empty distance", more_km_pct["anticipatory"], "%")
        yield Row(f"{condition}: more empty distance with a budget of 10%", more_km_pct["a budget of 10%"], "%")
    yield Row("less than the best rival, on average", float(np.mean(savings_pct)), "%")
    yield Row("net benefit kept with 2 instructions an hour, on average", float(np.mean(kept_pct)), "%")
