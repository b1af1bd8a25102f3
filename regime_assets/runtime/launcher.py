"""Runs started from within a run.

One Dagster run cannot span partitionings, so `evaluation` brings its upstream up to date by runs of their own on
the same instance. Every partition and check then shows in the UI as if it had been launched there.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import dagster as dg
from dagster._core.definitions.unresolved_asset_job_definition import UnresolvedAssetJobDefinition
from dagster._core.errors import DagsterExecutionInterruptedError

from regime_assets.runtime.failures import console
from regime_assets.runtime.killed_runs import lock_holder_tag
from regime_core.errors import UserError
from resources.dagster_resources import WarehouseResource
from resources.project import Project

_QUIET = {"loggers": {"console": {"config": {"quiet": True}}}}


@dataclass(frozen=True)
class Launcher:
    """Launches any of `assets`. The home's lock must be held while it is in use, and its runs share that lock."""

    project: Project
    instance: dg.DagsterInstance
    assets: Sequence[dg.AssetsDefinition]

    def materialize(
        self, keys: Sequence[str], partition: str | None = None, tags: Mapping[str, str] | None = None
    ) -> None:
        self.execute(dg.define_asset_job(f"refresh_{keys[0]}", dg.AssetSelection.assets(*keys)), partition, tags)

    def execute(self, job: UnresolvedAssetJobDefinition, partition: str | None, tags: Mapping[str, str] | None) -> None:
        """Runs a job quietly. A user's mistake in it comes out as it went in."""
        home = self.project.home
        resources = {"project": self.project, "warehouse": WarehouseResource.of(home)}
        definitions = dg.Definitions(self.assets, jobs=[job], resources=resources, loggers={"console": console})
        try:
            definitions.resolve_job_def(job.name).execute_in_process(
                _QUIET, self.instance, partition, tags={**(tags or {}), **lock_holder_tag(home)}
            )
        except dg.Failure as failure:
            raise UserError(failure.description) from None
        except DagsterExecutionInterruptedError:
            raise KeyboardInterrupt from None

    def set_partitions(self, partitions: dg.DynamicPartitionsDefinition, keys: list[str]) -> None:
        """Leaves exactly these keys, in order: Dagster lists them as they were added."""
        name = str(partitions.name)
        known = list(self.instance.get_dynamic_partitions(name))
        if known != keys[: len(known)]:
            for key in known:
                self.instance.delete_dynamic_partition(name, key)
        if known != keys:
            self.instance.add_dynamic_partitions(name, keys)
