"""One look at a whole trip file: what it is, which months it feeds, and whether any of it can be used."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

from regime_core.data.clock import DAY_S
from regime_core.data.trip_columns import LONGEST_EMPTY_KM
from regime_core.errors import UserError, require
from resources.readers.formats.headers import NoRowsError
from resources.readers.formats.numbers import MISSING
from resources.readers.formats.parts import is_numbered_part
from resources.readers.formats.scans import naming_damaged_file
from resources.readers.formats.times import TIME_ADVICE
from resources.readers.trips.city import Spot, busy_spots, city_centre
from resources.readers.trips.cleaning import judging_relations
from resources.readers.trips.companies import Companies, companies_in, company_notes, is_chosen, require_company
from resources.readers.trips.doubts.listing import causes_in
from resources.readers.trips.file_months import (
    FIRST_YEAR,
    LAST_YEAR,
    days_beside,
    is_named_for_a_month,
    month_in_name,
    months_of_file,
)
from resources.readers.trips.guessing import offer, open_by_guessing
from resources.readers.trips.layouts import CITIES, TIMES
from resources.readers.trips.options import ReadOptions
from resources.readers.trips.partial_times import missing_part, refuse_seconds_as_days
from resources.readers.trips.precision import (
    DEMAND_AT,
    DEMAND_US,
    Grid,
    has_coarse_rides,
    is_nearly_all,
    time_grid,
    without_ride_ends,
)
from resources.readers.trips.reader import Reader
from resources.readers.trips.refusals import no_times, no_usable_row
from resources.readers.trips.sample import Sample, sample_of
from resources.warehouse import sql

MAX_MONTHS = 360

_LARGEST_NOTE_BYTES = 100_000
_DURATION_ADVICE = 'Write it like 540 or 0:09:00; for 9:30, say "NAME in minutes" or "NAME in hours" in source.columns'


@dataclass(frozen=True)
class Survey:
    """`notes` say what was assumed.

    A ride that is neither requested nor picked up in `own_months` is a stray, and is counted in `main_month`, as is a
    row without a date. One that is picked up on `edge_days`, just outside the month in the file's name, is no stray.
    `months` are the partitions that the file feeds: those in which its rides were requested.
    `finer_rows` have times that are off the grid of `time_span_s`.
    """

    format: str
    rows: int
    months: tuple[str, ...]
    own_months: tuple[str, ...]
    main_month: str
    needs_zones: bool
    date_order: str | None
    time_offset_s: int
    time_span_s: int
    notes: tuple[str, ...]
    finer_rows: int
    rides_are_timed: bool
    uses_map: bool
    spots: tuple[Spot, ...]
    companies: Companies
    edge_days: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Survey":
        tuples: dict[str, Any] = {name: tuple(value) for name, value in data.items() if isinstance(value, list)}
        tuples["spots"] = tuple(Spot(*one) for one in data["spots"])
        return cls(**data | tuples)

    def belongs_to(self, month: str) -> str:
        """SQL that is true of each of the file's rows of `raw_trips` for exactly one of its months."""
        is_main = month == self.main_month
        months = [other for other in self.months if other != month] if is_main else [month]
        if not months:
            return "true"
        # The first test adds nothing, but it is quick and lets DuckDB skip row groups.
        near = f"pickup_at BETWEEN '{months[0]}-01' AND TIMESTAMP '{months[-1]}-01' + INTERVAL '1 month 1 hour'"
        in_those = f"{near} AND {_is_own(self.own_months, self.edge_days)} AND {_within(months, DEMAND_AT)}"
        return f"CASE WHEN {in_those} THEN false ELSE true END" if is_main else in_those

    def select(self, reader: Reader, label: str) -> str:
        """The file's rows of `raw_trips`."""
        offset_s, span_s = str(self.time_offset_s), str(self.time_span_s)
        if self.finer_rows:
            on_grid = f"{DEMAND_US} % {self.time_span_s * 10**6} = 0"
            offset_s = f"if({on_grid}, {offset_s}, 0)"
            span_s = f"CASE WHEN {on_grid} THEN {span_s} WHEN {DEMAND_US} % 60000000 = 0 THEN 60 ELSE 0 END"
        untimed = "" if self.rides_are_timed else without_ride_ends(reader)
        return f"""
            SELECT * EXCLUDE (is_malformed, has_pickup_time, has_dropoff_time, company, time_offset_s, time_span_s)
                {untimed},
                {sql.literal(label)} AS source_file,
                CASE
                    WHEN is_malformed THEN 'malformed_row'
                    WHEN pickup_at IS NULL THEN if(has_pickup_time, 'unreadable_time', 'no_pickup_time')
                    WHEN dropoff_at IS NULL AND has_dropoff_time THEN 'unreadable_time'
                    WHEN NOT {_is_own(self.own_months, self.edge_days)} THEN 'outside_file_month'
                    WHEN NOT {is_chosen(reader)} THEN 'other_company'
                END AS fault,
                coalesce(time_offset_s, {offset_s}) AS time_offset_s,
                coalesce(time_span_s, {span_s}) AS time_span_s
            FROM {reader.relation}"""

    def sample(self, reader: Reader) -> Sample:
        raw = replace(self, rides_are_timed=True).select(reader, "")
        return sample_of(reader, raw, self.rows, self.months[0], self.time_span_s, self.rides_are_timed)


