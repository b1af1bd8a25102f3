"""The zones between which speeds are learned, and the compiled lookups that every batch makes in them."""

from dataclasses import dataclass

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.compiling import compiled


@dataclass(frozen=True, eq=False)
class EvenZones:
    """North-south strips, each cut across, so that every zone holds about as many rides. They cover the plane."""

    east_edges_km: Floats
    north_edges_km: Floats

    @classmethod
    def of(cls, xy: Floats, strips: int) -> "EvenZones":
        shares = np.arange(1, strips) / strips
        by_strip = np.array_split(xy[np.argsort(xy[:, 0], kind="stable"), 1], strips)
        return cls(np.quantile(xy[:, 0], shares), np.array([np.quantile(north_km, shares) for north_km in by_strip]))

    def __len__(self) -> int:
        return len(self.north_edges_km) ** 2

    def locate(self, xy: Floats) -> Ints:
        points_xy = np.array(xy, dtype=float, order="C").reshape(-1, 2)
        return _even_zones(points_xy, self.east_edges_km, self.north_edges_km).reshape(xy.shape[:-1])


@compiled
def _even_zones(xy: Floats, east_edges_km: Floats, north_edges_km: Floats) -> Ints:
    zone = np.empty(len(xy), dtype=np.int64)
    for point in range(len(xy)):
        strip = row = 0
        for edge in range(len(east_edges_km)):
            strip += east_edges_km[edge] < xy[point, 0]
        for edge in range(north_edges_km.shape[1]):
            row += north_edges_km[strip, edge] < xy[point, 1]
        zone[point] = strip * len(north_edges_km) + row
    return zone


@compiled
def paced_drives_s(
    from_xy: Floats, to_xy: Floats, east_edges_km: Floats, north_edges_km: Floats, table: Floats, short_km: float
) -> Floats:
    """`LearnedTravel.seconds` for pairs of points. Every batch asks for a few, so it is one call."""
    from_zone = _even_zones(from_xy, east_edges_km, north_edges_km)
    to_zone, drive_s = _even_zones(to_xy, east_edges_km, north_edges_km), np.empty(len(from_xy))
    for pair in range(len(drive_s)):
        east_km, north_km = to_xy[pair, 0] - from_xy[pair, 0], to_xy[pair, 1] - from_xy[pair, 1]
        km = np.sqrt(east_km * east_km + north_km * north_km)
        drive_s[pair] = (np.sqrt(km * (km + short_km)) if short_km else km) * table[to_zone[pair], from_zone[pair]]
    return drive_s


@compiled
def zoned_stops(xy: Floats, east_edges_km: Floats, north_edges_km: Floats) -> Floats:
    """As `stops_at` lays them out. Every batch asks, so it is one call."""
    stops, zone = np.zeros((len(xy), 4)), _even_zones(xy, east_edges_km, north_edges_km)
    for point in range(len(xy)):
        stops[point, 0], stops[point, 1], stops[point, 2] = xy[point, 0], xy[point, 1], zone[point]
    return stops
