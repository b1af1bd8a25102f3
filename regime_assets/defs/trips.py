"""From trip files to cleaned trips, a month at a time."""

import dagster as dg

from regime_assets.defs.checks import expectations_check
from regime_assets.defs.stage_assets import ProjectParam, Results, materialize, stage_asset
from regime_assets.stages.trips import RAW_STAGE, TRIPS_STAGE


@stage_asset(RAW_STAGE, group="trips")
def raw_trips(context: dg.AssetExecutionContext, project: ProjectParam) -> Results:
    """Reads a month's rows from every file that feeds it, under common names."""
    yield from materialize(context, project, RAW_STAGE)


@stage_asset(TRIPS_STAGE, group="trips")
def trips(context: dg.AssetExecutionContext, project: ProjectParam) -> Results:
    """Keeps the sound rows, and counts the others by reason."""
    yield from materialize(context, project, TRIPS_STAGE)


raw_trips_check = expectations_check(RAW_STAGE)
trips_check = expectations_check(TRIPS_STAGE)
