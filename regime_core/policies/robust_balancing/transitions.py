"""Where vehicles are a step later, and whether they have a rider, learned from trips."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from regime_core.arrays import Bools, Floats, Ints
from regime_core.data.clock import BIN_S, HOUR_S
from regime_core.data.history import History
from regime_core.data.trips import Trips
from regime_core.data.zones import Zones
from regime_core.travel.dropoff_times import with_dropoff_times
from regime_core.travel.protocol import Travel


@dataclass(frozen=True)
class Transitions:
    """The paper's Pv, Po, Qv and Qo: probabilities by (region now, region of the next step).

    The rows of the two vacant matrices together sum to 1, and so do those of the two occupied ones.
    `timed_by_model` counts the trips whose drop-off time came from the travel model.
    """

    vacant_to_vacant: Floats
    vacant_to_occupied: Floats
    occupied_to_vacant: Floats
    occupied_to_occupied: Floats
    timed_by_model: int = 0


@dataclass(frozen=True)
class Ticks:
    """What trips did over short ticks: a row for each trip and tick that it touched.

    A ride goes in a straight line, from `from_xy` to `to_xy` within the tick. It either `began` in the tick or
    was under way, and either `ended` in it or went on.
    """

    from_xy: Floats
    to_xy: Floats
    began: Bools
    ended: Bools

    @classmethod
    def of(cls, trips: Trips, edges_s: Floats) -> "Ticks":
        """Trips need their drop-off times."""
        pieces = []
        for start_s, end_s in pairwise(edges_s):
            rides = trips[(trips.request_s < end_s) & (trips.dropoff_s >= start_s)]
            began, ended = rides.request_s >= start_s, rides.dropoff_s < end_s
            pieces.append((place_at(rides, start_s), place_at(rides, end_s), began, ended))
        return cls(*map(np.concatenate, zip(*pieces, strict=True)))


def place_at(trips: Trips, at_s: float) -> Floats:
    """Where each ride is at a moment: at its pickup until it begins, and at its drop-off once it is over."""
    share = np.clip((at_s - trips.request_s) / np.maximum(trips.dropoff_s - trips.request_s, 1e-3), 0, 1)
    return trips.pickup_xy + share[:, None] * (trips.dropoff_xy - trips.pickup_xy)


@dataclass(frozen=True)
class Traffic:
    """The trips of some earlier windows, cut into the ticks that make up a step.

    Trips name no vehicle, so a step in which one takes several riders is composed of ticks in which it takes one.
    """

    ticks: Ticks
    tick_count: int
    ticks_a_step: int
    timed_by_model: int

    @classmethod
    def of(cls, history: History, travel: Travel, starts_s: Sequence[float], span_s: float, step_s: float) -> "Traffic":
        ticks_a_step = math.ceil(step_s / BIN_S)
        tick_s = step_s / ticks_a_step
        ticks_a_window = max(1, int(span_s // tick_s))
        windows, timed_by_model = [], 0
        for start_s in starts_s:
            trips, filled = with_dropoff_times(history.trips(start_s - HOUR_S, start_s + span_s), travel)
            ticks = Ticks.of(trips, start_s + tick_s * np.arange(ticks_a_window + 1))
            windows.append((ticks.from_xy, ticks.to_xy, ticks.began, ticks.ended))
            timed_by_model += filled
        ticks = Ticks(*map(np.concatenate, zip(*windows, strict=True)))
        return cls(ticks, ticks_a_window * len(windows), ticks_a_step, timed_by_model)

    def transitions(self, zones: Zones, next_zones: Zones, fleet_size: int) -> Transitions:
        """From one partition of the city to the next step's, which may differ."""
        hired = self._hired(zones, fleet_size)
        chain = self._tick(zones, next_zones, hired)
        if self.ticks_a_step > 1:
            chain = np.linalg.matrix_power(self._tick(zones, zones, hired), self.ticks_a_step - 1) @ chain
        (p_v, p_o), (q_v, q_o) = (np.hsplit(half, 2) for half in np.vsplit(chain, 2))
        return Transitions(p_v, p_o, q_v, q_o, self.timed_by_model)

    def _hired(self, zones: Zones, fleet_size: int) -> Floats:
        """The chance that a vacant vehicle gets a rider within a tick: pickups over vacant vehicles, at most 1.

        A vacant vehicle is between a drop-off and a pickup, so they are taken to be spread like both together.
        """
        ticks = self.ticks
        pickups = zones.count(ticks.from_xy[ticks.began])
        ends = pickups + zones.count(ticks.to_xy[ticks.ended])
        vacant = max(fleet_size - (~ticks.began).sum() / self.tick_count, 0) * ends / max(ends.sum(), 1)
        return np.minimum(pickups / self.tick_count / np.maximum(vacant, 1e-9), 1)

    def _tick(self, zones: Zones, next_zones: Zones, hired: Floats) -> Floats:
        """[[Pv, Po], [Qv, Qo]] for one tick."""
        ticks, size = self.ticks, len(next_zones)
        origin = zones.locate(ticks.from_xy)
        outcome = next_zones.locate(ticks.to_xy) + size * ~ticks.ended
        staying: Floats = np.eye(size, 2 * size)
        if next_zones is not zones:
            at_centre = staying[next_zones.locate(zones.centres_xy)]
            staying = _shares(origin, next_zones.locate(ticks.from_xy), at_centre)
        new_rides = _shares(origin[ticks.began], outcome[ticks.began], staying)
        old_rides = _shares(origin[~ticks.began], outcome[~ticks.began], staying)
        return np.vstack([hired[:, None] * new_rides + (1 - hired[:, None]) * staying, old_rides])


def _shares(row: Ints, column: Ints, unobserved: Floats) -> Floats:
    """Counts of (row, column) pairs as shares of their row. A row with none is that of `unobserved`."""
    counts = sparse.coo_array((np.ones(len(row)), (row, column)), shape=unobserved.shape).toarray()
    totals = counts.sum(axis=1, keepdims=True)
    return np.where(totals > 0, counts / np.maximum(totals, 1), unobserved)
