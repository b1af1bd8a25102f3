"""The `evaluation` asset: it brings the whole graph up to date, and then writes the report."""

import warnings
from collections.abc import Sequence

import dagster as dg

from regime_assets.defs.findings import findings_metadata
from regime_assets.defs.metadata import schema_metadata
from regime_assets.defs.stage_assets import ProjectParam
from regime_assets.runtime.failures import step
from regime_assets.runtime.killed_runs import close_killed_runs
from regime_assets.runtime.launcher import Launcher
from regime_assets.runtime.refresh import refresh_results
from regime_assets.runtime.terminal import print_evaluation
from regime_assets.runtime.versions import data_version, version_tags
from regime_assets.stages.evaluation import EVALUATION_STAGE, refresh_report
from resources import progress
from resources.warehouse.tables.provenance import EVALUATION
from sensors.target import REFRESH_DOWNLOADS_TAG


def evaluation_asset(upstream_assets: Sequence[dg.AssetsDefinition]) -> dg.AssetsDefinition:
    own_keys = {dg.AssetKey("evaluation"), *(key for asset in upstream_assets for key in asset.keys)}

    @dg.op(out=dg.Out(dg.Nothing))
    def bring_up_to_date(context: dg.OpExecutionContext, project: ProjectParam) -> None:
        """Materializes every missing or stale upstream partition."""
        project.refresh_downloads = REFRESH_DOWNLOADS_TAG in context.run.tags
        with step(project):
            close_killed_runs(project.home, context.instance, context.run_id, own_keys)
            project.once("results", lambda: refresh_results(Launcher(project, context.instance, upstream_assets)))
        project.refresh_downloads = False

    @dg.op(ins={name: dg.In(dg.Nothing) for name in ("up_to_date", *EVALUATION_STAGE.reads)}, out=dg.Out(dg.Nothing))
    def write_report(context: dg.OpExecutionContext, project: ProjectParam) -> dg.Output:
        """Writes report.html, and prints the league table."""
        with step(project):
            # Unless the lock has been held throughout, a file may have landed since the first step.
            project.once("results", lambda: refresh_results(Launcher(project, context.instance, upstream_assets)))
            took_s = refresh_report(project)
            if took_s is None:
                progress.say("Everything is up to date.")
            print_evaluation(project)
            version, tags = data_version(project, EVALUATION_STAGE), version_tags(project)
            metadata = findings_metadata(project) | {"recomputed": took_s is not None}
        with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
            return dg.Output(None, metadata=metadata, data_version=version, tags=tags)

    @dg.graph_asset(
        ins={name: dg.AssetIn(dagster_type=dg.Nothing) for name in EVALUATION_STAGE.reads},
        description=f"{EVALUATION.description} The verdict and the league are under Metadata. "
        "Materializing it first brings everything upstream up to date.",
        metadata=schema_metadata(EVALUATION),
        group_name="evaluation",
    )
    def evaluation(**upstream: None) -> None:
        return write_report(up_to_date=bring_up_to_date(), **upstream)

    return evaluation
