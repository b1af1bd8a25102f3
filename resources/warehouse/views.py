"""warehouse.duckdb: views over the home's parquet files.

A DuckDB file has one writer, and any reader shuts that writer out. So no rows are kept in it, and it is touched
only when its views must change: in a new home, a moved one, or after an upgrade.
"""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from resources import progress
from resources.warehouse import sql, storage_format
from resources.warehouse.atomic import replacing
from resources.warehouse.fingerprints import digest
from resources.warehouse.home import Home
from resources.warehouse.schema import Table
from resources.warehouse.tables.catalogue import SIMULATION_VIEWS, STORED_TABLES
from resources.warehouse.tables.simulations import SIMULATION_RUNS

_WROTE_MEANWHILE = "another process took the lock and wrote meanwhile"
# Windows words its own part in the user's language, and DuckDB adds the last of these in English.
_IN_USE = (
    _WROTE_MEANWHILE,
    "Could not set lock",
    "same database file",
    "used by another process",
    "File is already open in",
)
# Access denied, a sharing violation and a lock violation.
_WINDOWS_IN_USE = (5, 32, 33)


def view_statements(home: Home) -> list[str]:
    def all_rows(table: Table) -> str:
        return sql.read_parquet_folder(home.folder(table))

    views = [(table, f"FROM {all_rows(table)}") for table in STORED_TABLES if table is not SIMULATION_RUNS]
    runs = {SIMULATION_RUNS.name: all_rows(SIMULATION_RUNS)}
    views += [(table, sql.render_model(table.name, runs)) for table in SIMULATION_VIEWS]
    return [statement for table, select in views for statement in _documented_view(table, select)]


def _documented_view(table: Table, select: str) -> Iterable[str]:
    yield f"CREATE OR REPLACE VIEW {table.name} AS {select}"
    yield f"COMMENT ON VIEW {table.name} IS {sql.literal(table.description)}"
    for column in table.columns:
        yield f"COMMENT ON COLUMN {table.name}.{sql.identifier(column.name)} IS {sql.literal(column.description)}"


def refresh_views(home: Home) -> None:
    """Makes the views current, leaving whatever else users put in the file. The home's lock must be held."""
    with home.connect() as con:
        for table in STORED_TABLES:
            home.ensure_readable(con, table)
    statements = view_statements(home)
    if _is_current(home, statements):
        return
    for table in STORED_TABLES:
        home.set_aside_damaged(table)  # One would keep its whole view from being made.
    try:
        _rewrite_views(home, statements)
    except (duckdb.Error, PermissionError) as error:
        if not _is_in_use(error):
            if isinstance(error, PermissionError):
                raise
            raise duckdb.IOException(f"{error} (it holds only views, unless you added tables: move it away)") from error
        progress.say(f"{home.warehouse} is open elsewhere, so its views are left for the next run to refresh.")
        return
    home.memorise("views", _state(home, statements))


def _is_in_use(error: Exception) -> bool:
    """On Windows even a reader keeps the file from being replaced, which is told as access being denied."""
    return getattr(error, "winerror", None) in _WINDOWS_IN_USE or any(words in str(error) for words in _IN_USE)


def _is_current(home: Home, statements: list[str]) -> bool:
    return home.warehouse.exists() and home.recall("views") == _state(home, statements)


def _state(home: Home, statements: list[str]) -> str:
    return digest(statements, storage_format.STORAGE_VERSION, _size_and_time(home.warehouse))


def _size_and_time(path: Path) -> tuple[int, int]:
    return path.stat().st_size, path.stat().st_mtime_ns


def _rewrite_views(home: Home, statements: list[str]) -> None:
    with replacing(home.warehouse) as partial:
        before = _settled_file(home)
        if before is not None:
            shutil.copyfile(home.warehouse, partial)
        with home.connect() as con:
            storage_format.attach(con, partial)
            con.execute(";\n".join(["BEGIN", *statements, "COMMIT", "CHECKPOINT warehouse"]))
            has_old_format, features = storage_format.has_old_format(con), storage_format.newer_features(con)
        if (has_old_format or _converted(home, partial)) and features:
            progress.say(
                f"DuckDB 1.0 may refuse {home.warehouse}, as it holds {', '.join(features)}. "
                "Use a later DuckDB (1.1 reads keys and indexes), or keep these in a database of your own."
            )
        if _settled_file(home) != before:  # Copying a user's large table takes long enough for that.
            raise duckdb.IOException(_WROTE_MEANWHILE)


def _settled_file(home: Home) -> tuple[int, int] | None:
    """The size and time of the file, with its log folded in. Raises if a writer has it open."""
    if not home.warehouse.exists():
        return None
    with home.connect() as guard:
        if home.warehouse.with_suffix(".duckdb.wal").exists():
            guard.execute(f"ATTACH {sql.literal(home.warehouse)} AS old; CHECKPOINT old; DETACH old")
        # Readers may keep the old file, but a writer's next changes would be lost: attaching refuses then.
        guard.execute(f"ATTACH {sql.literal(home.warehouse)} AS old (READ_ONLY)")
        return _size_and_time(home.warehouse)


def _converted(home: Home, draft: Path) -> bool:
    try:
        with replacing(draft) as converted:
            storage_format.convert(draft, converted, home.scratch)
    except storage_format.NotConvertible as reason:
        progress.say(
            f"{home.warehouse} keeps its format, which DuckDB 1.x may refuse. Something that you added does not fit "
            f"the older one: {str(reason).rstrip('.')}. Move that to a database of your own, and the next run converts "
            "the file."
        )
        return False
    return True


@contextmanager
def reading(home: Home) -> Iterator[duckdb.DuckDBPyConnection]:
    """A read-only connection to the warehouse, refreshed first if the home was moved.

    Where the file cannot be refreshed or opened just now, the same views are served from memory.
    """
    statements = view_statements(home)
    if not _is_current(home, statements):
        with suppress(OSError, duckdb.Error), home.locked(wait=False):
            refresh_views(home)
    # It does not spill to the home: that may be read-only, and a run that starts empties its scratch folder.
    with TemporaryDirectory(prefix="regime-") as spill_folder, sql.connect(Path(spill_folder)) as con:
        if not (_is_current(home, statements) and _attached(con, home)):
            progress.say(f"{home.warehouse} is in use or cannot be changed. Reading the study's own tables directly.")
            con.execute(";\n".join(statements))
        yield con


def _attached(con: duckdb.DuckDBPyConnection, home: Home) -> bool:
    try:
        con.execute(f"ATTACH {sql.literal(home.warehouse)} AS warehouse (READ_ONLY); USE warehouse")
    except duckdb.Error:
        return False
    return True


def can_be_opened(home: Home) -> bool:
    """Whether the file itself can be read just now, with current views."""
    with reading(home) as con:
        return con.execute("SELECT current_database()").fetchall() == [("warehouse",)]
