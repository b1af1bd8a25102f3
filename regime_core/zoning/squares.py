"""What the grid and the quad-tree share: a sample of trips' ends, and square zones around them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.data.history import History, all_requests
from regime_core.data.zones import Zones
from regime_core.errors import require

_MOST_TRIPS = 50_000
_STRAY_SHARE = 0.001
_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


@dataclass(frozen=True)
class TripEnds:
    """Pickups, then as many drop-offs."""

    xy: Floats

    @classmethod
    def of(cls, history: History, windows_s: Sequence[tuple[float, float]] = ((-np.inf, np.inf),)) -> "TripEnds":
        """An even sample of the trips in some windows."""
        trips = all_requests(history)
        parts = [trips[trips.rows_between(*window_s)] for window_s in windows_s]
        stride = sum(map(len, parts)) // _MOST_TRIPS + 1
        pickups, dropoffs = [part.pickup_xy[::stride] for part in parts], [part.dropoff_xy[::stride] for part in parts]
        return cls(np.concatenate([np.empty((0, 2)), *pickups, *dropoffs]))

    @classmethod
    def of_all(cls, history: History) -> "TripEnds":
        ends = history.remember("trip ends", lambda: cls.of(history))
        require(len(ends.xy) > 0, "There are no earlier trips to draw zones from. Add earlier data, or start later.")
        return ends

    @property
    def trips(self) -> int:
        return len(self.xy) // 2

    def pickups(self, rows: Ints) -> Ints:
        return rows[rows < self.trips]

    def bounds_xy(self) -> tuple[Floats, Floats]:
        """The south-west and north-east corners of the box around all but the farthest strays."""
        low_xy = np.quantile(self.xy, _STRAY_SHARE, axis=0, method="lower")
        return low_xy, np.quantile(self.xy, 1 - _STRAY_SHARE, axis=0, method="higher")


@dataclass(frozen=True)
class Square:
    """`rows` are the trip ends within it."""

    name: str
    corner_xy: Floats
    side_km: float
    rows: Ints


def square_zones(squares: Sequence[Square], ends: TripEnds) -> Zones:
    """Vehicles are sent to the mean of a zone's pickups, or else of its drop-offs: its middle may be in a river."""
    ordered = sorted(squares, key=lambda square: square.name)
    aims = [pickups if len(pickups := ends.pickups(square.rows)) else square.rows for square in ordered]
    return Zones.of(
        [square.name for square in ordered],
        [square.corner_xy + square.side_km * _CORNERS for square in ordered],
        np.array([ends.xy[rows].mean(axis=0) for rows in aims]),
    )
