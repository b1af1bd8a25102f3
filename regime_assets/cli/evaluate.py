"""`regime evaluate`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from regime_assets.cli.options import home_option, read_options, reading_options
from regime_core.errors import UserError, require

_FLAGS_BY_KEY = {
    "source.columns": "--column FIELD=NAME",
    "source.timezone": "--timezone",
    "source.zones": "--zones",
    "source.date_order": "--date-order",
    "source.times": "--times",
    "source.company": "--company",
}


@click.command()
@click.argument("paths", nargs=-1, metavar="[STUDY | FILE...]")
@home_option
@click.option(
    "--workers", type=click.IntRange(1), help="Processes to simulate in. Default: $REGIME_WORKERS, else all cores."
)
@click.option("--scheduler", metavar="ADDRESS", help="Simulate on this Dask scheduler. Default: $REGIME_SCHEDULER.")
@click.option("--refresh", is_flag=True, help="Ask the publisher whether downloaded months have been revised.")
@reading_options
def evaluate(
    paths: tuple[str, ...], home: Path | None, workers: int | None, scheduler: str | None, refresh: bool, **reading: Any
) -> None:
    """Evaluate trip files, or bring a study up to date, and print the league table.

    FILE is a trip file, or a folder or zip of them. A study is made for the files, and left in the home as study.toml
    for you to edit. The options from --city on are for files only.

    STUDY is a TOML file or a built-in study: demo, nyc-2024, nyc-ride-hail-2024 or chicago-2024. Default:
    $REGIME_STUDY, else ./study.toml, else demo. Only what is missing or stale is computed.

    \b
    Examples:
      regime evaluate
      regime evaluate green_tripdata_2024-01.parquet --zones taxi_zones.zip
      regime evaluate rides.csv --timezone America/Chicago --column 'pickup_at=Start time'
      regime evaluate studies/winter.toml --home runs/winter --workers 4
    """
    from resources.study.locating import names_a_study

    if len(paths) <= 1 and all(map(names_a_study, paths)):
        flags = ["--column" if key == "columns" else f"--{key.replace('_', '-')}" for key in reading if reading[key]]
        require(not flags, f"Only trip files take {', '.join(flags)}. Name the files, or edit the study's [source].")
        _run(next(iter(paths), None), home, workers, scheduler, refresh)
        return

    from resources.study.drafting.saving import draft_study

    with _naming_flags():
        study = draft_study(list(paths), read_options(**reading), home)
        _run(study, study.parent, workers, scheduler, refresh)


def _run(
    study: str | Path | None, home: Path | None, workers: int | None, scheduler: str | None, refresh: bool
) -> None:
    from resources.project import Project

    project = Project.open(study, home, workers, scheduler)

    from regime_assets.runtime.up_to_date import print_if_up_to_date

    with project.writing():
        if refresh or not print_if_up_to_date(project):
            from regime_assets.cli.running import evaluate as materialize  # Dagster is slow to import.

            materialize(project, refresh)


@contextmanager
def _naming_flags() -> Iterator[None]:
    """The readers speak of a study's keys, and this user has written none."""
    try:
        yield
    except UserError as error:
        flags = [f"{key} is {flag}" for key, flag in _FLAGS_BY_KEY.items() if key in str(error)]
        if not flags or "\n  --" in str(error):  # It ends in flags to copy.
            raise
        raise UserError(f"{error} On the command line, {', and '.join(flags)}.") from None
