"""Fitting the fleet to the log, and checking the fit."""

import dagster as dg

from regime_assets.defs.metadata import table_metadata
from regime_assets.defs.stage_assets import ProjectParam, Results, materialize, stage_asset
from regime_assets.stages.calibration import CALIBRATION_STAGE
from regime_assets.stages.gain_ranges import GAIN_RANGES_STAGE
from regime_assets.stages.validation import VALIDATION_STAGE
from regime_assets.stages.verdict import VERDICT_STAGE
from regime_core.report.reality import match_in_words
from resources.dagster_resources import WarehouseResource


@stage_asset(CALIBRATION_STAGE, group="calibration")
def calibration(context: dg.AssetExecutionContext, project: ProjectParam) -> Results:
    """Finds the fleets whose simulation is most like the log, each scenario left out of its own fit."""
    yield from materialize(context, project, CALIBRATION_STAGE)


@stage_asset(VALIDATION_STAGE, group="calibration")
def validation(context: dg.AssetExecutionContext, project: ProjectParam) -> Results:
    """Sets the baseline's simulation beside what the log shows."""
    yield from materialize(context, project, VALIDATION_STAGE)


@stage_asset(GAIN_RANGES_STAGE, group="calibration")
def gain_ranges(context: dg.AssetExecutionContext, project: ProjectParam) -> Results:
    """Runs every policy again with the other fleets that fit, and with drivers who comply less."""
    yield from materialize(context, project, GAIN_RANGES_STAGE)


@stage_asset(VERDICT_STAGE, group="calibration")
def verdict(context: dg.AssetExecutionContext, project: ProjectParam) -> Results:
    """Sets each policy beside what was observed of the real fleet, and gives one range and one action."""
    yield from materialize(context, project, VERDICT_STAGE)


@dg.asset_check(
    asset="validation", description="Does the simulation match reality? A failure warns, and stops nothing."
)
def matches_reality(warehouse: WarehouseResource) -> dg.AssetCheckResult:
    with warehouse.get_connection() as con:
        errors = con.execute("FROM validation_errors").df()
        parameters = con.execute("SELECT parameter, value, low, high, source FROM calibration").df()
        warnings = con.execute("SELECT message FROM study_warnings WHERE severity = 'warning'").df()["message"].tolist()
    tables = {"errors": errors.round(1), "fleet": parameters.round(2)}
    return dg.AssetCheckResult(
        passed=bool(errors["passed"].dropna().all()) and not warnings,
        severity=dg.AssetCheckSeverity.WARN,
        description=" ".join([match_in_words(errors), *warnings]),
        metadata={name: table_metadata(rows.to_dict("records")) for name, rows in tables.items() if len(rows)},
    )
