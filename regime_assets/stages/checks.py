"""The data checks. Their verdicts are stored, because a partition that failed one stays materialized."""

import json

import pandas as pd

from regime_assets.stages.expectations import Validation, validate
from regime_assets.stages.stage import Stage
from regime_core.errors import require
from resources.project import Project
from resources.warehouse.fingerprints import code_digest
from resources.warehouse.tables.provenance import DATA_CHECKS


def check_partition(stage: Stage, month: str) -> str:
    return f"{stage.name}-{month}"


def _passing_stamp(project: Project, stage: Stage, month: str) -> list[str]:
    return [stage.fingerprint(project, month), code_digest(validate.__module__)]


def has_passed(project: Project, stage: Stage, month: str) -> bool:
    return project.home.holds(DATA_CHECKS, check_partition(stage, month), _passing_stamp(project, stage, month))


def run_check(project: Project, stage: Stage, month: str) -> Validation:
    """Validates the stage's first table for a month, and stores the verdict."""
    table = stage.tables[0]
    stage.relation(project, table, [month])
    result = validate(table.name, project.home.path(table, month), month, project.sources.options)
    row = (table.name, month, result.passed, result.summary, json.dumps(result.details, default=str))
    stamp = _passing_stamp(project, stage, month) if result.passed else None
    with project.home.connect() as con:
        rows = pd.DataFrame([row], columns=DATA_CHECKS.column_names)
        project.home.write(con, DATA_CHECKS, check_partition(stage, month), rows, stamp)
    return result


def verdict_of(project: Project, stage: Stage, month: str) -> Validation:
    """The stored one, if the month has passed as it is."""
    if not has_passed(project, stage, month):
        return run_check(project, stage, month)
    stored = project.home.read(DATA_CHECKS, [check_partition(stage, month)])
    return Validation(True, json.loads(stored["details"].iloc[0]))


def require_passed(project: Project, stage: Stage, month: str) -> None:
    if not has_passed(project, stage, month):
        result = run_check(project, stage, month)
        files = ", ".join(file.label for file in project.sources.files_of(month))
        require(result.passed, f"{stage.name} of {month}, from {files}, failed its checks: {result.summary}")
