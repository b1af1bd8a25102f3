"""`regime plan`."""

import gc
import json
import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

from regime_assets.cli.options import home_option, study_argument
from resources.workers.memory import without_collecting_cycles

if TYPE_CHECKING:
    import pandas as pd

    from regime_assets.stages.planning import Plan
    from resources.project import Project

_FILE = click.Path(path_type=Path)


@click.command()
@study_argument
@click.option("--at", required=True, metavar="TIME", help="Local time, as 2024-01-16T08:30, or `now`.")
@click.option(
    "--fleet", required=True, type=_FILE, metavar="FILE", help="Columns vehicle_id, lon, lat, and maybe free_at."
)
@click.option("--policy", default="anticipatory", show_default=True, help="A built-in, a variant or module:Class.")
@click.option("--recent", type=_FILE, metavar="FILE", help="Today's trips so far, in any form that a study reads.")
@click.option(
    "--waiting", type=_FILE, metavar="FILE", help="Columns lon and lat of the riders who have no vehicle yet."
)
@click.option("--geojson", is_flag=True, help="Print GeoJSON lines between the points, not CSV.")
@home_option
@without_collecting_cycles()
def plan(
    study: str | None,
    at: str,
    fleet: Path,
    policy: str,
    recent: Path | None,
    waiting: Path | None,
    geojson: bool,
    home: Path | None,
) -> None:
    """Print the moves to make now, as CSV. The explanation goes to standard error.

    \b
    Examples:
      regime plan demo --at 2018-05-11T17:30 --fleet fleet.csv
      regime plan study.toml --at now --fleet fleet.csv --recent today.csv --geojson > moves.geojson
    """
    from regime_assets.stages.planning import make_plan
    from regime_core.csv_cells import to_csv
    from regime_core.planning.moments import Moment
    from resources.project import Project
    from resources.readers.fleets import read_snapshot

    project = Project.open(study, home)
    moment = Moment.of(at, project.study.calendar.timezone, "--at")
    snapshot = read_snapshot(fleet, moment, project.study.keys.source.date_order, waiting)
    bring_data_up_to_date(project)
    made = make_plan(project, policy, moment, snapshot, recent)
    click.echo(_explanation(made, policy, project.study.synthetic), err=True)
    click.echo(_as_geojson(made.moves) if geojson else to_csv(made.moves), nl=False)


def bring_data_up_to_date(project: "Project") -> None:
    """If they are, it neither starts Dagster nor waits for a running evaluation."""
    from regime_assets.stages.order import DATA_STAGES, are_ready

    if not (project.home.exists() and are_ready(project, DATA_STAGES)):
        from regime_assets.cli.running import launcher_for
        from regime_assets.runtime.refresh import refresh_data

        gc.enable()  # Cleaning may take long.
        with launcher_for(project) as launcher:
            refresh_data(launcher)


def _explanation(made: "Plan", policy: str, synthetic: bool) -> str:
    from regime_core.data.clock import to_datetime

    km = made.moves["distance_km"]
    held = int((km == 0).sum())
    moved = f"moves {len(km) - held:,} of {made.free_vehicles:,} free vehicles, {km.sum():,.1f} km in all"
    lines = [f"{policy} {moved}, and holds {held:,} in place."]
    lines += [f"Ask it for a plan every {made.every_s:g} s."] if math.isfinite(made.every_s) else []
    lines += ["The study's trips are synthetic."] if synthetic else []
    lines.append("The regimes that best match now:" if made.matches else "No earlier regime could be matched to now.")
    for match in made.matches:
        scores = ", ".join(f"{name} {score:.2f}" for name, score in match.scores.items())
        lines.append(f"  {to_datetime(match.start_s):%a %Y-%m-%d %H:%M}  score {match.score:.2f} ({scores})")
    return "\n".join(lines + [f"Note: {note}" for note in made.notes])


def _as_geojson(moves: "pd.DataFrame") -> str:
    features = [
        {
            "type": "Feature",
            "properties": {"vehicle_id": vehicle_id, "distance_km": distance_km},
            "geometry": {"type": "LineString", "coordinates": [[from_lon, from_lat], [to_lon, to_lat]]},
        }
        for vehicle_id, from_lon, from_lat, to_lon, to_lat, distance_km in moves.itertuples(index=False)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"
