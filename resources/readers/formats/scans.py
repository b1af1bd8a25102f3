"""Large tables, such as trips or GPS fixes, as SQL: a relation, and expressions that read its columns.

An expression is null where a value is missing or unreadable. It reads the common spellings in SQL and hands the rest
to the parsers of `numbers` and `times`, so it works only on the connection that made it.
"""

import json
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import duckdb

from regime_core.errors import UserError
from resources.readers.formats.durations import SECONDS_BY_NAME
from resources.readers.formats.headerless import numbered_if_headerless
from resources.readers.formats.headers import Header, name_key
from resources.readers.formats.numbers import MISSING, decimal_mark_of, is_undecided, parse_number, undecided_advice
from resources.readers.formats.packing import MB, is_packed
from resources.readers.formats.parquet import open_parquet, require_intact
from resources.readers.formats.sheets import Form, form_of, open_sheet
from resources.readers.formats.sql_functions import define_parser
from resources.readers.formats.staging import MALFORMED, stage_csv, stage_json, stage_rows
from resources.readers.formats.times import DAY_AND_MONTH, TimeSpelling, settle_date_order
from resources.warehouse import sql
from resources.warehouse.atomic import replacing, write_text
from resources.warehouse.fingerprints import digest

MAX_ROWS = 1_000_000_000
ROW_NUMBER = "_row"

_SMALL_BYTES = MB
_NUMERIC = re.compile(r"U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|FLOAT|DOUBLE|DECIMAL.*")
_ISO = r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?"
# What databases and spreadsheets pad a date with, and a time of day.
_DUMMY_TIME = r"[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? AM)$"
_DUMMY_DATE = r"^(1899-12-3[01]|1900-01-01|1970-01-01)[ T]"
_ZONED = ("TIMESTAMP WITH TIME ZONE", "TIMESTAMPTZ_NS")


