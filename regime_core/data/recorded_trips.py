"""Trips as a publisher recorded them, and their seeded spread to exact times and places."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from regime_core.arrays import Floats, Ints
from regime_core.data.clock import HOUR_S, column_to_seconds
from regime_core.data.columns import ROWS_A_PIECE, GrowingColumn, join_in_order, lean, release_pages
from regime_core.data.draws import mix, uniform
from regime_core.data.history import TimeGrid
from regime_core.data.inferred_waits import InferredWaits
from regime_core.data.plane import Plane
from regime_core.data.trips import Trips
from regime_core.data.zone_shapes import ZoneShapes
from regime_core.errors import require

NO_ZONE = -1
_HISTORY_SEED = 2**62
COLUMNS = (
    "requested_at",
    "pickup_at",
    "dropoff_at",
    "time_offset_s",
    "time_span_s",
    "pickup_lon",
    "pickup_lat",
    "dropoff_lon",
    "dropoff_lat",
    "pickup_zone",
    "dropoff_zone",
    "coordinates_are_centroids",
)
# What a log may say of its fleet. Only calibration and validation read these.
FLEET_COLUMNS = ("vehicle_id", "arrived_at")
# Times that are rounded by more than this show no wait.
COARSEST_FOR_WAITS_S = 60


def _waits_s(to_pickup_s: Floats, span_s: Floats) -> Floats:
    """NaN where unknown. A trip with no request time repeats its pickup's, but a short wait can round to zero too."""
    is_wait = to_pickup_s > 0
    if 2 * np.count_nonzero(is_wait) > len(is_wait):
        is_wait |= (to_pickup_s == 0) & (span_s > 0)
    # Over an hour, it is a booking or a change of the clocks.
    is_wait &= (span_s <= COARSEST_FOR_WAITS_S) & (to_pickup_s <= HOUR_S)
    return np.where(is_wait, to_pickup_s, np.nan).astype(np.float32)


def vehicle_numbers(ids: Any) -> Ints:
    """From 0, in the order of the ids; -1 for a missing one."""
    return lean(pd.factorize(ids, sort=True)[0].astype(np.int32))


