"""Squares of equal area."""

from dataclasses import dataclass

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.data.history import History
from regime_core.data.zones import Zones
from regime_core.errors import require
from regime_core.zoning.squares import Square, TripEnds, square_zones

_SHARE_COVERED = 0.99
_SIDES_KM = 0.1 * 1.05 ** np.arange(200)


@dataclass(frozen=True)
class Grid:
    """The smallest squares of which `regions` hold 99% of earlier pickups and drop-offs.

    With `side_km`, the squares of that side that the trips touch, however many. A point outside them all belongs to
    the nearest, so that a few trips to a distant airport cost no regions. With `bounding_box` it is our reading of
    Miao et al. (2021): at most `regions` squares fill the box around the trips, and the empty ones are dropped.
    """

    regions: int = 50
    side_km: float | None = None
    bounding_box: bool = False

    def __post_init__(self) -> None:
        require(1 <= self.regions <= 5000, f"regions must be from 1 to 5,000, not {self.regions}.")
        side_km = self.side_km
        require(side_km is None or 0.1 <= side_km <= 100, f"side_km must be from 0.1 to 100, not {side_km}.")
        require(not (self.bounding_box and side_km), "bounding_box sets the side itself. Remove it, or side_km.")

    def divide(self, history: History, at_s: float) -> Zones:
        settled = history.settled()
        return settled.remember(self, lambda: self._zones(TripEnds.of_all(settled)))

    def _zones(self, ends: TripEnds) -> Zones:
        xy = ends.xy
        origin_xy: Floats = np.zeros(2)
        if self.bounding_box:
            origin_xy, far_xy = ends.bounds_xy()
            xy = np.clip(xy, origin_xy, far_xy) - origin_xy
            squares_needed = np.prod(xy.max(axis=0) // _SIDES_KM[:, None] + 1, axis=1)
            side_km = float(_SIDES_KM[squares_needed <= self.regions].min(initial=_SIDES_KM[-1]))
        else:
            side_km = self.side_km or self._least_side_km(xy)
        cells = _cell_numbers(xy, side_km)
        order = np.argsort(cells, kind="stable")
        groups = sorted(np.split(order, np.flatnonzero(np.diff(cells[order])) + 1), key=len, reverse=True)
        squares = []
        for rows in groups if self.side_km else groups[: self.regions]:
            place = np.floor(xy[rows[0]] / side_km)
            name = f"{int(place[0]):+d}e{int(place[1]):+d}n"
            squares.append(Square(name, origin_xy + place * side_km, side_km, rows))
        return square_zones(squares, ends)

    def _least_side_km(self, xy: Floats) -> float:
        few_xy = xy[:: len(xy) // 10_000 + 1]
        for side_km in _SIDES_KM.tolist():
            counts = np.unique(_cell_numbers(few_xy, side_km), return_counts=True)[1]
            if np.sort(counts)[-self.regions :].sum() >= _SHARE_COVERED * len(few_xy):
                return side_km
        # Lines of the grid cross at the plane's origin, so fewer than four squares may never do.
        return float(np.abs(xy).max())


def _cell_numbers(xy: Floats, side_km: float) -> Ints:
    place = np.floor(xy / side_km).astype(np.int64)
    return place[:, 0] * 2**32 + place[:, 1]
