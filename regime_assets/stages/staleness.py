"""What is stale, judged without a run: nothing is downloaded, and no table is written."""

import threading
from concurrent.futures import Future
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path

import duckdb
from filelock import Timeout

from regime_assets.stages.evaluation import EVALUATION_STAGE
from regime_assets.stages.order import DATA_STAGES, STAGES, is_ready
from regime_assets.stages.scenarios import check_methods
from regime_assets.stages.stage import UNPARTITIONED, Stage
from regime_core.errors import UserError
from resources import progress
from resources.project import Project
from resources.sources.origins import local_files
from resources.warehouse.file_identity import content_sha256
from resources.warehouse.fingerprints import code_digest, digest, file_sha256, source_digest

# A third of the time that Dagster gives a code location to load. Only large files that are new take so long.
_LIMIT_S = 60
_PACKAGES = ("regime_assets", "regime_core", "resources", "dbt_like_sql")
_CANNOT_TELL = (UserError, OSError, duckdb.Error)


def stale_stages(project: Project) -> set[Stage]:
    """Those with no partition up to date, and `evaluation` if anything is left to do."""
    if not project.home.exists():
        return set()
    answer: Future[set[Stage]] = Future()

    def judge() -> None:
        looking = Project(project.study, project.home, project.pool, offline=True)
        try:
            with looking.home.locked(wait=False):
                stale = _stale_stages(looking)
        except Timeout:
            answer.set_result(set())  # A run is at work, and its records will tell.
        except Exception as error:
            answer.set_exception(error)
        else:
            answer.set_result(stale)

    threading.Thread(target=judge, daemon=True).start()
    try:
        return answer.result(_LIMIT_S)
    except (TimeoutError, *_CANNOT_TELL) as error:
        cause = str(error) or f"its files took over {_LIMIT_S} s to read"
        progress.say(f"Warning: The UI cannot show what is stale in {project.home.root}: {cause}")
        return set()


def _stale_stages(project: Project) -> set[Stage]:
    stale, is_all_ready = set(), True
    for stage in (*STAGES, EVALUATION_STAGE):
        try:
            ready = [is_ready(project, stage, partition) for partition in stage.partitioning.keys(project)]
        except _CANNOT_TELL:
            # What it reads is stale, or the study has a mistake. Days and months may well outlast either.
            ready = [False] if stage.partitioning is UNPARTITIONED or stage not in DATA_STAGES else [False, True]
        is_all_ready &= all(ready)
        if ready and not any(ready):
            stale.add(stage)
    return stale if is_all_ready else stale | {EVALUATION_STAGE}


def inputs_version(project: Project) -> str:
    """Stands for all that a user can edit: the code, the study and its local files. No run changes it."""

    def compute() -> str:
        parts: list[object] = [_project_code(), file_sha256(project.study.path)]
        # A mistake here is for the stage that meets it to report.
        with suppress(UserError):
            parts += [content_sha256(project.home, path) for path in local_files(project.study)]
        with suppress(UserError):
            methods = check_methods(project)
            parts += [code_digest(*sorted(methods.modules))]
            parts += sorted(content_sha256(project.home, path) for path in methods.files)
        return digest(parts)

    return project.once("inputs version", compute)


@cache
def _project_code() -> str:
    paths = (path for package in _PACKAGES for path in sorted(Path(str(files(package))).rglob("*.*")))
    return digest([source_digest(path) for path in paths if path.parent.name != "__pycache__" and path.is_file()])
