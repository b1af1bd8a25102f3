"""A division of the city into convex zones, with a fast way to find the zone of a point."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.compiling import compiled

_MOST_BUCKETS_A_SIDE = 1024
_ON_EDGE_KM2 = 1e-12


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
        points = np.ascontiguousarray(xy, dtype=float)
        return _search(points, self.outlines_xy, self.centres_xy, *self._buckets, nearest)

    @cached_property
    def _buckets(self) -> tuple[Floats, float, int, Ints, Ints]:
        """A square grid whose buckets each list the zones that may reach into them."""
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
        return origin, side_km, across, starts, zone[np.argsort(bucket, kind="stable")]


def _padded(outline_xy: Floats, corners: int) -> Floats:
    return np.asarray(outline_xy)[np.minimum(np.arange(corners), len(outline_xy) - 1)]


@compiled
def _search(
    xy: Floats,
    outlines_xy: Floats,
    centres_xy: Floats,
    origin: Floats,
    side_km: float,
    across: int,
    starts: Ints,
    listed: Ints,
    nearest: bool,
) -> Ints:
    found = np.full(len(xy), -1, dtype=np.int64)
    corners = outlines_xy.shape[1]
    for point in range(len(xy)):
        x, y = xy[point, 0], xy[point, 1]
        column, row = (x - origin[0]) / side_km, (y - origin[1]) / side_km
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
                    found[point] = zone
                    break
        if nearest and found[point] < 0:
            least_km2 = np.inf
            for zone in range(len(centres_xy)):
                km2 = (centres_xy[zone, 0] - x) ** 2 + (centres_xy[zone, 1] - y) ** 2
                if km2 < least_km2:
                    found[point], least_km2 = zone, km2
    return found
