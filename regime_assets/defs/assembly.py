"""All the definitions for one study."""

import dagster as dg

from regime_assets.defs.catalogue import FIXED_ASSETS
from regime_assets.defs.evaluation import evaluation_asset
from regime_assets.defs.reproductions import REPRODUCTION_ASSETS
from regime_assets.defs.simulations import simulation_asset
from regime_assets.runtime.failures import console
from regime_assets.runtime.project_resource import resources_for
from regime_assets.runtime.versions import flagging_stale
from resources.project import Project
from resources.study.study import Study
from sensors.changed_files import changed_files
from sensors.nightly_refresh import nightly_refresh
from sensors.published_months import published_months
from sensors.target import EVALUATE


def assets_for(study: Study) -> list[dg.AssetsDefinition]:
    upstream = [*FIXED_ASSETS, simulation_asset(study)]
    return [*upstream, evaluation_asset(upstream), *REPRODUCTION_ASSETS]


def definitions_for(project: Project) -> dg.Definitions:
    return dg.Definitions(
        assets=flagging_stale(project, assets_for(project.study)),
        jobs=[EVALUATE],
        sensors=[changed_files, published_months],
        schedules=[nightly_refresh(project.study.calendar.timezone)],
        resources=resources_for(project),
        # A step in a process of its own costs seconds; the work inside a step has its own pool.
        executor=dg.in_process_executor,
        loggers={"console": console},
    )
