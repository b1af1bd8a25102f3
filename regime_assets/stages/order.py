"""Every stage, and the order that follows from what each reads. A new one is listed here, and has an asset in defs/."""

from collections.abc import Collection, Sequence
from graphlib import TopologicalSorter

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
from regime_assets.stages.verdict import VERDICT_STAGE
from regime_assets.stages.weather import WEATHER_STAGE
from resources.project import Project
from resources.warehouse.tables.provenance import DATA_CHECKS

_UNORDERED = {
    BINS_STAGE,
    BLOCKS_STAGE,
    CALIBRATION_STAGE,
    CLUSTERS_STAGE,
    DAY_STAGE,
    EVENTS_STAGE,
    FILES_STAGE,
    FLEET_STAGE,
    GAIN_RANGES_STAGE,
    HIDDEN_DEMAND_STAGE,
    LEADERBOARD_STAGE,
    MODELS_STAGE,
    NET_PICKUPS_STAGE,
    PERIOD_STAGE,
    RAW_STAGE,
    SAVING_STAGE,
    SCENARIOS_STAGE,
    SIMILARITY_STAGE,
    SIMULATIONS_STAGE,
    SOURCES_STAGE,
    STATISTICS_STAGE,
    TRIPS_STAGE,
    VALIDATION_STAGE,
    VERDICT_STAGE,
    WEATHER_STAGE,
    ZONES_STAGE,
}


def in_order(stages: Collection[Stage]) -> tuple[Stage, ...]:
    """Each after all that it reads. Those that others wait for go first, and one partitioning is kept to for as long
    as it can be, because neighbours that share one share a run.
    """
    stage_of = {key: stage for stage in stages for key in stage.assets}
    reads = {stage: {stage_of[key] for key in stage.upstream} for stage in stages}
    awaited = set().union(*reads.values())
    sorter = TopologicalSorter(reads)
    sorter.prepare()
    ordered: list[Stage] = []
    ready: set[Stage] = set()
    while sorter.is_active():
        ready.update(sorter.get_ready())
        current = ordered[-1].partitioning if ordered else None
        ordered.append(min(ready, key=lambda one: (one not in awaited, one.partitioning is not current, one.name)))
        ready.remove(ordered[-1])
        sorter.done(ordered[-1])
    return tuple(ordered)


_ORDERED = in_order(_UNORDERED)
STAGE_OF = {key: stage for stage in _ORDERED for key in stage.assets}


def with_upstream(*stages: Stage) -> tuple[Stage, ...]:
    """These, and all that they read at any remove, in order."""
    found = set(stages)
    while more := {STAGE_OF[key] for stage in found for key in stage.upstream} - found:
        found |= more
    return tuple(stage for stage in _ORDERED if stage in found)


# These need no scenario, so `regime plan` and the reproductions stop after them.
DATA_STAGES = with_upstream(WEATHER_STAGE, *(stage for stage in _ORDERED if stage.partitioning is BY_MONTH))
RESULT_STAGES = tuple(stage for stage in _ORDERED if stage not in DATA_STAGES)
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
