"""From recorded trips to the block that each seed simulates."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from regime_core.arrays import Floats
from regime_core.data.clock import BLOCK_S, DAY_S, HOUR_S, Calendar, to_datetime
from regime_core.data.history import Ends, History
from regime_core.data.recorded_trips import RecordedTrips
from regime_core.data.rules import Rules
from regime_core.data.trips import Trips
from regime_core.errors import require
from regime_core.simulation.block import Block
from regime_core.simulation.drawing_drivers import draw_drivers, draw_homes_xy
from regime_core.simulation.fleet_model import FleetModel
from regime_core.simulation.supply import BREAK_S, Activity, least_empty_s
from regime_core.travel.dropoff_times import with_dropoff_times
from regime_core.travel.protocol import Travel, TravelModel

# A calibrated scenario reads the rides of this long after its end, for their speeds and who was on duty.
AFTER_S = BLOCK_S


def history_of(
    recorded: RecordedTrips,
    until_s: float,
    settled_s: float,
    calendar: Calendar | None = None,
    covariates: pd.DataFrame | None = None,
    outcomes_until_s: float = np.inf,
    travel: Travel | None = None,
) -> History:
    """What the records say of the time before `until_s`, for a run that starts at `settled_s`.

    The recorded end of a ride requested from `outcomes_until_s` on is withheld, as it includes the real wait.
    With `travel`, a modelled end takes its place.
    """
    earlier = recorded.between(-np.inf, settled_s)
    require(
        len(earlier) > 0,
        f"There are no trips before {to_datetime(settled_s)}, where the warm-up starts, to place the fleet and "
        "draw zones from. Choose a later time, or add earlier data.",
    )
    plane, grid = earlier.plane(), earlier.grid()
    trips = recorded.between(-np.inf, until_s - grid.offset_s).as_history(plane)
    ends = _withheld(trips, outcomes_until_s + grid.offset_s, np.inf, travel) if outcomes_until_s < until_s else None
    return History.of(
        trips,
        plane,
        until_s,
        settled_s=settled_s,
        calendar=calendar,
        grid=grid,
        covariates=covariates,
        ends=ends,
        waits=recorded.waits,
    )


def _around(recorded: RecordedTrips, history: History, start_s: float, end_s: float) -> History:
    """The rides before and just after a block, which tell its traffic far better than those before alone."""
    trips = recorded.between(-np.inf, end_s + AFTER_S).as_history(history.plane)
    grid = recorded.between(start_s, end_s).grid()
    ends = _withheld(trips, start_s + grid.offset_s, end_s + grid.offset_s)
    return History.of(trips, history.plane, end_s + AFTER_S + DAY_S, calendar=history.calendar, ends=ends)


def _without_ends(trips: Trips) -> Trips:
    return replace(trips, dropoff_s=np.full_like(trips.dropoff_s, np.nan), ride_s=np.full_like(trips.ride_s, np.nan))


def _withheld(trips: Trips, start_s: float, end_s: float, travel: Travel | None = None) -> Ends:
    rows = trips.rows_between(start_s, end_s)
    hidden = _without_ends(trips[rows])
    if travel is not None:
        modelled, had_end = with_dropoff_times(hidden, travel)[0], ~np.isnan(trips.dropoff_s[rows])
        hidden.dropoff_s[had_end], hidden.ride_s[had_end] = modelled.dropoff_s[had_end], modelled.ride_s[had_end]
    return Ends(rows.start, hidden.dropoff_s, hidden.ride_s)


@dataclass(frozen=True)
class Scenario:
    """A stretch of recorded time, with all that its seeds share. Without a `fleet`, the rules give a fixed one."""

    recorded: RecordedTrips
    start_s: float
    end_s: float
    rules: Rules
    history: History
    travel: Travel
    fleet: FleetModel | None = None
    known_travel: Travel | None = None
    _activities: dict[tuple[float, float], Activity] = field(default_factory=dict, repr=False)

    @classmethod
    def of(
        cls,
        recorded: RecordedTrips,
        start_s: float,
        rules: Rules,
        travel_model: TravelModel,
        *,
        duration_s: float = BLOCK_S,
        calendar: Calendar | None = None,
        covariates: pd.DataFrame | None = None,
        fleet: FleetModel | None = None,
        for_policies: bool = True,
    ) -> "Scenario":
        end_s = start_s + duration_s
        require(
            len(recorded.between(start_s, end_s)) > 0,
            f"There are no trips from {to_datetime(start_s)} to {to_datetime(end_s)}. Choose a time in the data.",
        )
        outcomes_until_s = start_s if rules.fleet == "calibrated" else np.inf
        past = (recorded, end_s, start_s - rules.warmup_s, calendar, covariates, outcomes_until_s)
        history = history_of(*past)
        if rules.fleet == "fixed":
            return cls(recorded, start_s, end_s, rules, history, travel_model.fit(history.settled()))
        known_travel = travel_model.fit(history.settled()) if for_policies else None
        travel = travel_model.fit(_around(recorded, history, start_s, end_s))
        history = history_of(*past, known_travel) if for_policies else history
        return cls(recorded, start_s, end_s, rules, history, travel, fleet, known_travel)

    @property
    def simulated(self) -> RecordedTrips:
        return self.recorded.between(self.start_s - self.rules.warmup_s, self.end_s)

    def block(self, seed: int) -> Block:
        requests, rows = self.simulated.spread(self.history.plane, seed)
        scored, drivers = self.simulated.recorded_s[rows] >= self.start_s, None
        if self.fleet is None:
            fleet_xy = self._starting_places(self._fleet_size(int(scored.sum())), seed)
        else:
            activity = self.activity(self.fleet.board_s, self.fleet.break_s)
            drivers = draw_drivers(self.fleet, activity, len(requests), seed)
            at_work = int(np.count_nonzero(drivers.on_s == drivers.on_s[0]))
            stranded = round(max(at_work - activity.engaged[0], 0) * self.fleet.stranded_share)
            homes_xy = draw_homes_xy(self.fleet, self.history.settled(), len(drivers.on_s) - at_work + stranded, seed)
            fleet_xy = np.concatenate([self._starting_places(max(at_work - stranded, 0), seed), homes_xy])
        shared = (self.rules, self.travel, self.history)
        return Block(self.start_s, self.end_s, requests, scored, fleet_xy, *shared, drivers, seed, self.known_travel)

    def activity(self, board_s: float, break_s: float = BREAK_S) -> Activity:
        """The vehicles at work, if each request takes an empty drive, `board_s` and its ride's modelled time."""
        if (board_s, break_s) not in self._activities:
            start_s = self.start_s - self.rules.warmup_s
            # Who is still on duty at the end of a long wait shows only in the requests that follow.
            recorded = self.recorded.between(start_s - 2 * HOUR_S - break_s, self.end_s + break_s - BREAK_S)
            trips, rows = recorded.spread(self.history.plane, 0)
            ride_s = with_dropoff_times(_without_ends(trips), self.travel)[0].ride_s
            vehicle = np.full(len(rows), -1) if recorded.vehicle is None else recorded.vehicle[rows]
            engaged_s = board_s + ride_s + least_empty_s(trips, self.travel)
            activity = Activity.of(trips.request_s, engaged_s, vehicle, start_s, self.end_s, break_s)
            self._activities[board_s, break_s] = activity
        return self._activities[board_s, break_s]

    def _fleet_size(self, scored_requests: int) -> int:
        per_hour = scored_requests * HOUR_S / (self.end_s - self.start_s)
        size = self.rules.fleet_for(per_hour)
        require(
            size > 0,
            f"fleet_ratio {self.rules.fleet_ratio} gives no vehicle for the {per_hour:g} requests an hour from "
            f"{to_datetime(self.start_s)}. Raise it, or set fleet_size.",
        )
        return size

    def _starting_places(self, size: int, seed: int) -> Floats:
        warmup_start_s = self.start_s - self.rules.warmup_s
        earlier = self.recorded.between(-np.inf, warmup_start_s)
        pool = earlier.between(warmup_start_s - HOUR_S, np.inf)
        if not len(pool):
            pool = earlier.between(earlier.recorded_s[-min(size, len(earlier))], np.inf)
        dropoff_xy = pool.spread(self.history.plane, seed)[0].dropoff_xy
        if self.fleet:  # Each vehicle keeps its place in a larger fleet, so that a fit sees less noise.
            return dropoff_xy[(np.random.default_rng(seed).random(size) * len(pool)).astype(np.int64)]
        return dropoff_xy[np.random.default_rng(seed).choice(len(pool), size, replace=size > len(pool))]
