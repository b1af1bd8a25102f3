"""A division of the city into convex zones, with a fast way to find the zone of a point."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.compiling import UNCOUNTED, compiled, subroutine

_MOST_BUCKETS_A_SIDE = 1024
_SQUARES_A_BUCKET_SIDE = 4
_ON_EDGE_KM2 = 1e-12
_UNSEEN, _FIRST_ZONE = 0, 2


class _Index(NamedTuple):
    """A square grid whose buckets each list the zones that may reach into them.

    `squares` is a finer grid over the same ground, filled in as points fall in it: `_FIRST_ZONE` plus the zone that
    holds the whole square, or plus -1. Most points then need no test of an outline.
    """

    outlines_xy: Floats
    origin: Floats
    side_km: float
    across: int
    starts: Ints
    listed: Ints
    squares: Ints


@dataclass(frozen=True, eq=False)
class Zones:
    """`outlines_xy` is (zones, corners, 2), anticlockwise. `centres_xy` is where vehicles are sent.

    Zones hash by identity, so they can key `History.remember`; a zoning returns the same object each time.
    """

    names: tuple[str, ...]
    outlines_xy: Floats
    centres_xy: Floats

    @classmethod
    def of(cls, names: Sequence[str], outlines_xy: Sequence[Floats], centres_xy: Floats | None = None) -> "Zones":
        corners = max(len(outline) for outline in outlines_xy)
        padded = np.array([one if len(one) == corners else _padded(one, corners) for one in outlines_xy])
        if centres_xy is None:
            centres_xy = padded.mean(axis=1)
            for zone in np.flatnonzero([len(one) < corners for one in outlines_xy]).tolist():
                centres_xy[zone] = np.mean(outlines_xy[zone], axis=0)
        return cls(tuple(names), padded.astype(float), np.ascontiguousarray(centres_xy, dtype=float))

    def __len__(self) -> int:
        return len(self.names)

    def locate(self, xy: Floats) -> Ints:
        """The zone of each point; a point in no zone gets the one with the nearest centre."""
        return self._search(xy, nearest=True)

    def containing(self, xy: Floats) -> Ints:
        """The zone of each point, or -1."""
        return self._search(xy, nearest=False)

    def count(self, xy: Floats) -> Ints:
        return np.bincount(self.locate(xy), minlength=len(self))

    def _search(self, xy: Floats, nearest: bool) -> Ints:
        points, found = np.ascontiguousarray(xy, dtype=float).view(), np.empty(len(xy), dtype=np.int64)
        points.flags.writeable = False  # Shared trips are read-only, and each kind of array is compiled for apart.
        _search(points, self._index, self.centres_xy, nearest, found)
        return found

    @cached_property
    def _index(self) -> _Index:
        low, high = self.outlines_xy.min(axis=1), self.outlines_xy.max(axis=1)
        origin = low.min(axis=0)
        extent_km = float((high.max(axis=0) - origin).max())
        side_km = max(float(np.quantile(high - low, 0.1)) / 4, extent_km / _MOST_BUCKETS_A_SIDE)
        across = int(extent_km / side_km) + 1
        first, last = ((low - origin) / side_km).astype(int), ((high - origin) / side_km).astype(int)
        width, height = (last - first + 1).T
        zone = np.repeat(np.arange(len(self)), width * height)
        east, north = np.divmod(np.arange(len(zone)) - zone.searchsorted(zone), height[zone])
        bucket = (first[zone, 0] + east) * across + first[zone, 1] + north
        starts = np.concatenate([[0], np.bincount(bucket, minlength=across * across).cumsum()])
        squares = np.zeros((min(across * _SQUARES_A_BUCKET_SIDE, _MOST_BUCKETS_A_SIDE),) * 2, dtype=np.int32)
        listed = zone[np.argsort(bucket, kind="stable")]
        return _Index(self.outlines_xy, origin, side_km, across, starts, listed, squares)


def _padded(outline_xy: Floats, corners: int) -> Floats:
    return np.asarray(outline_xy)[np.minimum(np.arange(corners), len(outline_xy) - 1)]


@compiled(**UNCOUNTED)
def _search(xy: Floats, index: _Index, centres_xy: Floats, nearest: bool, found: Ints) -> None:
    origin, squares = index.origin, index.squares
    square_km = index.side_km * index.across / len(squares)
    for point in range(len(xy)):
        x, y, zone = xy[point, 0], xy[point, 1], -1
        east, north = (x - origin[0]) / square_km, (y - origin[1]) / square_km
        if 0 <= east < len(squares) and 0 <= north < len(squares):
            column, row = int(east), int(north)
            if squares[column, row] == _UNSEEN:
                west_km, south_km = origin[0] + column * square_km, origin[1] + row * square_km
                squares[column, row] = _FIRST_ZONE + _zone_around(index, west_km, south_km, square_km)
            zone = squares[column, row] - _FIRST_ZONE
        if zone < 0:
            zone = _zone_at(index, x, y)
        if nearest and zone < 0:
            least_km2 = np.inf
            for other in range(len(centres_xy)):
                km2 = (centres_xy[other, 0] - x) ** 2 + (centres_xy[other, 1] - y) ** 2
                if km2 < least_km2:
                    zone, least_km2 = other, km2
        found[point] = zone


@subroutine
def _zone_around(index: _Index, west_km: float, south_km: float, side_km: float) -> int:
    """The zone that holds a whole square, or -1. Being convex, it need only hold the corners."""
    zone = _zone_at(index, west_km, south_km)
    for corner in range(1, 4):
        if _zone_at(index, west_km + corner // 2 * side_km, south_km + corner % 2 * side_km) != zone:
            return -1
    return zone


@subroutine
def _zone_at(index: _Index, x: float, y: float) -> int:
    outlines_xy, origin, side_km, across, starts, listed, _ = index
    column, row, corners = (x - origin[0]) / side_km, (y - origin[1]) / side_km, outlines_xy.shape[1]
    if 0 <= column < across and 0 <= row < across:
        bucket = int(column) * across + int(row)
        for entry in range(starts[bucket], starts[bucket + 1]):
            zone = listed[entry]
            x0, y0 = outlines_xy[zone, corners - 1, 0], outlines_xy[zone, corners - 1, 1]
            inside = True
            for corner in range(corners):
                x1, y1 = outlines_xy[zone, corner, 0], outlines_xy[zone, corner, 1]
                inside &= (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0) >= -_ON_EDGE_KM2
                x0, y0 = x1, y1
            if inside:
                return zone
    return -1
