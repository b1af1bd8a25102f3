"""Drawing places within the zones that a publisher gives in place of coordinates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from regime_core.arrays import Floats, Ints
from regime_core.compiling import compiled

NO_ZONE = -1

_Triangles = tuple[Floats, Floats, Ints]


class ZoneShapes:
    """A publisher's zone polygons, in longitude and latitude, ready to draw points from."""

    def __init__(self, polygons: Mapping[int, shapely.Geometry] | None = None) -> None:
        self.polygons = dict(polygons or {})
        self.numbers = np.array(sorted(self.polygons), dtype=np.int64)
        # The zones that have been drawn in, by position, and their triangles. Replaced whole, as threads share it.
        self._cut: tuple[dict[int, _Triangles], tuple[Any, ...]] = {}, ()

    def points_in(self, zones: Ints, uniforms: Floats) -> Floats:
        """(n, 2) points, each uniform over its zone's area, from (3, n) numbers between 0 and 1."""
        position, (cut, table) = _positions(self.numbers, zones.astype(np.int64)), self._cut
        if uncut := set(np.flatnonzero(np.bincount(position)).tolist()) - cut.keys():
            cut = cut | {one: _triangles_of(self.polygons[self.numbers[one]]) for one in uncut}
            first = np.cumsum([0, *(len(cut[one][0]) if one in cut else 0 for one in range(len(self.numbers)))])
            table = first, *map(np.concatenate, zip(*(cut[one] for one in sorted(cut)), strict=True))
            self._cut = cut, table
        return _points_in_triangles(position, *table, np.ascontiguousarray(uniforms))


def _triangles_of(polygon: shapely.Geometry) -> _Triangles:
    """Their corners, their running area, and the triangle in which each of as many equal shares of it begins."""
    pieces = shapely.get_parts(shapely.constrained_delaunay_triangles(polygon))
    area_so_far = shapely.area(pieces).cumsum()
    # A little early, so that rounding cannot make a search start beyond its goal.
    shares = (np.arange(len(pieces)) - 0.01) / len(pieces)
    corners = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3].copy()
    return corners, area_so_far, area_so_far.searchsorted(shares * area_so_far[-1])


def _positions(numbers: Ints, zones: Ints) -> Ints:
    if numbers[-1] - numbers[0] > len(zones):
        return numbers.searchsorted(zones)
    # Several times faster than a search for each.
    return numbers.searchsorted(np.arange(numbers[0], numbers[-1] + 1)).take(zones - numbers[0])


@compiled
def _points_in_triangles(
    position: Ints, first: Ints, corners: Floats, area_so_far: Floats, guide: Ints, uniforms: Floats
) -> Floats:
    """Each step has a loop of its own, so that the processor can fetch for many points at once."""
    triangles = np.empty(len(position), dtype=np.int64)
    for point in range(len(position)):
        start, last = first[position[point]], first[position[point] + 1] - 1
        triangles[point] = start + guide[min(start + int(uniforms[0, point] * (last + 1 - start)), last)]
    for point in range(len(position)):
        last = first[position[point] + 1] - 1
        area = uniforms[0, point] * area_so_far[last]
        while triangles[point] < last and area_so_far[triangles[point]] < area:
            triangles[point] += 1
    points = np.empty((len(position), 2))
    for point, triangle in enumerate(triangles):
        reach, turn = np.sqrt(uniforms[1, point]), uniforms[2, point]
        for axis in range(2):
            a, b, c = corners[triangle, 0, axis], corners[triangle, 1, axis], corners[triangle, 2, axis]
            points[point, axis] = a + reach * ((1 - turn) * (b - a) + turn * (c - a))
    return points
