"""Replays: which of a study's runs is made again, and the one that the report links to."""

import shlex
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import pandas as pd

import regime_core
from regime_assets.stages.calibration import simulation_loader
from regime_assets.stages.scenarios import study_scenarios, zones_digest
from regime_assets.stages.simulations import SIMULATIONS_STAGE, ScenarioSeed, run_fingerprints
from regime_assets.stages.statistics import stored_comparison
from regime_assets.stages.verdict import stored_conclusion
from regime_core.data.prices import Prices
from regime_core.errors import UserError, describe
from regime_core.report.data import ReplayLink
from resources import progress
from resources.project import Project
from resources.warehouse.atomic import write_text
from resources.warehouse.fingerprints import code_digest, digest, source_digest
from resources.warehouse.tables.simulations import SIMULATION_RUNS

if TYPE_CHECKING:
    from resources.workers.replay_task import ReplayTask

Result = TypeVar("Result")


def leading_policy(project: Project) -> tuple[str | None, list[str]]:
    """The verdict's policy, with a caution if it is not recommended."""
    conclusion = stored_conclusion(project)
    if (policy := conclusion.verdict["policy"]) == project.study.baseline:
        return None, []
    caution = f"The study recommends no policy. {policy} is the best of those that it tried."
    return policy, [] if conclusion.recommended(stored_comparison(project)) else [caution]


def replay(
    project: Project, work: Callable[["ReplayTask"], Result], run: ScenarioSeed, policy: str, cautions: Sequence[str]
) -> Result:
    """`work` is done as the study's runs are, by the pool and on one thread, so that it comes out the same."""
    from regime_core.replay.page import Caption
    from resources.workers.replay_task import COMPARED, ReplayTask

    study, stored = project.study, {}
    if SIMULATIONS_STAGE.is_fresh(project, run.partition):
        stored = project.home.read(SIMULATION_RUNS, [run.partition]).set_index("policy")[[*COMPARED]].to_dict("index")
    loader = simulation_loader(project, study_scenarios(project)[run.scenario])
    recipes = {name: study.policy_recipe(name) for name in (study.baseline, policy)}
    caption = Caption(study.name, run.scenario, study.synthetic, study.prices, cautions, project.credit)
    task = ReplayTask(loader, run.seed, study.baseline, policy, recipes, stored, caption)
    ((_, result),) = project.pool.run(work, [task], lambda _: run.scenario)
    return result


def replay_version() -> str:
    templates = sorted((Path(regime_core.__file__).parent / "replay" / "templates").glob("*.*"))
    return digest(code_digest("resources.workers.replay_task"), [*map(source_digest, (Path(__file__), *templates))])


def is_replay_missing(project: Project) -> bool:
    return not project.home.replay.exists() and leading_policy(project)[0] is not None


def refresh_replay(project: Project, results: pd.DataFrame) -> ReplayLink:
    """Draws the report's replay, unless it is there already. `results` is `simulation_results`."""
    study, path, (policy, cautions) = project.study, project.home.replay, leading_policy(project)
    if policy is None:
        path.unlink(missing_ok=True)
        return ReplayLink(None, "There is no replay, as the study has no usable policy besides its baseline.")
    seed = min(study.keys.seeds)
    run = ScenarioSeed(typical_scenario(results[results["seed"] == seed], study.baseline, policy, study.prices), seed)
    runs = [run_fingerprints(project, run.scenario)[name] for name in (study.baseline, policy)]
    about = (study.name, study.prices, project.credit, cautions, zones_digest(project))
    stamp = f"\n<!-- {digest(run, runs, about, replay_version())} -->\n"
    try:
        if not (path.exists() and path.read_bytes().rstrip().endswith(stamp.strip().encode())):
            from resources.workers.replay_task import replay_page

            path.unlink(missing_ok=True)
            with progress.bar("Drawing the replay", 1) as advance:
                write_text(path, replay(project, replay_page, run, policy, cautions)[0] + stamp)
                advance(1)
    except Exception as error:  # Whatever it is, the report must not be lost to it.
        reason = str(error) if isinstance(error, UserError) else describe(error)
        again = shlex.join(["--scenario", run.scenario, "--policy", policy, "--out", path.name])
        text = f"The replay could not be drawn: {reason.rstrip('.')}. To try again, run `regime replay` with {again}."
        progress.say(text)
        return ReplayLink(None, text)
    which = ", the scenario with the median gain" if results["scenario"].nunique() > 1 else ""
    return ReplayLink(path.name, f"{policy} beside {study.baseline} in {run.scenario}{which}.")


def typical_scenario(results: pd.DataFrame, baseline: str, policy: str, prices: Prices) -> str:
    """That of the median request, in order of what the policy saves on one. `results` are one seed's."""
    before, after = (results[results["policy"] == name].set_index("scenario") for name in (baseline, policy))
    costs = [
        prices.cost(runs["mean_wait_s"], runs["requests"], runs["served"], runs["pickup_km"] + runs["reposition_km"])
        for runs in (before, after)
    ]
    requests = before["requests"][(costs[0] - costs[1]).sort_values(kind="stable").index]
    return (requests.cumsum() >= requests.sum() / 2).idxmax()
