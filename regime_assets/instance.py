"""Dagster's own records (runs, partitions, checks), kept in the study's home unless DAGSTER_HOME says otherwise."""

import shutil
import uuid
from pathlib import Path

from resources.study.locating import environment

# Capturing a step's output would take the terminal away from the progress bar.
_SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
"""


def instance_folder(home: Path) -> Path:
    given = environment("DAGSTER_HOME")
    if given:
        return Path(given).expanduser().absolute()
    folder = home / "dagster"
    if not folder.exists():
        _create(folder)
    return folder


def _create(folder: Path) -> None:
    """Set up aside and then renamed, because Dagster's own set-up survives neither a kill nor a second process."""
    from dagster import DagsterInstance

    draft = folder.with_name(f".dagster-{uuid.uuid4().hex}")
    try:
        draft.mkdir(parents=True)
        (draft / "dagster.yaml").write_text(_SETTINGS, encoding="utf-8")
        with DagsterInstance.from_config(str(draft)) as instance:
            instance.get_runs_count()
            instance.get_asset_keys()
            instance.all_instigator_state()
        draft.rename(folder)
    except OSError:
        if not folder.exists():
            raise
    finally:
        shutil.rmtree(draft, ignore_errors=True)
