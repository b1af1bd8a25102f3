"""Answering an evaluation that has nothing to do without Dagster, which takes longer to start than all the rest.

The stages judge their own staleness, as ever. What else an evaluation sees to (Dagster's records, killed runs, former
partitions, the report) is known to be in order for as long as the home's files are as the last evaluation left them.
"""

from contextlib import suppress
from pathlib import Path

from regime_assets.runtime.terminal import print_evaluation
from regime_assets.stages.evaluation import EVALUATION_STAGE
from regime_assets.stages.order import DATA_STAGES, RESULT_STAGES, are_ready
from regime_assets.stages.scenarios import check_methods, scenario_states
from resources import progress
from resources.project import Project
from resources.study.locating import environment
from resources.warehouse.fingerprints import digest
from resources.warehouse.home import Home
from resources.warehouse.views import refresh_views

_KEY = "as last evaluated"
_WATCHED = (
    "home.json",
    "report.html",
    "replay.html",
    "tables/*/*",
    "dagster/*.yaml",
    "dagster/history/*.db",
    "dagster/history/*-wal",
)


def print_if_up_to_date(project: Project) -> bool:
    """Returns whether it was. The home's lock must be held."""
    if project.home.recall(_KEY) != _state(project.home):
        return False
    # In an evaluation's own order, so that a mistake gets the same message.
    check_methods(project)
    project.once("views", lambda: refresh_views(project.home))
    if not are_ready(project, DATA_STAGES):
        return False
    if not project.study.sample:
        scenario_states(project)
    if not are_ready(project, (*RESULT_STAGES, EVALUATION_STAGE)):
        return False
    progress.say("Everything is up to date.")
    print_evaluation(project)
    return True


def run_history(home: Home) -> object:
    """Changes with every run that Dagster records in the home."""
    return _files(home, "dagster/history/runs.db*")


def note_evaluation(home: Home, history_before: object) -> None:
    """For one that left no run unfinished. If its records are kept outside the home, no later one can be spared."""
    if run_history(home) != history_before:
        home.memorise(_KEY, _state(home))


def _state(home: Home) -> str:
    return digest(home.root, environment("DAGSTER_HOME"), [_files(home, pattern) for pattern in _WATCHED])


def _files(home: Home, pattern: str) -> list[tuple[Path, int, int]]:
    found = []
    for path in sorted(home.root.glob(pattern)):
        with suppress(FileNotFoundError):  # SQLite removes its log as the UI lets go of it.
            status = path.stat()
            found.append((path, status.st_size, status.st_mtime_ns))
    return found
