"""Simulations, stored by scenario and seed, and the description of how each scenario was simulated."""

import inspect
import math
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from duckdb import DuckDBPyConnection

from regime_assets.stages.cached_tasks import CachedTask, task_results
from regime_assets.stages.calibration import fleets_of, simulation_loader
from regime_assets.stages.scenarios import (
    SCENARIO_READS,
    SIMULATED,
    method_digest,
    scenario_digest,
    scenario_states,
    simulated_scenarios,
    study_scenarios,
)
from regime_assets.stages.stage import BatchOutput, Output, Partitioning, Stage
from regime_core.calibration.gain_ranges import BEST
from regime_core.methods import Recipe
from resources import progress
from resources.project import Project
from resources.warehouse.fingerprints import code_digest, digest, source_digest
from resources.warehouse.home import WHOLE
from resources.warehouse.tables import simulations as tables
from resources.warehouse.tables.simulations import SCENARIO_MATCHES, SCENARIOS, SIMULATION_RUNS
from resources.workers.description_task import describe_scenario
from resources.workers.run_rows import run_row
from resources.workers.simulation_task import SimulationTask, run_task


@dataclass(frozen=True, order=True)
class ScenarioSeed:
    """One partition: a scenario under one seed."""

    scenario: str
    seed: int

    @classmethod
    def of(cls, partition: str) -> "ScenarioSeed":
        scenario, _, seed = partition.rpartition("--")
        return cls(scenario, int(seed))

    @property
    def partition(self) -> str:
        return f"{self.scenario}--{self.seed}"


def _partitions(project: Project) -> list[str]:
    seeds = project.study.keys.seeds
    return [ScenarioSeed(spec.name, seed).partition for spec in simulated_scenarios(project) for seed in seeds]


BY_SCENARIO_AND_SEED = Partitioning("scenario and seed", _partitions)


def run_fingerprints(project: Project, scenario: str) -> dict[str, str]:
    """The fingerprint of each policy's run in a scenario. It is stored in the run's row, so that the row is reused."""

    def compute() -> dict[str, str]:
        study = project.study
        # Of the task only its own file: its imports include the regime forecast, which merely describes a scenario.
        code = code_digest(run_row.__module__), source_digest(Path(inspect.getfile(run_task)))
        shared = (
            scenario_digest(project, study_scenarios(project)[scenario]),
            fleets_of(project, scenario).get(BEST),
            study.synthetic,
            code,
        )
        return {
            name: digest(shared, name, method_digest(project, "policy", recipe))
            for name, recipe in study.policies.items()
        }

    return project.once(("run fingerprints", scenario), compute)


def fresh_runs(project: Project) -> dict[str, str]:
    """The relation that the simulation models read, over the study's own partitions, none of them stale."""
    return {SIMULATION_RUNS.name: SIMULATIONS_STAGE.relation(project, SIMULATION_RUNS)}


def missing_policies(project: Project, partition: str) -> list[str]:
    kept = _reusable_runs(project, partition, ["policy", "fingerprint"])
    return [name for name in project.study.policies if kept is None or name not in kept["policy"].to_pylist()]


def _reusable_runs(project: Project, partition: str, columns: list[str] | None = None) -> pa.Table | None:
    if project.home.stamp(SIMULATION_RUNS, partition) is None:
        return None
    wanted = pa.array(run_fingerprints(project, ScenarioSeed.of(partition).scenario).values())
    with project.home.path(SIMULATION_RUNS, partition).open("rb") as file:
        stored = pq.ParquetFile(file)
        if stored.schema_arrow.names != SIMULATION_RUNS.column_names:
            return None
        runs = stored.read(columns)
    return runs.filter(pc.is_in(runs["fingerprint"], wanted))


def _simulate(project: Project, con: DuckDBPyConnection, partitions: list[str]) -> BatchOutput:
    def rows(partition: str, new_runs: pa.Table | None) -> str:
        parts = {"kept_runs": _reusable_runs(project, partition), "new_runs": new_runs}
        for name in (names := [name for name, part in parts.items() if part]):
            con.register(name, parts[name])
        return " UNION ALL BY NAME ".join(f"FROM {name}" for name in names)

    to_run = {partition: missing_policies(project, partition) for partition in partitions}
    for partition in [partition for partition, policies in to_run.items() if not policies]:
        yield partition, SIMULATION_RUNS, rows(partition, None)
    if not any(to_run.values()):
        return
    with progress.bar("Simulating", sum(map(len, to_run.values()))) as advance:
        for task, result in project.pool.run(run_task, _tasks(project, to_run), lambda one: one.loader.spec.name):
            scenario = task.loader.spec.name
            if result.description is not None:
                project.home.memorise(_description_task(project, scenario).fingerprint, result.description)
            for seed, runs in result.runs.items():
                versions = [run_fingerprints(project, scenario)[name] for name in runs["policy"].to_pylist()]
                partition = ScenarioSeed(scenario, seed).partition
                yield partition, SIMULATION_RUNS, rows(partition, runs.append_column("fingerprint", [versions]))
                advance(len(runs))


