"""The options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from regime_core.errors import require

if TYPE_CHECKING:
    from resources.readers.trips.options import ReadOptions

study_argument = click.argument("study", required=False)
home_option = click.option(
    "--home",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Where results are kept. Default: $REGIME_HOME, else runs/<study name>.",
)

_READING = (
    click.option("--city", help="nyc, chicago or another name. The publishers' files tell their own."),
    click.option("--zones", type=click.Path(path_type=Path), help="Zone polygons, as GeoJSON or a shapefile."),
    click.option("--timezone", help="As source.timezone, for another city."),
    click.option("--column", "columns", multiple=True, metavar="FIELD=NAME", help="An entry of source.columns."),
    click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="As source.date_order."),
    click.option("--times", type=click.Choice(["local", "utc"], case_sensitive=False), help="As source.times."),
    click.option("--company", help="Keep one company's trips, such as uber or lyft."),
)


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """The flags that say how to read trip files. `read_options` takes their values."""
    for option in reversed(_READING):
        command = option(command)
    return command


def read_options(
    city: str | None,
    zones: Path | None,
    timezone: str | None,
    columns: tuple[str, ...],
    date_order: str | None,
    times: str | None,
    company: str | None,
) -> "ReadOptions":
    from resources.readers.trips.options import ReadOptions

    for column in columns:
        require("=" in column, f"--column {column} lacks a name. Write it like --column 'pickup_at=Start time'.")
    column_map = tuple((field.strip(), name.strip()) for field, _, name in (one.partition("=") for one in columns))
    return ReadOptions(city and city.strip().lower(), timezone, column_map, zones, None, date_order, times, company)