def settled(options: ReadOptions, surveys: Sequence[Survey]) -> ReadOptions:
    """The options, with what only all of a study's files together can tell."""
    if surveys:
        require_company(options.company, (survey.companies for survey in surveys))
    return replace(options, centre=city_centre((spot for survey in surveys for spot in survey.spots), options))


def survey_part(
    con: duckdb.DuckDBPyConnection, path: Path, options: ReadOptions, scratch: Path, is_alone: bool
) -> Survey | None:
    """None for a part with no rows, such as a quiet hour's. A file that is alone or a whole month's must have some."""
    may_be_empty = not is_alone and (is_numbered_part(path) or not is_named_for_a_month(path.name))
    # With not even a header, any other file is a failed download.
    if may_be_empty and not path.stat().st_size and (is_numbered_part(path) or path.suffix in (".jsonl", ".ndjson")):
        return None
    try:
        return survey_file(con, path, options, scratch)
    except UserError as error:
        if may_be_empty and isinstance(error, NoRowsError):
            return None
        if is_alone or path.stat().st_size > _LARGEST_NOTE_BYTES or "\n  --column" in str(error):
            raise
        raise UserError(f'{error} If it holds no trips, narrow source.files to leave it out, as in "*.csv".') from None


def survey_file(con: duckdb.DuckDBPyConnection, path: Path, options: ReadOptions, scratch: Path) -> Survey:
    """Depends on the file's content and name, and on every option but `zones`, `area` and `centre`."""
    with naming_damaged_file(path):
        reader = _open(con, path, replace(options, zones=None, area=None, centre=None), scratch)
        reader = replace(reader, options=replace(reader.options, date_order=reader.settle_date_order()))
        refuse_seconds_as_days(reader)
        tallies = _tally(reader)
        rows, rows_by_month, named = sum(tally.rows for tally in tallies), Counter[str](), month_in_name(path.name)
        for tally in tallies:
            month = named if named == tally.demand_month else tally.pickup_month
            rows_by_month.update({month: tally.rows} if month else {})
        if not rows:
            raise NoRowsError(f"{path} has a header but no rows. Check the export's filters.")
        if not rows_by_month:
            raise no_times(reader, rows, scratch)
        months = months_of_file(path.name, rows_by_month)
        require(len(months) <= MAX_MONTHS, f"{path} spans more than {MAX_MONTHS} months, the limit. Check its dates.")
        edge_days, fed = _edge_days(reader, tallies, named, months), Counter[str]()
        own = [
            one for one in tallies if {one.pickup_month, one.demand_month} & {*months} or one.pickup_day in edge_days
        ]
        for tally in own:
            fed[tally.demand_month] += tally.rows
        own_rows, whole_minutes = fed.total(), sum(tally.whole_minutes for tally in own)
        is_coarse, companies = has_coarse_rides(reader), companies_in(reader)
        grid = (
            time_grid(reader, _is_own(months, edge_days), is_coarse)
            if is_nearly_all(whole_minutes, own_rows)
            else Grid()
        )
        survey = Survey(
            reader.layout.name,
            rows,
            tuple(sorted(fed)),
            tuple(months),
            max(sorted(fed), key=fed.__getitem__),
            _lacks_coordinates(reader),
            reader.options.date_order,
            grid.offset_s,
            grid.span_s,
            (
                *_notes(reader, grid, whole_minutes, own_rows),
                *_empty_km_notes(reader),
                *company_notes(companies, options.company),
            ),
            grid.finer_rows,
            not is_coarse,
            bool(reader.mapped),
            _spots(reader, months),
            companies,
            edge_days,
        )
        _require_a_usable_row(reader, survey, scratch)
        _require_readable(reader, "requested_at", f"a time. {TIME_ADVICE}")
        _require_readable(reader, "duration_s", f"a number of seconds. {_DURATION_ADVICE}")
        _read_other_columns(reader)
    return survey


