"""A block that is fitted on a home's trips, and kept up with the posted ones."""

import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from regime_assets.service.served_home import ServedHome
from regime_assets.stages.planning import live_policy, settled_s_of
from regime_core.data.clock import HOUR_S, column_to_seconds, to_datetime
from regime_core.data.history import all_requests
from regime_core.data.recorded_trips import RecordedTrips
from regime_core.data.trips import Trips
from regime_core.errors import UserError
from regime_core.planning.live_block import LiveBlock
from regime_core.planning.moments import Moment
from regime_core.planning.snapshot import Snapshot
from regime_core.policies.protocol import EmptyKm
from resources.study.scenario_spec import ScenarioSpec
from resources.workers.trip_days import ORDER

_REHEARSED_VEHICLES = 20


class WarmBlock(LiveBlock):
    def __init__(self, home: ServedHome, spec: ScenarioSpec) -> None:
        self.home, self.spec, settled_s = home, spec, settled_s_of(spec)
        self._fitted_revision = self._revision = home.log.revision
        recorded = self._recorded_before(settled_s + HOUR_S)
        travel_model = home.project.builder().build("travel", spec.travel_recipe(recorded))
        super().__init__(recorded, settled_s, spec.rules, travel_model, home.trips.calendar, home.trips.covariates())
        self._shapes = recorded.shapes
        # No time stands for more than an hour.
        self._start_s, self._end_s = home.identity.interval_s(
            self.history.settled_until_s - HOUR_S, spec.end_s + HOUR_S
        )
        self._stored = home.stored(self._start_s, self._end_s)
        self._stored_s = column_to_seconds(self._stored["requested_at"])
        self._spread_s = max(home.identity.span_s, float(self._stored["time_span_s"].to_numpy(float).max(initial=0)))
        self._read_from(self._start_s)
        self._rehearse()

    def catch_up(self) -> None:
        if (revision := self.home.log.revision) == self._revision:
            return
        changes, settled_s = self.home.log.changes(self._revision), self.history.settled_until_s
        changes = changes[changes["requested_s"] >= self.spec.history_start_s]
        is_early = changes["requested_s"] + changes["time_offset_s"] < settled_s
        is_news = (changes["added"] > self._fitted_revision) | (changes["dropoff_s"] < settled_s)
        self.late.update(changes.index[is_early & is_news])
        changes = changes[(changes["requested_s"] >= self._start_s) & (changes["earliest_s"] < self._end_s)]
        if len(changes):
            self._spread_s = max(self._spread_s, float(changes["time_span_s"].max()))
            self._read_from(float(changes["earliest_s"].min()) - self._spread_s)
        self._revision = revision

    def _recorded_before(self, end_s: float) -> RecordedTrips:
        home, start_s = self.home, self.spec.history_start_s
        with tempfile.TemporaryDirectory(dir=home.folder) as scratch:
            posted = []
            for day, trips in enumerate(home.only_posted_by_day(*home.identity.interval_s(start_s, end_s))):
                posted.append(Path(scratch, f"{day}.parquet"))
                trips.to_parquet(posted[-1], index=False)
            both = replace(home.trips, paths=(*home.trips.paths, *posted), version=scratch)
            return both.recorded(start_s, end_s)

    def _read_from(self, at_s: float) -> None:
        """Reads and spreads again the trips that can have been requested from `at_s` on."""
        start_s = max(self.home.identity.interval_s(at_s - self._spread_s, at_s)[0], self._start_s)
        trips, stored = self.home.log.between(start_s, self._end_s), self._stored[self._stored_s >= start_s]
        if len(stored):
            trips = pd.concat([stored, trips[~self.home.identity.are_stored(trips, stored)]])
        spread = Trips.of(*np.empty((3, 0)))
        if len(trips):
            columns = {name: _plain(trips[name]) for name in trips}
            # As they are loaded: the order among trips of one time decides how each is spread.
            order = np.lexsort([columns[name] for name in reversed(ORDER) if name in columns])
            recorded = RecordedTrips.of({name: column[order] for name, column in columns.items()}, self._shapes)
            self._spread_s = max(self._spread_s, float(recorded.span_s.max()))
            spread = recorded.as_history(self.history.plane)
        self.history.replace_from(at_s, spread)

    def _rehearse(self) -> None:
        """A decision for a made-up fleet has the policy fit all that it will need."""
        settled = self.history.at(self.spec.start_s).settled()
        lon_lat = np.column_stack(settled.plane.to_lon_lat(all_requests(settled).dropoff_xy[-_REHEARSED_VEHICLES:]))
        count = len(lon_lat)
        ids, free_s, told = list(map(str, range(count))), np.full(count, np.nan), np.zeros(count, dtype=np.int64)
        snapshot = Snapshot(Path("vehicles"), ids, lon_lat, None, free_s, told, None, EmptyKm(0.0, 0.0))
        # A user's policy may refuse such a fleet, or keep something of it. Ours fail only if they would fail on any.
        is_built_in = type(self.home.policy).__module__.startswith("regime_core.")
        policy = self.home.policy if is_built_in else live_policy(self.home.project, self.home.policy_name)
        with suppress(*[] if is_built_in else [UserError]):
            self.decide(policy, snapshot, Moment(to_datetime(self.spec.start_s)))


def _plain(column: pd.Series) -> np.ndarray:
    return column.to_numpy() if column.dtype.kind == "M" else column.to_numpy(float, na_value=np.nan)
