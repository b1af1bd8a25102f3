"""Trips as a publisher recorded them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.data.columns import ROWS_A_PIECE, GrowingColumn, release_pages
from regime_core.data.history import TimeGrid
from regime_core.data.inferred_waits import InferredWaits
from regime_core.data.plane import Plane
from regime_core.data.spreading import Past, pickups_lon_lat, spread
from regime_core.data.trip_columns import recorded_columns
from regime_core.data.trips import Trips
from regime_core.data.zone_shapes import ZoneShapes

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
FLEET_COLUMNS = ("vehicle_id", "arrived_at", "empty_km")


@dataclass(frozen=True)
class RecordedTrips:
    """Sorted by `recorded_s`. An end has a zone other than NO_ZONE only where its place must be drawn.

    `to_pickup_s` and `to_arrival_s` count from the request, and `empty_km` is what the vehicle drove empty since its
    last ride, the pickup included. Each is NaN if unknown. They and `vehicle` are None unless the fleet's columns
    were asked for. A column may be read-only. `stored_past` gives the `Past` of all these trips from a store.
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
    stored_past: Callable[[Plane], Past] | None = None
    waits: InferredWaits | None = None
    empty_km: Floats | None = None
    _whole: "RecordedTrips | None" = None
    _pasts: dict[Plane, Past] = field(default_factory=dict)

    @classmethod
    def of(cls, columns: Any, shapes: ZoneShapes | None = None, with_fleet: bool = False) -> "RecordedTrips":
        """From a frame or mapping with the columns of `trips`. Only `pickup_at` and the places are needed."""
        shapes = shapes or ZoneShapes()
        trips = cls(**recorded_columns(columns, shapes, with_fleet), shapes=shapes)
        at_s = trips.recorded_s
        return trips if (at_s[:-1] <= at_s[1:]).all() else trips.take(np.argsort(at_s, kind="stable"))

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
        part = self.take(slice(*self.recorded_s.searchsorted([start_s, end_s])))
        return replace(part, waits=self.waits and self.waits.between(start_s, end_s), _whole=self._whole or self)

    def without_outcomes(self, starts_s: Iterable[float], duration_s: float) -> "RecordedTrips":
        """The same trips, less when those of some blocks were reached, picked up and set down, and from how far."""
        hidden = np.zeros(len(self), dtype=bool)
        for start_s in starts_s:
            hidden[slice(*self.recorded_s.searchsorted([start_s, start_s + duration_s]))] = True
        outcomes: dict[str, Any] = {
            name: np.where(hidden, np.float32(np.nan), column)
            for name in ("to_dropoff_s", "ride_s", "to_pickup_s", "to_arrival_s", "empty_km")
            if (column := getattr(self, name)) is not None
        }

        @cache
        def stored_past(plane: Plane) -> Past:
            past = self._past(plane)
            trips, unseen = past.trips, hidden if past.recorded_row is None else hidden[past.recorded_row]
            dropoff_s, ride_s = (np.where(unseen, np.nan, column) for column in (trips.dropoff_s, trips.ride_s))
            return replace(past, trips=replace(trips, dropoff_s=dropoff_s, ride_s=ride_s))

        is_stored = (self._whole or self).stored_past is not None
        return replace(self.take(slice(None)), **outcomes, stored_past=stored_past if is_stored else None)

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
        lon_lat = pickups_lon_lat(self.take(slice(None, None, max(1, len(self) // 1000))))
        release_pages(*self.columns().values())
        return Plane.around(*lon_lat.T)

    def spread(self, plane: Plane, seed: int) -> tuple[Trips, Ints]:
        """Exact trips, and the row that each was recorded in."""
        return spread(self, plane, seed)

    def as_history(self, plane: Plane) -> Trips:
        """One fixed spread, whatever a run's seed, so that forecasts and fitted models serve every seed."""
        return self._past(plane).trips

    def columns(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}

    def take(self, rows: slice | Ints) -> "RecordedTrips":
        return RecordedTrips(**{name: value[rows] for name, value in self.columns().items()}, shapes=self.shapes)

    def _past(self, plane: Plane) -> Past:
        """It comes from the run's store, or else is made once for the trips that these were cut from."""
        whole = self._whole or self
        if whole.stored_past is None and plane not in whole._pasts:
            whole._pasts.clear()
            whole._pasts[plane] = Past.of(whole, plane)
        first = int(whole.recorded_s.searchsorted(self.recorded_s[0]))
        past = whole._pasts[plane] if whole.stored_past is None else whole.stored_past(plane)
        return past.recorded_in(first, first + len(self))
