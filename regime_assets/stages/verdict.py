"""One range of the gain and one action, from all that the study has found."""

import pandas as pd
from duckdb import DuckDBPyConnection

from regime_assets.stages.gain_ranges import GAIN_RANGES_STAGE, study_compliance, today_of
from regime_assets.stages.stage import Output, Stage
from regime_assets.stages.statistics import STATISTICS_STAGE, simulation_results, stored_comparison, with_block_starts
from regime_assets.stages.validation import VALIDATION_STAGE
from regime_core.verdict.conclusion import Conclusion, calibrated_conclusion, research_conclusion
from resources.project import Project
from resources.warehouse import sql
from resources.warehouse.tables.calibration import FLEET_RUNS, STUDY_WARNINGS
from resources.warehouse.tables.verdict import POLICY_BENEFITS, VERDICT


def stored_conclusion(project: Project) -> Conclusion:
    with sql.connect_to_read() as con:
        verdict, benefits = (VERDICT_STAGE.read(project, con, table) for table in (VERDICT, POLICY_BENEFITS))
    return Conclusion(verdict.iloc[0], benefits)


def _conclusion(project: Project, con: DuckDBPyConnection) -> Conclusion:
    comparison = stored_comparison(project)
    if not project.study.is_calibrated:
        return research_conclusion(comparison)
    results = with_block_starts(project, simulation_results(project, con))
    runs = GAIN_RANGES_STAGE.read(project, con, FLEET_RUNS)
    runs = runs[runs["compliance"] == study_compliance(project)]
    matches_log = not VALIDATION_STAGE.read(project, con, STUDY_WARNINGS)["stops_pilot"].any()
    return calibrated_conclusion(comparison, results, runs, today_of(project, con, results), matches_log)


def _conclude(project: Project, con: DuckDBPyConnection, _: str) -> Output:
    conclusion = _conclusion(project, con)
    yield VERDICT, pd.DataFrame([conclusion.verdict.to_dict()]).reindex(columns=VERDICT.column_names)
    yield POLICY_BENEFITS, conclusion.benefits.reindex(columns=POLICY_BENEFITS.column_names)


VERDICT_STAGE = Stage(
    assets={"verdict": (VERDICT, POLICY_BENEFITS)},
    reads=("calibration", "simulation_results", "scenarios", "validation", "statistical_tests", "gain_ranges"),
    code=(Conclusion.__module__,),
    depends_on=lambda project, _: [
        stage.fingerprints(project) for stage in (STATISTICS_STAGE, VALIDATION_STAGE, GAIN_RANGES_STAGE)
    ],
    compute=_conclude,
)
