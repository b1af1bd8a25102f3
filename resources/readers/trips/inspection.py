"""What a study would make of a trip file, or of a folder or zip of them, worked out alike and stored nowhere."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb

from regime_core.data.typical_trip import TypicalTrip
from regime_core.errors import UserError, require
from resources.readers.formats.parts import needs_unpacking, tables_in, unpack
from resources.readers.formats.scans import naming_damaged_file
from resources.readers.trips.cleaning import cleaning_relations, nothing_kept
from resources.readers.trips.judgement import judge_file, unused_map
from resources.readers.trips.layouts import CITIES
from resources.readers.trips.locating import largest, located, median_pickup, no_timezone, with_any_clock
from resources.readers.trips.months import TripFile
from resources.readers.trips.options import ReadOptions
from resources.readers.trips.reader import Reader
from resources.readers.trips.survey import settled, survey_part
from resources.warehouse import sql
from resources.warehouse.file_identity import labels_of
from resources.warehouse.tables.trips import RAW_TRIPS


def inspect_file(path: Path, options: ReadOptions) -> dict[str, Any]:
    """The object of `regime inspect --json`. Zones whose polygons a study would ask for are taken on trust."""
    with TemporaryDirectory(prefix="regime-") as folder, sql.connect(Path(folder)) as con:
        scratch = Path(folder)
        options, files, empty = _files(con, path, options, scratch)
        judgements = [judge_file(con, file, options, scratch) for file in files]
        readers = [
            Reader.open(con, one.path, replace(options, date_order=one.survey.date_order), scratch) for one in files
        ]
        kept_by_month, pickups, rejected = _clean(con, files, readers)
    warnings = [*_by_file(files, (one.warnings for one in judgements)), *unused_map(files, options)]
    if not pickups:
        raise nothing_kept(str(path), rejected, warnings)
    pairs = list(zip(files, judgements, strict=True))
    typical = TypicalTrip.over([one.typical for one in judgements], [file.survey.rows for file in files])
    reader = readers[0]
    notes = _by_file(files, ([*file.survey.notes, *judgement.notes] for file, judgement in pairs))
    centre = (
        None if typical.centre_lon is None or typical.centre_lat is None else (typical.centre_lon, typical.centre_lat)
    )
    if reader.options.clock is None:
        is_astray = centre is not None and bool(files[0].survey.spots)
        finding = f"{no_timezone(centre if is_astray else None)} An evaluation refuses it without --timezone."
        (warnings if is_astray else notes).append(finding)
    return {
        "format": ", ".join(dict.fromkeys(file.survey.format for file in files)),
        "city": reader.options.city,
        "timezone": reader.options.clock,
        "files": [file.label for file in files],
        "rows": sum(file.survey.rows for file in files),
        "kept": sum(kept_by_month.values()),
        "rejected": dict(sorted(rejected.items())),
        "first_pickup": min(pickups).isoformat(),
        "last_pickup": max(pickups).isoformat(),
        "kept_by_month": kept_by_month,
        "columns": {name: " + ".join(map(reader.scan.as_written, columns)) for name, columns in reader.found.items()},
        "needs_zones": any(file.survey.needs_zones for file in files),
        "median_duration_s": typical.median_duration_s,
        "median_speed_kmh": typical.median_speed_kmh,
        "centre": list(centre) if centre else None,
        "notes": notes
        + ([f"Files with no rows were passed over: {len(empty):,}, such as {empty[0]}."] if empty else []),
        "warnings": warnings,
    }


def _files(
    con: duckdb.DuckDBPyConnection, path: Path, options: ReadOptions, scratch: Path
) -> tuple[ReadOptions, list[TripFile], list[str]]:
    """The options that a drafted study would have, the files with rows, and the names of those with none."""
    given = tables_in(path) if path.is_dir() else [path]
    require(bool(given), f"{path} is a folder with no table in it. Check the path.")
    paths = [
        part
        for at, one in enumerate(given)
        for part in (unpack(one, scratch / str(at)) if needs_unpacking(one) else [one])
    ]
    with suppress(UserError), naming_damaged_file(largest(paths)):  # The survey says what is wrong.
        reader = Reader.open(con, largest(paths), with_any_clock(options), scratch)
        options = located(options, reader, None if reader.options.city in CITIES else median_pickup(reader))
    try:
        surveys = {one: survey_part(con, one, options, scratch, is_alone=len(paths) == 1) for one in paths}
    except UserError as error:  # A part is better known by its zip than by a folder that is about to go.
        message = str(error)
        for at, one in enumerate(given):
            message = message.replace(str(scratch / str(at) / one.name), str(one))
        raise UserError(message) from None
    labels = labels_of(paths)
    files = [TripFile(one, labels[one], survey) for one, survey in surveys.items() if survey]
    require(bool(files), f"{path} has no rows in any of its parts. Check the export's filters.")
    empty = [labels[one] for one, survey in surveys.items() if not survey]
    return settled(options, [file.survey for file in files]), files, empty


def _clean(
    con: duckdb.DuckDBPyConnection, files: Sequence[TripFile], readers: Sequence[Reader]
) -> tuple[dict[str, int], list[Any], Counter[str]]:
    """The trips kept in each month, each month's first and last pickup, and the rows rejected for each reason."""
    selects = defaultdict(list)
    for at, (file, reader) in enumerate(zip(files, readers, strict=True)):
        with naming_damaged_file(file.path):
            con.execute(f"CREATE TABLE raw_{at} AS {RAW_TRIPS.cast(file.survey.select(reader, file.label))}")
        for month in file.survey.months:
            selects[month].append(f"FROM raw_{at} WHERE {file.survey.belongs_to(month)}")
    kept_by_month, pickups, rejected = {}, [], Counter[str]()
    # A study of such files needs no polygons, and without them it cannot place an end that has only a zone.
    check_outlines = not any(file.survey.needs_zones for file in files)
    for month in sorted(selects):
        raw = f"({' UNION ALL '.join(selects[month])})"
        relations = cleaning_relations(con, raw, month, readers[0].options, check_outlines)
        trips, rejections = (sql.render_model(name, relations) for name in ("trips", "trip_rejections"))
        ((kept, *ends),) = con.execute(f"SELECT count(*), min(pickup_at), max(pickup_at) FROM ({trips})").fetchall()
        kept_by_month[month] = kept
        pickups += ends if kept else []
        rejected.update(dict(con.execute(f"SELECT reason, sum(rows) FROM ({rejections}) GROUP BY 1").fetchall()))
    return kept_by_month, pickups, rejected


def _by_file(files: Sequence[TripFile], sentences: Iterable[Sequence[str]]) -> list[str]:
    """Each sentence once, after the name of a file that it is about unless it is about all."""
    labels = defaultdict(list)
    for file, own in zip(files, sentences, strict=True):
        for sentence in own:
            labels[sentence].append(file.label)
    return [
        sentence if len(names) == len(files) else f"{names[0]}{' and others' if names[1:] else ''}: {sentence}"
        for sentence, names in labels.items()
    ]
