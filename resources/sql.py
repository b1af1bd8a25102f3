"""DuckDB connections, quoting, and the SQL models of dbt_like_sql/."""

import glob
import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

import duckdb

import dbt_like_sql

_MEMORY_LIMIT = "2GB"
_REF = re.compile(r"\{\{\s*ref\('(\w+)'\)\s*\}\}")


def connect(spill_folder: Path | None = None) -> duckdb.DuckDBPyConnection:
    """An in-memory database that never fetches extensions, and spills to the folder rather than grow."""
    config: dict = {
        "autoinstall_known_extensions": False,
        "memory_limit": _MEMORY_LIMIT,
        "temp_directory": str(spill_folder or ""),
    }
    connection = duckdb.connect(config=config)
    connection.execute("SET enable_progress_bar = false")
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


@cache
def model_text(name: str) -> str:
    (path,) = Path(dbt_like_sql.__file__).parent.glob(f"*/{name}.sql")
    return path.read_text(encoding="utf-8")


def model_refs(name: str) -> list[str]:
    """The tables and models that a model reads: its lineage."""
    return list(dict.fromkeys(_REF.findall(model_text(name))))


def render_model(name: str, relations: Mapping[str, str]) -> str:
    """The model's SELECT. A ref is the relation given for it, or else the model of that name, inlined."""

    def resolve(ref: re.Match[str]) -> str:
        return relations[ref[1]] if ref[1] in relations else f"(\n{render_model(ref[1], relations)}\n)"

    return _REF.sub(resolve, model_text(name))
