"""A block's rides as they really were, or as they were simulated, in one form so that both are measured alike."""

from dataclasses import dataclass, replace

import numpy as np

from regime_core.arrays import Bools, Floats, Ints
from regime_core.data.recorded_trips import RecordedTrips
from regime_core.data.trips import Trips
from regime_core.simulation.block import Block
from regime_core.simulation.records import Records
from regime_core.simulation.scenario import Scenario
from regime_core.travel.dropoff_times import with_dropoff_times

# A column counts as recorded if this share of the trips has it. The TLC has arrivals for one company of two.
LEAST_SHARE = 0.25


@dataclass(frozen=True)
class Log:
    """By request, the warm-up's included. What is not known is NaN, or -1 for a vehicle.

    `pickup_xy` and `dropoff_xy` are for measuring. Where places are drawn within zones they are another draw than
    that of `requests`, so that a simulation is seen no more sharply than the log.
    """

    requests: Trips
    scored: Bools
    served: Bools
    wait_s: Floats
    vehicle: Ints
    ride_start_s: Floats
    ride_end_s: Floats
    pickup_xy: Floats
    dropoff_xy: Floats
    empty_km: Floats

    def consecutive(self) -> tuple[Ints, Ints]:
        """The rows of each two rides that one vehicle made in turn."""
        order = np.lexsort((self.requests.request_s, self.vehicle))
        last, following = order[:-1], order[1:]
        same = (self.vehicle[last] == self.vehicle[following]) & (self.vehicle[last] >= 0)
        return last[same], following[same]


def is_recorded(known: Bools) -> bool:
    return bool(len(known)) and float(known.mean()) >= LEAST_SHARE


def mean_board_s(recorded: RecordedTrips) -> float | None:
    """From the vehicle's arrival until the ride starts; None if the log does not tell the two apart."""
    if recorded.to_arrival_s is None or recorded.to_pickup_s is None:
        return None
    board_s = np.maximum(recorded.to_pickup_s - recorded.to_arrival_s, 0)
    return float(np.nanmean(board_s)) if is_recorded(~np.isnan(board_s)) else None


def observed_waits_s(recorded: RecordedTrips) -> Floats:
    """Until the vehicle arrived if the log has that, else until the pickup. All NaN if it has few of either."""
    if recorded.to_arrival_s is None or recorded.to_pickup_s is None:
        return np.full(len(recorded), np.nan)
    wait_s, board_s = recorded.to_pickup_s.astype(float), mean_board_s(recorded)
    if board_s is not None:
        wait_s = np.where(np.isnan(recorded.to_arrival_s), np.maximum(wait_s - board_s, 0), recorded.to_arrival_s)
    return wait_s if is_recorded(~np.isnan(wait_s)) else np.full(len(recorded), np.nan)


def observed_log(scenario: Scenario, seed: int) -> Log:
    recorded = scenario.simulated
    requests, rows = recorded.spread(scenario.history.plane, seed)
    vehicle = np.full(len(rows), -1) if recorded.vehicle is None else recorded.vehicle[rows]
    scored, served = recorded.recorded_s[rows] >= scenario.start_s, np.ones(len(rows), dtype=bool)
    timed = with_dropoff_times(requests, scenario.travel)[0]
    # A ride with no recorded end is timed from its pickup, and not from its request.
    wait_s = 0 if recorded.to_pickup_s is None else np.nan_to_num(recorded.to_pickup_s[rows])
    end_s = timed.dropoff_s + np.isnan(requests.dropoff_s) * wait_s
    redrawn, redrawn_rows = recorded.spread(scenario.history.plane, seed + 1)
    redrawn = redrawn[np.argsort(redrawn_rows)[rows]]
    waits_s, places = observed_waits_s(recorded)[rows], (redrawn.pickup_xy, redrawn.dropoff_xy)
    empty_km = np.full(len(rows), np.nan) if recorded.empty_km is None else recorded.empty_km[rows].astype(float)
    return Log(requests, scored, served, waits_s, vehicle, end_s - timed.ride_s, end_s, *places, empty_km)


def simulated_log(block: Block, records: Records, observed: Log) -> Log:
    """Where the real log has waits, only the riders who have one there get one here. So too for ids."""
    rides, served = records.rides, records.rides.vehicle >= 0
    wait_s = np.where(served, rides.pickup_s - block.requests.request_s, block.rules.patience_s)
    if not np.isnan(observed.wait_s).all():
        wait_s[np.isnan(observed.wait_s)] = np.nan
    ride_start_s = rides.pickup_s + (block.drivers.board_s if block.drivers else 0)
    vehicle = np.where((observed.vehicle < 0) & (observed.vehicle >= 0).any(), -1, rides.vehicle)
    return replace(
        observed, served=served, vehicle=vehicle, wait_s=wait_s, ride_start_s=ride_start_s, ride_end_s=rides.dropoff_s
    )
