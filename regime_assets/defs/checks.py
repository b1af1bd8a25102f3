"""A stage's data check, for the month of a run or for every month."""

import warnings

import dagster as dg

from regime_assets.defs.metadata import table_metadata
from regime_assets.defs.stage_assets import ProjectParam
from regime_assets.runtime.failures import step
from regime_assets.runtime.partitions import DYNAMIC_PARTITIONS
from regime_assets.stages.checks import run_check, verdict_of
from regime_assets.stages.expectations import Validation
from regime_assets.stages.stage import Stage
from regime_core.errors import require
from resources.project import Project


def expectations_check(stage: Stage) -> dg.AssetChecksDefinition:
    with warnings.catch_warnings(action="ignore", category=dg.PreviewWarning):

        @dg.asset_check(
            asset=stage.name,
            name="great_expectations",
            description=f"The Great Expectations suite for a month of {stage.name}. A failure stops what follows.",
            blocking=True,
            partitions_def=DYNAMIC_PARTITIONS[stage.partitioning],
        )
        def check(context: dg.AssetCheckExecutionContext, project: ProjectParam) -> dg.AssetCheckResult:
            with step(project):
                if context.has_partition_key:
                    return _result(verdict_of(project, stage, context.partition_key))
                return _check_every_month(project, stage)

    return check


def _result(verdict: Validation) -> dg.AssetCheckResult:
    details = {"expectations": dg.MetadataValue.json(list(verdict.details))}
    return dg.AssetCheckResult(passed=verdict.passed, description=verdict.summary, metadata=details)


def _check_every_month(project: Project, stage: Stage) -> dg.AssetCheckResult:
    """The UI's "Execute all" names no partition."""
    months = stage.partitioning.keys(project)
    verdicts = {month: run_check(project, stage, month) for month in months if stage.is_fresh(project, month)}
    require(bool(verdicts), f"{stage.name} has no month that is up to date to check. Materialize `evaluation` first.")
    failures = [f"{month}: {verdict.summary}." for month, verdict in verdicts.items() if not verdict.passed]
    lines = [f"{len(verdicts) - len(failures)} of {len(months)} months pass.", *failures]
    if unchecked := [month for month in months if month not in verdicts]:
        lines.append(f"Missing or stale, and so not checked: {', '.join(unchecked)}.")
    rows = [{"month": month, "passed": one.passed, "summary": one.summary} for month, one in verdicts.items()]
    return dg.AssetCheckResult(
        passed=not failures, description=" ".join(lines), metadata={"months": table_metadata(rows)}
    )
