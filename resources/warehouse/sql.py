"""DuckDB connections, quoting, and the SQL models of dbt_like_sql/."""

import glob
import os
import re
import tempfile
import uuid
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from pathlib import Path

import duckdb

import dbt_like_sql
from resources.warehouse.bare_code import bare_sql

_MEMORY_LIMIT = "2GB"
_REF = re.compile(r"\{\{\s*ref\('(\w+)'\)\s*\}\}")


def connect(spill_folder: Path | None = None) -> duckdb.DuckDBPyConnection:
    """An in-memory database that never fetches extensions, and spills to disk rather than grow.

    It spills to the folder, or else to the system's temporary one, and clears up when it is closed.
    """
    config: dict = {
        "autoinstall_known_extensions": False,
        "memory_limit": _MEMORY_LIMIT,
        "temp_directory": str(Path(spill_folder or tempfile.gettempdir(), f"regime-{uuid.uuid4().hex}")),
    }
    connection = duckdb.connect(config=config)
    connection.execute("SET enable_progress_bar = false")
    return connection


def connect_to_read() -> duckdb.DuckDBPyConnection:
    """For small queries of files that create and set nothing. They share a database, as starting one takes longer."""
    connection = _shared_database(os.getpid()).cursor()
    connection.execute("SET enable_progress_bar = false")
    return connection


@cache
def _shared_database(_process: int) -> duckdb.DuckDBPyConnection:
    connection = connect()
    # It outlives the files that it reads, and must leave no thread behind for a fork to lose.
    connection.execute("SET enable_external_file_cache = false; SET threads = 1")
    return connection


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def path_literal(path: Path) -> str:
    """A path for DuckDB's readers, which would take `[`, `*` and `?` in it for a pattern."""
    return literal(glob.escape(str(path)))


def read_parquet(paths: Iterable[Path]) -> str:
    return f"read_parquet([{', '.join(map(path_literal, paths))}], hive_partitioning = false)"


def read_parquet_folder(folder: Path) -> str:
    """By name, so that files written before a column was added still read."""
    pattern = literal(Path(glob.escape(str(folder)), "*.parquet"))
    return f"read_parquet({pattern}, hive_partitioning = false, union_by_name = true)"


@cache
def model_paths() -> dict[str, Path]:
    return {path.stem: path for path in Path(dbt_like_sql.__file__).parent.glob("*/*.sql")}


@cache
def model_text(name: str) -> str:
    return model_paths()[name].read_text(encoding="utf-8")


def model_version(name: str) -> str:
    """The model without its comments, for a fingerprint."""
    return bare_sql(model_text(name))


def model_lineage(names: Iterable[str], stored: Collection[str]) -> list[str]:
    """Some models, all that is inlined in them, and the tables that those read. `stored` ones are not looked into."""
    found = dict.fromkeys(names)
    for ref in [ref for name in found for ref in _REF.findall(model_text(name))]:
        is_inlined = ref in model_paths() and ref not in stored
        found |= dict.fromkeys(model_lineage([ref], stored) if is_inlined else [ref])
    return list(found)


def render_model(name: str, relations: Mapping[str, str]) -> str:
    """The model's SELECT. A ref is the relation given for it, or else the model of that name, inlined."""

    def resolve(ref: re.Match[str]) -> str:
        return relations[ref[1]] if ref[1] in relations else f"(\n{render_model(ref[1], relations)}\n)"

    return _REF.sub(resolve, model_text(name))
