"""The places to which vehicles may be sent: the waiting spots or an operator's stands, less any keep-out."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from regime_core.arrays import Bools, Floats, Ints
from regime_core.data.plane import Plane, distance_km
from regime_core.data.waiting_places import KeepOut, Stands
from regime_core.errors import require
from regime_core.policies.anticipatory.layout import Layout
from regime_core.policies.protocol import Fleet

_NEAR_PLACES = 32
# A destination stays outside a keep-out when its degrees are rounded.
_MARGIN_KM = 0.002
_FAR_KM = 25.0
_SWAPPED = "Check that longitude comes before latitude"


@dataclass(frozen=True, eq=False)
class Places:
    """`spot` stands for each place, and `near` lists the places nearest to each spot.

    Only stands have a `capacity` and a `radius_km`.
    """

    xy: Floats
    spot: Ints
    near: Ints
    capacity: Ints | None
    radius_km: Floats | None
    keep_out: shapely.Geometry | None
    closed_stands: int

    @classmethod
    def of(cls, layout: Layout, plane: Plane, stands: Stands | None, keep_out: KeepOut | None) -> "Places":
        spots_xy = layout.spots.xy
        xy = spots_xy if stands is None else _stands_xy(stands, plane, spots_xy)
        area = None if keep_out is None else _area(keep_out, plane, spots_xy)
        is_open = ~_within(area, xy)
        require(bool(is_open.any()), "keep_out covers every place where a vehicle could wait. Make it smaller.")
        xy, spot = xy[is_open], layout.spots.locate(xy[is_open])
        near = KDTree(xy).query(spots_xy, range(1, min(_NEAR_PLACES, len(xy)) + 1))[1]
        if stands is None:
            return cls(xy, spot, near, None, None, area, 0)
        return cls(
            xy, spot, near, stands.capacity[is_open], stands.radius_m[is_open] / 1000, area, int((~is_open).sum())
        )

    def access(self, fleet: Fleet) -> "Access":
        may_stop, must_leave = ~_within(self.keep_out, fleet.xy), _within(self.keep_out, fleet.heading_xy)
        if self.capacity is None:
            return Access(np.full(len(self.xy), len(fleet)), may_stop, fleet.xy, must_leave, 0)
        # A vehicle takes room while it stands there, is on its way, or is to drop a rider off there.
        stand = self._stand_at(fleet.heading_xy)
        (taking,) = (stand < len(self.xy)).nonzero()
        # Those with a rider cannot be told otherwise, so the free vehicles that come last give way.
        taking = taking[np.lexsort((fleet.arrives_s[taking], fleet.free[taking], stand[taking]))]
        ahead = np.arange(len(taking)) - stand[taking].searchsorted(stand[taking])
        is_over = ahead >= self.capacity[stand[taking]]
        must_leave[taking[is_over]] = True
        has_place = np.isin(np.arange(len(fleet)), taking[~is_over])
        stand_xy = self.xy[np.minimum(stand, len(self.xy) - 1)]
        is_there = (fleet.xy == fleet.heading_xy).all(axis=1)
        # Room that a vehicle is told to leave is not given away yet: its driver may not go.
        room = self.capacity - np.bincount(stand[taking], minlength=len(self.xy))
        return Access(room, has_place & is_there, stand_xy, must_leave, int(is_over.sum()))

    def _stand_at(self, xy: Floats) -> Ints:
        """For each point, the nearest of the stands whose radius covers it, or else the number of stands."""
        stand, point = shapely.STRtree(shapely.points(xy)).query(shapely.points(self.xy), "dwithin", self.radius_km)
        nearest_first = np.argsort(distance_km(self.xy[stand], xy[point]), kind="stable")
        covered, first = np.unique(point[nearest_first], return_index=True)
        found = np.full(len(xy), len(self.xy))
        found[covered] = stand[nearest_first[first]]
        return found


@dataclass(frozen=True)
class Access:
    """The `room` left at each place. By vehicle, whether and where it may be told to stop, and whether it must go."""

    room: Ints
    may_stop: Bools
    stop_xy: Floats
    must_leave: Bools
    over_capacity: int


def _within(area: shapely.Geometry | None, xy: Floats) -> Bools:
    return np.zeros(len(xy), dtype=bool) if area is None else shapely.intersects_xy(area, *xy.T)


def _stands_xy(stands: Stands, plane: Plane, spots_xy: Floats) -> Floats:
    xy = plane.to_xy(*stands.lon_lat.T)
    off_km = KDTree(spots_xy).query(xy)[0]
    lon, lat = stands.lon_lat[off_km.argmax()]
    require(
        off_km.max() <= _FAR_KM,
        f"{stands.source}: the stand at lon {lon:g}, lat {lat:g} is over {_FAR_KM:.0f} km from any trip. "
        f"{_SWAPPED}, or remove it.",
    )
    return xy


def _area(keep_out: KeepOut, plane: Plane, spots_xy: Floats) -> shapely.Geometry:
    outline = shapely.transform(keep_out.outline, lambda lon_lat: plane.to_xy(*lon_lat.T))
    off_km = shapely.distance(shapely.get_parts(outline), shapely.multipoints(spots_xy))
    lon, lat = shapely.get_coordinates(shapely.get_parts(keep_out.outline)[off_km.argmax()])[0]
    require(
        off_km.max() <= _FAR_KM,
        f"{keep_out.source}: the polygon with a corner at lon {lon:g}, lat {lat:g} is over {_FAR_KM:.0f} km from any "
        f"trip. {_SWAPPED}, or remove it.",
    )
    area = outline.buffer(_MARGIN_KM)
    shapely.prepare(area)
    return area
