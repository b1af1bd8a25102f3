"""Each gain over the fleets that fit and at lower compliance, for a calibrated study."""

import pandas as pd
from duckdb import DuckDBPyConnection

from regime_assets.stages.cached_tasks import CachedTask, task_results
from regime_assets.stages.calibration import fleets_of
from regime_assets.stages.scenarios import SCENARIO_READS, block_contents, one_scenario_a_block
from regime_assets.stages.simulations import SIMULATIONS_STAGE, run_fingerprints
from regime_assets.stages.stage import Output, Stage
from regime_assets.stages.statistics import simulation_results
from regime_core.calibration.gain_ranges import BEST, COMPLIANCES, gain_ranges, typical_scenarios
from resources.project import Project
from resources.warehouse.fingerprints import code_digest, digest
from resources.warehouse.tables.calibration import GAIN_RANGES
from resources.workers.validation_task import Variant, run_variant

_KEYS = ("scenario", "policy", "fleet", "compliance")


def _compliance(project: Project) -> float:
    given = project.study.keys.simulation.compliance
    return 1.0 if given is None else given


def _tasks(project: Project) -> dict[tuple, CachedTask]:
    study, tasks, own = project.study, {}, _compliance(project)
    if not study.is_calibrated:
        return {}
    specs = {spec.name: spec for spec in sorted(one_scenario_a_block(project), key=lambda spec: spec.start_s)}
    trips = {block.start_s: block.trips for block in block_contents(project)}
    requests = {name: trips[spec.start_s] for name, spec in specs.items()}
    for spec in map(specs.__getitem__, typical_scenarios(requests, study.keys.calibration.range_scenarios)):
        fleets = fleets_of(project, spec.name)
        for policy, recipe in study.policies.items():
            variants = [(name, own) for name in fleets if name != BEST]
            variants += [(BEST, share) for share in COMPLIANCES if share != own and policy != study.baseline]
            for name, share in variants:
                variant = Variant(
                    recipe, study.keys.seeds[0], fleets[name], share if name == BEST else spec.rules.compliance
                )
                version = run_fingerprints(project, spec.name)[policy], code_digest(run_variant.__module__)
                tasks[spec.name, policy, name, share] = CachedTask(spec.name, digest(version, variant), variant)
    return tasks


def _inputs(project: Project, _: str) -> object:
    tasks = [(key, task.fingerprint) for key, task in _tasks(project).items()]
    return tasks and (tasks, SIMULATIONS_STAGE.fingerprints(project), project.study.prices)


def _ranges(project: Project, con: DuckDBPyConnection, _: str) -> Output:
    study, tasks = project.study, _tasks(project)
    if not tasks:
        yield GAIN_RANGES, GAIN_RANGES.no_rows()
        return
    runs = task_results(project, "Trying other fleets", run_variant, list(tasks.values()))
    rows = [dict(zip(_KEYS, key, strict=True)) | run for key, run in zip(tasks, runs, strict=True)]
    variants, results = pd.DataFrame(rows).assign(seed=study.keys.seeds[0]), simulation_results(project, con)
    yield GAIN_RANGES, gain_ranges(results, variants, study.baseline, _compliance(project), study.prices)


GAIN_RANGES_STAGE = Stage(
    assets={"gain_ranges": (GAIN_RANGES,)},
    reads=(*SCENARIO_READS, "calibration", "simulation_results"),
    code=(gain_ranges.__module__,),
    depends_on=_inputs,
    compute=_ranges,
)
