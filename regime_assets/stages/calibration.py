"""The fleets that fit the log, for a study that asks for them, and loading a scenario with its own."""

import json
from dataclasses import asdict, replace
from datetime import datetime
from functools import partial
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from regime_assets.stages.gps import DAY_STAGE, gps_days
from regime_assets.stages.scenarios import block_contents, loader_of, simulated_scenarios, travel_digest, zones_digest
from regime_assets.stages.stage import Output, Stage
from regime_core.calibration.figures import Traces
from regime_core.calibration.gain_ranges import BEST
from regime_core.calibration.parameters import parameter_table
from regime_core.calibration.windows import FitPlan, RecordedBlock, fit_plans
from regime_core.data.clock import BLOCK_S, DAY_S, floor_to, to_datetime
from regime_core.simulation.fleet_model import FleetModel
from regime_core.simulation.scenario import AFTER_S
from resources import progress
from resources.project import Project
from resources.study.scenario_spec import ScenarioSpec
from resources.study.scenarios import scenario_spec
from resources.warehouse import sql
from resources.warehouse.fingerprints import code_digest, digest
from resources.warehouse.tables.calibration import CALIBRATED_FLEETS, CALIBRATION
from resources.warehouse.tables.gps import GPS_FIXES
from resources.workers.calibration_task import CalibrationTask, run_calibration
from resources.workers.loading import ScenarioLoader

# A fit needs earlier trips only for speeds and for where drivers live.
_HISTORY_DAYS = 14


def traces_between(project: Project, spans_s: list[tuple[float, float]]) -> Traces | None:
    """None without traces, and where source.area leaves out some of the work that they show."""

    def of_day(day: str) -> dict[str, list[float]]:
        with project.home.connect() as con:
            fixes = {"gps_fixes": DAY_STAGE.relation(project, GPS_FIXES, [day])}
            return con.execute(sql.render_model("stg_gps_activity", fixes)).df().to_dict("list")

    days = sorted({f"{to_datetime(start_s):%Y-%m-%d}" for start_s, _ in spans_s} & set(gps_days(project)))
    if not days or project.study.keys.source.area is not None:
        return None
    keys = {day: (DAY_STAGE.fingerprint(project, day), sql.model_version("stg_gps_activity")) for day in days}
    return Traces(pd.concat(pd.DataFrame(project.home.remember(keys[day], partial(of_day, day))) for day in days))


def _tasks(project: Project) -> dict[str, CalibrationTask]:
    """By fingerprint. Seeds, policies and compliance are no part of it."""

    def find() -> dict[str, CalibrationTask]:
        study = project.study
        blocks = [
            RecordedBlock(one.start_s, one.trips, one.first_s, one.last_s, one.with_id)
            for one in block_contents(project)
        ]
        spec = scenario_spec("calibration", datetime(2000, 1, 1), study.keys.simulation)
        spec = replace(spec, rules=replace(spec.rules, compliance=1.0))
        starts_s = [scenario.start_s for scenario in simulated_scenarios(project)]
        return dict(
            _task(project, spec, plan) for plan in fit_plans(blocks, starts_s, spec.rules.warmup_s, study.calendar)
        )

    return project.once("calibration tasks", find) if project.study.is_calibrated else {}


def _task(project: Project, spec: ScenarioSpec, plan: FitPlan) -> tuple[str, CalibrationTask]:
    study, spans_s = project.study, [(window.start_s, window.end_s) for window in plan.windows]
    first_s, last_s = spans_s[0][0], spans_s[-1][1]
    start_s, end_s = floor_to(first_s, DAY_S) - min(spec.history_days, _HISTORY_DAYS) * DAY_S, last_s + AFTER_S
    traces = traces_between(project, spans_s)
    fingerprint = digest(
        [block.digest for block in block_contents(project) if start_s - BLOCK_S < block.start_s < end_s],
        (asdict(plan), start_s, asdict(spec.rules), study.calendar, study.facts, bool(study.keys.source.gps)),
        (zones_digest(project), travel_digest(project, spec), traces and traces.bins.to_numpy().tolist()),
        code_digest(run_calibration.__module__),
    )
    return fingerprint, CalibrationTask(
        loader_of(project, spec, with_fleet=True), plan, start_s, end_s, study.facts, traces
    )


def _calibrate(project: Project, con: DuckDBPyConnection, _: str) -> Output:
    tasks, home = _tasks(project), project.home
    fits: dict[str, Any] = {fingerprint: home.recall(fingerprint) for fingerprint in tasks}
    if missing := {tasks[fingerprint].plan: fingerprint for fingerprint, fit in fits.items() if fit is None}:
        with progress.bar("Calibrating the fleet", len(missing)) as advance:
            for task, fit in project.pool.run(run_calibration, [tasks[one] for one in missing.values()]):
                fits[missing[task.plan]] = home.memorise(missing[task.plan], fit)
                advance(1)
    rows = [
        fit | fleet | {"scenario": spec.name, "fleet": fleet["name"], "parameters": json.dumps(fleet["model"])}
        for spec in simulated_scenarios(project)
        for fit in fits.values()
        for fleet in fit["fleets"]
        if fleet["start_s"] == spec.start_s
    ]
    yield CALIBRATED_FLEETS, pd.DataFrame(rows, columns=CALIBRATED_FLEETS.column_names)
    yield CALIBRATION, parameter_table(list(fits.values()), project.study.facts) if fits else CALIBRATION.no_rows()


CALIBRATION_STAGE = Stage(
    assets={"calibration": (CALIBRATION, CALIBRATED_FLEETS)},
    reads=("trips", "zones", "regime_blocks", "regime_clusters", "gps_fixes"),
    code=(parameter_table.__module__,),
    depends_on=lambda project, _: (
        list(_tasks(project)),
        [(spec.name, spec.start) for spec in simulated_scenarios(project)] if project.study.is_calibrated else [],
    ),
    compute=_calibrate,
)


def calibrated_fleets(project: Project) -> pd.DataFrame:
    def read() -> pd.DataFrame:
        with sql.connect_to_read() as con:
            return CALIBRATION_STAGE.read(project, con, CALIBRATED_FLEETS)

    return project.once("calibrated fleets", read)


def fleets_of(project: Project, scenario: str) -> dict[str, FleetModel]:
    """By name. A study with a fixed fleet has none."""
    if not project.study.is_calibrated:
        return {}
    rows = calibrated_fleets(project).query("scenario == @scenario")
    return {row.fleet: FleetModel(**json.loads(row.parameters)) for row in rows.itertuples()}


def simulation_loader(project: Project, spec: ScenarioSpec) -> ScenarioLoader:
    return replace(loader_of(project, spec, with_fleet=True), fleet=fleets_of(project, spec.name).get(BEST))
