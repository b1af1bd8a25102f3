"""What the vehicles are drawn on: the zones' outlines, the streets, or else where earlier trips began and ended."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from regime_core.arrays import Floats
from regime_core.data.history import all_requests
from regime_core.simulation.block import Block
from regime_core.travel.network import NetworkTravel

_MOST_TRIPS = 75_000
_OUTLINE_TOLERANCE_KM = 0.01
_MOST_CORNERS = 100_000
_SHARE_OUT_OF_VIEW = 0.03
_MARGIN_KM = 0.4


@dataclass(frozen=True)
class Ground:
    """`streets_xy` is (streets, 2, 2). `view_xy` has the lowest and the highest corner of the first view."""

    outlines_xy: list[Floats]
    streets_xy: Floats
    trip_ends_xy: Floats
    view_xy: Floats

    @classmethod
    def of(cls, block: Block, polygons_lon_lat: Sequence[shapely.Geometry]) -> "Ground":
        outlines_xy, streets_xy = _outlines_xy(block, polygons_lon_lat), _streets_xy(block)
        ends_xy = np.empty((0, 2)) if outlines_xy or len(streets_xy) else _trip_ends_xy(block)
        # A few far-off trips must not shrink the city to a dot.
        view_xy = np.quantile(block.requests.pickup_xy, [_SHARE_OUT_OF_VIEW, 1 - _SHARE_OUT_OF_VIEW], axis=0)
        margin_km = _MARGIN_KM + 0.03 * np.ptp(view_xy, axis=0).max()
        return cls(outlines_xy, streets_xy, ends_xy, view_xy + np.array([[-margin_km], [margin_km]]))


def _outlines_xy(block: Block, polygons_lon_lat: Sequence[shapely.Geometry]) -> list[Floats]:
    rings = shapely.get_exterior_ring(shapely.get_parts(list(polygons_lon_lat))) if polygons_lon_lat else []
    rings = shapely.transform(rings, lambda lon_lat: block.history.plane.to_xy(*lon_lat.T))
    for tolerance_km in _OUTLINE_TOLERANCE_KM * 2.0 ** np.arange(6):
        simple = shapely.simplify(rings, tolerance_km)
        if shapely.get_num_coordinates(simple).sum() <= _MOST_CORNERS:
            break
    return [xy for xy in map(shapely.get_coordinates, simple) if len(xy)]


def _streets_xy(block: Block) -> Floats:
    if not isinstance(block.travel, NetworkTravel):
        return np.empty((0, 2, 2))
    routes = block.travel.routes
    start = routes.first_street.searchsorted(np.arange(len(routes.street_end)), side="right") - 1
    return block.travel.nodes.data[np.unique(np.sort(np.column_stack([start, routes.street_end])), axis=0)]


def _trip_ends_xy(block: Block) -> Floats:
    trips = all_requests(block.history)
    trips = trips[:: len(trips) // _MOST_TRIPS + 1]
    xy = np.concatenate([trips.pickup_xy, trips.dropoff_xy])
    return xy[np.argsort(xy[:, 0])]  # In order, they pack into half the bytes.