class _Tally(NamedTuple):
    """Rows that share their days. The day and the months are empty where a row has no believable date."""

    pickup_day: str
    demand_month: str
    rows: int
    whole_minutes: int

    @property
    def pickup_month(self) -> str:
        return self.pickup_day[:7]


def _edge_days(reader: Reader, tallies: list[_Tally], named: str | None, months: list[str]) -> tuple[str, ...]:
    """An export that is cut in UTC or by drop-off spills real rides. The TLC's files are cut by local pickup."""
    if not named or months != [named] or reader.layout.city == "nyc":
        return ()
    spilt = {tally.pickup_day for tally in tallies if tally.demand_month != named}
    return tuple(day for day in days_beside(named) if day in spilt)


def _tally(reader: Reader) -> list[_Tally]:
    # Counting by day is several times quicker than finding each row's month.
    days = reader.scan.con.execute(f"""
        SELECT pickup_us // {DAY_S * 10**6}, demand_us // {DAY_S * 10**6}, count(*), count_if(demand_us % 60000000 = 0)
        FROM (
            SELECT CASE WHEN NOT is_malformed THEN epoch_us(pickup_at) END AS pickup_us, {DEMAND_US} AS demand_us
            FROM {reader.relation})
        GROUP BY 1, 2""").fetchall()
    epoch = date(1970, 1, 1)
    believable = range((date(FIRST_YEAR, 1, 1) - epoch).days, (date(LAST_YEAR + 1, 1, 1) - epoch).days)
    tallies = []
    for pickup_day, demand_day, rows, whole_minutes in days:
        dates = ["", ""]
        if pickup_day is not None and pickup_day in believable:
            dates = [str(epoch + timedelta(days=day)) for day in (pickup_day, demand_day)]
        tallies.append(_Tally(dates[0], dates[1][:7], rows, whole_minutes))
    return tallies


def _lacks_coordinates(reader: Reader) -> bool:
    placed = "abs(pickup_lon + pickup_lat) > 0 AND abs(dropoff_lon + dropoff_lat) > 0"
    return not reader.has_row(placed)


def _spots(reader: Reader, months: Sequence[str]) -> tuple[Spot, ...]:
    if reader.options.city in CITIES or "pickup_lon" not in reader.found:
        return ()
    own = f"(FROM {reader.relation} WHERE NOT is_malformed AND {_is_own(months)} AND {is_chosen(reader)})"
    return busy_spots(reader.scan.con, own, "strftime(pickup_at, '%Y-%m')")


def _notes(reader: Reader, grid: Grid, whole_minutes: int, rows: int) -> tuple[str, ...]:
    notes, spelling, clock = [], reader.spelling_of("pickup_at"), reader.options.clock
    if spelling.times:
        notes.append(
            f"Times were read as UTC and converted to {clock}." if reader.is_zoned else "Times were read as local."
        )
    elif reader.is_zoned and clock:
        notes.append(f'Times were converted to {clock}. If they were local already, set source.times = "local".')
    elif reader.is_zoned:
        notes.append("No time zone is set: times are not converted.")
    elif reader.scan.is_zoned(reader.found["pickup_at"][-1], replace(spelling, false_marks=())):
        notes.append(
            "Times look like UTC but were read as local, which is all that this publisher gives out. "
            'If they really are UTC, set source.times = "utc".'
        )
    if "time_span_s" not in reader.found:
        if grid.span_s:
            but = f", apart from {grid.finer_rows:,} given more finely" if grid.finer_rows else ""
            notes.append(
                f"Times are given to {grid.span_s // 60} min{but}; a simulation spreads them over that interval."
            )
        elif whole_minutes > max(10, 0.2 * rows):
            notes.append(
                f"{whole_minutes / rows:.0%} of times are whole minutes; they are taken as exact and not spread."
            )
    return tuple(notes)


