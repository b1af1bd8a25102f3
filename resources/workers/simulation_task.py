"""The work that a worker does for one scenario: its runs under some seeds and policies."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from regime_core.errors import error_context
from regime_core.methods import Recipe
from resources.workers.description_task import describe_scenario
from resources.workers.loading import ScenarioLoader
from resources.workers.run_rows import run_row


@dataclass(frozen=True)
class SimulationTask:
    """`policies` gives, for each seed, the policies still to be run."""

    loader: ScenarioLoader
    policies: Mapping[int, Mapping[str, Recipe]]
    synthetic: bool
    describe: bool


@dataclass(frozen=True)
class TaskResult:
    """`runs` holds rows of `simulation_runs` by seed."""

    runs: dict[int, pa.Table]
    description: dict[str, Any] | None


def run_task(task: SimulationTask) -> TaskResult:
    loader, runs = task.loader, {}
    with error_context(f"scenarios.{loader.spec.name}"):
        scenario = loader.load()
        for seed, policies in task.policies.items():
            block, rows = scenario.block(seed), []
            for name, recipe in policies.items():
                identity = {"scenario": loader.spec.name, "seed": seed, "policy": name, "synthetic": task.synthetic}
                with error_context(f"seed {seed}", name):
                    rows.append(run_row(identity, block, loader.builder, recipe))
            runs[seed] = pa.concat_tables(rows)
        return TaskResult(runs, describe_scenario(scenario, loader.builder, loader.spec) if task.describe else None)
