"""Places in the demo's zones, and distances between them along Manhattan's street grid."""

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.data.plane import Plane
from resources.demo.profile import Profile

ROUND_THE_BLOCK_KM = 0.2
_AVENUES_EAST_OF_NORTH = np.radians(29)


def places_xy(profile: Profile, zone: Ints, rng: np.random.Generator) -> Floats:
    """A point in each of these zone indices, from a stock of points a zone. The files hold only the zones."""
    stock = 500
    lon_lat = np.array(
        [profile.shapes.points_in(np.full(stock, one), rng.random((3, stock))) for one in profile.zone_ids]
    )
    lon, lat = lon_lat[..., 0], lon_lat[..., 1]
    return Plane.around(lon, lat).to_xy(lon, lat)[zone, rng.integers(stock, size=len(zone))]


def street_km(from_xy: Floats, to_xy: Floats) -> Floats:
    uptown_km, crosstown_km = _along_grid_km(to_xy - from_xy)
    return np.abs(uptown_km) + np.abs(crosstown_km) + ROUND_THE_BLOCK_KM


def grid_places(xy: Floats, zone: Ints) -> Ints:
    """Rows of metres uptown, metres crosstown and zone index. Whole numbers add up alike on every processor."""
    return np.column_stack([*(np.rint(1000 * km) for km in _along_grid_km(xy)), zone]).astype(np.int32)


def _along_grid_km(xy: Floats) -> tuple[Floats, Floats]:
    east_km, north_km = xy.T
    sin, cos = np.sin(_AVENUES_EAST_OF_NORTH), np.cos(_AVENUES_EAST_OF_NORTH)
    return east_km * sin + north_km * cos, east_km * cos - north_km * sin
