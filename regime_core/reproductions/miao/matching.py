"""Idle distance as the paper measures it: after the moves, each vacant vehicle picks up one rider in its region."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from regime_core.arrays import Floats, Ints
from regime_core.data.zones import Zones
from regime_core.travel.protocol import Travel


def riders_for(vehicles: int, pickup_xy: Floats) -> Floats:
    """At most a rider a vehicle, picked evenly across the map, so that each region has its true share of them."""
    if len(pickup_xy) <= vehicles:
        return pickup_xy
    by_place = KDTree(pickup_xy, leafsize=1).indices
    picked = by_place[((np.arange(vehicles) + 0.5) * len(pickup_xy) / max(vehicles, 1)).astype(int)]
    return pickup_xy[np.sort(picked)]


def pickup_km(
    vehicle_xy: Floats, rider_xy: Floats, travel: Travel, zones: Zones | None = None, in_turn: bool = False
) -> float:
    """The least distance that matches each region's vehicles and riders, and then those left over across regions.

    The second round serves every rider under every plan, so a plan cannot save distance by leaving riders behind.
    With no `zones` the city is one region, and no moves or partition can give a smaller total.
    With `in_turn` a region is a taxi rank: its riders take its vehicles in order, however far away they are.
    """
    is_free, is_waiting = np.ones(len(vehicle_xy), dtype=bool), np.ones(len(rider_xy), dtype=bool)

    def match(vehicles: Ints, riders: Ints, in_turn: bool) -> float:
        if not (len(vehicles) and len(riders)):
            return 0.0
        km = travel.km(vehicle_xy[vehicles, None], rider_xy[None, riders])
        rows, columns = np.diag_indices(min(km.shape)) if in_turn else linear_sum_assignment(km)
        is_free[vehicles[rows]] = is_waiting[riders[columns]] = False
        return float(km[rows, columns].sum())

    within_km = 0.0
    if zones is not None:
        vehicle_zone, rider_zone = zones.locate(vehicle_xy), zones.locate(rider_xy)
        for zone in range(len(zones)):
            within_km += match(np.flatnonzero(vehicle_zone == zone), np.flatnonzero(rider_zone == zone), in_turn)
    return within_km + match(np.flatnonzero(is_free), np.flatnonzero(is_waiting), in_turn=False)
