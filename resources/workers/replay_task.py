"""The work of a replay: a study's run made again, as a page or as tables."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from regime_core.errors import error_context
from regime_core.methods import Recipe
from regime_core.replay.ground import Ground
from regime_core.replay.page import Caption, Side, render_replay
from regime_core.replay.tables import rider_table, vehicle_table
from regime_core.report.data import policy_label
from regime_core.simulation.block import Block
from regime_core.simulation.metrics import summarise
from resources.workers.loading import ScenarioLoader
from resources.workers.study_runs import study_run

COMPARED = ("served", "mean_wait_s", "pickup_km", "reposition_km")


@dataclass(frozen=True)
class ReplayTask:
    """`stored` has the COMPARED figures of those of the runs that the study holds."""

    loader: ScenarioLoader
    seed: int
    baseline: str
    policy: str
    recipes: Mapping[str, Recipe]
    stored: Mapping[str, Mapping[str, float]]
    caption: Caption


def replay_page(task: ReplayTask) -> tuple[str, list[str]]:
    """And what its reader should be told."""
    block, sides, cautions = _runs(task, task.baseline, task.policy)
    ground = Ground.of(block, list(task.loader.trips.shapes().polygons.values()))
    caption = replace(task.caption, cautions=cautions)
    return render_replay(block, sides[task.baseline], sides[task.policy], ground, caption), cautions


def replay_tables(task: ReplayTask) -> tuple[list[pd.DataFrame], list[str]]:
    """The policy's riders and vehicles, and what their reader should be told."""
    block, sides, cautions = _runs(task, task.policy)
    caption, records = task.caption, sides[task.policy].records
    run = {"scenario": caption.scenario, "seed": task.seed, "policy": task.policy, "synthetic": caption.synthetic}
    return [table(block, records).assign(**run) for table in (rider_table, vehicle_table)], cautions


def _runs(task: ReplayTask, *names: str) -> tuple[Block, dict[str, Side], list[str]]:
    sides, cautions = {}, list(task.caption.cautions)
    with error_context(f"scenarios.{task.loader.spec.name}"):
        block = task.loader.load().block(task.seed)
        for name in dict.fromkeys(names):
            with error_context(f"seed {task.seed}", name):
                policy, records = study_run(block, task.loader.builder, task.recipes[name])
            sides[name] = Side(policy_label(name, getattr(policy, "sees_ahead", False)), records)
            cautions += [f"{name}: {note} ({count:,} times)." for note, count in sorted(records.notes.items())]
            figures = summarise(block, records)
            if not all(math.isclose(figures[key], value) for key, value in task.stored.get(name, {}).items()):
                cautions.append(
                    f"{name} came out otherwise than in simulation_results. Does it draw random numbers with no seed, "
                    "or read a changed file that no parameter of type Path names?"
                )
    return block, sides, cautions
