"""The report, and the one-row table that holds its verdict."""

import base64
import platform
import shlex
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import shapely
from duckdb import DuckDBPyConnection

import regime_core
from regime_assets.stages.calibration import CALIBRATION_STAGE
from regime_assets.stages.clusters import CLUSTERS_STAGE
from regime_assets.stages.fleet_saving import SAVING_STAGE
from regime_assets.stages.fleet_sensitivity import FLEET_STAGE
from regime_assets.stages.forecasts import LEADERBOARD_STAGE
from regime_assets.stages.gain_ranges import GAIN_RANGES_STAGE
from regime_assets.stages.hidden_demand import HIDDEN_DEMAND_STAGE, hidden_demand_sums
from regime_assets.stages.period import PERIOD_STAGE, stored_period
from regime_assets.stages.regimes import BLOCKS_STAGE, EVENTS_STAGE
from regime_assets.stages.replay import is_replay_missing, refresh_replay, replay_version
from regime_assets.stages.scenarios import stored_trips
from regime_assets.stages.simulations import SCENARIOS_STAGE, SIMULATIONS_STAGE, fresh_runs
from regime_assets.stages.stage import Output, Stage
from regime_assets.stages.statistics import STATISTICS_STAGE, simulation_results, stored_comparison
from regime_assets.stages.trips import SOURCES_STAGE, TRIPS_STAGE, ZONES_STAGE, checked_trips
from regime_assets.stages.validation import VALIDATION_STAGE
from regime_assets.stages.verdict import VERDICT_STAGE, stored_conclusion
from regime_core.report.data import ReportData
from regime_core.report.reading import sentences_by_file
from resources.project import Project
from resources.readers.formats.text import read_text
from resources.study.locating import BUILT_IN_FOLDER
from resources.warehouse import sql
from resources.warehouse.atomic import write_text
from resources.warehouse.fingerprints import file_sha256
from resources.warehouse.tables.calibration import STUDY_WARNINGS
from resources.warehouse.tables.provenance import DATA_CHECKS, EVALUATION, SOURCE_FILES

_INPUTS = (
    SOURCES_STAGE,
    ZONES_STAGE,
    TRIPS_STAGE,
    BLOCKS_STAGE,
    EVENTS_STAGE,
    SIMULATIONS_STAGE,
    SCENARIOS_STAGE,
    CALIBRATION_STAGE,
    VALIDATION_STAGE,
    GAIN_RANGES_STAGE,
    STATISTICS_STAGE,
    VERDICT_STAGE,
    CLUSTERS_STAGE,
    PERIOD_STAGE,
    SAVING_STAGE,
    FLEET_STAGE,
    LEADERBOARD_STAGE,
    HIDDEN_DEMAND_STAGE,
)
_PACKAGES = ("regime-dispatch", "dagster", "duckdb", "numpy", "numba", "scipy", "pandas", "h3", "pot", "cvxpy")


def _inputs(project: Project, _: str) -> object:
    templates = Path(regime_core.__file__).parent / "report" / "templates"
    return (
        [stage.fingerprints(project) for stage in _INPUTS],
        (project.study.name, file_sha256(project.study.path)),
        [file_sha256(path) for path in sorted(templates.iterdir()) if path.is_file()],
        {name: sql.model_version(name) for name in sql.model_paths() if name.startswith(("report_", "simulation_"))},
        replay_version(),
    )


def _write_report(project: Project, con: DuckDBPyConnection, _: str) -> Output:
    import scipy.linalg  # noqa: F401  # The limit reaches only the libraries that are loaded.
    from threadpoolctl import threadpool_limits

    from regime_core.report.page import main_plot_png, render_report

    data = _report_data(project, con)
    data = replace(data, replay=refresh_replay(project, data.results))
    with threadpool_limits(1):  # Its matrices are small, and more threads would only spin.
        write_text(project.home.report, render_report(data))
    verdict = f"{'On synthetic data: ' if data.synthetic else ''}{data.conclusion.text}"
    plot = base64.b64encode(main_plot_png(data)).decode()
    row = (data.name, verdict, data.conclusion.recommended(data.comparison), data.synthetic, plot)
    yield EVALUATION, pd.DataFrame([row], columns=EVALUATION.column_names)


