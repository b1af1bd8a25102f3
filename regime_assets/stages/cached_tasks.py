"""Stages whose rows are made of costly tasks, each computed in a worker and kept until its own inputs change."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from regime_assets.stages.calibration import simulation_loader
from regime_assets.stages.scenarios import study_scenarios
from regime_core.errors import error_context
from resources import progress
from resources.project import Project
from resources.study.scenario_spec import ScenarioSpec
from resources.workers.loading import ScenarioLoader

Job = TypeVar("Job")


@dataclass(frozen=True)
class CachedTask(Generic[Job]):
    scenario: str
    fingerprint: str
    job: Job


@dataclass(frozen=True)
class _Batch:
    loader: ScenarioLoader
    work: Callable[..., Any]
    jobs: Mapping[str, Any]


def task_results(
    project: Project,
    title: str,
    work: Callable[..., Any],
    tasks: list[CachedTask],
    loader: Callable[[Project, ScenarioSpec], ScenarioLoader] = simulation_loader,
) -> list[Any]:
    """`work(scenario, builder, job)` for each task; it must give JSON data. Each scenario is loaded once."""
    home = project.home
    missing: dict[str, dict[str, Any]] = {}
    results = {task.fingerprint: home.recall(task.fingerprint) for task in tasks}
    for task in tasks:
        if results[task.fingerprint] is None:
            missing.setdefault(task.scenario, {})[task.fingerprint] = task.job
    batches = [_Batch(loader(project, study_scenarios(project)[name]), work, jobs) for name, jobs in missing.items()]
    if batches:
        with progress.bar(title, sum(len(batch.jobs) for batch in batches)) as advance:
            for _, done in project.pool.run(_work_through, batches, lambda batch: batch.loader.spec.name):
                results |= {fingerprint: home.memorise(fingerprint, result) for fingerprint, result in done.items()}
                advance(len(done))
    return [results[task.fingerprint] for task in tasks]


def _work_through(batch: _Batch) -> dict[str, Any]:
    with error_context(f"scenarios.{batch.loader.spec.name}"):
        scenario = batch.loader.load()
        return {fingerprint: batch.work(scenario, batch.loader.builder, job) for fingerprint, job in batch.jobs.items()}
