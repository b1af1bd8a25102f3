"""From files to cleaned trips, a month at a time."""

from dataclasses import asdict
from pathlib import Path

import pandas as pd
from duckdb import DuckDBPyConnection

from regime_assets.stages.checks import require_passed
from regime_assets.stages.gps import gps_of
from regime_assets.stages.stage import BY_MONTH, Output, Stage
from regime_core.errors import require
from regime_core.report.reading import sentences_by_file, typical_trip
from resources import progress
from resources.project import Project
from resources.readers.trips.cleaning import cleaning_relations
from resources.readers.trips.judgement import unused_map
from resources.readers.trips.months import TripFile, raw_trips_select
from resources.readers.zones import read_zones
from resources.sources.study_files import judgement_of
from resources.warehouse import sql
from resources.warehouse.file_identity import content_sha256
from resources.warehouse.tables.provenance import SOURCE_FILES
from resources.warehouse.tables.trips import RAW_TRIPS, TRIP_REJECTIONS, TRIPS, ZONES


def _listing(project: Project, _: str) -> list[dict[str, object]]:
    def row(path: Path, role: str, **more: object) -> dict[str, object]:
        content = {"sha256": content_sha256(project.home, path), "bytes": path.stat().st_size}
        return {"source_file": path.name, "role": role, "state": "read"} | content | more

    sources = project.sources
    rows = [row(one.path, "trips", source_file=one.label, **_findings(project, one)) for one in sources.files]
    empty = {"rows": 0, "notes": "A file with no rows was passed over."}
    rows += [row(path, "trips", source_file=label, **empty) for path, label in sources.empty_files.items()]
    if gps := gps_of(project):
        rows += [row(one.path, "gps", source_file=one.label, rows=one.survey["rows"]) for one in gps.files]
    rows += [row(path, "zones") for path in sources.options.files]
    rows += [row(path, "weather") for path in sources.origin.weather_files]
    absent = {"not published yet": sources.origin.unpublished, "publisher unreachable": sources.origin.unreachable}
    return rows + [
        {"source_file": month, "role": "trips", "state": state} for state in absent for month in absent[state]
    ]


def _findings(project: Project, file: TripFile) -> dict[str, object]:
    sources, survey = project.sources, file.survey
    judgement = judgement_of(project.home, sources, file)
    warnings = "\n".join([*judgement.warnings, *unused_map(sources.files, sources.options)])
    if project.study.keys.source.gps:
        warnings = warnings.replace("source.columns", "source.gps.columns")
    return asdict(judgement.typical) | {
        "format": survey.format,
        "rows": survey.rows,
        "notes": " ".join([*survey.notes, *judgement.notes]) or None,
        "warnings": warnings or None,
    }


def _source_files(project: Project, con: DuckDBPyConnection, partition: str) -> Output:
    listing = pd.DataFrame(_listing(project, partition), columns=SOURCE_FILES.column_names)
    for line in [*sentences_by_file(listing, "notes"), *filter(None, [typical_trip(listing)])]:
        progress.say(line)
    for line in sentences_by_file(listing, "warnings"):
        progress.say(f"Warning: {line}")
    yield SOURCE_FILES, listing


def _zones(project: Project, con: DuckDBPyConnection, _: str) -> Output:
    yield ZONES, read_zones(project.sources.options.zones).frame()


def _month_inputs(project: Project, month: str) -> object:
    sources = project.sources
    require(month in sources.months, f"No file of the study has trips in {month}. Choose another partition.")
    return [(file.label, sources.sha256[file.path]) for file in sources.files_of(month)], sources.options_digest, month


def _raw_trips(project: Project, con: DuckDBPyConnection, month: str) -> Output:
    sources = project.sources
    yield RAW_TRIPS, raw_trips_select(con, sources.files_of(month), month, sources.options, project.home.scratch)


def _trips(project: Project, con: DuckDBPyConnection, month: str) -> Output:
    raw_trips = RAW_STAGE.relation(project, RAW_TRIPS, [month])
    require_passed(project, RAW_STAGE, month)
    relations = cleaning_relations(con, raw_trips, month, project.sources.options)
    for table in (TRIPS, TRIP_REJECTIONS):
        yield table, sql.render_model(table.name, relations)


def checked_trips(project: Project, months: list[str]) -> str:
    """SQL for the trips of some months, all of them fresh and past their checks."""
    relation = TRIPS_STAGE.relation(project, TRIPS, months)
    for month in months:
        require_passed(project, TRIPS_STAGE, month)
    return relation


SOURCES_STAGE = Stage(
    assets={"source_files": (SOURCE_FILES,)},
    reads=("gps_trips",),
    depends_on=_listing,
    compute=_source_files,
)

ZONES_STAGE = Stage(
    assets={"zones": (ZONES,)},
    reads=("source_files",),
    code=(read_zones.__module__,),
    depends_on=lambda project, _: project.sources.options_digest,
    compute=_zones,
)

RAW_STAGE = Stage(
    assets={"raw_trips": (RAW_TRIPS,)},
    partitioning=BY_MONTH,
    reads=("source_files",),
    code=(raw_trips_select.__module__,),
    depends_on=_month_inputs,
    compute=_raw_trips,
    is_checked=True,
)

TRIPS_STAGE = Stage(
    assets={"trips": (TRIPS,), "trip_rejections": (TRIP_REJECTIONS,)},
    partitioning=BY_MONTH,
    code=(cleaning_relations.__module__,),
    depends_on=RAW_STAGE.fingerprint,
    compute=_trips,
    is_checked=True,
)
