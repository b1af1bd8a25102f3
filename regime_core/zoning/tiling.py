"""The cells of a worldwide tiling that a city's trips have touched."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.data.columns import ROWS_A_PIECE, taken
from regime_core.data.history import History, all_requests
from regime_core.data.zones import Zones
from regime_core.errors import require

_POINTS_A_ROUND = 4000
# Of more trips an even sample is used. A cell that it misses has about one trip in a million.
_MOST_TRIPS, _SAMPLE = 3_000_000, 1_000_000


def touched_cells(
    history: History, cell_at: Callable[[float, float], str], outline_lon_lat: Callable[[str], Floats]
) -> Zones:
    """Every cell with a pickup or a drop-off, in order of name. `cell_at` takes a longitude and a latitude.

    A coastal cell's middle is in the water, so its centre is its mean pickup, or failing that its mean drop-off.
    """
    trips = all_requests(history)
    require(len(trips) > 0, "There are no earlier trips to draw zones from. Add earlier data, or start later.")
    outlines_xy: dict[str, Floats] = {}
    centres_xy: dict[str, Floats] = {}
    # Naming a cell is slow and locating a point is fast: name a sample, and repeat for the points left over.
    for left_xy in (trips.pickup_xy, trips.dropoff_xy):
        if len(left_xy) > _MOST_TRIPS:
            left_xy = taken(left_xy, slice(None, None, len(left_xy) // _SAMPLE))
        while len(left_xy):
            stride = max(1, len(left_xy) // _POINTS_A_ROUND)
            lon, lat = history.plane.to_lon_lat(left_xy[::stride])
            for cell in set(map(cell_at, lon.tolist(), lat.tolist())) - outlines_xy.keys():
                outlines_xy[cell] = history.plane.to_xy(*np.transpose(outline_lon_lat(cell)))
            names = sorted(outlines_xy)
            zones = Zones.of(names, [outlines_xy[name] for name in names])
            means_xy, outside = _mean_points(zones, left_xy)
            centres_xy = means_xy | centres_xy
            # A named point on an edge may lie in no outline, and must not come round again.
            left_xy = left_xy[outside[outside % stride > 0]]
    placed_xy = [centres_xy.get(name, middle_xy) for name, middle_xy in zip(names, zones.centres_xy, strict=True)]
    return replace(zones, centres_xy=np.array(placed_xy))


def _mean_points(zones: Zones, xy: Floats) -> tuple[dict[str, Floats], Ints]:
    """The mean of the points in each zone that has any, and the rows of those in none."""
    counts, sums, outside = np.zeros(len(zones) + 1, dtype=np.int64), np.zeros((2, len(zones) + 1)), []
    for start in range(0, len(xy), ROWS_A_PIECE):
        piece_xy = xy[start : start + ROWS_A_PIECE]
        slot = zones.containing(piece_xy) + 1
        counts += np.bincount(slot, minlength=len(counts))
        for axis in (0, 1):
            np.add.at(sums[axis], slot, piece_xy[:, axis])
        outside.append(start + np.flatnonzero(slot == 0))
    means_xy = {zones.names[zone]: sums[:, zone + 1] / counts[zone + 1] for zone in np.flatnonzero(counts[1:])}
    return means_xy, np.concatenate(outside)
