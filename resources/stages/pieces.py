"""Stages whose rows are made of costly pieces, each computed in a worker and kept until its own inputs change."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from resources import progress
from resources.loading import Setting
from resources.project import Project
from resources.stages.scenarios import setting_of
from resources.study.study import blaming

Job = TypeVar("Job")


@dataclass(frozen=True)
class Piece(Generic[Job]):
    scenario: str
    fingerprint: str
    job: Job


@dataclass(frozen=True)
class _Batch:
    setting: Setting
    work: Callable[..., Any]
    jobs: Mapping[str, Any]


def computed_pieces(project: Project, title: str, work: Callable[..., Any], pieces: list[Piece]) -> list[Any]:
    """`work(scenario, builder, job)` for each piece; it must give JSON data. Each scenario is loaded once."""
    home = project.home
    missing: dict[str, dict[str, Any]] = {}
    results = {piece.fingerprint: home.recall(piece.fingerprint) for piece in pieces}
    for piece in pieces:
        if results[piece.fingerprint] is None:
            missing.setdefault(piece.scenario, {})[piece.fingerprint] = piece.job
    batches = [_Batch(setting_of(project, project.study.scenarios[name]), work, jobs) for name, jobs in missing.items()]
    if batches:
        with progress.bar(title, sum(len(batch.jobs) for batch in batches)) as advance:
            for _, done in project.pool.run(_work_through, batches):
                results |= {fingerprint: home.memorise(fingerprint, result) for fingerprint, result in done.items()}
                advance(len(done))
    return [results[piece.fingerprint] for piece in pieces]


def _work_through(batch: _Batch) -> dict[str, Any]:
    with blaming(f"scenarios.{batch.setting.spec.name}"):
        scenario = batch.setting.load()
        return {
            fingerprint: batch.work(scenario, batch.setting.builder, job) for fingerprint, job in batch.jobs.items()
        }
