"""From GPS files to trips, a day at a time, and to the riders who were left behind."""

import dagster as dg

from regime_assets.defs.stage_assets import ProjectParam, Results, materialize, stage_asset
from regime_assets.stages.gps import DAY_STAGE, FILES_STAGE
from regime_assets.stages.hidden_demand import HIDDEN_DEMAND_STAGE


@stage_asset(FILES_STAGE, group="gps")
def gps_files(context: dg.AssetExecutionContext, project: ProjectParam) -> Results:
    """Lists the files of traces, and counts the rows that cannot be used."""
    yield from materialize(context, project, FILES_STAGE)


@stage_asset(DAY_STAGE, group="gps")
def gps_fixes(context: dg.AssetExecutionContext, project: ProjectParam) -> Results:
    """Cleans a day's fixes, and finds its pickups, drop-offs and trips."""
    yield from materialize(context, project, DAY_STAGE)


@stage_asset(HIDDEN_DEMAND_STAGE, group="gps")
def hidden_demand(context: dg.AssetExecutionContext, project: ProjectParam) -> Results:
    """Estimates where and when riders were left waiting, from the vacant cabs that passed."""
    yield from materialize(context, project, HIDDEN_DEMAND_STAGE)
