"""The service's planning for a caller in the same process, such as another simulator."""

from collections import Counter
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from regime_core.calibration.calibrating import default_travel
from regime_core.data.clock import BLOCK_S, DAY_S, floor_to
from regime_core.data.prices import Prices
from regime_core.data.recorded_trips import RecordedTrips
from regime_core.data.rules import HISTORY_DAYS, LEAST_TIMED_RIDES
from regime_core.errors import require
from regime_core.given_trips import given_calendar, given_rules, given_shapes, recorded_trips
from regime_core.hold_setting import WithHold
from regime_core.methods import Builder
from regime_core.planning.decision import MOVE_COLUMNS, TODAY_UNSEEN, period_s, unlike_the_simulation
from regime_core.planning.instructions import Instructions
from regime_core.planning.known_trips import KnownTrips, identities
from regime_core.planning.live_block import LiveBlock
from regime_core.planning.moments import Moment
from regime_core.planning.snapshot import Snapshot
from regime_core.planning.tables import FrameTable
from regime_core.policies.protocol import Policy
from regime_core.travel.learned import Learned


class Planner:
    """Plans as `regime serve` does, with no study, home or HTTP. It remembers the instructions that it gives.

    `every_s` is the policy's period, and `notes` counts what you should hear of, such as a forecast's fallback.

    Args:
        trips: The history, as for `simulate`. A plan sees only those requested before its own time.
        policy: A built-in name, `module:Class`, or an object with `decide`.
        outlines: As for `simulate`.
        travel: A travel model's name or object. By default, speeds are learned if enough rides have a `dropoff_at`.
        timezone: As for `simulate`.
        country: As for `simulate`.
        prices: Any of a study's `[economics]` keys, for a policy that is given by name and plans by them.
        hold: As for `simulate`.
        history_days: How many days of trips the models are fitted on.
        **rules: As for `simulate`, but `fleet` is "calibrated" by default: drivers move unasked, so plans have holds.

    Raises:
        UserError: An argument cannot be used.
    """

    def __init__(
        self,
        trips: pd.DataFrame,
        policy: str | Policy,
        *,
        outlines: pd.DataFrame | None = None,
        travel: Any = None,
        timezone: str = "UTC",
        country: str | None = None,
        prices: Mapping[str, Any] | None = None,
        hold: bool | None = None,
        history_days: int = HISTORY_DAYS,
        **rules: Any,
    ) -> None:
        is_named = isinstance(policy, str)
        require(prices is None or is_named, "`prices` cannot change a policy object. Give them to `build`.")
        require(history_days >= 1, f"history_days must be 1 or more, not {history_days}.")
        builder = Builder(prices=Prices.of(prices))
        self._policy = builder.build("policy", policy) if isinstance(policy, str) else policy
        self._policy = self._policy if hold is None else WithHold(self._policy, hold)
        self._name = policy if isinstance(policy, str) else "the policy"
        require(not getattr(self._policy, "sees_ahead", False), f"{self._name} needs the true future. Choose another.")
        self._travel = builder.build("travel", travel) if isinstance(travel, str) else travel
        self._rules = given_rules("Planner", {"fleet": "calibrated"} | rules)
        self._calendar, self._shapes = given_calendar(timezone, country), given_shapes(outlines)
        require(len(trips) > 0, "`trips` is empty. Give the trips of some earlier days.")
        self._trips, self._history_days = KnownTrips(self._recorded(trips)), history_days
        self._instructions = Instructions({})
        self._block: LiveBlock | None = None
        # The block's history is up to date with the trips before this moment.
        self._read_until_s = -np.inf
        self.every_s = period_s(self._policy, self._rules)
        self.notes: Counter[str] = Counter()

    def add_trips(self, frame: pd.DataFrame) -> None:
        """Adds trips to the history. One that is given again, as when it has ended, counts once.

        Args:
            frame: The columns of `trips`. A trip with a `requested_at` needs no `pickup_at` yet.
        """
        if not len(frame):
            return
        trips = self._recorded(frame)
        new = self._trips.add(trips)
        self._read_until_s = min(self._read_until_s, trips.recorded_s[0] - self._trips.spread_s)
        if self._block and trips.recorded_s[0] < (settled_s := self._block.history.settled_until_s):
            ended = trips.take(np.flatnonzero(trips.recorded_s + trips.to_dropoff_s < settled_s))
            self._block.late.update(identities(new.between(-np.inf, settled_s)), identities(ended))

    def plan(self, at: datetime | str, vehicles: pd.DataFrame, waiting: pd.DataFrame | None = None) -> pd.DataFrame:
        """The moves to make, with the columns that `regime plan` prints. A move of 0 km tells its driver to stay.

        Args:
            at: Local time, or a time with a zone.
            vehicles: The columns of the fleet file: `vehicle_id`, `lon`, `lat`, and maybe `free_at` and others.
            waiting: The `lon` and `lat` of each rider who has no vehicle yet.
        """
        moment = Moment.of(str(at), self._calendar.timezone, "at")
        if isinstance(vehicles, pd.DataFrame) and not len(vehicles):  # Nobody is on duty.
            return pd.DataFrame(columns=MOVE_COLUMNS)
        snapshot = Snapshot.of(FrameTable("vehicles", vehicles), moment, None)
        if waiting is not None:
            snapshot = snapshot.with_waiting(FrameTable("waiting", waiting))
        block = self._block_at(moment.at_s)
        decision = block.decide(self._policy, snapshot, moment, self._instructions)
        self.notes.update([*decision.situation.notes, *block.notes(), *moment.notes])
        self.notes.update([] if decision.sees_today else [f"{TODAY_UNSEEN} Give them to add_trips."])
        is_calibrated = self._rules.fleet == "calibrated"
        self.notes.update(unlike_the_simulation(self._policy, self._name, decision.snapshot, is_calibrated, True))
        return decision.table(ids=vehicles["vehicle_id"].array)

    def _recorded(self, frame: pd.DataFrame) -> RecordedTrips:
        if "requested_at" in frame and ("pickup_at" not in frame or frame["pickup_at"].hasnans):
            times = frame.reindex(columns=["pickup_at"])["pickup_at"]
            frame = frame.assign(pickup_at=frame["requested_at"].where(times.isna(), times))
        if "dropoff_at" in frame and frame["dropoff_at"].dtype.kind != "M" and frame["dropoff_at"].isna().all():
            frame = frame.drop(columns="dropoff_at")
        return recorded_trips(frame, self._shapes)

    def _block_at(self, now_s: float) -> LiveBlock:
        settled_s, spread_s = floor_to(now_s, BLOCK_S) - self._rules.warmup_s, self._trips.spread_s
        if self._block is None or self._block.settled_s != settled_s or self._block.is_outdated:
            self._block = self._fitted(settled_s)
            self._read_until_s = self._block.history.settled_until_s
        if self._read_until_s < now_s:
            history, recorded = (
                self._block.history,
                self._trips.between(self._read_until_s - spread_s, now_s + spread_s),
            )
            if len(recorded):
                history.replace_from(self._read_until_s, recorded.as_history(history.plane))
            self._read_until_s = now_s
        return self._block

    def _fitted(self, settled_s: float) -> LiveBlock:
        # The history is the last days that there are, however long ago they ended.
        last_day_s = floor_to(self._trips.last_before_s(settled_s) + self._rules.warmup_s, DAY_S)
        recorded = self._trips.between(last_day_s - self._history_days * DAY_S, settled_s + self._trips.spread_s)
        timed_rides = recorded.ended_before(settled_s, LEAST_TIMED_RIDES)
        is_plain = self._rules.fleet == "fixed" and timed_rides >= LEAST_TIMED_RIDES
        travel_model = self._travel or (Learned() if is_plain else default_travel(timed_rides))
        return LiveBlock(recorded, settled_s, self._rules, travel_model, self._calendar)
