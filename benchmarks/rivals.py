"""The tuning of `reactive` and `mpc`: the cost of a request at their defaults, and with one parameter changed."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from benchmarks.cost_conditions import TUNING
from benchmarks.cost_suite import totals
from benchmarks.measuring import Row
from regime_core.api import build
from regime_core.data.clock import DAY_S

# For so many variants. New York's samples stand for them.
_TOO_LARGE = ("nyc-2015", "nyc-2015, tight")
_CHANGES: dict[str, list[dict[str, Any]]] = {
    "gap_lp": [{}],
    "reactive": [
        {},
        {"late_factor": 1},
        {"late_factor": 2},
        {"memory_s": 300},
        {"memory_s": 1800},
        {"every_s": 120},
        {"late_s": 300, "memory_s": 60, "every_s": 60},
    ],
    "mpc": [
        {},
        {"request_worth_km": 6},
        {"request_worth_km": 30},
        {"spare_weight": 0},
        {"spare_weight": 1},
        {"steps": 4},
        {"steps": 9},
        {"every_s": 180},
        *({"zoning": {"use": "quadtree", "regions": regions, "slot_s": DAY_S}} for regions in (100, 200, 300)),
    ],
}


def run() -> Iterator[Row]:
    policies = {"none": build("policy", "none")} | {
        f"{name}, {change}" if change else name: build("policy", name, **change)
        for name, changes in _CHANGES.items()
        for change in changes
    }
    conditions = {name: scenarios for name, scenarios in TUNING.items() if name not in _TOO_LARGE}
    cost = pd.DataFrame({name: totals(scenarios, policies)["cost"] for name, scenarios in conditions.items()})
    for label, pct in (100 * cost.drop("none") / cost.loc["none"]).iterrows():
        yield Row(f"{label}: mean cost", pct.mean(), "% of none's")
        if label in _CHANGES:
            yield from (Row(f"{label}: cost in {condition}", one, "% of none's") for condition, one in pct.items())