@dataclass(frozen=True)
class Scan(Header):
    """`relation` has the expected columns under their plain names, then ROW_NUMBER and MALFORMED."""

    con: duckdb.DuckDBPyConnection
    relation: str
    types: dict[str, str]
    delimiter: str | None = None
    first_cells: tuple[str, ...] = ()
    columns_in_a_zone: tuple[str, ...] = ()
    # The seconds in one unit of each of parquet's columns of durations, which DuckDB reads as bare integers.
    units_s: dict[str, float] = field(default_factory=dict)

    def text(self, name: str) -> str:
        return f"CAST({sql.identifier(self.column(name))} AS VARCHAR)"

    def is_numeric(self, name: str) -> bool:
        return bool(_NUMERIC.fullmatch(self.types[self.column(name)]))

    def is_given(self, name: str) -> str:
        """SQL for whether a cell holds anything, readable or not."""
        if self.types[self.column(name)] != "VARCHAR":
            return f"{sql.identifier(self.column(name))} IS NOT NULL"
        return f"coalesce(lower(trim({self.text(name)})) NOT IN ({', '.join(map(sql.literal, MISSING))}), false)"

    def number(self, name: str, below_1000: bool = False) -> str:
        """`below_1000` says that a comma or point can only mark decimals, as in degrees."""
        cell = sql.identifier(self.column(name))
        if self.is_numeric(name):
            return f"CASE WHEN isfinite({cell}::DOUBLE) THEN {cell}::DOUBLE END"
        text, values = self.text(name), self.sample(name)
        mark = decimal_mark_of(values, self.first_cells, self.delimiter)
        if below_1000:
            mark = "," if any("," in value for value in values) else "."
        if mark is None:
            doubtful = next(value for value in values if "," in value and is_undecided(value))
            raise UserError(f"{self.path}, column '{name}': {undecided_advice(doubtful)}.")
        # In a file with decimal commas a point marks thousands, which SQL must leave alone.
        pointed = text if mark == "." else f"replace(replace({text}, '.', '?'), ',', '.')"
        if any(value.startswith("$") for value in values):
            pointed = f"ltrim({pointed}, '$')"
        parser = define_parser(self.con, ("number", mark), lambda value: parse_number(value, mark), "DOUBLE")
        quick = f"TRY_CAST({pointed} AS DOUBLE)"
        return f"CASE WHEN isfinite({quick}) THEN {quick} WHEN {text} IS NOT NULL THEN {parser}({text}) END"

    def time(self, name: str, timezone: str | None = None, date_order: str | None = None) -> str:
        """Naive local time."""
        return self.spelled_time([name], TimeSpelling(timezone, self.date_order([name], date_order)))

    def spelled_time(self, names: Sequence[str], spelling: TimeSpelling) -> str:
        """Naive local time from one column, or from a date's column and a time's."""
        name = self.column(names[0])
        cell, kind = sql.identifier(name), self.types[name]
        if len(names) == 1 and kind.startswith(("TIMESTAMP", "DATE")):
            if kind in _ZONED:
                zone = spelling.timezone if self.is_zoned(name, spelling) else None
                cell = f"timezone({sql.literal(zone or 'UTC')}, {cell}::TIMESTAMPTZ)"
            elif spelling.times == "utc":
                cell = _from_utc(f"TRY_CAST({cell} AS TIMESTAMP)", spelling)
            return f"TRY_CAST({cell} AS TIMESTAMP)"
        text = self.text(name)
        if len(names) == 2:
            clock = f"regexp_replace({self.text(names[1])}, '{_DUMMY_DATE}', '')"
            text = f"regexp_replace({text}, '{_DUMMY_TIME}', '') || ' ' || {clock}"
        return self.time_in(text, spelling)

    def time_in(self, text: str, spelling: TimeSpelling) -> str:
        """Naive local time from an expression of text."""
        values = self._sample(text)
        quick = [
            f"CASE WHEN regexp_full_match({text}, '{pattern}') THEN {reading} END"
            for pattern, reading in _quick_times(text, spelling).items()
            if any(re.fullmatch(pattern, value) for value in values)
        ]
        parser = define_parser(self.con, spelling, spelling.local, "TIMESTAMP")
        return f"coalesce({', '.join([*quick, f'CASE WHEN {text} IS NOT NULL THEN {parser}({text}) END'])})"

    def is_zoned(self, name: str, spelling: TimeSpelling) -> bool:
        """Whether a column's times are instants, placed against UTC, and not readings of a wall clock."""
        name = self.column(name)
        if spelling.times:
            return spelling.times == "utc" or name in self.columns_in_a_zone
        if self.types[name].startswith("TIMESTAMP"):
            return self.types[name] in _ZONED and (name in self.columns_in_a_zone or "Z" not in spelling.false_marks)
        return any(moment and moment.tzinfo for moment in map(spelling.as_written, self.sample(name)[:20]))

    def date_order(self, names: Collection[str], given: str | None, usual: str | None = None) -> str | None:
        """The order of day and month, from every value of some columns."""
        examples = []
        for text in (self.text(name) for name in names if self.types[self.column(name)] == "VARCHAR"):
            examples += self.con.execute(f"""
                SELECT min({text}) FROM {self.relation}
                WHERE {text} NOT LIKE '____-%' AND NOT {MALFORMED}
                GROUP BY regexp_extract({text}, '{DAY_AND_MONTH}') ORDER BY 1""").fetchall()
        return settle_date_order(self.path, (text for (text,) in examples), given, usual)

    def sample(self, name: str) -> list[str]:
        """A column's first values that are not blank."""
        return self._sample(self.text(name))

    def _sample(self, text: str) -> list[str]:
        found = self.con.execute(f"SELECT {text} FROM {self.relation} WHERE {text} <> '' LIMIT 1000")
        return [value for (value,) in found.fetchall()]


def scan(con: duckdb.DuckDBPyConnection, path: Path, scratch: Path, expect: Collection[str]) -> Scan:
    """The columns of `expect` that a file has. A text file is staged in `scratch`, once for as long as that lasts."""
    form = form_of(path)
    if form == "parquet":
        return _scan_parquet(con, path, expect)
    status = path.stat()
    identity = digest(path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns, sorted(expect))
    staged, about = scratch / f"{identity}.parquet", scratch / f"{identity}.json"
    if not about.exists():
        with replacing(staged) as partial:
            facts = _stage(con, path, form, expect, partial)
        write_text(about, json.dumps(facts))
    written, delimiter, first_cells = json.loads(about.read_bytes())
    rows = f"read_parquet({sql.path_literal(staged)}, hive_partitioning = false)"
    relation = f"(SELECT *, file_row_number + 1 AS {ROW_NUMBER} FROM {rows})"
    return Scan(path, tuple(written), con, relation, _types(con, relation), delimiter, tuple(first_cells))


@contextmanager
def naming_damaged_file(path: Path) -> Iterator[None]:
    """Damage inside a parquet file shows only once DuckDB reads that far. A second reader has to confirm it."""
    try:
        yield
    except duckdb.Error:
        if form_of(path) == "parquet":
            require_intact(path)
        raise


