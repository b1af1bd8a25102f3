"""Finds a trip file's layout, and the column of each field."""

from collections.abc import Mapping
from pathlib import Path

import duckdb

from regime_core.errors import UserError, suggestion
from resources.readers.formats.nested_values import inner_names, outer_name, with_nested
from resources.readers.formats.scans import Scan, scan
from resources.readers.trips.column_map import Entry, entry_in, readings_of
from resources.readers.trips.layouts import CUSTOM, FIELDS, LAYOUTS, Layout

KNOWN_NAMES = frozenset(
    name for layout in LAYOUTS for names in (layout.markers, *layout.columns.values()) for name in names
)
_MAP_ADVICE = "name its columns in source.columns"


def scan_for_trips(con: duckdb.DuckDBPyConnection, path: Path, column_map: Mapping[str, str], scratch: Path) -> Scan:
    readings = [reading for field, written in column_map.items() for reading in readings_of(field, written)]
    names = {name for reading in readings for name in reading.columns}
    file = scan(con, path, scratch, KNOWN_NAMES | names | set(map(outer_name, names)))
    # The reading with the most taken off it: `ride.length in minutes` is no path, and `ride.length` is.
    barest = [max(readings_of(*entry), key=_bareness) for entry in column_map.items() if not entry_in(file, *entry)]
    return with_nested(file, [name for reading in barest for name in reading.columns])


def _bareness(reading: Entry) -> int:
    return -sum(map(len, reading.columns))


def match(file: Scan, column_map: Mapping[str, str]) -> tuple[Layout, dict[str, Entry], frozenset[str]]:
    """The layout, an entry for each field that the file has, and those of the fields that the map gave."""
    fitting = (
        layout
        for layout in LAYOUTS
        if file.find(*layout.columns["pickup_at"]) and (not layout.markers or file.find(*layout.markers))
    )
    layout = next(fitting, None)
    mapped = {field: entry for field, written in column_map.items() if (entry := entry_in(file, field, written))}
    if mapped or not (layout and layout.city):  # Else it is a publisher's file among the user's own.
        _require_all_mapped(file, column_map, mapped)
    if mapped and not (layout and layout.city):
        layout = CUSTOM
    if layout is None or not ("pickup_at" in mapped or file.find(*layout.columns["pickup_at"])):
        raise _no_header(file) or UserError(
            f"{file.path} has no pickup time under a name that the TLC or Chicago uses. If it holds trips, "
            f'{_MAP_ADVICE}, as in pickup_at = "Start time". It has {file.listed()}.'
        )
    candidates = layout.columns | {field: (*layout.columns.get(field, ()), field) for field in FIELDS}
    unmapped = {field: file.find(*names) for field, names in candidates.items() if field not in mapped}
    entries = {field: Entry((column,)) for field, column in unmapped.items() if column} | mapped
    for end in ("pickup", "dropoff"):
        _require_place(file, layout, entries, end)
    return layout, entries, frozenset(mapped)


def _require_all_mapped(file: Scan, column_map: Mapping[str, str], mapped: Mapping[str, Entry]) -> None:
    for field, written in column_map.items():
        if field not in mapped:
            raise (not written.isdecimal() and _no_header(file)) or UserError(
                f"{file.path} has no column '{written}', which source.columns gives for {field}. "
                f"{suggestion(written, file.written[:50])}"
            )
        if field not in ("trip_id", "vehicle_id", "company") and (inner := inner_names(file, mapped[field].columns[0])):
            raise UserError(
                f"{file.path}: '{written}', which source.columns gives for {field}, holds nested values. "
                f"Name one of {', '.join(inner)}."
            )


def _no_header(file: Scan) -> UserError | None:
    if not file.is_numbered:
        return None
    return UserError(
        f"{file.path} has no header row: it starts with values. Add one, or give source.columns by number, from 1 to "
        f"{len(file.written)}, as in pickup_at = 2 (or --column pickup_at=2), or as a list of all its columns "
        'in order, as in columns = ["trip_id", "pickup_at", ...].'
    )


def _require_place(file: Scan, layout: Layout, entries: Mapping[str, Entry], end: str) -> None:
    if f"{end}_zone" in entries or {f"{end}_lon", f"{end}_lat"} <= set(entries):
        return
    advice = f"If it has one, {_MAP_ADVICE} as {end}_lon and {end}_lat, or as {end}_zone"
    if layout.name == "tlc-fhv":
        advice = "The TLC's FHV files have both ends from mid-2017 on: use a later month"
    raise UserError(
        f"{file.path} has no {end.replace('dropoff', 'drop-off')} place (no column of zones or of coordinates), "
        f"and a simulation needs both ends of a trip. {advice}. It has {file.listed()}."
    )
