"""Values inside a cell, named by a path such as `start.lng` or `route[-1].coordinates[0]`.

The cell may be a JSON object or list, a parquet struct or list, JSON in a CSV, or a pair like `(52.5, 13.4)`.
All are read as JSON.
"""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from regime_core.errors import UserError
from resources.readers.formats.headers import Header
from resources.readers.formats.scans import Scan
from resources.warehouse import sql

_STEP = re.compile(r"\[-?\d+\]|[^.\[\]]+")
_PAIR = re.compile(r"\(?-?\d+\.\d+, ?-?\d+\.\d+\)?")


def outer_name(name: str) -> str:
    """The column that a path starts in."""
    return re.split(r"[.\[]", name, maxsplit=1)[0]


def with_nested(file: Scan, names: Iterable[str]) -> Scan:
    """The scan with a column of text for each name that is a path into one of its columns."""
    for name in names:
        outer = None if outer_name(name) == name or file.find(name) else file.find(outer_name(name))
        if outer is None or not (inner := inner_names(file, outer)):
            continue
        steps = "".join(map(_json_step, _STEP.findall(name)[1:]))
        value = f"TRY(json_extract_string({_as_json(file, outer)}, {sql.literal(f'${steps}')}))"
        column = Header(file.path, (*file.written, name)).names[-1]
        file = replace(
            file,
            written=(*file.written, name),
            relation=f"(SELECT *, {value} AS {sql.identifier(column)} FROM {file.relation})",
            types=file.types | {column: "VARCHAR"},
        )
        if not file.sample(column):
            raise UserError(f"{file.path} has no value at '{name}'. Name one of {', '.join(inner)}.")
    return file


def inner_names(file: Scan, column: str) -> list[str]:
    """The paths, quoted for a message."""
    return [repr(path[:80]) for path in inner_paths(file, column)]


def inner_paths(file: Scan, column: str) -> list[str]:
    """Some paths into a column's first value; none if that is not nested."""
    kind = file.types[column]
    if kind not in ("VARCHAR", "JSON") and not kind.startswith(("STRUCT", "MAP")) and not kind.endswith("]"):
        return []
    cell = _as_json(file, column)
    first = file.con.execute(f"SELECT {cell}::VARCHAR FROM {file.relation} WHERE {cell} IS NOT NULL LIMIT 1").fetchall()
    try:
        value = json.loads(first[0][0]) if first else None
    except (ValueError, RecursionError):
        return []
    return list(islice(_paths(file.as_written(column), value), 12)) if isinstance(value, dict | list) else []


def _as_json(file: Scan, column: str) -> str:
    cell = sql.identifier(column)
    if file.types[column] != "VARCHAR":
        return f"to_json({cell})"
    values = file.sample(column)
    if any(map(_PAIR.fullmatch, values)):
        return f"('[' || trim({cell}, '()[] ') || ']')"
    # pandas writes a dict into a CSV as Python prints it.
    return f"""replace({cell}, '''', '"')""" if any(value.startswith(("{'", "[{'")) for value in values) else cell


def _json_step(step: str) -> str:
    if index := re.fullmatch(r"\[?(-?)(\d{1,9})\]?", step):
        return f"[{'#-' if index[1] else ''}{index[2]}]"
    return "." + json.dumps(step, ensure_ascii=False)


def _paths(name: str, value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _paths(f"{name}.{key}", inner)
    elif isinstance(value, list):
        for index, inner in enumerate(value[:2]):
            yield from _paths(f"{name}[{index}]", inner)
    else:
        yield name