def _empty_km_notes(reader: Reader) -> Iterator[str]:
    if "empty_km" not in reader.found:
        return
    (column,) = reader.found["empty_km"]
    ((given, usable),) = reader.scan.con.execute(f"""
        SELECT (SELECT count(*) FROM {reader.scan.relation} WHERE {reader.scan.is_given(column)}), count(*)
        FROM {reader.relation} WHERE empty_km BETWEEN 0 AND {LONGEST_EMPTY_KM}""").fetchall()
    if given > usable:
        yield (
            f"empty_km is negative, over {LONGEST_EMPTY_KM} km or not a number in {given - usable:,} of {given:,} "
            "rows. It is taken as unknown there, and no trip is dropped for it."
        )


def _open(con: duckdb.DuckDBPyConnection, path: Path, options: ReadOptions, scratch: Path) -> Reader:
    try:
        return Reader.open(con, path, options, scratch)
    except UserError as refusal:
        if guessed := open_by_guessing(con, path, options, scratch):
            raise UserError(f"{refusal} {offer(guessed[1])}") from None
        raise


def _require_a_usable_row(reader: Reader, survey: Survey, scratch: Path) -> None:
    reader = replace(reader, options=replace(reader.options, centre=city_centre(survey.spots, reader.options)))
    con, raw = reader.scan.con, f"({survey.select(reader, '')})"
    relations = judging_relations(con, raw, survey.main_month, reader.options, check_outlines=False)
    judged = sql.render_model("stg_judged_trips", relations)
    # The company may have its trips in another file.
    if not reader.has_row("reason IS NULL OR reason = 'other_company'", f"({judged})"):
        rejected = con.execute(f"SELECT reason, count(*) FROM ({judged}) GROUP BY 1 ORDER BY 1").fetchall()
        raise no_usable_row(reader, dict(rejected), causes_in(survey.sample(reader)), scratch)


def _require_readable(reader: Reader, field: str, kind: str) -> None:
    """A trip can do without this field, so a column of it that cannot be read at all would go unnoticed."""
    if field not in reader.found:
        return
    column = reader.found[field][-1]
    values = [value for value in reader.scan.sample(column) if value.lower() not in MISSING]
    if values and not reader.has_row(f"{field} IS NOT NULL"):
        if field in TIMES and (cause := missing_part(reader, field)):
            raise UserError(f"{reader.scan.path} has no {field} that can be read: {cause}")
        raise UserError(f"{reader.scan.path}, column '{column}': {values[0][:60]!r} is not {kind}.")


def _read_other_columns(reader: Reader) -> None:
    """Damage to any column is met here, where it can be blamed on one file, and not while a month is written."""
    names = [names[0] for field, names in reader.found.items() if field not in ("requested_at", "pickup_at")]
    reader.scan.con.execute(
        f"SELECT max(hash({', '.join(map(sql.identifier, names))})) FROM {reader.scan.relation}"
    ).fetchall()


def _is_own(months: Sequence[str], edge_days: Sequence[str] = ()) -> str:
    """A file may be cut by request or by pickup, so either may put a ride in its month."""
    on_edges = "".join(f" OR pickup_at::DATE = DATE '{day}'" for day in edge_days)
    return f"({_within(months)} OR {_within(months, DEMAND_AT)}{on_edges})"


def _within(months: Sequence[str], time: str = "pickup_at") -> str:
    if len(months) == 1:  # Quicker than finding each row's month.
        start = f"TIMESTAMP '{months[0]}-01'"
        return f"({time} >= {start} AND {time} < {start} + INTERVAL 1 MONTH)"
    starts = ", ".join(f"TIMESTAMP '{month}-01'" for month in months)
    return f"(date_trunc('month', {time}) IN ({starts}))"
