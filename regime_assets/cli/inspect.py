"""`regime inspect`: what a study would make of one trip file."""

import json
from pathlib import Path
from typing import Any

import click

from regime_assets.cli.options import read_options, reading_options


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@reading_options
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def inspect(file: Path, as_json: bool, **reading: Any) -> None:
    """Read a trip file, or a folder or zip of parts, store nothing, and say what was found.

    \b
    Examples:
      regime inspect yellow_tripdata_2024-01.parquet --zones taxi_zones.zip
      regime inspect trips.csv --city chicago --json
    """
    from resources.readers.trips.inspection import inspect_file

    options = read_options(**reading)
    found = inspect_file(file, options)
    click.echo(json.dumps(found, indent=2) if as_json else _in_words(found, has_zones=options.zones is not None))


def _in_words(found: dict[str, Any], has_zones: bool) -> str:
    from regime_core.data.typical_trip import TypicalTrip
    from resources.warehouse.tables.trips import REJECTION_REASONS

    lon, lat = found["centre"] or (None, None)
    typical = TypicalTrip(found["median_duration_s"], found["median_speed_kmh"], lon, lat)
    width = len(f"{found['rows']:,}")
    lines = [
        f"format    {found['format']}",
        f"columns   {', '.join(f'{field} = {name}' for field, name in found['columns'].items())}",
        f"pickups   {found['first_pickup']} to {found['last_pickup']}, local time"
        + (f" in {found['timezone']}" if found["timezone"] else ""),
        f"typical   {typical.in_words()}",
        f"rows      {found['rows']:,}" + (f" in {len(found['files'])} files" if found["files"][1:] else ""),
        f"kept      {found['kept']:>{width},} ({found['kept'] / found['rows']:.1%})",
    ]
    for reason, rows in sorted(found["rejected"].items(), key=lambda counted: -counted[1]):
        lines.append(f"rejected  {rows:>{width},} {reason}: {REJECTION_REASONS[reason]}")
    lines += [f"note      {note}" for note in found["notes"]]
    if found["needs_zones"] and not has_zones:
        lines.append("note      Places are zones, so a study needs their polygons as source.zones.")
    lines += [f"warning   {warning}" for warning in found["warnings"]]
    return "\n".join(lines)