def _tasks(project: Project, to_run: dict[str, list[str]]) -> list[SimulationTask]:
    """One task a scenario, as its seeds share history and forecasts; more only to keep idle workers busy."""
    study = project.study
    by_scenario: dict[str, list[tuple[int, dict[str, Recipe]]]] = {}
    for partition, policies in to_run.items():
        if policies:
            run = ScenarioSeed.of(partition)
            by_scenario.setdefault(run.scenario, []).append((run.seed, {one: study.policies[one] for one in policies}))
    shares = math.ceil(project.pool.size() / len(by_scenario))
    return [
        SimulationTask(
            simulation_loader(project, spec),
            dict(by_scenario[name][share::shares]),
            study.synthetic,
            describe=share == 0 and project.home.recall(_description_task(project, name).fingerprint) is None,
        )
        for name, spec in study_scenarios(project).items()
        for share in range(min(shares, len(by_scenario.get(name, []))))
    ]


SIMULATIONS_STAGE = Stage(
    assets={
        "simulation_results": (
            tables.SIMULATION_RESULTS,
            tables.SIMULATION_AREAS,
            tables.SIMULATION_FLOWS,
            tables.SIMULATION_NOTES,
        ),
        "simulation_timeline": (tables.SIMULATION_TIMELINE,),
    },
    stores=(SIMULATION_RUNS,),
    partitioning=BY_SCENARIO_AND_SEED,
    reads=(*SCENARIO_READS, "calibration", "forecast_models"),
    depends_on=lambda project, partition: run_fingerprints(project, ScenarioSeed.of(partition).scenario),
    compute_together=_simulate,
)


def _description_task(project: Project, scenario: str) -> CachedTask:
    """A simulation does this task on its way, while it has the scenario loaded."""
    spec = study_scenarios(project)[scenario]
    version = digest(scenario_digest(project, spec), code_digest(describe_scenario.__module__))
    return CachedTask(scenario, version, spec)


def _described(project: Project) -> list[CachedTask]:
    """The scenarios that have a fresh run, so that simulating one partition does not load all the others."""
    seeds = project.study.keys.seeds
    return [
        _description_task(project, spec.name)
        for spec in simulated_scenarios(project)
        if any(SIMULATIONS_STAGE.is_fresh(project, ScenarioSeed(spec.name, seed).partition) for seed in seeds)
    ]


def _scenario_inputs(project: Project, _: str) -> object:
    starts = {name: spec.start for name, spec in study_scenarios(project).items()}
    return [(task.scenario, task.fingerprint) for task in _described(project)], scenario_states(project), starts


def _scenarios(project: Project, con: DuckDBPyConnection, _: str) -> Output:
    tasks, states = _described(project), scenario_states(project)
    results = task_results(project, "Describing scenarios", describe_scenario, tasks)
    described = {task.scenario: result for task, result in zip(tasks, results, strict=True)}
    about = [
        {"scenario": name, "block_start": spec.start, "status": states[name]} | described.get(name, {}).get("about", {})
        for name, spec in study_scenarios(project).items()
        if name in described or not states[name].startswith(SIMULATED)
    ]
    matches = [{"scenario": name} | match for name, result in described.items() for match in result["matches"]]
    for table, rows in ((SCENARIOS, about), (SCENARIO_MATCHES, matches)):
        yield table, pd.DataFrame(rows, columns=table.column_names)
        project.home.keep_only(table, [WHOLE])  # Home format 1 may hold these rows in a file for each scenario.


SCENARIOS_STAGE = Stage(
    assets={"scenarios": (SCENARIOS, SCENARIO_MATCHES)},
    reads=(*SCENARIO_READS, "simulation_results"),
    depends_on=_scenario_inputs,
    compute=_scenarios,
)
