"""The simulations, partitioned by the study's own scenarios and seeds."""

from typing import Any

import dagster as dg

from regime_assets.defs.catalogue import FIXED_ASSETS
from regime_assets.defs.metadata import stage_specs
from regime_assets.defs.stage_assets import ProjectParam, Results
from regime_assets.runtime.failures import step
from regime_assets.runtime.launcher import Launcher
from regime_assets.runtime.partitions import scenario_by_seed, scenario_seed
from regime_assets.runtime.refresh import refresh_fleet
from regime_assets.runtime.versions import data_version, version_tags
from regime_assets.stages.scenarios import scenario_states
from regime_assets.stages.simulations import SCENARIOS_STAGE, SIMULATIONS_STAGE, ScenarioSeed, missing_policies
from regime_core.errors import require
from resources.project import Project
from resources.study.study import Study
from resources.warehouse import sql
from resources.warehouse.tables.simulations import SIMULATION_RUNS


def simulation_asset(study: Study) -> dg.AssetsDefinition:
    @dg.multi_asset(
        specs=stage_specs(SIMULATIONS_STAGE, "simulation"),
        partitions_def=scenario_by_seed(study),
        backfill_policy=dg.BackfillPolicy.single_run(),
        can_subset=True,
    )
    def simulate(context: dg.AssetExecutionContext, project: ProjectParam) -> Results:
        """Runs each policy that has no fresh result in these scenarios and seeds."""
        with step(project):
            asked = {key: scenario_seed(key) for key in context.partition_keys}
            require(bool(asked), "The range holds no partition. Give its first scenario and seed before its last.")
            refresh_fleet(Launcher(project, context.instance, FIXED_ASSETS))
            possible = set(SIMULATIONS_STAGE.partitioning.keys(project))
            to_run = {
                one: missing_policies(project, one) for run in asked.values() if (one := run.partition) in possible
            }
            if to_run:
                SIMULATIONS_STAGE.build(project, *to_run)
            SCENARIOS_STAGE.build(project)  # So that results never stand without their scenario's row.
            waits = _mean_waits_s(project, list(to_run))
            for key, run in asked.items():
                about = {
                    "policies computed": ", ".join(to_run.get(run.partition, [])) or "(all were up to date)",
                    "status": scenario_states(project).get(run.scenario, "skipped: no longer in the sample"),
                }
                for asset in context.selected_asset_keys:
                    context.add_asset_metadata(about | waits.get(run, {}), asset, key)
            version, tags = data_version(project, SIMULATIONS_STAGE), version_tags(project)
        for asset in sorted(context.selected_asset_keys):
            yield dg.MaterializeResult(asset_key=asset, data_version=version, tags=tags)

    return simulate


def _mean_waits_s(project: Project, partitions: list[str]) -> dict[ScenarioSeed, dict[str, Any]]:
    runs = project.home.relation(SIMULATION_RUNS, partitions)
    waits: dict[ScenarioSeed, dict[str, Any]] = {}
    with sql.connect_to_read() as con:
        rows = con.execute(f"SELECT scenario, seed, policy, requests, fleet_size, mean_wait_s FROM {runs}").fetchall()
    for scenario, seed, policy, requests, fleet_size, wait_s in rows:
        about = waits.setdefault(ScenarioSeed(scenario, seed), {"requests": requests, "fleet size": fleet_size})
        about[f"mean wait (s), {policy}"] = round(wait_s, 1)
    return waits
