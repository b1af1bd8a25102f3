"""The forecast leaderboard, and the models that have to be trained before anything can use them."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product

import pandas as pd
from duckdb import DuckDBPyConnection

from regime_assets.stages.cached_tasks import CachedTask, task_results
from regime_assets.stages.scenarios import (
    SCENARIO_READS,
    data_digest,
    evenly_spaced_scenarios,
    loader_of,
    method_digest,
    simulated_scenarios,
)
from regime_assets.stages.stage import Output, Stage
from regime_core import registry
from regime_core.errors import UserError
from regime_core.forecast.leaderboard import ABLATIONS, CONTROL, ablations, leaderboard
from regime_core.methods import Recipe
from resources import progress
from resources.project import Project
from resources.study.scenario_spec import ScenarioSpec
from resources.warehouse.fingerprints import code_digest, digest
from resources.warehouse.tables.forecast_models import FORECAST_MODELS
from resources.warehouse.tables.forecasts import FORECAST_ABLATIONS, FORECAST_ERRORS, FORECAST_LEADERBOARD
from resources.workers.forecast_task import forecast_errors, trained_model

_ALWAYS_RANKED = ("historical", CONTROL, "regime")


def _entrants(project: Project) -> tuple[dict[str, Recipe], list[str]]:
    """The forecasts to rank, and why any registered one is left out."""
    keys, left_out = project.study.keys, []
    entrants: dict[str, Recipe] = {name: name for name in (*_ALWAYS_RANKED, *(keys.leaderboard.forecasts or []))}
    if keys.leaderboard.forecasts is None:
        entrants |= {name: name for name in keys.forecast}
        for policy, recipe in project.study.policies.items():
            if not isinstance(recipe, str) and (used := recipe.get("forecast")):
                entrants[used if isinstance(used, str) else f"forecast of {policy}"] = used
        for name in registry.FORECASTS:
            try:
                method_digest(project, "forecast", name)
                entrants[name] = name
            except UserError as reason:
                left_out.append(f"An optional forecast is left off the leaderboard. {reason}")
    return dict(sorted(entrants.items())), left_out


def _tested_scenarios(project: Project) -> list[ScenarioSpec]:
    return evenly_spaced_scenarios(project, project.study.keys.leaderboard.scenarios)


def _tests(project: Project) -> dict[tuple[str, str], CachedTask]:
    recipes = _entrants(project)[0]
    versions = {name: method_digest(project, "forecast", recipe) for name, recipe in recipes.items()}
    if project.study.keys.leaderboard.ablations:
        versions |= {name: digest(variant) for name, variant in ABLATIONS.items()}
    code = code_digest(forecast_errors.__module__)
    return {
        (spec.name, name): CachedTask(
            spec.name, digest(data_digest(project, spec), version, code), recipes.get(name, name)
        )
        for spec in _tested_scenarios(project)
        for name, version in versions.items()
    }


def _leaderboard(project: Project, con: DuckDBPyConnection, _: str) -> Output:
    for reason in _entrants(project)[1]:
        progress.say(reason)
    tests = _tests(project)
    results = task_results(project, "Testing forecasts", forecast_errors, list(tests.values()), loader_of)
    rows = [
        row | {"scenario": scenario, "forecast": forecast}
        for (scenario, forecast), result in zip(tests, results, strict=True)
        for row in result
    ]
    errors = pd.DataFrame(rows, columns=FORECAST_ERRORS.column_names)
    yield FORECAST_ERRORS, errors
    yield FORECAST_LEADERBOARD, leaderboard(errors)
    yield FORECAST_ABLATIONS, ablations(errors)


def _trainings(project: Project) -> list[CachedTask]:
    def trainable(kind: str, recipes: Mapping[str, Recipe]) -> list:
        builder = project.builder()
        for recipe in recipes.values():
            builder.build(kind, recipe)
        return builder.trainable

    tasks = {}
    for spec, forecast in [
        *product(simulated_scenarios(project), trainable("policy", project.study.policies)),
        *product(_tested_scenarios(project), trainable("forecast", _entrants(project)[0])),
    ]:
        version = (replace(forecast, weights_folder=None), code_digest(type(forecast).__module__))
        tasks[spec.name, forecast] = CachedTask(spec.name, digest(data_digest(project, spec), version), forecast)
    return list(tasks.values())


def _models(project: Project, con: DuckDBPyConnection, _: str) -> Output:
    tasks = _trainings(project)
    results = task_results(project, "Training forecasts", trained_model, tasks, loader_of)
    yield (
        FORECAST_MODELS,
        pd.DataFrame([{"scenario": one.scenario} | row for one, row in zip(tasks, results, strict=True)]),
    )


MODELS_STAGE = Stage(
    assets={"forecast_models": (FORECAST_MODELS,)},
    reads=SCENARIO_READS,
    depends_on=lambda project, _: [(task.scenario, task.fingerprint) for task in _trainings(project)],
    compute=_models,
)

LEADERBOARD_STAGE = Stage(
    assets={"forecast_leaderboard": (FORECAST_LEADERBOARD, FORECAST_ABLATIONS, FORECAST_ERRORS)},
    reads=(*SCENARIO_READS, "forecast_models"),
    code=(leaderboard.__module__,),
    depends_on=lambda project, _: [(names, task.fingerprint) for names, task in _tests(project).items()],
    compute=_leaderboard,
)
