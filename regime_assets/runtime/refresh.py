"""Materializing whatever is missing or stale, stage by stage, in as few runs as Dagster allows."""

from collections.abc import Sequence
from itertools import groupby

from dagster._core.errors import DagsterAssetCheckFailedError

from regime_assets.runtime.launcher import Launcher
from regime_assets.runtime.partitions import (
    DYNAMIC_PARTITIONS,
    SAMPLED_SCENARIOS,
    dagster_key,
    rectangles,
    scenario_keys,
)
from regime_assets.runtime.versions import Records
from regime_assets.stages.calibration import CALIBRATION_STAGE
from regime_assets.stages.checks import require_passed
from regime_assets.stages.clusters import CLUSTERS_STAGE
from regime_assets.stages.gps import BY_DAY, cleaning_summary
from regime_assets.stages.order import DATA_STAGES, RESULT_STAGES, drop_former_partitions, is_ready
from regime_assets.stages.scenarios import check_methods, scenario_states, study_scenarios
from regime_assets.stages.simulations import BY_SCENARIO_AND_SEED, ScenarioSeed
from regime_assets.stages.stage import Stage
from resources import progress
from resources.warehouse.home import WHOLE
from resources.warehouse.views import refresh_views


def refresh_data(launcher: Launcher) -> None:
    project = launcher.project
    project.once("views", lambda: refresh_views(project.home))
    project.once("data", lambda: _refresh(launcher, DATA_STAGES))


def refresh_scenarios(launcher: Launcher) -> None:
    """Everything that it takes to know the study's scenarios."""
    check_methods(launcher.project)
    refresh_data(launcher)
    if launcher.project.study.sample:
        launcher.project.once("sample", lambda: _refresh_sample(launcher))
    scenario_states(launcher.project)


def refresh_fleet(launcher: Launcher) -> None:
    """Everything that a simulation reads."""
    refresh_scenarios(launcher)
    launcher.project.once("fleet", lambda: _refresh(launcher, [CLUSTERS_STAGE, CALIBRATION_STAGE]))


def _refresh_sample(launcher: Launcher) -> None:
    _refresh(launcher, [CLUSTERS_STAGE])
    launcher.set_partitions(SAMPLED_SCENARIOS, scenario_keys(study_scenarios(launcher.project)))


def refresh_results(launcher: Launcher) -> None:
    """Everything that the report reads."""
    project = launcher.project
    refresh_fleet(launcher)
    project.home.claim(*project.study.identity)
    _refresh(launcher, RESULT_STAGES)
    # Last, so that a mistake in the study costs no stored result.
    drop_former_partitions(project)


def _refresh(launcher: Launcher, stages: Sequence[Stage]) -> None:
    for partitioning, group in groupby(stages, lambda stage: stage.partitioning):
        if partitioning in DYNAMIC_PARTITIONS:
            _refresh_one_by_one(launcher, list(group))
        elif partitioning is BY_SCENARIO_AND_SEED:
            for stage in group:
                _refresh_in_ranges(launcher, stage)
        elif outdated := _outdated(launcher, list(group), [WHOLE]):
            launcher.materialize(_asset_keys(outdated[WHOLE]))


def _outdated(launcher: Launcher, stages: list[Stage], partitions: list[str]) -> dict[str, list[Stage]]:
    """By partition, the stages that are stale, or that Dagster would show so. The latter are only recorded."""
    records = Records(launcher)
    found: dict[str, list[Stage]] = {partition: [] for partition in partitions}
    for stage in stages:
        ready = [partition for partition in partitions if is_ready(launcher.project, stage, partition)]
        in_step = set(ready) - records.out_of_step(stage, ready)
        for partition, earlier in found.items():
            parents = (one for one in earlier if not one.assets.keys().isdisjoint(stage.upstream))
            if partition not in in_step or not all(records.holds(parent, partition) for parent in parents):
                earlier.append(stage)
    return {partition: outdated for partition, outdated in found.items() if outdated}


def _asset_keys(stages: list[Stage]) -> list[str]:
    return [key for stage in stages for key in stage.assets]


def _refresh_one_by_one(launcher: Launcher, stages: list[Stage]) -> None:
    """One run for each day or month, oldest first."""
    project, partitioning = launcher.project, stages[0].partitioning
    partitions = partitioning.keys(project)
    launcher.set_partitions(DYNAMIC_PARTITIONS[partitioning], partitions)
    if not (outdated := _outdated(launcher, stages, partitions)):
        return
    what = "GPS traces" if partitioning is BY_DAY else "trips"
    with progress.bar(f"Cleaning {what}, by {partitioning.name}", len(outdated)) as advance:
        for partition, stale in outdated.items():
            try:
                launcher.materialize(_asset_keys(stale), partition)
            except DagsterAssetCheckFailedError:
                for stage in stages:
                    if stage.is_checked:
                        require_passed(project, stage, partition)  # Raises, with the expectations that failed.
                raise
            advance(1)
    if partitioning is BY_DAY:
        progress.say(cleaning_summary(project))


def _refresh_in_ranges(launcher: Launcher, stage: Stage) -> None:
    project = launcher.project
    outdated = _outdated(launcher, [stage], stage.partitioning.keys(project))
    for first, last in rectangles(study_scenarios(project), project.study.keys.seeds, map(ScenarioSeed.of, outdated)):
        span = {"dagster/asset_partition_range_start": first, "dagster/asset_partition_range_end": last}
        launcher.materialize(_asset_keys([stage]), tags={tag: dagster_key(corner) for tag, corner in span.items()})
