"""Keeping what Dagster calls "Unsynced" in step with the stages' own staleness.

Dagster flags an asset whose code version is not the one in its last record, or whose parent has had a new data version
since that record. So a record carries `inputs_version` as its code version, and an asset declares one only if it was
stale when the code was loaded. A fingerprint is the data version. What Dagster flags and the stages find fresh is
recorded again by `evaluation`, and not computed.
"""

from collections.abc import Sequence

import dagster as dg
from dagster._core.asset_graph_view.asset_graph_view import AssetGraphView, TemporalContext
from dagster._core.definitions.assets.graph.asset_graph import AssetGraph
from dagster._core.definitions.data_version import CODE_VERSION_TAG, CachingStaleStatusResolver, StaleStatus
from dagster._time import get_current_datetime

from regime_assets.runtime.launcher import Launcher
from regime_assets.runtime.partitions import dagster_key
from regime_assets.stages.order import DATA_STAGES
from regime_assets.stages.simulations import BY_SCENARIO_AND_SEED, ScenarioSeed
from regime_assets.stages.stage import UNPARTITIONED, Stage
from regime_assets.stages.staleness import inputs_version, stale_stages
from resources.project import Project
from resources.warehouse.fingerprints import digest
from resources.warehouse.home import WHOLE

_MATERIALIZATION = dg.DagsterEventType.ASSET_MATERIALIZATION


def flagging_stale(project: Project, assets: Sequence[dg.AssetsDefinition]) -> list[dg.AssetsDefinition]:
    stale = {dg.AssetKey(key) for stage in stale_stages(project) for key in stage.assets}

    def flagged(spec: dg.AssetSpec) -> dg.AssetSpec:
        return spec.replace_attributes(code_version=inputs_version(project)) if spec.key in stale else spec

    return [asset.map_asset_specs(flagged) if stale & asset.keys else asset for asset in assets]


def version_tags(project: Project) -> dict[str, str]:
    return {CODE_VERSION_TAG: inputs_version(project)}


def data_version(project: Project, stage: Stage, partition: str = WHOLE) -> dg.DataVersion:
    if stage.partitioning is not BY_SCENARIO_AND_SEED:
        return dg.DataVersion(stage.fingerprint(project, partition))
    # Dagster gives all the partitions of a run one version. A scenario's seeds have the same fingerprint.
    whole = project.once((stage, "version"), lambda: digest(sorted(set(stage.fingerprints(project).values()))))
    return dg.DataVersion(whole)


class Records:
    """Dagster's records as they are now. It remembers what it reads, so make another after a run."""

    def __init__(self, launcher: Launcher) -> None:
        self._project, self._instance = launcher.project, launcher.instance
        graph = launcher.project.once("asset graph", lambda: AssetGraph.from_assets(launcher.assets))
        now = TemporalContext(effective_dt=get_current_datetime(), last_event_id=None)
        view = AssetGraphView(temporal_context=now, instance=self._instance, asset_graph=graph)
        self._resolver = CachingStaleStatusResolver(self._instance, graph, view)

    def holds(self, stage: Stage, partition: str) -> bool:
        """Whether the last record is of the rows that the partition should have."""
        key = _dagster_key(stage, partition)
        recorded = {self._resolver.get_current_data_version(dg.AssetKey(name), key) for name in stage.assets}
        return recorded == {data_version(self._project, stage, partition)}

    def out_of_step(self, stage: Stage, partitions: list[str]) -> set[str]:
        """The partitions that the UI would show as missing or unsynced."""
        if stage.partitioning is not BY_SCENARIO_AND_SEED:
            return {partition for partition in partitions if not self._is_in_step(stage, partition)}
        # Asking takes a query for each month read. As all read the same, the oldest record can speak for the rest.
        found: set[str] = set()
        for name in stage.assets:
            ids = self._instance.get_latest_storage_id_by_partition(dg.AssetKey(name), _MATERIALIZATION)
            recorded = {one: ids[key] for one in partitions if (key := dagster_key(ScenarioSeed.of(one))) in ids}
            if recorded and not self._is_in_step(stage, min(recorded, key=recorded.__getitem__)):
                return set(partitions)
            found |= set(partitions) - recorded.keys()
        return found

    def _is_in_step(self, stage: Stage, partition: str) -> bool:
        key, assets = _dagster_key(stage, partition), [dg.AssetKey(name) for name in stage.assets]
        return (
            self.holds(stage, partition)
            and all(self._has_code_version(asset) for asset in assets if _may_be_flagged_in_vain(stage))
            and all(self._resolver.get_status(asset, key) is StaleStatus.FRESH for asset in assets)
        )

    def _has_code_version(self, asset: dg.AssetKey) -> bool:
        return self._instance.get_latest_materialization_code_versions([asset])[asset] == inputs_version(self._project)


def _may_be_flagged_in_vain(stage: Stage) -> bool:
    """A result counts as stale while what it reads is, and may turn out to be fresh."""
    return stage.partitioning is UNPARTITIONED and stage not in DATA_STAGES


def _dagster_key(stage: Stage, partition: str) -> str | None:
    if stage.partitioning is BY_SCENARIO_AND_SEED:
        return dagster_key(ScenarioSeed.of(partition))
    return None if stage.partitioning is UNPARTITIONED else partition
