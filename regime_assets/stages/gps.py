"""From GPS files to clean fixes, events and trips, a day at a time.

These stages come before `project.sources`, which reads the trips that they store, and so must not use it.
"""

from functools import partial

import pandas as pd
from duckdb import DuckDBPyConnection

from regime_assets.stages.gps_day_tables import day_tables
from regime_assets.stages.gps_segments import roads_digest, segments_of
from regime_assets.stages.stage import Output, Partitioning, Stage
from regime_core.errors import UserError
from resources import progress
from resources.project import Project
from resources.sources.gps_days import FixFile, GpsDays, gather_days
from resources.warehouse.tables.gps import GPS_CLEANING, GPS_EVENTS, GPS_FILES, GPS_FIXES, GPS_REJECTIONS, GPS_TRIPS


def gps_of(project: Project) -> GpsDays | None:
    return project.once("gps", lambda: gather_days(project.study, project.home))


def gps_days(project: Project) -> list[str]:
    return gps.days if (gps := gps_of(project)) else []


BY_DAY = Partitioning("day", gps_days)


def cleaning_summary(project: Project) -> str:
    days = gps_days(project)
    found = project.home.read(GPS_CLEANING, days).groupby("fault")["found"].sum()
    fixes, trips = (
        sum(stamp.rows for day in days if (stamp := project.home.stamp(table, day))) for table in (GPS_FIXES, GPS_TRIPS)
    )
    faults = ", ".join(f"{count:,} {fault}" for fault, count in found.items() if count) or "no faults"
    return f"{fixes:,} clean GPS fixes gave {trips:,} trips. The table gps_cleaning counts {faults}."


def waits_digests(project: Project) -> list[tuple[float, str]]:
    """The start of each hour with pickups, and a digest of their inferred waits."""

    def of_day(day: str) -> list[tuple]:
        query = (
            "SELECT epoch(date_trunc('hour', starts_at)), sum(hash(starts_at, longest_wait_s, lon, lat))::VARCHAR "
            f"FROM {DAY_STAGE.relation(project, GPS_EVENTS, [day])} WHERE event = 'pickup' GROUP BY 1 ORDER BY 1"
        )
        with project.home.connect() as con:
            return con.execute(query).fetchall()

    def of_all_days() -> list[tuple[float, str]]:
        days = DAY_STAGE.fingerprints(project).items()
        return [row for day, key in days for row in project.home.remember(("waits", key), partial(of_day, day))]

    return project.once("waits digests", of_all_days)


def _files(project: Project) -> list[FixFile]:
    return gps.files if (gps := gps_of(project)) else []


def _listing(project: Project, _: str) -> tuple[list[tuple], list[tuple]]:
    files = _files(project)
    rejected = [(file.label, *pair) for file in files for pair in file.survey["rejected"].items()]
    return [(file.label, file.sha256, file.survey["rows"]) for file in files], rejected


def _file_tables(project: Project, con: DuckDBPyConnection, partition: str) -> Output:
    files, rejected = _listing(project, partition)
    if rejected:
        progress.say(
            f"{sum(row[-1] for row in rejected):,} GPS rows cannot be used; the table gps_rejections says why."
        )
    yield GPS_FILES, pd.DataFrame(files, columns=GPS_FILES.column_names)
    yield GPS_REJECTIONS, pd.DataFrame(rejected, columns=GPS_REJECTIONS.column_names)


def _gps_with(project: Project, day: str) -> GpsDays:
    gps = gps_of(project)
    if gps is None or day not in gps.days:
        raise UserError(f"No file of source.gps has fixes on {day}. Choose another partition.")
    return gps


def _day_inputs(project: Project, day: str) -> object:
    gps = _gps_with(project, day)
    return gps.content(day), gps.options.city_timezone, gps.source.infer_requests, roads_digest(project, gps.source)


def _day_tables(project: Project, con: DuckDBPyConnection, day: str) -> Output:
    gps = _gps_with(project, day)
    yield from day_tables(gps, day, gps.read_around(con, day, project.home.scratch), segments_of(project, gps.source))


FILES_STAGE = Stage(
    assets={"gps_files": (GPS_FILES, GPS_REJECTIONS)},
    depends_on=_listing,
    compute=_file_tables,
)

DAY_STAGE = Stage(
    assets={"gps_fixes": (GPS_FIXES, GPS_CLEANING), "gps_events": (GPS_EVENTS,), "gps_trips": (GPS_TRIPS,)},
    partitioning=BY_DAY,
    reads=("gps_files",),
    code=(day_tables.__module__,),
    depends_on=_day_inputs,
    compute=_day_tables,
)
