"""Keeping what `regime replay` writes away from a study's inputs and a home's own files."""

import os
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from regime_assets.stages.scenarios import check_methods
from regime_core.errors import require
from resources.project import Project
from resources.sources.origins import local_files

_HOMES_OWN = ("report.html", "tables", "cache", "scratch", "live", "demo", "demo-ride-hail")


def check_free(project: Project, paths: Sequence[Path]) -> None:
    for path in paths:
        whole = path.resolve()
        for part in (whole, *whole.parents):
            is_own = part.name in _HOMES_OWN and (part.parent / "home.json").is_file()
            require(not is_own, f"--out {path}: {part} is a home's own. Write to another place.")
    inputs = {*project.sources.sha256, *check_methods(project).files}
    with ExitStack() as undo:
        # Only a file that is there can show whether the study's patterns and folders would take it in.
        for path in paths:
            _stand_in(path, undo)
        inputs.update(local_files(project.study))
        for path in paths:
            require(
                not (path.exists() and any(map(path.samefile, inputs))),
                f"--out {path}: {project.study.path} reads a file of that name as input. Write to another folder.",
            )


def _stand_in(path: Path, undo: ExitStack) -> None:
    for folder in reversed(path.parents):
        if not folder.exists():
            folder.mkdir(exist_ok=True)
            undo.callback(_remove_if_empty, folder)
    if not os.path.lexists(path):
        path.touch()
        undo.callback(path.unlink, missing_ok=True)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):  # Another replay may be writing there.
        folder.rmdir()