def _stage(con: duckdb.DuckDBPyConnection, path: Path, form: Form, expect: Collection[str], target: Path) -> tuple:
    keys = set(map(name_key, expect))
    is_large = path.stat().st_size * (10 if is_packed(path) else 1) > _SMALL_BYTES
    if form == "json" and is_large and (header := stage_json(con, path, keys, target)):
        return header.written, None, []
    sheet = open_sheet(path, form, expect)
    if sheet.top_rows:
        sheet = numbered_if_headerless(sheet, [name for name in expect if not name.isdecimal()])
    names = sheet.header.wanted(expect)
    if not names:  # The caller will refuse the file by its header, so its rows need not be read.
        con.execute(f"COPY (SELECT false AS {MALFORMED} LIMIT 0) TO {sql.literal(target)} (FORMAT parquet)")
    elif not (form == "csv" and is_large and stage_csv(con, sheet, names, target)):
        stage_rows(sheet, names, target)
    return sheet.header.written, sheet.delimiter, [cell[:40] for _, cells in islice(sheet.rows(), 50) for cell in cells]


def _scan_parquet(con: duckdb.DuckDBPyConnection, path: Path, expect: Collection[str]) -> Scan:
    with open_parquet(path, MAX_ROWS) as file:
        schema = file.schema_arrow
    header, rows = Header(path, tuple(schema.names)), sql.read_parquet([path])
    with naming_damaged_file(path):
        in_duckdb = list(_types(con, rows))
    names = header.wanted(expect)
    wanted = [one for one in zip(in_duckdb, header.names, schema.types, strict=True) if one[1] in names]
    columns = "".join(f"{sql.identifier(source)} AS {sql.identifier(name)}, " for source, name, _ in wanted)
    relation = f"(SELECT {columns}file_row_number + 1 AS {ROW_NUMBER}, false AS {MALFORMED} FROM {rows})"
    # DuckDB does not say which zone a column was saved in, and only UTC is ever a false mark.
    zoned = tuple(name for _, name, kind in wanted if getattr(kind, "tz", None) not in (None, "UTC", "+00:00"))
    units_s = {name: SECONDS_BY_NAME[kind.unit] for _, name, kind in wanted if str(kind).startswith("duration")}
    return Scan(path, header.written, con, relation, _types(con, relation), columns_in_a_zone=zoned, units_s=units_s)


def _types(con: duckdb.DuckDBPyConnection, relation: str) -> dict[str, str]:
    return {name: kind for name, kind, *_ in con.execute(f"DESCRIBE FROM {relation}").fetchall()}


def _from_utc(time: str, spelling: TimeSpelling) -> str:
    return f"timezone({sql.literal(spelling.timezone)}, timezone('UTC', {time}))" if spelling.timezone else time


def _quick_times(text: str, spelling: TimeSpelling) -> dict[str, str]:
    """SQL for the common spellings, by the pattern that guards it: DuckDB's own cast reads `7:05 PM` as 07:05."""
    as_written = f"TRY_CAST({text} AS TIMESTAMP)"

    def local(time: str, mark: str | None = None) -> str:
        is_utc = spelling.times == "utc" if spelling.times else mark and mark not in spelling.false_marks
        return _from_utc(time, spelling) if is_utc else time

    day = "%d/%m/%Y" if spelling.date_order == "dmy" else "%m/%d/%Y"
    formats = [f"{day} {clock}" for clock in ("%I:%M:%S %p", "%H:%M:%S", "%I:%M %p", "%H:%M")]
    in_utc = f"timezone('UTC', TRY_CAST({text} AS TIMESTAMPTZ))" if spelling.timezone else as_written
    if spelling.times:
        in_utc = f"TRY_CAST(regexp_extract({text}, '^{_ISO}') AS TIMESTAMP)"
    return {
        _ISO: local(as_written),
        f"{_ISO} UTC": local(as_written, "UTC"),
        rf"{_ISO}(Z|\+00(:00)?)": local(as_written, "Z"),
        rf"{_ISO} \+0000 UTC": local(f"TRY_CAST(left({text}, -10) AS TIMESTAMP)", "Z"),
        rf"{_ISO}[+-](0[1-9]|1[0-4])(:[0-5]\d)?": local(in_utc, "offset"),
        r"\d\d?/\d\d?/\d{4} \d\d?:\d\d(:\d\d)?( [AP]M)?": local(f"try_strptime({text}, {formats})"),
        r"1\d{9}(\.\d+)?": local(f"make_timestamp(({text}::DOUBLE * 1e6)::BIGINT)", "epoch"),
        r"1\d{12}": local(f"make_timestamp({text}::BIGINT * 1000)", "epoch"),
    }
