"""The work that a worker does to judge a fleet: the baseline beside the log, and runs under other suppositions."""

from dataclasses import dataclass, replace
from typing import Any

from regime_core.calibration.figures import Traces
from regime_core.calibration.validation import compared_with_log
from regime_core.methods import Builder, Recipe
from regime_core.simulation.fleet_model import FleetModel
from regime_core.simulation.metrics import summarise
from regime_core.simulation.scenario import Scenario
from regime_core.simulation.simulator import simulate_block
from resources.workers.study_runs import study_run


@dataclass(frozen=True)
class Check:
    baseline: str
    seed: int
    centre_lon_lat: tuple[float, float]
    traces: Traces | None
    detour: float


def validate(scenario: Scenario, builder: Builder, check: Check) -> list[dict[str, Any]]:
    _, records = study_run(block := scenario.block(check.seed), builder, check.baseline)
    return compared_with_log(scenario, block, records, check.centre_lon_lat, check.traces, check.detour)


@dataclass(frozen=True)
class Variant:
    policy: Recipe
    seed: int
    fleet: FleetModel
    compliance: float


def run_variant(scenario: Scenario, builder: Builder, variant: Variant) -> dict[str, float]:
    rules = replace(scenario.rules, compliance=variant.compliance)
    block = replace(scenario, fleet=variant.fleet, rules=rules).block(variant.seed)
    return summarise(block, simulate_block(block, builder.build("policy", variant.policy)))