@dataclass(frozen=True)
class RecordedTrips:
    """Sorted by `recorded_s`. An end has a zone other than NO_ZONE only where its place must be drawn.

    `to_pickup_s` and `to_arrival_s` count from the request, and are NaN if unknown. They and `vehicle` are None
    unless the fleet's columns were asked for. A column may be read-only. `stored_past` gives `as_history` of all
    these trips from a store, or None if spreading takes some trip in among those of another recorded time.
    `waits` come with GPS traces.
    """

    recorded_s: Floats
    offset_s: Floats
    span_s: Floats
    to_dropoff_s: Floats
    ride_s: Floats
    pickup_lon_lat: Floats
    dropoff_lon_lat: Floats
    pickup_zone: Ints
    dropoff_zone: Ints
    shapes: ZoneShapes = field(default_factory=ZoneShapes)
    vehicle: Ints | None = None
    to_pickup_s: Floats | None = None
    to_arrival_s: Floats | None = None
    stored_past: Callable[[Plane], Trips | None] | None = None
    waits: InferredWaits | None = None
    _whole: "RecordedTrips | None" = None
    _pasts: dict[Plane, tuple[Trips, Ints]] = field(default_factory=dict)

    @classmethod
    def of(cls, columns: Any, shapes: ZoneShapes | None = None, with_fleet: bool = False) -> "RecordedTrips":
        """From a frame or mapping with the columns of `trips`. Only `pickup_at` and the places are needed."""
        shapes = shapes or ZoneShapes()
        pickup_s = column_to_seconds(columns["pickup_at"])

        def times_s(name: str, default_s: Floats | float) -> Floats:
            given_s = column_to_seconds(columns[name]) if name in columns else np.full(len(pickup_s), np.nan)
            return np.where(np.isnan(given_s), default_s, given_s)

        def numbers(name: str, default: float, dtype: type = float) -> Floats:
            return np.asarray(columns[name] if name in columns else np.full(len(pickup_s), default), dtype=dtype)

        def place(end: str) -> tuple[Floats, Ints]:
            lon_lat = np.column_stack([numbers(f"{end}_lon", np.nan), numbers(f"{end}_lat", np.nan)])
            zone = np.nan_to_num(numbers(f"{end}_zone", np.nan), nan=NO_ZONE).astype(np.int32)
            missing = np.isnan(lon_lat[:, 0] + lon_lat[:, 1])
            drawn = missing | (numbers("coordinates_are_centroids", 0, np.float32) > 0)
            drawn[drawn] = np.isin(zone[drawn], shapes.numbers)
            require(
                not (missing & ~drawn).any(),
                f"{(missing & ~drawn).sum():,} trips have no {end} coordinates and no zone with a known outline. "
                "Give the zone polygons as source.zones.",
            )
            zone = np.where(drawn, zone, np.int32(NO_ZONE))
            return lean(lon_lat), lean(zone.astype(np.int16) if np.abs(shapes.numbers).max(initial=0) < 2**15 else zone)

        recorded_s, dropoff_s = times_s("requested_at", pickup_s), times_s("dropoff_at", np.nan)
        (pickup_lon_lat, pickup_zone), (dropoff_lon_lat, dropoff_zone) = place("pickup"), place("dropoff")
        trips = cls(
            recorded_s,
            lean(numbers("time_offset_s", 0, np.float32)),
            lean(numbers("time_span_s", 0, np.float32)),
            lean((dropoff_s - recorded_s).astype(np.float32)),
            lean((dropoff_s - pickup_s).astype(np.float32)),
            pickup_lon_lat,
            dropoff_lon_lat,
            pickup_zone,
            dropoff_zone,
            shapes,
        )
        if with_fleet:
            ids = columns["vehicle_id"] if "vehicle_id" in columns else np.full(len(pickup_s), np.nan)
            to_pickup_s = _waits_s(pickup_s - recorded_s, trips.span_s)
            to_arrival_s = (times_s("arrived_at", np.nan) - recorded_s).astype(np.float32)
            # A booked ride's vehicle may come before it is due.
            to_arrival_s[~((to_arrival_s >= 0) & (to_pickup_s >= 0))] = np.nan
            waits_s = {"to_pickup_s": lean(to_pickup_s), "to_arrival_s": lean(to_arrival_s)}
            trips = replace(trips, vehicle=vehicle_numbers(ids), **waits_s)
        return trips if (np.diff(recorded_s) >= 0).all() else trips._take(np.argsort(recorded_s, kind="stable"))

    @classmethod
    def joined(cls, parts: Iterable["RecordedTrips"], total: int) -> "RecordedTrips":
        """From parts in order of time, which must number their vehicles alike."""
        columns: dict[str, GrowingColumn] = {}
        for part in parts:
            for name, values in part.columns().items():
                columns.setdefault(name, GrowingColumn(total)).append(values)
        return cls(**{name: column.values for name, column in columns.items()}, shapes=part.shapes)

    def __len__(self) -> int:
        return len(self.recorded_s)

    def between(self, start_s: float, end_s: float) -> "RecordedTrips":
        part = self._take(slice(*self.recorded_s.searchsorted([start_s, end_s])))
        return replace(part, waits=self.waits and self.waits.between(start_s, end_s), _whole=self._whole or self)

    def without_outcomes(self, starts_s: Iterable[float], duration_s: float) -> "RecordedTrips":
        """The same trips, less when those of some blocks were reached, picked up and set down."""
        hidden = np.zeros(len(self), dtype=bool)
        for start_s in starts_s:
            hidden[slice(*self.recorded_s.searchsorted([start_s, start_s + duration_s]))] = True
        outcomes: dict[str, Any] = {
            name: np.where(hidden, np.float32(np.nan), column)
            for name in ("to_dropoff_s", "ride_s", "to_pickup_s", "to_arrival_s")
            if (column := getattr(self, name)) is not None
        }

        @cache
        def stored_past(plane: Plane) -> Trips | None:
            if (past := self._stored_past(plane)) is None:
                return None
            return replace(
                past, dropoff_s=np.where(hidden, np.nan, past.dropoff_s), ride_s=np.where(hidden, np.nan, past.ride_s)
            )

        return replace(self._take(slice(None)), **outcomes, stored_past=stored_past)

    def ended_before(self, at_s: float, enough: int) -> int:
        """How many rides had a recorded end by then. It stops counting once there are `enough`."""
        ended = 0
        for start in range(0, len(self), ROWS_A_PIECE):
            rows = slice(start, start + ROWS_A_PIECE)
            if (
                ended := ended + int(np.count_nonzero(self.recorded_s[rows] + self.to_dropoff_s[rows] < at_s))
            ) >= enough:
                break
        return ended

    def grid(self) -> TimeGrid:
        coarsest = int(self.span_s.argmax()) if any(self.span_s.strides) else 0
        return TimeGrid(float(self.offset_s[coarsest]), float(self.span_s[coarsest]))

    def plane(self) -> Plane:
        sample = self._take(slice(None, None, max(1, len(self) // 1000)))
        lon_lat = sample._places(sample.pickup_lon_lat, sample.pickup_zone, sample._keys(0), 1).copy()
        release_pages(*self.columns().values())
        return Plane.around(*lon_lat.T)

    def spread(self, plane: Plane, seed: int) -> tuple[Trips, Ints]:
        """Exact trips, and the row that each was recorded in.

        A trip's draws depend on the seed and on that trip alone, so later trips never alter earlier ones.
        """
        keys = self._keys(seed)
        request_s = self.recorded_s + self.offset_s + self.span_s * uniform(keys, 0)
        order = np.argsort(request_s, kind="stable")
        pickup_xy = plane.to_xy(*self._places(self.pickup_lon_lat, self.pickup_zone, keys, 1).T)
        dropoff_xy = plane.to_xy(*self._places(self.dropoff_lon_lat, self.dropoff_zone, keys, 4).T)
        trips = Trips(
            request_s[order],
            pickup_xy.take(order, axis=0),
            dropoff_xy.take(order, axis=0),
            (request_s + self.to_dropoff_s)[order],
            self.ride_s[order],
        )
        return trips, order

    def as_history(self, plane: Plane) -> Trips:
        """One fixed spread, whatever a run's seed, so that forecasts and fitted models serve every seed.

        It comes from the run's store, or else is made once for the trips that these were cut from.
        """
        if (stored := self._stored_past(plane)) is not None:
            return stored
        whole = self._whole or self
        if plane not in whole._pasts:
            whole._pasts.clear()
            whole._pasts[plane] = whole.spread_in_pieces(plane)
        trips, recorded_row = whole._pasts[plane]
        kept = recorded_row >= int(whole.recorded_s.searchsorted(self.recorded_s[0]))
        kept &= recorded_row < int(whole.recorded_s.searchsorted(self.recorded_s[-1], side="right"))
        first = int(kept.argmax())
        rows = slice(first, first + len(self))
        return trips[rows if kept[rows].all() and np.count_nonzero(kept) == len(self) else kept]

    def spread_in_pieces(self, plane: Plane) -> tuple[Trips, Ints]:
        """The spread of `as_history`, with little memory besides its own."""
        return join_in_order((piece.spread(plane, _HISTORY_SEED) for piece in self._pieces()), len(self))

    def _stored_past(self, plane: Plane) -> Trips | None:
        whole = self._whole or self
        if whole.stored_past is None or (past := whole.stored_past(plane)) is None:
            return None
        first = int(whole.recorded_s.searchsorted(self.recorded_s[0]))
        return past[first : first + len(self)]

    def _pieces(self) -> Iterator["RecordedTrips"]:
        """Trips of one recorded time stay together, as their rank among those decides their draws."""
        firsts = np.unique(self.recorded_s.searchsorted(self.recorded_s[::ROWS_A_PIECE]))
        return (self._take(slice(*rows)) for rows in pairwise([*firsts, len(self)]))

    def columns(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}

    def _take(self, rows: slice | Ints) -> "RecordedTrips":
        return RecordedTrips(**{name: value[rows] for name, value in self.columns().items()}, shapes=self.shapes)

    def _keys(self, seed: int) -> Ints:
        """One number a trip, from the seed, its recorded time and its rank among the trips of that time."""
        row = np.arange(len(self))
        first_of_its_time = np.maximum.accumulate(np.where(np.diff(self.recorded_s, prepend=np.nan) == 0, 0, row))
        moment = mix(self.recorded_s.view(np.uint64) ^ mix(np.array([seed + 1], dtype=np.uint64)))
        return mix(moment + (row - first_of_its_time).astype(np.uint64))

    def _places(self, lon_lat: Floats, zone: Ints, keys: Ints, first_draw: int) -> Floats:
        drawn = zone != NO_ZONE
        if not drawn.any():
            return lon_lat
        rows = slice(None) if drawn.all() else np.flatnonzero(drawn)
        uniforms = np.array([uniform(keys[rows], first_draw + draw) for draw in range(3)])
        placed = np.empty(lon_lat.shape) if drawn.all() else lon_lat.copy()
        placed[rows] = self.shapes.points_in(zone[rows], uniforms)
        return placed
