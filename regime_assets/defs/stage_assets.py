"""What makes a function the asset of a stage."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import dagster as dg

from regime_assets.defs.metadata import stage_specs, stored_metadata
from regime_assets.runtime.failures import step
from regime_assets.runtime.partitions import DYNAMIC_PARTITIONS
from regime_assets.runtime.versions import data_version, version_tags
from regime_assets.stages.stage import Stage
from resources.project import Project
from resources.warehouse.home import WHOLE
from resources.warehouse.views import refresh_views

ProjectParam: TypeAlias = dg.ResourceParam[Project]
Results: TypeAlias = Iterator[dg.MaterializeResult]


def stage_asset(stage: Stage, group: str) -> Callable[[Callable[..., Any]], dg.AssetsDefinition]:
    """Takes the keys, lineage, partitions and column schemas from the stage."""
    partitions = DYNAMIC_PARTITIONS.get(stage.partitioning)
    return dg.multi_asset(specs=stage_specs(stage, group), partitions_def=partitions, can_subset=True)


def materialize(context: dg.AssetExecutionContext, project: Project, stage: Stage) -> Results:
    """Computes the run's partition unless it is fresh, and tells Dagster what is stored."""
    partition = context.partition_key if stage.partitioning in DYNAMIC_PARTITIONS else WHOLE
    with step(project):
        project.once("views", lambda: refresh_views(project.home))
        took_s = stage.build(project, partition)
        results: list[dg.MaterializeResult] = [
            dg.MaterializeResult(
                asset_key=key,
                metadata=stored_metadata(project.home, tables[0], partition, took_s),
                data_version=data_version(project, stage, partition),
                tags=version_tags(project),
            )
            for key, tables in stage.assets.items()
            if dg.AssetKey(key) in context.selected_asset_keys
        ]
    yield from results
