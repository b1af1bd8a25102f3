"""What a log shows of its fleet directly, and so which figures a fit can aim at."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from regime_core.calibration.facts import Facts
from regime_core.calibration.figures import Traces, between_fares, empty_distance, of_block
from regime_core.calibration.logs import Log, mean_board_s
from regime_core.calibration.turnarounds import Turnarounds
from regime_core.calibration.windows import LEAST_SHARE_WITH_ID
from regime_core.data.clock import HOUR_S
from regime_core.data.plane import distance_km
from regime_core.simulation.fleet_model import FleetModel
from regime_core.simulation.scenario import Scenario
from regime_core.simulation.supply import BREAK_S, LONGEST_BREAK_S

# Where most ids have fewer rides than this, they are log-ins or are changed for privacy, and hide most idle time.
_LEAST_RIDES_AN_ID = 3
_GAPS_A_BREAK = 12
# Kilometres of road for each of the straight line, where an odometer's figure must be met and nothing shows them.
USUAL_DETOUR = 1.3


@dataclass(frozen=True)
class Evidence:
    """`start` is the fleet before fitting. `observed` names those of its parameters that were read off the log."""

    has_waits: bool
    has_ids: bool
    ids_are_log_ins: bool
    has_traces: bool
    has_empty_km: bool
    start: FleetModel
    observed: frozenset[str]
    detour: float = 1.0

    @classmethod
    def of(cls, windows: Sequence[Scenario], logs: Sequence[Log], facts: Facts, traces: Traces | None) -> "Evidence":
        has_waits = any(not np.isnan(log.wait_s).all() for log in logs)
        with_id = np.concatenate([log.vehicle for log in logs]) >= 0
        has_any_ids = bool(with_id.mean() >= LEAST_SHARE_WITH_ID)
        has_ids = has_any_ids and np.mean([_rides_an_id(window) for window in windows]) >= _LEAST_RIDES_AN_ID
        ride_km = [distance_km(log.requests.pickup_xy, log.requests.dropoff_xy)[log.scored] for log in logs]
        usual_km = max(float(np.median(np.concatenate(ride_km))), 0.5)
        observed: dict[str, float] = {}
        if boards_s := [board_s for window in windows if (board_s := mean_board_s(window.simulated)) is not None]:
            observed["board_s"] = float(np.mean(boards_s))
        if spreads := [sd for window, log in zip(windows, logs, strict=True) if (sd := _drive_sd(window, log))]:
            observed["drive_sd"] = float(np.mean(spreads))
        if has_ids:
            observed["break_s"] = BREAK_S if traces else _break_s(logs)
            observed["shift_s"] = _mean_shift_s(windows, observed["break_s"])
        turnarounds = Turnarounds.of(windows, logs)
        # With pickups fixed and the supply unknown, a fit explains every long wait by a shortage, and predicts worse.
        observed |= turnarounds.pickups() if has_ids else {}
        # Where a wait runs until the pickup, boarding is part of it, and so of the time to accept.
        unknown_board = {"board_s": 0.0, "accept_s": 60.0} if has_waits and not boards_s else {}
        # A meter, or a cab's occupancy bit, is already running while the rider boards.
        unknown_board |= {} if has_waits else {"board_s": 0.0}
        start = FleetModel(
            by_ids=bool(has_ids), reach_km=1.5 * usual_km, neighbourhood_km=0.4 * usual_km, **(unknown_board | observed)
        )
        engaged = float(np.mean([window.activity(start.board_s).engaged.mean() for window in windows]))
        # Ids miss the idle time before a shift's first ride and after its last.
        idle_factor = (1.15 if traces else 1.2) if has_ids else start.idle_factor
        start = replace(start, usual_engaged=engaged, idle_factor=idle_factor)
        driven_km = sum(traces.occupied_km(window.start_s, window.end_s) for window in windows) if traces else 0.0
        detour = max(driven_km / float(np.concatenate(ride_km).sum()), 1.0) if driven_km else turnarounds.detour()
        has_empty_km = any(map(empty_distance, logs))
        return cls(
            has_waits,
            bool(has_ids),
            has_any_ids and not has_ids,
            driven_km > 0,
            has_empty_km,
            start,
            frozenset([*observed, *(["detour"] if detour else [])]),
            detour or (USUAL_DETOUR if has_empty_km or facts.empty_km_per_trip else 1.0),
        )

    @property
    def name(self) -> str:
        if self.has_waits:
            return "waits and ids" if self.has_ids else "waits and log-ins" if self.ids_are_log_ins else "waits alone"
        if self.has_traces or self.has_ids:
            return "GPS traces" if self.has_traces else "ids alone"
        return "empty distance alone" if self.has_empty_km else "trips alone"


def _drive_sd(window: Scenario, log: Log) -> float | None:
    """From the middle half of the rides' recorded times over their modelled ones, as some meters are left running."""
    rides = log.requests[log.scored & (log.requests.ride_s > 0)]
    expected_s = window.travel.seconds(rides.pickup_xy, rides.dropoff_xy, (window.start_s + window.end_s) / 2)
    errors = np.log(rides.ride_s[expected_s > 0] / expected_s[expected_s > 0])
    return float(scipy.stats.iqr(errors, scale="normal")) if len(errors) >= 20 else None


def _day_of(window: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """The vehicles and request times of the day up to a window's end, sorted by both."""
    trips = window.recorded.between(window.end_s - 24 * HOUR_S, window.end_s)
    assert trips.vehicle is not None
    order = np.lexsort((trips.recorded_s, trips.vehicle))
    order = order[trips.vehicle[order] >= 0]
    return trips.vehicle[order], trips.recorded_s[order]


def _rides_an_id(window: Scenario) -> float:
    rides = np.unique(_day_of(window)[0], return_counts=True)[1]
    return float(np.median(rides)) if len(rides) else 0.0


def _break_s(logs: Sequence[Log]) -> float:
    """A gap between fares that drivers who stay on duty would hardly ever have."""
    gaps = [figures[of_block("between_fares_s")] for log in logs if (figures := between_fares(log))]
    usual_s = np.average([gap.value for gap in gaps], weights=[gap.requests for gap in gaps]) if gaps else 0
    return float(np.clip(round(_GAPS_A_BREAK * usual_s / 900) * 900, BREAK_S, LONGEST_BREAK_S))


def _mean_shift_s(windows: Sequence[Scenario], break_s: float) -> float:
    """The time between fares of the same shift, for each shift that began."""
    worked_s = shifts = 0.0
    for vehicle, request_s in map(_day_of, windows):
        gap_s = np.diff(request_s)
        within = (np.diff(vehicle) == 0) & (gap_s < break_s + BREAK_S / 4)
        worked_s += float(gap_s[within].mean()) * len(request_s) if within.any() else 0.0
        shifts += len(request_s) - int(within.sum())
    return float(np.clip(worked_s / max(shifts, 1), HOUR_S / 2, 24 * HOUR_S))
