"""One asset for each paper's own experiment. They take minutes, so `evaluation` does not wait for them."""

from pathlib import Path

import dagster as dg

from regime_assets.defs.catalogue import FIXED_ASSETS
from regime_assets.defs.metadata import schema_metadata, stored_metadata
from regime_assets.defs.stage_assets import ProjectParam
from regime_assets.runtime.failures import step
from regime_assets.runtime.launcher import Launcher
from regime_assets.runtime.refresh import refresh_data
from regime_assets.stages.reproductions import page_of, refresh_reproduction
from regime_core import registry
from resources.warehouse.tables.reproductions import REPRODUCTION_FINDINGS

QUICK_TAG = "regime/quick"
SINGAPORE_TAG = "regime/singapore"


def _reproduction_asset(name: str) -> dg.AssetsDefinition:
    @dg.asset(
        name=f"reproduction_{name}",
        deps=["trips", "zones", "weather", *(["gps_fixes"] if name == "dmodel" else [])],
        description=f"The experiment of `regime reproduce {name}`. {REPRODUCTION_FINDINGS.description}",
        metadata=schema_metadata(REPRODUCTION_FINDINGS),
        group_name="reproductions",
    )
    def reproduction(context: dg.AssetExecutionContext, project: ProjectParam) -> dg.MaterializeResult:
        with step(project):
            refresh_data(Launcher(project, context.instance, FIXED_ASSETS))
            tags = context.run.tags
            singapore = Path(tags[SINGAPORE_TAG]) if name == "hao" and SINGAPORE_TAG in tags else None
            took_s = refresh_reproduction(project, name, QUICK_TAG in tags, singapore)
            page = {"page": dg.MetadataValue.path(page_of(project, name))}
            return dg.MaterializeResult(
                metadata=page | stored_metadata(project.home, REPRODUCTION_FINDINGS, name, took_s)
            )

    return reproduction


REPRODUCTION_ASSETS = [_reproduction_asset(name) for name in registry.REPRODUCTIONS]
