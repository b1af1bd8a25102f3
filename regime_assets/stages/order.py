"""Every stage, in the order in which they run. A new stage is one line here, and one asset in defs/."""

from collections.abc import Sequence

from regime_assets.stages.calibration import CALIBRATION_STAGE
from regime_assets.stages.checks import check_partition, has_passed
from regime_assets.stages.clusters import CLUSTERS_STAGE
from regime_assets.stages.fleet_saving import SAVING_STAGE
from regime_assets.stages.fleet_sensitivity import FLEET_STAGE
from regime_assets.stages.forecasts import LEADERBOARD_STAGE, MODELS_STAGE
from regime_assets.stages.gain_ranges import GAIN_RANGES_STAGE
from regime_assets.stages.gps import DAY_STAGE, FILES_STAGE
from regime_assets.stages.hidden_demand import HIDDEN_DEMAND_STAGE
from regime_assets.stages.net_pickups import NET_PICKUPS_STAGE
from regime_assets.stages.period import PERIOD_STAGE
from regime_assets.stages.regimes import BINS_STAGE, BLOCKS_STAGE, EVENTS_STAGE, SIMILARITY_STAGE
from regime_assets.stages.simulations import SCENARIOS_STAGE, SIMULATIONS_STAGE
from regime_assets.stages.stage import BY_MONTH, Stage
from regime_assets.stages.statistics import STATISTICS_STAGE
from regime_assets.stages.trips import RAW_STAGE, SOURCES_STAGE, TRIPS_STAGE, ZONES_STAGE
from regime_assets.stages.validation import VALIDATION_STAGE
from regime_assets.stages.weather import WEATHER_STAGE
from resources.project import Project
from resources.warehouse.tables.provenance import DATA_CHECKS

# These need no scenario, so `regime plan` and the reproductions stop after them.
DATA_STAGES = (
    FILES_STAGE,
    DAY_STAGE,
    SOURCES_STAGE,
    ZONES_STAGE,
    WEATHER_STAGE,
    RAW_STAGE,
    TRIPS_STAGE,
    BINS_STAGE,
    BLOCKS_STAGE,
    EVENTS_STAGE,
    SIMILARITY_STAGE,
    NET_PICKUPS_STAGE,
)
RESULT_STAGES = (
    CLUSTERS_STAGE,
    CALIBRATION_STAGE,
    MODELS_STAGE,
    SIMULATIONS_STAGE,
    SCENARIOS_STAGE,
    VALIDATION_STAGE,
    GAIN_RANGES_STAGE,
    STATISTICS_STAGE,
    PERIOD_STAGE,
    SAVING_STAGE,
    FLEET_STAGE,
    LEADERBOARD_STAGE,
    HIDDEN_DEMAND_STAGE,
)
STAGES = (*DATA_STAGES, *RESULT_STAGES)


def is_ready(project: Project, stage: Stage, partition: str) -> bool:
    return stage.is_fresh(project, partition) and (not stage.is_checked or has_passed(project, stage, partition))


def are_ready(project: Project, stages: Sequence[Stage]) -> bool:
    return all(is_ready(project, stage, one) for stage in stages for one in stage.partitioning.keys(project))


def drop_former_partitions(project: Project) -> None:
    """Removes the days, months, scenarios and seeds that the study no longer has."""
    checks = []
    for stage in STAGES:
        partitions = stage.partitioning.keys(project)
        if stage.partitioning is BY_MONTH:  # An outage must not cost a stored month.
            partitions = [*partitions, *project.sources.origin.unreachable]
        checks += [check_partition(stage, one) for one in partitions if stage.is_checked]
        for table in stage.tables:
            project.home.keep_only(table, partitions)
    project.home.keep_only(DATA_CHECKS, checks)
