"""Fills in what a fleet's rows leave out from the instructions given earlier, by the simulator's rules."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from regime_core.arrays import Bools
from regime_core.data.clock import HOUR_S
from regime_core.data.plane import Plane, distance_km
from regime_core.planning.decision import Decision
from regime_core.planning.instructions import ENTRY, Instructions, vehicle_keys
from regime_core.planning.moments import Moment
from regime_core.planning.snapshot import Snapshot
from regime_core.policies.protocol import HOLD_S

_ARRIVED_KM = 0.05
# A driver is on the way if the drive so far and the rest add up to no more than this, against the straight line.
_DETOUR, _DETOUR_KM = 1.5, 0.2
# Drivers who ignore their instructions seem to follow them about this often.
_BY_CHANCE = 0.2


class Recall:
    """What the drivers of one snapshot were told before its moment."""

    def __init__(self, log: Instructions, snapshot: Snapshot, moment: Moment) -> None:
        if log.offset_s is None:
            log.offset_s = moment.offset_s
        # All times here are on the log's clock, which is this far ahead of the city's.
        self._ahead_s = log.offset_s - moment.offset_s
        now_s = moment.at_s + self._ahead_s
        self._log, self._snapshot, self._now_s = log, snapshot, now_s
        self._vehicles = vehicle_keys(snapshot.ids)
        entries = log.before(now_s)
        row = pd.Index(self._vehicles).get_indexer(entries["vehicle"])
        counted = (row >= 0) & (entries["at_s"] >= now_s - HOUR_S) & ~np.isnan(entries["due_s"])
        self._last_hour = np.bincount(row[counted], minlength=len(self._vehicles))
        latest = np.full(len(self._vehicles) + 1, -1)  # The extra place takes the entries of other vehicles.
        np.maximum.at(latest, row, np.arange(len(entries)))
        self._latest, self._is_known = _blank(len(self._vehicles)), latest[:-1] >= 0
        self._latest[self._is_known] = entries[latest[:-1][self._is_known]]
        # An instruction lapses once its driver has had a rider.
        self._had_rider = (snapshot.free_s + self._ahead_s > self._latest["at_s"]) & ~np.isnan(self._latest["due_s"])
        self._lapses_s = np.where(self._had_rider, -np.inf, np.nan_to_num(self._latest["due_s"] + HOLD_S, nan=-np.inf))
        # A fleet stays known through its entries, even if none of it is ever moved.
        self._needs_entry = ~(self._latest["at_s"] > now_s - HOUR_S) & (self._lapses_s <= now_s)

    def completed(self, plane: Plane, has_stands: bool, drivers_move_unasked: bool) -> Snapshot:
        """A column that the rows have stays as it is."""
        snapshot = self._snapshot
        if snapshot.instructions_last_hour is None:
            snapshot = replace(snapshot, instructions_last_hour=self._last_hour)
        # Before our own plans for this fleet, its drivers may have been told anything.
        is_dispatching = self._is_known.any() and self._log.has_plan(self._now_s - HOLD_S, self._now_s)
        if snapshot.held_until_s is None and drivers_move_unasked and is_dispatching:
            snapshot = replace(snapshot, held_until_s=self._lapses_s - self._ahead_s)
        if snapshot.heading_lon_lat is None:
            heading = np.where(self._on_the_way(plane, has_stands)[:, None], self._latest["to"], np.nan)
            snapshot = replace(snapshot, heading_lon_lat=heading)
        return snapshot

    def record(self, decision: Decision) -> None:
        situation, moved, now_s = decision.situation, decision.moves.vehicles, self._now_s
        is_untold = self._had_rider | self._needs_entry
        untold, told = _blank(int(is_untold.sum())), _blank(len(moved))
        untold["vehicle"], told["vehicle"] = self._vehicles[is_untold], self._vehicles[moved]
        told["from"] = self._snapshot.lon_lat[moved]
        told["to"] = np.column_stack(situation.history.plane.to_lon_lat(decision.moves.to_xy))
        told["due_s"] = now_s + situation.travel.seconds(
            situation.fleet.xy[moved], decision.moves.to_xy, situation.now_s
        )
        untold["at_s"] = told["at_s"] = now_s
        self._log.record(now_s, self._vehicles, np.concatenate([untold, told]))

    def _on_the_way(self, plane: Plane, has_stands: bool) -> Bools:
        places = self._latest["from"], self._snapshot.lon_lat, self._latest["to"]
        from_xy, xy, to_xy = (plane.to_xy(*lon_lat.T) for lon_lat in places)
        whole_km, left_km = distance_km(from_xy, to_xy), distance_km(xy, to_xy)
        has_arrived = (left_km <= _ARRIVED_KM) & (self._latest["due_s"] <= self._now_s)
        is_bound = (self._lapses_s > self._now_s) & ~has_arrived
        if has_stands:  # The room is kept even for a driver who has not set off.
            return is_bound
        is_direct = distance_km(from_xy, xy) + left_km <= _DETOUR * whole_km + _DETOUR_KM
        follows = (self._lapses_s > self._now_s) & is_direct & (left_km < whole_km)
        was_sent = (self._lapses_s > self._now_s) & (whole_km > _ARRIVED_KM)
        return is_bound & follows & (follows.sum() > _BY_CHANCE * was_sent.sum())


def _blank(count: int) -> Any:
    entries = np.zeros(count, ENTRY)
    entries["at_s"] = entries["due_s"] = entries["from"] = entries["to"] = np.nan
    return entries
