"""The papers' own experiments, on the last weeks of a study's trips."""

import time
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from regime_assets.stages.scenarios import block_contents, loader_of, scenario_digest
from regime_assets.stages.traces import traces_inputs, traces_of
from regime_core import registry
from regime_core.data.clock import to_datetime
from regime_core.forecast.stdn.forecast import has_torch
from regime_core.methods import load
from regime_core.simulation.scenario import history_of
from resources import progress
from resources.project import Project
from resources.study.scenario_spec import ScenarioSpec
from resources.study.scenarios import scenario_spec
from resources.warehouse.atomic import write_text
from resources.warehouse.fingerprints import code_digest, digest
from resources.warehouse.tables.reproductions import REPRODUCTION_FINDINGS


def page_of(project: Project, name: str) -> Path:
    return project.home.root / f"reproduction-{name}.html"


def refresh_reproduction(project: Project, name: str, quick: bool, singapore: Path | None = None) -> float | None:
    """Runs an experiment unless its stored result is still true. Returns the seconds that took, or None."""
    target, spec = registry.REPRODUCTIONS[name], _last_block(project)
    code = code_digest(target.partition(":")[0], "regime_core.reproductions.page")
    inputs = scenario_digest(project, spec), traces_inputs(project)
    table = _singapore_table(singapore) if singapore else None
    given = None if table is None else table.to_csv()
    fingerprint = digest(inputs, code, quick, project.study.synthetic, has_torch(), given)
    if project.home.holds(REPRODUCTION_FINDINGS, name, fingerprint) and page_of(project, name).exists():
        return None
    from regime_core.reproductions.page import render_reproduction
    from regime_core.reproductions.protocol import ExperimentInputs

    started_s, loader = time.perf_counter(), loader_of(project, spec)
    recorded = loader.recorded()
    history = history_of(recorded, spec.end_s, spec.end_s, loader.trips.calendar, loader.trips.covariates())
    travel_model = loader.builder.build("travel", spec.travel_recipe(recorded))
    experiment_inputs = ExperimentInputs(
        history, travel_model, project.study.synthetic, quick, progress.say, traces_of(project), singapore=table
    )
    with progress.bar(f"Reproducing {name}", None):
        result = load(target)(experiment_inputs)
    write_text(page_of(project, name), render_reproduction(result))
    about = {"experiment": name, "synthetic": result.synthetic, "quick": quick}
    with project.home.connect() as con:
        rows = pd.DataFrame([about | asdict(finding) for finding in result.findings])
        project.home.write(con, REPRODUCTION_FINDINGS, name, rows, fingerprint)
    return time.perf_counter() - started_s


def _singapore_table(path: Path) -> pd.DataFrame:
    from resources.readers.singapore import read_singapore

    return read_singapore(path)


def _last_block(project: Project) -> ScenarioSpec:
    start = to_datetime(max(block.start_s for block in block_contents(project)))
    return scenario_spec("reproduction", start, project.study.keys.simulation)
