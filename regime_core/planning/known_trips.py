"""The trips that a `Planner` was given, kept by the hour so that adding a minute's worth touches few others."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from regime_core.arrays import Ints
from regime_core.data.clock import HOUR_S
from regime_core.data.recorded_trips import RecordedTrips


class KnownTrips:
    """A trip is known by its request time and its two places. Given again, it takes the place of the earlier row."""

    def __init__(self, trips: RecordedTrips) -> None:
        self.shapes, self._hours = trips.shapes, dict(_by_hour(trips))
        # No trip was truly requested further than this from its recorded time.
        self.spread_s = _spread_s(trips)

    def add(self, trips: RecordedTrips) -> RecordedTrips:
        """Gives those of them that were not known."""
        self.spread_s, is_new = max(self.spread_s, _spread_s(trips)), []
        for hour, part in _by_hour(trips):
            known = self._hours.get(hour, part.take(slice(0)))
            earlier = _earlier_rows(known, part)
            both = self._joined([known, part])
            rows = np.append(np.arange(len(known)), len(known) + np.flatnonzero(earlier < 0))
            # A row with no end never takes the place of one that has it.
            replaces = (earlier >= 0) & ~np.isnan(part.to_dropoff_s)
            rows[earlier[replaces]] = len(known) + np.flatnonzero(replaces)
            self._hours[hour] = both.take(rows[np.argsort(both.recorded_s[rows], kind="stable")])
            is_new.append(earlier < 0)
        return trips.take(np.flatnonzero(np.concatenate(is_new)))

    def between(self, start_s: float, end_s: float) -> RecordedTrips:
        hours = sorted(hour for hour in self._hours if start_s - HOUR_S < hour * HOUR_S < end_s)
        parts = [self._hours[hour].between(start_s, end_s) for hour in hours]
        return self._joined(parts or [next(iter(self._hours.values())).take(slice(0))])

    def last_before_s(self, at_s: float) -> float:
        """The start of the latest hour with a trip that was recorded before then, or `at_s` if there is none."""
        return max((hour * HOUR_S for hour, trips in self._hours.items() if trips.recorded_s[0] < at_s), default=at_s)

    def _joined(self, parts: list[RecordedTrips]) -> RecordedTrips:
        names = parts[0].columns()
        columns: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return RecordedTrips(**columns, shapes=self.shapes)


def identities(trips: RecordedTrips) -> list[tuple[bytes, int]]:
    """Trips that are alike in time and places, as rounded ones often are, are told apart by their order."""
    columns = (trips.recorded_s, trips.pickup_lon_lat, trips.dropoff_lon_lat, trips.pickup_zone, trips.dropoff_zone)
    seen: Counter[bytes] = Counter()
    found = []
    for key in map(np.ndarray.tobytes, np.nan_to_num(np.column_stack(columns))):
        found.append((key, seen[key]))
        seen[key] += 1
    return found


def _earlier_rows(known: RecordedTrips, trips: RecordedTrips) -> Ints:
    """The row of `known` that each trip already has, or -1."""
    rows = np.flatnonzero(np.isin(known.recorded_s, trips.recorded_s))
    if not len(rows):
        return np.full(len(trips), -1)
    row_of = dict(zip(identities(known.take(rows)), rows.tolist(), strict=True))
    return np.array([row_of.get(identity, -1) for identity in identities(trips)])


def _by_hour(trips: RecordedTrips) -> Iterator[tuple[float, RecordedTrips]]:
    hours = trips.recorded_s // HOUR_S
    for first, end in pairwise([*np.flatnonzero(np.diff(hours, prepend=np.nan) != 0), len(trips)]):
        yield float(hours[first]), trips.take(slice(first, end))


def _spread_s(trips: RecordedTrips) -> float:
    return float((np.abs(trips.offset_s) + trips.span_s).max())
