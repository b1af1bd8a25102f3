"""`regime ui`."""

import os
import sys
from pathlib import Path

import click

from regime_assets.cli.options import home_option, study_argument


@click.command()
@study_argument
@home_option
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on. The UI has no login.")
@click.option("--port", default=3000, show_default=True, type=click.IntRange(1, 65535), help="The port to listen on.")
def ui(study: str | None, home: Path | None, host: str, port: int) -> None:
    """Open Dagster on a study: its assets, partitions, checks, sensors and runs.

    \b
    Examples:
      regime ui
      regime ui nyc-2024 --port 3001
    """
    from regime_assets.runtime.instance import instance_folder
    from regime_assets.runtime.process_tree import run_until_stopped
    from resources.project import Project
    from resources.study.locating import ARGUMENT_SUFFIX

    project = Project.open(study, home)
    settings = {
        f"REGIME_STUDY{ARGUMENT_SUFFIX}": str(project.study.path),
        f"REGIME_HOME{ARGUMENT_SUFFIX}": str(project.home.root),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        "DAGSTER_HOME": str(instance_folder(project.home.root)),
    }
    command = ["-m", "dagster", "dev", "-m", "regime_assets.definitions", "--host", host, "--port", str(port)]
    quietly = ["-W", "ignore:Function `dev_command` is superseded"]
    sys.exit(run_until_stopped([sys.executable, *quietly, *command], os.environ | settings))
