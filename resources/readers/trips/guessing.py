"""Which of a file's columns may hold each field, going by their names. A guess is offered, and never acted on."""

import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import duckdb

from regime_core.errors import UserError
from resources.readers.formats.headers import plain_name
from resources.readers.formats.nested_values import inner_paths
from resources.readers.formats.scans import Scan, scan
from resources.readers.trips.matching import KNOWN_NAMES, scan_for_trips
from resources.readers.trips.options import ReadOptions
from resources.readers.trips.reader import Reader

_START = "pickup|pick up|pu|start|started|begin|origin|orig|from|source|departure|depart|0"
_END = "dropoff|drop off|drop|do|end|ended|destination|dest|to|finish|finished|completed|1"
_TIME = "time|at|date|datetime|timestamp|ts|on|utc"
_LON, _LAT, _ZONE = "lon|lng|long|longitude|x", "lat|latitude|y", "zone|area|location id|district|taz"

# A name must have a word of each group. Each column goes to the first field that it suits.
_WORDS = {
    "pickup_lon": (_START, _LON),
    "pickup_lat": (_START, _LAT),
    "dropoff_lon": (_END, _LON),
    "dropoff_lat": (_END, _LAT),
    "pickup_zone": (_START, _ZONE),
    "dropoff_zone": (_END, _ZONE),
    "requested_at": ("request|requested|dispatch|dispatched|booked|booking|created|ordered", _TIME),
    "pickup_at": (_START, _TIME),
    "dropoff_at": (_END, _TIME),
    "arrived_at": ("arrive|arrived|on scene|reached", _TIME),
    "vehicle_id": ("vehicle|driver|cab|taxi|car|medallion|session|shift", "id|no|number|medallion|session"),
}
_BARE_TIMES = {"pickup_at": f"{_START}|{_TIME}", "dropoff_at": _END}


def open_by_guessing(
    con: duckdb.DuckDBPyConnection, path: Path, options: ReadOptions, scratch: Path
) -> tuple[Reader, dict[str, str]] | None:
    """For a file that does not open as it is: the reader, and the guesses at columns that it took to open one."""
    given = dict(options.columns)
    with suppress(UserError):
        guesses = guessed_columns(scan_for_trips(con, path, given, scratch), scratch, given, given.values())
        reader = Reader.open(con, path, replace(options, columns=tuple((given | guesses).items())), scratch)
        # Those that the reader finds by itself need no flag.
        own = {field for field, name in guesses.items() if name in (field, *reader.layout.columns.get(field, ()))}
        return reader, {field: name for field, name in guesses.items() if field not in own} or guesses
    return None


def guessed_columns(file: Scan, scratch: Path, known: Collection[str], taken: Collection[str]) -> dict[str, str]:
    """From the columns that are not `taken`, and the values nested in those that are named for an end of a trip."""
    free = [name for name in file.written if name not in taken]
    ends = [name for name in free if re.search(rf"\b({_START}|{_END})\b", _words_of(name))]
    wider = scan(file.con, file.path, scratch, KNOWN_NAMES | set(ends))
    columns = dict(zip(wider.written, wider.names, strict=True))
    paths = {name: inner_paths(wider, columns[name]) for name in ends if columns.get(name) in wider.types}
    return guess_columns([one for name in free for one in paths.get(name) or [name]], known)


def column_flags(columns: Mapping[str, str]) -> str:
    return " ".join(f"--column {shlex.quote(f'{field}={name}')}" for field, name in columns.items())


def offer(guesses: Mapping[str, str]) -> str:
    """What ends a refusal, if there are any guesses."""
    if not guesses:
        return ""
    return f"If this best guess is right, add it to the command or to the study:\n  {column_flags(guesses)}"


def guess_columns(names: Sequence[str], known: Collection[str] = ()) -> dict[str, str]:
    """For the fields that are not `known`. Of several names that suit, the shortest wins, and a bare date loses."""
    words = {name: _words_of(name) for name in names}
    by_preference = sorted(names, key=lambda name: (words[name].endswith("date"), len(words[name].split())))
    guesses: dict[str, str] = {}
    for field, groups in _WORDS.items():
        free = [name for name in by_preference if name not in guesses.values()]
        suited = [name for name in free if all(re.search(rf"\b({group})\b", words[name]) for group in groups)]
        suited += [name for name in free if field in _BARE_TIMES and re.fullmatch(_BARE_TIMES[field], words[name])]
        if suited and field not in known:
            guesses[field] = suited[0]
    return guesses


def _words_of(name: str) -> str:
    return plain_name(re.sub(r"(?<=[a-z])(?=[A-Z0-9])", " ", name)).replace("_", " ")
