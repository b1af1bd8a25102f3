"""A first look at a trip file: what it tells of itself, and one message for all that the user must add."""

import shlex
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from duckdb import DuckDBPyConnection

from regime_core.data.plane import median_lon
from regime_core.errors import UserError
from resources.readers.formats.parts import needs_unpacking, unpack
from resources.readers.formats.scans import naming_damaged_file
from resources.readers.trips.guessing import column_flags, guess_columns, open_by_guessing
from resources.readers.trips.locating import (
    largest,
    located,
    median_pickup,
    no_timezone,
    timezone_named_for,
    with_any_clock,
)
from resources.readers.trips.options import Point, ReadOptions
from resources.readers.trips.reader import Reader
from resources.readers.trips.survey import survey_file
from resources.readers.zones import read_zones
from resources.study.drafting.places import holiday_region
from resources.warehouse import sql

_PATHS_SEEN = 2000
_USUAL_ZONES = {"nyc": "taxi_zones.zip", "chicago": "community_areas.geojson"}


@dataclass(frozen=True)
class Recognised:
    """`options` have a time zone. `unused_columns` are guesses at fields that the study can do without.

    `country` is whose holidays apply, perhaps a subdivision.
    """

    options: ReadOptions
    unused_columns: dict[str, str]
    trips_a_day: float
    country: str | None = None


def recognise(files: list[Path], given: ReadOptions) -> Recognised:
    """Goes by the largest file. Whether its trips can be used is for the survey to say, as in `regime inspect`."""
    path = largest(files)
    with TemporaryDirectory(prefix="regime-") as folder, sql.connect(Path(folder)) as con, naming_damaged_file(path):
        scratch = Path(folder)
        part = largest(unpack(path, scratch)) if needs_unpacking(path) else path
        reader, needed = _open(con, part, with_any_clock(given), scratch)
        centre, unused = median_pickup(reader), _unused_columns(reader)
        told = located(given, reader, centre)
        if not (questions := list(_questions(path, told, needed | unused if needed else {}, centre, reader))):
            country = holiday_region(told.clock or "", centre or _middle_of_zones(told.zones))
            return Recognised(told, unused, _trips_a_day(reader), country)
        if not needed:  # No answer would help a file that is refused anyway.
            survey_file(con, part, with_any_clock(told), scratch)
    lacks, flags = zip(*questions, strict=True)
    raise UserError(
        f"{path}: {' '.join(lacks)} If this best guess is right, add it to the command:\n  {' '.join(flags)}"
    )


def _open(con: DuckDBPyConnection, path: Path, options: ReadOptions, scratch: Path) -> tuple[Reader, dict[str, str]]:
    """The reader, and the guesses at columns that it took to open one."""
    try:
        return Reader.open(con, path, options, scratch), {}
    except UserError:
        if guessed := open_by_guessing(con, path, options, scratch):
            return guessed
        raise


def _trips_a_day(reader: Reader) -> float:
    """On the busiest day."""
    dated = replace(reader, options=replace(reader.options, date_order=reader.settle_date_order()))
    days = f"SELECT count(pickup_at) AS trips FROM {dated.relation} GROUP BY pickup_at::DATE"
    return reader.scan.con.execute(f"SELECT coalesce(max(trips), 0) FROM ({days})").fetchall()[0][0]


def _middle_of_zones(path: Path | None) -> Point | None:
    points = [zone.outline.representative_point() for zone in read_zones(path).zones]
    return (median_lon([one.x for one in points]), median(one.y for one in points)) if points else None


def _unused_columns(reader: Reader) -> dict[str, str]:
    if reader.layout.city:
        return {}
    found = {reader.scan.as_written(name) for names in reader.found.values() for name in names}
    guesses = guess_columns([one for one in reader.scan.written if one not in found], reader.found)
    return {
        field: name for field, name in guesses.items() if not field.startswith(("pickup", "dropoff_l", "dropoff_z"))
    }


def _questions(
    path: Path, told: ReadOptions, columns: dict[str, str], centre: Point | None, reader: Reader
) -> Iterator[tuple[str, str]]:
    """What is lacking, and the flag that would supply it."""
    if columns:
        yield "Its columns do not have a publisher's names, so they must be named.", column_flags(columns)
    if told.timezone is None:
        guess = timezone_named_for(told.city)
        example = "" if guess else " Nothing hints at one, so Europe/Berlin is only an example."
        yield no_timezone(centre) + example, f"--timezone {guess or 'Europe/Berlin'}"
    if told.zones is None and centre is None and "pickup_zone" in reader.found:
        source = " The TLC publishes taxi_zones.zip beside its trips." if told.city == "nyc" else ""
        usual = Path(_USUAL_ZONES.get(told.city or "", "zones.geojson"))
        zones = _zones_near(path, usual.stem) or usual
        yield f"Its places are zones, so it needs their polygons.{source}", f"--zones {shlex.quote(str(zones))}"


def _zones_near(path: Path, name_part: str) -> Path | None:
    for folder in (path.parent, Path(), *path.resolve().parents[1:3]):
        with suppress(OSError):
            for one in [*islice(folder.glob("*"), _PATHS_SEEN), *islice(folder.glob("*/*"), _PATHS_SEEN)]:
                if name_part in one.name.lower() and one.suffix.lower() in (".zip", ".geojson", ".shp") and one != path:
                    return one
    return None
