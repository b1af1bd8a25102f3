"""The past as seen from one moment: the only way in which methods reach data."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from regime_core.arrays import Floats, Ints
from regime_core.data.clock import BIN_S, DAY_S, Calendar, floor_to
from regime_core.data.columns import ROWS_A_PIECE, release_pages, taken
from regime_core.data.coverage import covered_spans
from regime_core.data.inferred_waits import KNOWN_AFTER_S, InferredWaits
from regime_core.data.located_pickups import LocatedPickups
from regime_core.data.plane import Plane
from regime_core.data.trips import Trips
from regime_core.data.zones import Zones

Value = TypeVar("Value")


@dataclass(frozen=True)
class TimeGrid:
    """How coarsely times were recorded: a time t stands for `span_s` seconds from t + `offset_s`."""

    offset_s: float = 0.0
    span_s: float = 0.0

    def last_edge(self, at_s: float) -> float:
        """A coarse record is known only once the whole interval that it stands for has passed."""
        return floor_to(at_s - self.offset_s, self.span_s) + self.offset_s if self.span_s else at_s


@dataclass(frozen=True)
class Ends:
    """Stand in for the recorded ends of the trips from row `first` on, which spares a copy of all the others'."""

    first: int
    dropoff_s: Floats
    ride_s: Floats

    def applied(self, trips: Trips, rows: Ints) -> Trips:
        """`trips` are those of the sorted `rows`."""
        within = slice(*rows.searchsorted([self.first, self.first + len(self.ride_s)]))
        dropoff_s, ride_s, own = trips.dropoff_s.copy(), trips.ride_s.copy(), rows[within] - self.first
        dropoff_s[within], ride_s[within] = self.dropoff_s[own], self.ride_s[own]
        return replace(trips, dropoff_s=dropoff_s, ride_s=ride_s)


