"""The work that a worker does for a gain's range: runs with other fleets, or with drivers who comply less."""

from dataclasses import dataclass, replace
from functools import cache

from regime_core.calibration.skilled import Known, skilled_fleet
from regime_core.methods import Builder, Recipe
from regime_core.simulation.fleet_model import FleetModel
from regime_core.simulation.metrics import summarise
from regime_core.simulation.scenario import Scenario
from regime_core.simulation.simulator import simulate_block


@dataclass(frozen=True)
class Variant:
    policy: Recipe
    seed: int
    fleet: FleetModel
    compliance: float


def run_variant(scenario: Scenario, builder: Builder, variant: Variant) -> dict[str, float]:
    rules = replace(scenario.rules, compliance=variant.compliance)
    block = replace(scenario, fleet=variant.fleet, rules=rules).block(variant.seed)
    records = simulate_block(block, builder.build("policy", variant.policy))
    return summarise(block, records) | {"directed_share": records.directed_share}


@dataclass(frozen=True)
class SkilledSearch:
    """The drivers follow `start.policy`, and should have a mean wait of `wait_s`, if that is known."""

    start: Variant
    known: Known
    wait_s: float | None


def find_skilled_fleet(scenario: Scenario, builder: Builder, search: SkilledSearch) -> dict[str, dict[str, float]]:
    """The fleet's parameters, and its own run."""
    run = cache(lambda fleet: run_variant(scenario, builder, replace(search.start, fleet=fleet)))
    fleet = skilled_fleet(search.start.fleet, search.known, search.wait_s, lambda one: run(one)["mean_wait_s"])
    return {"fleet": vars(fleet), "run": run(fleet)}
