"""The cells of a worldwide tiling that a city's trips have touched."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from regime_core.arrays import Floats
from regime_core.errors import require
from regime_core.history import History
from regime_core.trips import Trips
from regime_core.zoning.zones import Zones

_POINTS_A_ROUND = 4000


def touched_cells(
    history: History, cell_at: Callable[[float, float], str], outline_lon_lat: Callable[[str], Floats]
) -> Zones:
    """Every cell with a pickup or a drop-off, in order of name. `cell_at` takes a longitude and a latitude."""
    trips = history.trips()
    require(len(trips) > 0, "There are no earlier trips to draw zones from. Add earlier data, or start later.")
    outlines_xy: dict[str, Floats] = {}
    # Naming a cell is slow and locating a point is fast: name a sample, and repeat for the points left over.
    for left_xy in (trips.pickup_xy, trips.dropoff_xy):
        while len(left_xy):
            stride = max(1, len(left_xy) // _POINTS_A_ROUND)
            lon, lat = history.plane.to_lon_lat(left_xy[::stride])
            for cell in set(map(cell_at, lon.tolist(), lat.tolist())) - outlines_xy.keys():
                outlines_xy[cell] = history.plane.to_xy(*np.transpose(outline_lon_lat(cell)))
            names = sorted(outlines_xy)
            zones = Zones.of(names, [outlines_xy[name] for name in names])
            outside = zones.containing(left_xy) < 0
            outside[::stride] = False
            left_xy = left_xy[outside]
    return _centred_on_trips(zones, trips)


def _centred_on_trips(zones: Zones, trips: Trips) -> Zones:
    """A coastal cell's middle is in the water, so its centre is its mean pickup, or failing that its mean drop-off."""
    centres_xy, unplaced = zones.centres_xy.copy(), np.ones(len(zones), dtype=bool)
    for points_xy in (trips.pickup_xy, trips.dropoff_xy):
        if unplaced.any():
            zone = zones.locate(points_xy)
            counts = np.bincount(zone, minlength=len(zones))
            sums_xy = np.column_stack([np.bincount(zone, points_xy[:, axis], len(zones)) for axis in (0, 1)])
            placed = unplaced & (counts > 0)
            centres_xy[placed] = sums_xy[placed] / counts[placed, None]
            unplaced &= ~placed
    return replace(zones, centres_xy=centres_xy)
