"""Whether the baseline's simulation matches the log, for every study, and what to warn of if it does not."""

from dataclasses import replace

import pandas as pd
from duckdb import DuckDBPyConnection

from regime_assets.stages.cached_tasks import CachedTask, task_results
from regime_assets.stages.calibration import CALIBRATION_STAGE, calibrated_fleets, traces_between
from regime_assets.stages.scenarios import SCENARIO_READS, block_contents, log_evidence, simulated_scenarios
from regime_assets.stages.simulations import SCENARIOS_STAGE, SIMULATIONS_STAGE, run_fingerprints
from regime_assets.stages.stage import Output, Stage
from regime_assets.stages.statistics import simulation_results
from regime_assets.stages.trips import ZONES_STAGE, checked_trips
from regime_core.calibration.contradictions import Baseline, findings
from regime_core.calibration.facts import Facts
from regime_core.calibration.validation import pooled, validation_errors
from regime_core.data.clock import DAY_S, to_seconds
from resources.project import Project
from resources.warehouse.fingerprints import code_digest, digest
from resources.warehouse.tables.calibration import CALIBRATION, STUDY_WARNINGS, VALIDATION, VALIDATION_ERRORS
from resources.warehouse.tables.simulations import SCENARIOS
from resources.warehouse.tables.trips import ZONES
from resources.workers.validation_task import Check, validate


def _centre_lon_lat(project: Project) -> tuple[float, float]:
    """The median pickup of the first scenario's day, so that all scenarios have the same rings."""
    start = simulated_scenarios(project)[0].start

    def find() -> list[float]:
        query = (
            "SELECT round(median(coalesce(pickup_lon, lon)), 4), round(median(coalesce(pickup_lat, lat)), 4) "
            f"FROM {checked_trips(project, [f'{start:%Y-%m}'])} LEFT JOIN {ZONES_STAGE.relation(project, ZONES)} "
            "ON zone = pickup_zone WHERE requested_at::DATE = ?"
        )
        with project.home.connect() as con:
            return list(con.execute(query, [start.date()]).fetchall()[0])

    blocks = [block.digest for block in block_contents(project) if abs(block.start_s - to_seconds(start)) < DAY_S]
    lon, lat = project.home.remember(("centre", start, blocks, ZONES_STAGE.fingerprint(project)), find)
    return lon, lat


def _tasks(project: Project) -> list[CachedTask]:
    """None where the log shows nothing but that its riders were served, which the stored runs can be held to."""
    study, tasks = project.study, []
    if not (study.is_calibrated or "waits" in log_evidence(project)):
        return []
    detours = calibrated_fleets(project).groupby("scenario")["detour"].first() if study.is_calibrated else {}
    centre_lon_lat = _centre_lon_lat(project)
    for spec in simulated_scenarios(project):
        traces = traces_between(project, [(spec.start_s, spec.end_s)]) if study.is_calibrated else None
        inputs = run_fingerprints(project, spec.name)[study.baseline], traces and traces.bins.to_numpy().tolist()
        for seed in study.keys.seeds:
            check = Check(study.baseline, seed, centre_lon_lat, traces, float(detours.get(spec.name, 1.0)))
            fingerprint = digest(inputs, replace(check, traces=None), code_digest(validate.__module__))
            tasks.append(CachedTask(spec.name, fingerprint, check))
    return tasks


def _inputs(project: Project, _: str) -> object:
    return (
        [(task.scenario, task.fingerprint) for task in _tasks(project)],
        [stage.fingerprints(project) for stage in (CALIBRATION_STAGE, SIMULATIONS_STAGE, SCENARIOS_STAGE)],
        (project.study.keys.simulation.fleet, log_evidence(project)),
    )


def _validate(project: Project, con: DuckDBPyConnection, _: str) -> Output:
    study, tasks = project.study, _tasks(project)
    runs = simulation_results(project, con).query("policy == @study.baseline")
    results = task_results(project, "Comparing with the log", validate, tasks)
    rows = [row | {"scenario": task.scenario} for task, result in zip(tasks, results, strict=True) for row in result]
    served = {"grouping": "block", "group_name": "all", "metric": "served_share", "observed": 1.0}
    by_seed = pd.DataFrame(rows) if rows else runs.assign(**served, simulated=runs["served"] / runs["requests"])
    validation = pooled(by_seed, ["scenario", "grouping", "group_name", "metric"])
    validation["requests"] /= len(study.keys.seeds)
    errors = validation_errors(validation)
    yield VALIDATION, validation
    yield VALIDATION_ERRORS, errors
    scenarios = SCENARIOS_STAGE.read(project, con, SCENARIOS)
    calibration = CALIBRATION_STAGE.read(project, con, CALIBRATION)
    fleet, evidence = study.keys.simulation.fleet, log_evidence(project)
    shown = set(calibrated_fleets(project)["evidence"]) - {"trips alone", "no other block"}
    is_aimed = bool(shown) or study.facts != Facts()
    baseline = Baseline(study.baseline, fleet, evidence, runs, scenarios, validation, errors, calibration, is_aimed)
    yield STUDY_WARNINGS, pd.DataFrame(findings(baseline), columns=STUDY_WARNINGS.column_names)


VALIDATION_STAGE = Stage(
    assets={"validation": (VALIDATION, VALIDATION_ERRORS, STUDY_WARNINGS)},
    reads=(*SCENARIO_READS, "gps_fixes", "calibration", "simulation_results", "scenarios"),
    code=(findings.__module__,),
    depends_on=_inputs,
    compute=_validate,
)
