"""Each policy run again with the other fleets that fit and at lower compliance, for a calibrated study."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd
from duckdb import DuckDBPyConnection

from regime_assets.stages.cached_tasks import CachedTask, task_results
from regime_assets.stages.calibration import CALIBRATION_STAGE, fleets_of
from regime_assets.stages.scenarios import SCENARIO_READS, block_contents, one_scenario_a_block
from regime_assets.stages.simulations import SCENARIOS_STAGE, SIMULATIONS_STAGE, run_fingerprints
from regime_assets.stages.stage import Output, Stage
from regime_assets.stages.statistics import STATISTICS_STAGE, request_weights, simulation_results, stored_comparison
from regime_assets.stages.validation import VALIDATION_STAGE
from regime_core.calibration.gain_ranges import BEST, COMPLIANCES, gain_ranges, typical_scenarios
from regime_core.calibration.skilled import SKILLED
from regime_core.methods import Recipe
from regime_core.policies.anticipatory.policy import Anticipatory
from regime_core.simulation.fleet_model import FleetModel
from regime_core.statistics.verdict import front_runner
from regime_core.verdict.today import Today, mean_of
from resources.project import Project
from resources.warehouse.fingerprints import code_digest, digest
from resources.warehouse.tables.calibration import CALIBRATION, FLEET_RUNS, GAIN_RANGES, VALIDATION
from resources.warehouse.tables.simulations import SCENARIOS
from resources.workers.variant_task import SkilledSearch, Variant, find_skilled_fleet, run_variant

_KEYS = ("scenario", "policy", "fleet", "compliance")
# Real drivers may be better than any policy of the study, so they are tried as good as this one too.
_REFERENCE = "anticipatory"


def study_compliance(project: Project) -> float:
    given = project.study.keys.simulation.compliance
    return 1.0 if given is None else given


def today_of(project: Project, con: DuckDBPyConnection, results: pd.DataFrame) -> Today:
    validation = VALIDATION_STAGE.read(project, con, VALIDATION)
    calibration = CALIBRATION_STAGE.read(project, con, CALIBRATION)
    scenarios = SCENARIOS_STAGE.read(project, con, SCENARIOS)
    baseline_runs = results[results["policy"] == project.study.baseline]
    return Today.of(baseline_runs, request_weights(project, results), validation, calibration, scenarios)


def _sample(project: Project) -> dict[str, float]:
    """The scenarios that are run again, each with its own compliance."""
    specs = {spec.name: spec for spec in sorted(one_scenario_a_block(project), key=lambda spec: spec.start_s)}
    trips = {block.start_s: block.trips for block in block_contents(project)}
    requests = {name: trips[spec.start_s] for name, spec in specs.items()}
    names = typical_scenarios(requests, project.study.keys.calibration.range_scenarios)
    return {name: specs[name].rules.compliance for name in names}


def _task(project: Project, key: tuple, job: Variant | SkilledSearch) -> CachedTask:
    """A policy that the study does not run is the reference, whose code and prices stand in for its fingerprint."""
    scenario, policy = key[:2]
    runs = run_fingerprints(project, scenario)
    version = runs.get(policy) or (runs[project.study.baseline], _reference_version(project))
    return CachedTask(scenario, digest(version, code_digest(run_variant.__module__), job), job)


def _reference_version(project: Project) -> object:
    return code_digest(Anticipatory.__module__), project.study.prices


def _variants(project: Project) -> Iterator[tuple[tuple, Variant]]:
    study, own = project.study, study_compliance(project)
    for scenario, compliance in _sample(project).items():
        fleets = fleets_of(project, scenario)
        for policy, recipe in study.policies.items():
            variants = [(name, own) for name in fleets if name != BEST]
            variants += [(BEST, share) for share in COMPLIANCES if share != own and policy != study.baseline]
            for name, share in variants:
                variant = Variant(recipe, study.keys.seeds[0], fleets[name], share if name == BEST else compliance)
                yield (scenario, policy, name, share), variant


def _searches(project: Project, results: pd.DataFrame, today: Today, leader: str) -> dict[tuple, SkilledSearch]:
    """By scenario and the policy that the drivers are as good as."""
    study, seed, searches = project.study, project.study.keys.seeds[0], {}
    followed: dict[str, Recipe] = {_REFERENCE: _REFERENCE, leader: study.policies[leader]}
    waits_s = results[results["policy"] == leader].pivot(index="scenario", columns="seed", values="mean_wait_s")
    # As a factor on the leader's own run, so that the sample's luck cancels.
    factor = today.mean["wait_s"] / max(mean_of(waits_s, today.weights).mean(), 1)
    for scenario in _sample(project):
        fleets = fleets_of(project, scenario)
        # The quicker they set off, the further they drive for the same wait.
        start = replace(fleets[BEST], accept_s=min(fleet.accept_s for fleet in fleets.values()))
        wait_s = round(factor * waits_s.loc[scenario, seed], 1) if today.has("wait_s") else None
        for name, recipe in followed.items():
            searches[scenario, name] = SkilledSearch(Variant(recipe, seed, start, 1.0), today.known, wait_s)
    return searches


def _fleet_runs(project: Project, con: DuckDBPyConnection, results: pd.DataFrame, leader: str) -> pd.DataFrame:
    study, own, variants = project.study, study_compliance(project), dict(_variants(project))
    searches, runs = _searches(project, results, today_of(project, con, results), leader), {}
    tasks = [_task(project, key, search) for key, search in searches.items()]
    found = task_results(project, "Trying drivers as good as the policy", find_skilled_fleet, tasks)
    for ((scenario, followed), search), skilled in zip(searches.items(), found, strict=True):
        for policy, recipe in study.policies.items():
            key = (scenario, policy, SKILLED + followed, own)
            if policy == study.baseline or recipe == search.start.policy:
                runs[key] = skilled["run"]
            else:
                variants[key] = replace(search.start, policy=recipe, fleet=FleetModel(**skilled["fleet"]))
    tasks = [_task(project, key, variant) for key, variant in variants.items()]
    runs |= zip(variants, task_results(project, "Trying other fleets", run_variant, tasks), strict=True)
    rows = pd.DataFrame([dict(zip(_KEYS, key, strict=True)) | run for key, run in runs.items()])
    return rows.assign(seed=study.keys.seeds[0])[FLEET_RUNS.column_names]


def _inputs(project: Project, _: str) -> object:
    stages = (CALIBRATION_STAGE, SIMULATIONS_STAGE, VALIDATION_STAGE, STATISTICS_STAGE)
    return project.study.is_calibrated and (
        [stage.fingerprints(project) for stage in stages],
        (project.study.keys.calibration.range_scenarios, study_compliance(project), _reference_version(project)),
    )


def _ranges(project: Project, con: DuckDBPyConnection, _: str) -> Output:
    study = project.study
    leader = front_runner(stored_comparison(project).league, study.baseline) if study.is_calibrated else None
    if leader is None or not _sample(project):
        yield from ((table, table.no_rows()) for table in (GAIN_RANGES, FLEET_RUNS))
        return
    results = simulation_results(project, con)
    runs = _fleet_runs(project, con, results, leader["policy"])
    yield FLEET_RUNS, runs
    yield GAIN_RANGES, gain_ranges(results, runs, study.baseline, study_compliance(project), study.prices)


GAIN_RANGES_STAGE = Stage(
    assets={"gain_ranges": (GAIN_RANGES, FLEET_RUNS)},
    reads=(*SCENARIO_READS, "calibration", "simulation_results", "scenarios", "validation", "statistical_tests"),
    code=(gain_ranges.__module__, Today.__module__, run_variant.__module__),
    depends_on=_inputs,
    compute=_ranges,
)
