"""The seeded spread of recorded trips to exact times and places."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.data.columns import ROWS_A_PIECE, join_in_order
from regime_core.data.draws import mix, uniform
from regime_core.data.plane import Plane
from regime_core.data.trips import Trips
from regime_core.data.zone_shapes import NO_ZONE, ZoneShapes

if TYPE_CHECKING:
    from regime_core.data.recorded_trips import RecordedTrips

_HISTORY_SEED = 2**62
# A trip's first draw is of its time, and each of its ends takes three.
_TIME_DRAW, _PICKUP_DRAW, _DROPOFF_DRAW = 0, 1, 4


@dataclass(frozen=True)
class Past:
    """The one spread that serves as history, and the row that each trip was recorded in.

    `recorded_row` is None if no trip has come in among those of another recorded time.
    """

    trips: Trips
    recorded_row: Ints | None

    @classmethod
    def of(cls, recorded: "RecordedTrips", plane: Plane) -> "Past":
        """It takes little memory besides its own."""
        recorded_s = recorded.recorded_s
        # Trips of one recorded time stay together, as their rank among those decides their draws.
        firsts_s = np.unique(recorded_s[::ROWS_A_PIECE])
        pieces = (recorded.between(*edges_s) for edges_s in pairwise([*firsts_s, np.inf]))
        trips, rows = join_in_order((spread(piece, plane, _HISTORY_SEED) for piece in pieces), len(recorded))
        moved = np.flatnonzero(rows[1:] < rows[:-1])
        return cls(trips, None if np.array_equal(recorded_s[rows[moved]], recorded_s[rows[moved + 1]]) else rows)

    def recorded_in(self, first: int, end: int) -> "Past":
        """Of the rows from `first` to before `end`, which must not part the trips of one recorded time."""
        if self.recorded_row is None:
            return Past(self.trips[first:end], None)
        kept = (first <= self.recorded_row) & (self.recorded_row < end)
        unbroken = slice(start := int(kept.argmax()), start + end - first)
        rows = unbroken if kept[unbroken].all() else kept
        return Past(self.trips[rows], self.recorded_row[rows] - first)


def spread(recorded: "RecordedTrips", plane: Plane, seed: int) -> tuple[Trips, Ints]:
    """Exact trips, and the row that each was recorded in.

    A trip's draws depend on the seed and on that trip alone, so later trips never alter earlier ones.
    """
    keys, request_s = _keys(recorded.recorded_s, seed), recorded.recorded_s + recorded.offset_s
    if recorded.span_s.any():
        request_s += recorded.span_s * uniform(keys, _TIME_DRAW)
    pickups = _places(recorded.shapes, recorded.pickup_lon_lat, recorded.pickup_zone, keys, _PICKUP_DRAW)
    dropoffs = _places(recorded.shapes, recorded.dropoff_lon_lat, recorded.dropoff_zone, keys, _DROPOFF_DRAW)
    pickup_xy, dropoff_xy = plane.to_xy(*pickups.T), plane.to_xy(*dropoffs.T)
    trips = Trips(request_s, pickup_xy, dropoff_xy, request_s + recorded.to_dropoff_s, recorded.ride_s.copy())
    if (request_s[:-1] <= request_s[1:]).all():
        return trips, np.arange(len(trips))
    order = np.argsort(request_s, kind="stable")
    return trips[order], order


def pickups_lon_lat(recorded: "RecordedTrips") -> Floats:
    """Those of seed 0, in the order of the records."""
    keys = _keys(recorded.recorded_s, 0)
    return _places(recorded.shapes, recorded.pickup_lon_lat, recorded.pickup_zone, keys, _PICKUP_DRAW).copy()


def _keys(recorded_s: Floats, seed: int) -> Ints:
    """One number a trip, from the seed, its recorded time and its rank among the trips of that time."""
    firsts = np.flatnonzero(np.diff(recorded_s, prepend=np.nan) != 0)
    moments = mix(recorded_s[firsts].view(np.uint64) ^ mix(np.array([seed + 1], dtype=np.uint64)))
    less_first_row = np.repeat(moments - firsts.astype(np.uint64), np.diff(firsts, append=len(recorded_s)))
    return mix(less_first_row + np.arange(len(recorded_s), dtype=np.uint64))


def _places(shapes: ZoneShapes, lon_lat: Floats, zone: Ints, keys: Ints, first_draw: int) -> Floats:
    def points(rows: slice | Ints) -> Floats:
        return shapes.points_in(zone[rows], np.array([uniform(keys[rows], first_draw + draw) for draw in range(3)]))

    if not (drawn := zone != NO_ZONE).any():
        return lon_lat
    if drawn.all():
        return points(slice(None))
    placed, rows = lon_lat.copy(), np.flatnonzero(drawn)
    placed[rows] = points(rows)
    return placed
