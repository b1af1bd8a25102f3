"""What the product concludes from a fleet's log, seen in one of four ways."""

from pathlib import Path

import pandas as pd

from benchmarks.test_bed.city import FIRST_DAY
from benchmarks.test_bed.truth import FIRST_JUDGED_DAY, POLICY
from regime_assets.stages.checks import require_passed
from regime_assets.stages.order import with_upstream
from regime_assets.stages.verdict import VERDICT_STAGE
from resources.project import Project
from resources.warehouse.tables.verdict import VERDICT

# The columns that each kind of log lacks.
LOGS = {
    "trips alone": ["requested_at", "arrived_at", "vehicle_id", "empty_km"],
    "waits": ["vehicle_id", "empty_km"],
    "waits and ids": ["empty_km"],
    "waits, ids and empty distance": [],
}
FULLEST = list(LOGS)[-1]

_STUDY = """\
name = "synthetic-fleet"
seeds = [1]
policies = ["{policy}"]

[source]
city = "synthetic"
timezone = "UTC"
synthetic = true
files = ["trips.parquet"]

[simulation]
fleet = "calibrated"

[calibration]
range_scenarios = 2

[sample]
blocks = {blocks}
start = {start:%Y-%m-%d}

[leaderboard]
forecasts = []
ablations = false
"""


def verdict_on(log: pd.DataFrame, kind: str, folder: Path, blocks: int = 12) -> pd.Series:
    """The row of `verdict`. The stages are those of `regime evaluate`, without Dagster and the report."""
    folder.mkdir(parents=True, exist_ok=True)
    log.drop(columns=LOGS[kind]).to_parquet(folder / "trips.parquet", index=False)
    start = FIRST_DAY + pd.Timedelta(days=FIRST_JUDGED_DAY)
    (folder / "study.toml").write_text(_STUDY.format(policy=POLICY, blocks=blocks, start=start))
    project = Project.open(folder / "study.toml", folder / "home", workers=1)
    with project.writing():
        for stage in with_upstream(VERDICT_STAGE):
            stage.build(project)
            for partition in stage.partitioning.keys(project) if stage.is_checked else []:
                require_passed(project, stage, partition)
    return project.home.read(VERDICT).iloc[0]
