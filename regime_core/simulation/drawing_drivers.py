"""From a fleet's parameters and a seed to its drivers: their shifts, their stops, and where they come on duty."""

import numpy as np
import scipy

from regime_core.arrays import Floats
from regime_core.data.clock import DAY_S
from regime_core.data.draws import keys_of, uniform
from regime_core.data.history import History, all_requests
from regime_core.simulation.block import Drivers
from regime_core.simulation.fleet_model import FleetModel
from regime_core.simulation.supply import Activity, shifts_for

_STOPS, _HOMES = 10, 11
_TRIPS_SAMPLED = 4000


def draw_drivers(fleet: FleetModel, activity: Activity, requests: int, seed: int) -> Drivers:
    on_s, off_s = shifts_for(activity.at_s, fleet.on_duty(activity), fleet.shift_s, seed)
    accept, board, traffic = (uniform(keys_of(seed, _STOPS, np.arange(requests)), draw) for draw in range(3))
    drive_factor = fleet.pickup_pace * np.exp(fleet.drive_sd * scipy.special.ndtri(traffic) - fleet.drive_sd**2 / 2)
    return Drivers(
        on_s, off_s, -fleet.accept_s * np.log(accept), drive_factor, -fleet.board_s * np.log(board), fleet.habit
    )


def draw_homes_xy(fleet: FleetModel, settled: History, drivers: int, seed: int) -> Floats:
    """Where drivers start their shifts: at the ends of earlier trips, so never where a rider is about to be.

    They live more evenly spread than riders ride, here as the square root of the trips in each district.
    """

    def places() -> tuple[Floats, Floats]:
        trips = settled.trips(settled.until_s - DAY_S)
        trips = trips if len(trips) >= _TRIPS_SAMPLED else all_requests(settled)[-_TRIPS_SAMPLED:]
        trips = trips[:: max(len(trips) // _TRIPS_SAMPLED, 1)]
        ends_xy = np.concatenate([trips.pickup_xy, trips.dropoff_xy])
        districts = (ends_xy // (2 * fleet.neighbourhood_km)) @ [1e6, 1]
        _, district, ends = np.unique(districts, return_inverse=True, return_counts=True)
        return ends_xy, (ends[district] ** -0.5).cumsum()

    ends_xy, weight_so_far = settled.remember(("homes", fleet.neighbourhood_km), places)
    return ends_xy[
        weight_so_far.searchsorted(uniform(keys_of(seed, _HOMES, np.arange(drivers)), 0) * weight_so_far[-1])
    ]
