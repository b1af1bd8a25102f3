"""Whether a file's trips make sense as read: the typical ride, and warnings."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import duckdb

from regime_core.data.plane import median_lon
from regime_core.data.typical_trip import TypicalTrip
from resources.readers.formats.scans import naming_damaged_file
from resources.readers.trips.doubts.listing import doubts_about
from resources.readers.trips.doubts.places import place_notes
from resources.readers.trips.months import TripFile
from resources.readers.trips.options import ReadOptions
from resources.readers.trips.reader import Reader


@dataclass(frozen=True)
class Judgement:
    typical: TypicalTrip
    warnings: list[str]
    notes: list[str]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Judgement":
        return cls(TypicalTrip(**data["typical"]), data["warnings"], data["notes"])


def judge_file(con: duckdb.DuckDBPyConnection, file: TripFile, options: ReadOptions, scratch: Path) -> Judgement:
    """Depends on the file and on every option."""
    with naming_damaged_file(file.path):
        reader = Reader.open(con, file.path, replace(options, date_order=file.survey.date_order), scratch)
        sample = file.survey.sample(reader)
        digits = {"ride_s": 1, "kmh": 1, "pickup_x": 4, "pickup_y": 4}
        medians = [round(float(sample.kept[name].dropna().median()), digits[name]) for name in digits]
        if (lon := sample.kept["pickup_x"]).notna().any():
            medians[2] = round(median_lon(lon), 4)
        typical = TypicalTrip.of(*medians)
        # Each is one line, whatever a column is called.
        warnings = [" ".join(doubt.split()) for doubt in doubts_about(sample)]
        return Judgement(typical, warnings, list(place_notes(sample)))


def unused_map(files: Sequence[TripFile], options: ReadOptions) -> list[str]:
    """A publisher's file may ignore the map that is meant for others, but some file must use it."""
    if not options.columns or any(file.survey.uses_map for file in files):
        return []
    names = ", ".join(f"{name!r} for {field}" for field, name in options.columns)
    return [f"source.columns went unused, as no file has {names}. Correct it, or remove it."]
