"""A stage's data check, for the month of a run or for every month."""

import warnings
from collections.abc import Iterator
from typing import Any

import dagster as dg
from dagster._core.definitions.asset_checks.asset_check_evaluation import AssetCheckEvaluationTargetMaterializationData

from regime_assets.defs.stage_assets import ProjectParam
from regime_assets.runtime.failures import step
from regime_assets.runtime.partitions import DYNAMIC_PARTITIONS
from regime_assets.stages.checks import run_check, verdict_of
from regime_assets.stages.expectations import Validation
from regime_assets.stages.stage import Stage
from regime_core.errors import require
from resources.project import Project

_NAME = "great_expectations"


def expectations_check(stage: Stage) -> dg.AssetChecksDefinition:
    with warnings.catch_warnings(action="ignore", category=dg.PreviewWarning):

        @dg.asset_check(  # type: ignore[arg-type]  # It takes a generator, though its annotation names none.
            asset=stage.name,
            name=_NAME,
            description=f"The Great Expectations suite for a month of {stage.name}. A failure stops what follows.",
            blocking=True,
            partitions_def=DYNAMIC_PARTITIONS[stage.partitioning],
        )
        def check(context: dg.AssetCheckExecutionContext, project: ProjectParam) -> Iterator[Any]:
            if context.has_partition_key:
                with step(project):
                    verdict = verdict_of(project, stage, context.partition_key)
                yield dg.AssetCheckResult(**_fields(verdict))
            else:
                yield from _check_every_month(context.instance, project, stage)
                yield dg.Output(None)

    return check


def _fields(verdict: Validation) -> dict[str, Any]:
    details = {"expectations": dg.MetadataValue.json(list(verdict.details))}
    return {"passed": verdict.passed, "description": verdict.summary, "metadata": details}


def _check_every_month(instance: dg.DagsterInstance, project: Project, stage: Stage) -> list[dg.AssetCheckEvaluation]:
    """For the UI's "Execute all", which names no partition. Dagster takes no AssetCheckResult from such a run."""
    with step(project):
        months = stage.partitioning.keys(project)
        verdicts = {month: run_check(project, stage, month) for month in months if stage.is_fresh(project, month)}
        require(bool(verdicts), f"{stage.name} has no month that is up to date. Materialize `evaluation` first.")

    def evaluation(month: str | None, **fields: Any) -> dg.AssetCheckEvaluation:
        asset = dg.AssetKey(stage.name)
        target = _last_materialization(instance, asset, month)
        return dg.AssetCheckEvaluation(
            asset, _NAME, target_materialization_data=target, blocking=True, partition=month, **fields
        )

    failures = [f"{month}: {verdict.summary}." for month, verdict in verdicts.items() if not verdict.passed]
    lines = [f"{len(verdicts) - len(failures)} of {len(months)} months pass.", *failures]
    if unchecked := [month for month in months if month not in verdicts]:
        lines.append(f"Missing or stale, and so not checked: {', '.join(unchecked)}.")
    # The UI gives the check the status of its last month, so the failures come last.
    by_month = [
        evaluation(one, **_fields(verdicts[one])) for one in sorted(verdicts, key=lambda one: not verdicts[one].passed)
    ]
    return [*by_month, evaluation(None, passed=not failures, description=" ".join(lines))]


def _last_materialization(
    instance: dg.DagsterInstance, asset: dg.AssetKey, month: str | None
) -> AssetCheckEvaluationTargetMaterializationData | None:
    wanted = dg.AssetRecordsFilter(asset, asset_partitions=[month] if month else None)
    for record in instance.fetch_materializations(wanted, limit=1).records:
        return AssetCheckEvaluationTargetMaterializationData(
            storage_id=record.storage_id, run_id=record.run_id, timestamp=record.timestamp
        )
    return None
