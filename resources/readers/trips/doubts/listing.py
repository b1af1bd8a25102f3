"""All doubts about a sample, causes before their symptoms."""

from resources.readers.trips.doubts.clocks import clock_doubts
from resources.readers.trips.doubts.durations import duration_doubts
from resources.readers.trips.doubts.missing_rows import missing_rows
from resources.readers.trips.doubts.places import place_doubts, zone_doubts
from resources.readers.trips.doubts.towns import separate_towns
from resources.readers.trips.doubts.unused import rejection_doubts, unused_columns
from resources.readers.trips.sample import Sample


def causes_in(sample: Sample) -> list[str]:
    # Misread places give wrong speeds, for which durations are not to blame.
    places = list(place_doubts(sample))
    durations = duration_doubts(sample, trusts_places=not places)
    return [*places, *zone_doubts(sample), *durations, *clock_doubts(sample), *unused_columns(sample)]


def doubts_about(sample: Sample) -> list[str]:
    return [*causes_in(sample), *separate_towns(sample), *missing_rows(sample), *rejection_doubts(sample)]
