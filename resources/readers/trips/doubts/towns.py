"""Two towns that are near enough to be read as one city, told by the rides that do not run between them."""

from collections.abc import Iterator

import numpy as np

from regime_core.arrays import Floats
from regime_core.data.plane import degrees_east
from resources.readers.trips.city import INNER_REACH_DEGREES, box_around
from resources.readers.trips.options import Point
from resources.readers.trips.sample import Sample

_KM_A_DEGREE, _SPOT_DEGREES = 111.2, 0.1
_APART_KM, _FEW_ROWS = 25, 20
# A town has this share of the rides, and at most this many to or from the rest for each of its own.
_LEAST_SHARE, _MOST_EXCHANGED = 0.1, 0.02


def separate_towns(sample: Sample) -> Iterator[str]:
    options = sample.reader.options
    ends = sample.kept[["pickup_x", "pickup_y", "dropoff_x", "dropoff_y"]].dropna().to_numpy(float)
    if options.area or len(ends) < _FEW_ROWS:
        return
    pickups, dropoffs = ends[:, :2], ends[:, 2:]
    # The study's centre, a spot's corner, also tells a file that is wholly in the other town.
    main = _busiest(pickups)
    if options.centre:
        main = (options.centre[0] + _SPOT_DEGREES / 2, options.centre[1] + _SPOT_DEGREES / 2)
    far = pickups[_km(pickups, main) >= _APART_KM]
    enough = max(_FEW_ROWS, _LEAST_SHARE * len(ends))
    if len(far) < enough:
        return
    other = _busiest(far)
    starts_there, ends_there = (_km(points, other) < _km(points, main) for points in (pickups, dropoffs))
    own, exchanged = int((starts_there & ends_there).sum()), int((starts_there != ends_there).sum())
    if own < enough or exchanged > _MOST_EXCHANGED * own:
        return
    apart_km = np.abs(_offsets_km(np.array([other]), main))
    reach_degrees = min(INNER_REACH_DEGREES, float(apart_km.max()) / 2 / _KM_A_DEGREE)
    boxes = [[round(edge, 2) for edge in box_around(town, reach_degrees)] for town in (other, main)]
    yield (
        f"{sample.share_of(own, len(ends))} are rides around longitude {other[0]:.1f}, latitude {other[1]:.1f}, "
        f"{np.linalg.norm(apart_km):.0f} km from the study's centre, and {exchanged:,} run between the two. They look "
        f"like two cities, which one simulated fleet would serve. Set source.area = {boxes[0]} to study that one, "
        f"or source.area = {boxes[1]} for the other."
    )


def _busiest(points: Floats) -> Point:
    _, spot, counts = np.unique(points // _SPOT_DEGREES, axis=0, return_inverse=True, return_counts=True)
    lon, lat = np.median(points[spot.ravel() == counts.argmax()], axis=0)
    return float(lon), float(lat)


def _offsets_km(points: Floats, origin: Point) -> Floats:
    east = degrees_east(points[:, 0], origin[0]) * np.cos(np.radians(origin[1]))
    return _KM_A_DEGREE * np.column_stack([east, points[:, 1] - origin[1]])


def _km(points: Floats, origin: Point) -> Floats:
    return np.linalg.norm(_offsets_km(points, origin), axis=1)
