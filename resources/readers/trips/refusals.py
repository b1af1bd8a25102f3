"""The error for a file of which no row can be used. It blames the right column, and offers others that may serve."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from regime_core.errors import UserError
from regime_core.phrases import listed
from resources.readers.formats.times import TIME_ADVICE
from resources.readers.trips.cleaning import nothing_kept
from resources.readers.trips.file_months import FIRST_YEAR, LAST_YEAR
from resources.readers.trips.guessing import guessed_columns, offer
from resources.readers.trips.partial_times import missing_part
from resources.readers.trips.reader import Reader

_PLACE_REASONS = {"no_pickup_place", "no_dropoff_place", "unknown_zone"}


def no_times(reader: Reader, rows: int, scratch: Path) -> UserError:
    path = reader.scan.path
    if not reader.has_row("NOT is_malformed"):
        return nothing_kept(str(path), {"malformed_row": rows})
    if blank := _blank(reader, ["pickup_at"]):
        advice = _other_columns(reader, ["pickup_at", "dropoff_at"], scratch) or "Export it again with them."
        return UserError(f"{path} has no pickup times: the column {blank[0]} is blank. {advice}")
    column = reader.found["pickup_at"][-1]
    cause = missing_part(reader, "pickup_at") or (
        f"the column '{column}' starts with {reader.scan.sample(column)[0][:60]!r}. {TIME_ADVICE}."
    )
    return UserError(f"{path} has no pickup time that can be read as one from {FIRST_YEAR} to {LAST_YEAR}: {cause}")


def no_usable_row(reader: Reader, rejected: Mapping[str, int], doubts: Sequence[str], scratch: Path) -> UserError:
    path, reason = reader.scan.path, max(rejected, key=rejected.__getitem__)
    if reason == "unreadable_time" and (cause := missing_part(reader, "dropoff_at")):
        return UserError(f"{path} has no drop-off time that can be read: {cause}")
    refusal = nothing_kept(str(path), rejected, doubts)
    if reason not in _PLACE_REASONS:
        return refusal
    fields = [f"{end}_{part}" for end in ("pickup", "dropoff") for part in ("zone", "lon", "lat")]
    advice, blank = _other_columns(reader, fields, scratch), _blank(reader, fields)
    zones_are_blank = any(_blank(reader, [field]) for field in fields[::3])
    if not (blank and (advice or (zones_are_blank and "pickup_lon" not in reader.found))):
        return UserError(f"{refusal} {advice}".rstrip())
    counts = listed([f"{rows:,} as {reason}" for reason, rows in rejected.items()], "and")
    kind = "zone column" if blank == _blank(reader, fields[::3]) else "column"
    return UserError(
        f"{path} has no usable trip: the {kind}{'s' if blank[1:] else ''} {listed(blank, 'and')} "
        f"{'are' if blank[1:] else 'is'} empty. Its rows were rejected, {counts}. "
        + (advice or "Export it again with its places, or name the columns that hold them in source.columns.")
    )


def _blank(reader: Reader, fields: Sequence[str]) -> list[str]:
    scan = reader.scan
    columns = dict.fromkeys(column for field in fields for column in reader.found.get(field, ()))
    return [repr(scan.as_written(one)) for one in columns if not reader.has_row(scan.is_given(one), scan.relation)]


def _other_columns(reader: Reader, fields: Sequence[str], scratch: Path) -> str:
    in_use = {reader.scan.as_written(column) for columns in reader.found.values() for column in columns}
    guesses = guessed_columns(reader.scan, scratch, set(reader.found) - set(fields), in_use)
    return offer({field: name for field, name in guesses.items() if field in fields})
