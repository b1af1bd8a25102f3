"""JSON tables: a list of records, one record a line, or either inside the wrapper that an API puts around it."""

import json
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from regime_core.errors import UserError, require
from resources.readers.formats.delimited import PADDING
from resources.readers.formats.headers import Header, NoRowsError, Sheet, name_key
from resources.readers.formats.nesting import check_nesting, too_deep
from resources.readers.formats.packing import MB
from resources.readers.formats.text import read_text

MAX_JSON_BYTES = 256 * MB

_BETWEEN_VALUES = re.compile(r"\s*")
_WRAPPER_KEYS = {"data", "trips", "rides", "results", "records", "rows", "items", "features"}


def without_remarks(text: str) -> str:
    """Blanks the comment lines and code fences that JSON picks up when it is copied by hand."""
    return re.sub(r"(?m)^[ \t]*(```|//).*", "", text)


def read_json_values(path: Path, limit_bytes: int = MAX_JSON_BYTES) -> list[Any]:
    """The values of a JSON file: one, or several that follow each other."""
    text, decoder, values = without_remarks(read_text(path, limit_bytes)), json.JSONDecoder(strict=False), []
    position = len(text) - len(text.lstrip())
    try:
        while position < len(text):
            value, position = decoder.raw_decode(text, position)
            values.append(value)
            position = gap.end() if (gap := _BETWEEN_VALUES.match(text, position)) else position
    except RecursionError:
        raise too_deep(path) from None
    except ValueError as error:
        raise UserError(f"{path} is not valid JSON, or is cut short ({error}). Export or download it again.") from None
    check_nesting(path, values)
    return values


def json_sheet(path: Path, expect: Collection[str], limit_bytes: int) -> Sheet:
    values = read_json_values(path, min(limit_bytes, MAX_JSON_BYTES))
    try:
        records = [record for value in values for record in _records(value, alone=len(values) == 1)]
    except (KeyError, TypeError, AttributeError):
        records = [None]
    if not records or all(_is_empty_reply(value, set(map(name_key, expect))) for value in values):
        raise NoRowsError(f"{path} has no records. Check the export's filters.")
    require(
        all(isinstance(record, dict) for record in records),
        f'{path} is JSON, but not a table. Give a list of records, as in [{{"name": value, ...}}, ...].',
    )
    header = Header(path, tuple(dict.fromkeys(key for record in records for key in record)))

    def cells(record: dict[str, Any]) -> list[str]:
        return [cell_text(record.get(key)) for key in header.written]

    return Sheet(header, lambda: enumerate(map(cells, records), 1), "record")


def cell_text(value: Any) -> str:
    if isinstance(value, dict | list):
        return json.dumps(value)
    return "" if value is None else str(value).strip(PADDING)


def _records(value: Any, alone: bool) -> list[Any]:
    if isinstance(value, list):
        return value
    if not alone:
        return [value]
    if value.get("type") == "FeatureCollection":
        return [
            {"geometry": feature.get("geometry"), "properties": feature["properties"]} | feature["properties"]
            for feature in value["features"]
        ]
    if names := _names_of_rows(value):
        return [dict(zip(names, row, strict=False)) for row in value["data"]]
    if isinstance(value.get("data"), dict) and (lists := _lists_of_records(value["data"])):  # As MDS and GraphQL wrap.
        return max(lists, key=len)
    if all(isinstance(column, dict) for column in value.values()):  # The default of pandas: {column: {row: cell}}.
        rows = dict.fromkeys(row for column in value.values() for row in column)
        return [{name: column.get(row) for name, column in value.items()} for row in rows]
    return max(_lists_of_records(value), key=len, default=[value])


def _is_empty_reply(value: Any, expected_keys: set[str]) -> bool:
    """An API's wrapper around a list of nothing, and no record that has an empty list among its values."""
    if not isinstance(value, dict) or expected_keys.intersection(map(name_key, value)):
        return False
    inner = [*value.items(), *(one for outer in value.values() if isinstance(outer, dict) for one in outer.items())]
    # Some servers write a list of nothing as null or {}. So do those that failed, but they say so.
    lists = [one for key, one in inner if isinstance(one, list) or (key.lower() in _WRAPPER_KEYS and one in (None, {}))]
    has_failed = any(one and key.lower().startswith("error") for key, one in inner)
    return bool(lists) and not any(lists) and not has_failed


def _lists_of_records(value: dict[str, Any]) -> list[list[Any]]:
    return [inner for inner in value.values() if isinstance(inner, list) and inner and isinstance(inner[0], dict)]


def _names_of_rows(value: dict[str, Any]) -> list[str]:
    """The header of Socrata's `rows.json` or of pandas' split form, in which rows are plain lists."""
    if not value.get("data") or not isinstance(value["data"], list) or not isinstance(value["data"][0], list):
        return []
    columns = value.get("columns") or value["meta"]["view"]["columns"]
    return [column["fieldName"] if isinstance(column, dict) else str(column) for column in columns]
