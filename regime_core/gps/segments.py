"""The places that demand is counted in: stretches of road between junctions, or small cells that stand for them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import Any, Protocol

import numpy as np
from h3.api import basic_int as h3

from regime_core.arrays import Floats, Ints
from regime_core.data.plane import Plane, distance_km

NOWHERE = -1

_OFF_ROAD_KM = 0.06
_MARKER_EVERY_KM = 0.01


class Segments(Protocol):
    @property
    def description(self) -> str: ...

    def locate(self, lon: Floats, lat: Floats) -> Ints:
        """The id of each point's segment, or NOWHERE."""
        ...

    def length_km(self, ids: Ints) -> Floats: ...

    def shape_lon_lat(self, segment: int) -> Floats:
        """A cell's corners or a road's ends."""
        ...


@dataclass(frozen=True)
class CellSegments:
    """H3 cells. A cell's length is the distance across it."""

    resolution: int = 9

    @property
    def description(self) -> str:
        return f"H3 cells of resolution {self.resolution}"

    def locate(self, lon: Floats, lat: Floats) -> Ints:
        cells = map(h3.latlng_to_cell, lat.tolist(), lon.tolist(), repeat(self.resolution))
        return np.fromiter(cells, np.int64, len(lon))

    def length_km(self, ids: Ints) -> Floats:
        return np.full(len(ids), np.sqrt(3) * h3.average_hexagon_edge_length(self.resolution, "km"))

    def shape_lon_lat(self, segment: int) -> Floats:
        return np.array(h3.cell_to_boundary(int(segment)))[:, ::-1]


@dataclass(frozen=True, eq=False)
class RoadSegments:
    """`junctions` numbers each one's two ends, and `ends_lon_lat` is (segments, 2 ends, 2).

    A point belongs to the nearest, unless it is off the road.
    """

    junctions: Ints
    ends_lon_lat: Floats
    description = "road segments"

    @classmethod
    def of(cls, lon: Floats, lat: Floats, from_node: Ints, to_node: Ints) -> "RoadSegments":
        """From a graph's edges. The two directions of a street are one segment: a fix cannot tell them apart."""
        pairs = np.unique(np.sort(np.column_stack([from_node, to_node]), axis=1), axis=0)
        pairs = pairs[pairs[:, 0] != pairs[:, 1]].astype(np.int64)
        return cls(pairs, np.column_stack([lon, lat])[pairs])

    def locate(self, lon: Floats, lat: Floats) -> Ints:
        tree, segment = self._markers
        return segment[tree.query(self._plane.to_xy(lon, lat), distance_upper_bound=_OFF_ROAD_KM)[1]]

    def place(self, lon: Floats, lat: Floats) -> tuple[Ints, Floats]:
        """Each point's segment, and how many kilometres along it from its first end."""
        segment = self.locate(lon, lat)
        start_xy, end_xy, length_km = self._ends_xy[segment, 0], self._ends_xy[segment, 1], self.length_km(segment)
        along_km = ((self._plane.to_xy(lon, lat) - start_xy) * (end_xy - start_xy)).sum(axis=1) / length_km
        return segment, along_km.clip(0, length_km)

    def length_km(self, ids: Ints) -> Floats:
        return np.maximum(distance_km(self._ends_xy[ids, 0], self._ends_xy[ids, 1]), _MARKER_EVERY_KM)

    def shape_lon_lat(self, segment: int) -> Floats:
        return self.ends_lon_lat[segment]

    @cached_property
    def _plane(self) -> Plane:
        return Plane.around(self.ends_lon_lat[..., 0], self.ends_lon_lat[..., 1])

    @cached_property
    def _ends_xy(self) -> Floats:
        return self._plane.to_xy(self.ends_lon_lat[..., 0], self.ends_lon_lat[..., 1])

    @cached_property
    def _markers(self) -> tuple[Any, Ints]:
        """Points along the roads, and the segment of each: far quicker to search than the lines themselves."""
        from scipy.spatial import KDTree

        ids = np.arange(len(self.ends_lon_lat))
        markers = np.ceil(self.length_km(ids) / _MARKER_EVERY_KM).astype(int)
        segment = np.repeat(ids, markers)
        share = (np.arange(len(segment)) - (markers.cumsum() - markers)[segment] + 0.5) / markers[segment]
        start_xy, end_xy = self._ends_xy[segment, 0], self._ends_xy[segment, 1]
        return KDTree(start_xy + share[:, None] * (end_xy - start_xy)), np.append(segment, NOWHERE)
