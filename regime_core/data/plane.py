"""A flat map of one city, in kilometres."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from regime_core.arrays import Floats

KM_PER_DEGREE = 111.195


@dataclass(frozen=True)
class Plane:
    """An equirectangular projection. Within 25 km of the origin, at mid latitudes, it errs by under 0.5%."""

    origin_lon: float
    origin_lat: float

    @classmethod
    def around(cls, lon: Any, lat: Any) -> "Plane":
        # Rounded, so that a few more trips do not shift every coordinate.
        return cls(round(median_lon(lon), 1), round(float(np.nanmedian(lat)), 1))

    def to_xy(self, lon: Any, lat: Any) -> Floats:
        east_km = degrees_east(lon, self.origin_lon) * self._km_per_degree_east
        north_km = (np.asarray(lat, dtype=float) - self.origin_lat) * KM_PER_DEGREE
        return np.stack([east_km, north_km], axis=-1)

    def to_lon_lat(self, xy: Floats) -> tuple[Floats, Floats]:
        return (
            degrees_east(xy[..., 0] / self._km_per_degree_east + self.origin_lon, 0),
            xy[..., 1] / KM_PER_DEGREE + self.origin_lat,
        )

    @property
    def _km_per_degree_east(self) -> float:
        return KM_PER_DEGREE * math.cos(math.radians(self.origin_lat))


def degrees_east(lon: Any, of_lon: Any) -> Floats:
    """The short way round, which may be across the 180th meridian."""
    east = np.asarray(lon, dtype=float) - of_lon
    is_long_way = np.abs(east) > 180
    return east - np.copysign(360, east) * is_long_way if is_long_way.any() else east


def median_lon(lon: Any) -> float:
    """Of places that may lie on both sides of the 180th meridian."""
    lon = np.asarray(lon, dtype=float)
    if np.nanmedian(np.abs(lon)) < 170:
        return float(np.nanmedian(lon))
    return float(degrees_east(np.nanmedian(lon % 360), 0))


def distance_km(from_xy: Floats, to_xy: Floats) -> Floats:
    """Straight-line distance; the leading axes broadcast."""
    east_km = to_xy[..., 0] - from_xy[..., 0]
    north_km = to_xy[..., 1] - from_xy[..., 1]
    return np.sqrt(east_km * east_km + north_km * north_km)
