"""The work that a worker does to judge a fleet: the baseline beside the log."""

from dataclasses import dataclass
from typing import Any

from regime_core.calibration.figures import Traces
from regime_core.calibration.validation import compared_with_log
from regime_core.methods import Builder
from regime_core.simulation.scenario import Scenario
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