@dataclass(frozen=True, eq=False)
class History:
    """Trips and covariates known before `until_s`. No method of a view returns anything later.

    Views made by `before` share one memory, so what `remember` computed for one seed or policy serves the next.
    """

    plane: Plane
    calendar: Calendar
    until_s: float
    _settled_s: float
    _grid: TimeGrid
    _trips: Trips = field(repr=False)
    _covariates: pd.DataFrame | None = field(repr=False)
    _memory: dict[tuple[float, Hashable], Any] = field(repr=False)
    _located: LocatedPickups = field(repr=False)
    _ends: Ends | None = field(default=None, repr=False)
    _waits: InferredWaits | None = field(default=None, repr=False)

    @classmethod
    def of(
        cls,
        trips: Trips,
        plane: Plane,
        until_s: float,
        *,
        settled_s: float | None = None,
        calendar: Calendar | None = None,
        grid: TimeGrid | None = None,
        covariates: pd.DataFrame | None = None,
        ends: Ends | None = None,
        waits: InferredWaits | None = None,
    ) -> "History":
        settled_s = until_s if settled_s is None else settled_s
        calendar, grid, located = calendar or Calendar(), grid or TimeGrid(), LocatedPickups(trips.pickup_xy)
        whole = cls(plane, calendar, until_s, settled_s, grid, trips, covariates, {}, located, ends, waits)
        return whole.before(until_s)

    def before(self, at_s: float) -> "History":
        """The view from an earlier moment. With coarse times its `until_s` may lie a little before `at_s`."""
        until_s = self._grid.last_edge(min(at_s, self.until_s))
        known = self._trips[self._trips.rows_between(-np.inf, until_s)]
        return replace(self, until_s=until_s, _trips=known)

    def settled(self) -> "History":
        """The view from the start of the run. Models are fitted on it: once, and not at every decision."""
        return self.remember("settled", lambda: self.before(self._settled_s))

    def settling_at(self, at_s: float) -> "History":
        """This view, for a run that starts at `at_s`."""
        return replace(self, _settled_s=at_s, _memory={})

    def remember(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """`compute()`, once for each key and moment. All methods share the keys, so put `self` in yours."""
        slot = (self.until_s, key)
        if slot not in self._memory:
            self._memory[slot] = compute()
        return self._memory[slot]

    def trips(self, start_s: float = -np.inf, end_s: float = np.inf) -> Trips:
        """The trips requested in a window. One still under way has no drop-off time yet."""
        trips = self._rows(self._trips.rows_between(start_s, end_s))
        ended = trips.dropoff_s < self.until_s
        # Copies: a method that writes to them must not alter the past of the next one.
        columns = (trips.request_s.copy(), trips.pickup_xy.copy(), trips.dropoff_xy.copy())
        return Trips(*columns, np.where(ended, trips.dropoff_s, np.nan), np.where(ended, trips.ride_s, np.nan))

    def totals(self, start_s: float, bins: int, bin_s: float = BIN_S) -> Ints:
        """Requests in the whole city, by bin. Ask `covers` whether a zero means that there were none."""
        return np.diff(self._trips.request_s.searchsorted(start_s + bin_s * np.arange(bins + 1)))

    def counts(self, zones: Zones, start_s: float, bins: int, bin_s: float = BIN_S) -> Ints:
        """Requests by bin and pickup zone."""
        edges = self._trips.request_s.searchsorted(start_s + bin_s * np.arange(bins + 1))
        zone = self._located.zone_by_row(zones, edges[None])[edges[0] : edges[-1]]
        cell = np.repeat(np.arange(bins) * len(zones), np.diff(edges)) + zone
        return np.bincount(cell, minlength=bins * len(zones)).reshape(bins, len(zones))

    def covered(self) -> Floats:
        """The (start_s, end_s) spans that the data cover. Outside them, no trips does not mean no demand."""
        return self.remember(
            "covered",
            lambda: covered_spans(self._trips.request_s, self.until_s, self._grid.offset_s, self._grid.span_s),
        )

    def covers(self, start_s: float, end_s: float) -> bool:
        """Whether a window is wholly known: in the past, within the data, and free of clock changes."""
        within = any(first_s <= start_s and end_s <= last_s for first_s, last_s in self.covered().tolist())
        return within and not self.calendar.has_clock_change(start_s, end_s)

    def same_time_earlier(self, start_s: float, end_s: float) -> Floats:
        """The starts of this window on every earlier day that covers it, latest first."""
        spans = self.covered()
        days = int((start_s - spans[0, 0]) // DAY_S) if len(spans) else 0
        shifts_s = (day * DAY_S for day in range(1, days + 1))
        return np.array([start_s - by_s for by_s in shifts_s if self.covers(start_s - by_s, end_s - by_s)])

    def covariates(self) -> pd.DataFrame | None:
        """Weather and the like, as rows of `name, start_s, end_s, known_s, value`; None if there is no file."""
        if self._covariates is None:
            return None
        return self._covariates[self._covariates["known_s"] <= self.until_s]

    def _rows(self, rows: slice) -> Trips:
        trips = self._trips[rows]
        if self._ends is None or rows.start + len(trips) <= self._ends.first:
            return trips
        return self._ends.applied(trips, np.arange(rows.start, rows.start + len(trips)))


def held_trips(history: History) -> Trips:
    """Its own columns, with the ends that it does not show yet. They are for its maker, and never for a method."""
    return history._trips


def holding(history: History, trips: Trips) -> History:
    """It has these trips in place of its own and no end, but the same memory: `forget` the moments that they alter."""
    return replace(history, until_s=np.inf, _trips=trips, _located=LocatedPickups(trips.pickup_xy))


def forget(history: History, is_forgotten: Callable[[float], bool]) -> None:
    """Drops what all its views remember of the moments that `is_forgotten` picks."""
    for slot in [slot for slot in history._memory if is_forgotten(slot[0])]:
        del history._memory[slot]


def is_at_bin_edge(history: History, at_s: float) -> bool:
    """On the grid of the recorded times."""
    return not (at_s - history._grid.offset_s) % BIN_S


def all_requests(history: History) -> Trips:
    """Every known trip, without its durations. Unlike `History.trips` it copies nothing, so never write to it."""
    unknown = np.broadcast_to(np.nan, len(history._trips))
    return replace(history._trips, dropoff_s=unknown, ride_s=unknown)


def located_pickups(history: History) -> LocatedPickups:
    """Ask it only of the rows of `all_requests`."""
    return history._located


def inferred_waits(history: History) -> InferredWaits | None:
    """Those known when the run started: later ones are the real fleet's doing. None without GPS traces.

    It copies nothing, so never write to it.
    """
    return history._waits and history._waits.between(-np.inf, history.settled().until_s - KNOWN_AFTER_S)


def finished_rides(history: History, recent_s: float, most: int) -> Trips:
    """Those that took some time, from `recent_s` before the last one's request. Of many, an even sample."""
    trips, timed = history._trips, np.empty(len(history._trips), dtype=bool)
    for start in range(0, len(timed), ROWS_A_PIECE):
        piece = history._rows(slice(start, start + ROWS_A_PIECE))
        timed[start : start + ROWS_A_PIECE] = (piece.dropoff_s < history.until_s) & (piece.ride_s > 0)
    release_pages(trips.dropoff_s, trips.ride_s)
    if timed.any():
        last = len(timed) - 1 - timed[::-1].argmax()
        timed[: trips.request_s.searchsorted(trips.request_s[last] - recent_s)] = False
    stride, seen, parts = np.count_nonzero(timed) // most + 1, 0, [np.empty(0, dtype=np.int64)]
    for start in range(0, len(timed), ROWS_A_PIECE):
        found = np.flatnonzero(timed[start : start + ROWS_A_PIECE])
        parts.append(start + found[-seen % stride :: stride])
        seen += len(found)
    rows = np.concatenate(parts)
    rides = Trips(*(taken(column, rows) for column in vars(trips).values()))
    return history._ends.applied(rides, rows) if history._ends else rides
