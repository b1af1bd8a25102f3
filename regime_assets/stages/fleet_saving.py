"""How many fewer vehicles would give the baseline's waits under the leading policy."""

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from regime_assets.stages.cached_tasks import CachedTask, task_results
from regime_assets.stages.scenarios import SCENARIO_READS, simulated_scenarios
from regime_assets.stages.simulations import run_fingerprints
from regime_assets.stages.stage import Output, Stage
from regime_assets.stages.statistics import STATISTICS_STAGE, simulation_results, stored_comparison
from regime_core.statistics.verdict import front_runner, is_ahead
from resources.project import Project
from resources.warehouse.fingerprints import code_digest, digest
from resources.warehouse.tables.statistics import FLEET_SAVING
from resources.workers.fleet_saving_task import Shrinking, shrink_fleet

_MOST_SCENARIOS = 4
# Each scenario takes up to four more runs, so a city with blocks as busy as this gets half as many.
_BUSY_BLOCK_REQUESTS = 50_000


def _scenarios(project: Project, results: pd.DataFrame) -> list[str]:
    """Spread over the times of day, on which the saving depends most."""
    specs = sorted(simulated_scenarios(project), key=lambda spec: (spec.start.hour, spec.start, spec.name))
    count = min(len(specs), _MOST_SCENARIOS // (2 if results["requests"].mean() > _BUSY_BLOCK_REQUESTS else 1))
    return [specs[int(position)].name for position in (np.arange(count) + 0.5) * len(specs) / count]


def _task(project: Project, results: pd.DataFrame, scenario: str, policy: str, baseline: str) -> CachedTask:
    seed = min(project.study.keys.seeds)
    runs = results[(results["scenario"] == scenario) & (results["seed"] == seed)].set_index("policy")
    waits_s = (float(runs.loc[name, "mean_wait_s"]) for name in (policy, baseline))
    job = Shrinking(project.study.policies[policy], seed, *waits_s)
    version = digest(run_fingerprints(project, scenario)[policy], job, code_digest(shrink_fleet.__module__))
    return CachedTask(scenario, version, job)


def _saving(project: Project, con: DuckDBPyConnection, _: str) -> Output:
    comparison, rows = stored_comparison(project), []
    best = front_runner(comparison.league, comparison.baseline)
    if best is not None and is_ahead(best) and best["wait_saved_s"] > 0:
        results, policy = simulation_results(project, con), best["policy"]
        tasks = [_task(project, results, name, policy, comparison.baseline) for name in _scenarios(project, results)]
        found = task_results(project, "Trying smaller fleets", shrink_fleet, tasks)
        rows = [{"scenario": task.scenario, "policy": policy} | row for task, row in zip(tasks, found, strict=True)]
    yield FLEET_SAVING, pd.DataFrame(rows, columns=FLEET_SAVING.column_names)


SAVING_STAGE = Stage(
    assets={"fleet_saving": (FLEET_SAVING,)},
    reads=(*SCENARIO_READS, "forecast_models", "simulation_results", "statistical_tests"),
    code=(shrink_fleet.__module__,),
    depends_on=lambda project, _: STATISTICS_STAGE.fingerprint(project),
    compute=_saving,
)
