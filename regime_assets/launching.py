"""Runs started from within a run.

One Dagster run cannot span partitionings, so `evaluation` brings its upstream up to date by runs of their own on
the same instance. Every partition and check then shows in the UI as if it had been launched there.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import dagster as dg

from regime_core.errors import UserError
from resources.home import WHOLE
from resources.project import Project
from resources.stages.stage import Stage

HOLDS_LOCK_TAG = "regime/home"
_SILENT = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@dataclass(frozen=True)
class Launcher:
    """The home's lock must be held while it is in use."""

    project: Project
    instance: dg.DagsterInstance

    def materialize(self, assets: Sequence[Any], keys: Iterable[str], **options: Any) -> None:
        tags = options.pop("tags", {}) | {HOLDS_LOCK_TAG: str(self.project.home.root)}
        try:
            dg.materialize(
                assets,
                selection=dg.AssetSelection.assets(*keys),
                instance=self.instance,
                resources={"project": self.project},
                run_config=_SILENT,
                tags=tags,
                **options,
            )
        except dg.Failure as failure:
            raise UserError(failure.description) from None

    def materialize_stages(self, assets: Sequence[Any], stages: Sequence[Stage], partition: str | None = None) -> None:
        if stages:
            self.materialize(assets, [key for stage in stages for key in stage.assets], partition_key=partition)

    def outdated(self, stages: Iterable[Stage], partition: str = WHOLE) -> list[Stage]:
        """Those that are stale, or that Dagster has no record of. The latter are recorded without being recomputed."""
        return [
            stage
            for stage in stages
            if not (stage.is_fresh(self.project, partition) and partition in self.recorded(stage.name))
        ]

    def recorded(self, key: str) -> set[str]:
        asset = dg.AssetKey(key)
        if partitions := self.instance.get_materialized_partitions(asset):
            return partitions
        return {WHOLE} if self.instance.get_latest_materialization_event(asset) else set()

    def set_partitions(self, partitions: dg.DynamicPartitionsDefinition, keys: list[str]) -> None:
        """Leaves exactly these keys, in order: Dagster lists them as they were added."""
        name = str(partitions.name)
        known = list(self.instance.get_dynamic_partitions(name))
        if known != keys[: len(known)]:
            for key in known:
                self.instance.delete_dynamic_partition(name, key)
        if known != keys:
            self.instance.add_dynamic_partitions(name, keys)

    def close_killed_runs(self, own_run_id: str | None) -> None:
        """A run that holds the lock cannot be alive while we do, and would otherwise show as running for ever."""
        unfinished = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]
        holders = dg.RunsFilter(statuses=unfinished, tags={HOLDS_LOCK_TAG: str(self.project.home.root)})
        for run in self.instance.get_runs(holders):
            if run.run_id != own_run_id:
                self.instance.report_run_failed(run, "This run was killed. A later one has taken up its work.")