def _report_data(project: Project, con: DuckDBPyConnection) -> ReportData:
    study, months, runs = project.study, project.sources.months, fresh_runs(project)
    relations = {table.name: stage.relation(project, table) for stage in _INPUTS for table in stage.tables}
    relations[DATA_CHECKS.name] = sql.read_parquet_folder(project.home.folder(DATA_CHECKS))

    def rows(name: str) -> pd.DataFrame:
        return con.execute(f"FROM {relations[name]}").df()

    def summed(name: str) -> pd.DataFrame:
        return con.execute(sql.render_model(name, runs)).df()

    is_built_in = study.path.parent == BUILT_IN_FOLDER
    return ReportData(
        name=study.name,
        comparison=stored_comparison(project),
        results=simulation_results(project, con),
        synthetic=study.synthetic,
        study_text=read_text(study.path),
        command=f"regime evaluate {shlex.quote(study.path.stem if is_built_in else study.path.name)}",
        credit=project.credit,
        methods={name: recipe["use"] for name, recipe in study.policies.items() if not isinstance(recipe, str)},
        holding=[name for name, table in study.keys.policy.items() if table.get("hold") is True],
        versions={"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
        timeline=summed("report_timeline"),
        notes=summed("report_notes"),
        areas=summed("report_areas"),
        flows=summed("report_flows"),
        scenarios=rows("scenarios"),
        matches=rows("scenario_matches"),
        blocks=rows("regime_blocks"),
        events=rows("regime_events"),
        rejections=rows("trip_rejections"),
        source_files=rows("source_files"),
        data_checks=rows("data_checks"),
        fleet_sensitivity=rows("fleet_sensitivity"),
        fleet_saving=rows("fleet_saving"),
        smallest_fleet=rows("smallest_fleet"),
        forecast_leaderboard=rows("forecast_leaderboard"),
        forecast_ablations=rows("forecast_ablations"),
        calibration=rows("calibration"),
        calibrated_fleets=rows("calibrated_fleets"),
        validation=rows("validation"),
        validation_errors=rows("validation_errors"),
        gain_ranges=rows("gain_ranges"),
        hidden_demand=hidden_demand_sums(project, con),
        hidden_demand_errors=rows("hidden_demand_errors"),
        period=stored_period(project),
        stored_conclusion=stored_conclusion(project),
        warnings=study_warnings(project),
        kept_trips=con.execute(f"SELECT count(*) FROM {checked_trips(project, months)}").fetchall()[0][0],
        outlines_lon_lat=_outlines(project),
    )


def study_warnings(project: Project) -> list[tuple[str, str]]:
    """The (severity, message) of all that a reader should know before the verdict."""
    of_files = [("warning", line) for line in sentences_by_file(project.home.read(SOURCE_FILES), "warnings")]
    return [*of_files, *project.home.read(STUDY_WARNINGS)[["severity", "message"]].itertuples(index=False, name=None)]


def _outlines(project: Project) -> list:
    polygons = shapely.get_parts(list(stored_trips(project).shapes().polygons.values()))
    return [shapely.get_coordinates(ring) for ring in shapely.get_exterior_ring(polygons)]


def refresh_report(project: Project) -> float | None:
    if not project.home.report.exists() or is_replay_missing(project):
        project.home.keep_only(EVALUATION, [])
    return EVALUATION_STAGE.build(project)


EVALUATION_STAGE = Stage(
    assets={"evaluation": (EVALUATION,)},
    reads=tuple(key for stage in _INPUTS for key in stage.assets),
    code=("regime_core.report.page",),
    depends_on=_inputs,
    compute=_write_report,
)
