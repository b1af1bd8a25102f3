"""A fleet and its waiting riders at one moment, as a dispatcher describes them."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.data.clock import column_to_seconds
from regime_core.data.history import History
from regime_core.data.plane import distance_km
from regime_core.errors import UserError, require
from regime_core.planning.moments import Moment
from regime_core.planning.tables import Table
from regime_core.policies.protocol import EmptyKm, Fleet
from regime_core.travel.protocol import Travel
from regime_core.zoning.h3_cells import H3Cells

_LON, _LAT = ("lon", "longitude", "lng"), ("lat", "latitude")
COLUMN_NAMES = (
    *("vehicle_id", *_LON, *_LAT, "free_at", "heading_lon", "heading_lat"),
    *("held_until", "instructions_last_hour", "empty_km", "baseline_empty_km"),
)

_FARTHEST_FROM_TRIPS_KM = 25.0
_MOST_AMOUNT = 10**9


@dataclass(frozen=True)
class Snapshot:
    """`free_s` is NaN for a vehicle that is free now, and `heading_lon_lat` for one that is not on a move.

    `heading_lon_lat` and the three after `free_s` are None if the file lacks their columns.
    """

    path: Path
    ids: list[str]
    lon_lat: Floats
    heading_lon_lat: Floats | None
    free_s: Floats
    instructions_last_hour: Ints | None = None
    held_until_s: Floats | None = None
    empty_km: EmptyKm | None = None
    waiting_lon_lat: Floats = field(default_factory=lambda: np.empty((0, 2)))

    @classmethod
    def of(cls, table: Table, moment: Moment, date_order: str | None) -> "Snapshot":
        path, ids = table.path, table.texts(table.column("vehicle_id"))
        require(bool(ids), f"{path} lists no vehicle. Give one row of vehicle_id,lon,lat for each.")
        repeated = [name for name, uses in Counter(ids).items() if uses > 1]
        if repeated:
            raise UserError(f"{path}: vehicle_id {_some(repeated)} is repeated. Keep one row for each vehicle.")
        lon_lat = np.column_stack([table.numbers(table.column(*names)) for names in (_LON, _LAT)])
        heading, free_s = None, np.full(len(ids), np.nan)
        if table.find("heading_lon", "heading_lat"):
            heading = np.column_stack(
                [table.numbers(table.column(f"heading_{axis}"), required=False) for axis in ("lon", "lat")]
            )

        def seconds(name: str) -> Floats:
            if moment.is_near_clock_change:
                return moment.on_its_clock_s(table.times_as_written(name, date_order))
            return column_to_seconds(table.times(name, timezone=moment.timezone, date_order=date_order, required=False))

        if table.find("free_at"):
            free_s = seconds("free_at")
        instructions = held_until_s = empty_km = None
        if table.find("instructions_last_hour"):
            instructions = np.ceil(_amounts(table, "instructions_last_hour")).astype(np.int64)
        if table.find("held_until"):
            held_until_s = np.nan_to_num(seconds("held_until"), nan=-np.inf)
        if table.find("empty_km") and table.find("baseline_empty_km"):
            empty_km = EmptyKm(*(float(_amounts(table, name).sum()) for name in ("empty_km", "baseline_empty_km")))
        return cls(path, ids, lon_lat, heading, free_s, instructions, held_until_s, empty_km)

    def with_waiting(self, riders: Table) -> "Snapshot":
        """`riders` are those who have no vehicle yet."""
        return replace(self, waiting_lon_lat=places_lon_lat(riders))

    def waiting_xy(self, history: History) -> Floats:
        if not len(self.waiting_lon_lat):
            return np.empty((0, 2))
        return placed_xy(self.waiting_lon_lat, history, lambda rows: f"Waiting rider number {rows[0] + 1}")

    def fleet(self, history: History, travel: Travel, now_s: float) -> Fleet:
        free = ~(self.free_s > now_s)
        heading = np.full_like(self.lon_lat, np.nan) if self.heading_lon_lat is None else self.heading_lon_lat
        on_a_move = free & ~np.isnan(heading).any(axis=1)
        xy = placed_xy(self.lon_lat, history, self._named)
        heading_xy = placed_xy(np.where(on_a_move[:, None], heading, self.lon_lat), history, self._named)
        drive_s = np.where(on_a_move, travel.seconds(xy, heading_xy, now_s), 0.0)
        arrives_s = np.where(free, now_s + drive_s, self.free_s)
        return Fleet(xy, free, heading_xy, arrives_s, self.instructions_last_hour, self.held_until_s)

    def _named(self, rows: Ints) -> str:
        return f"{self.path}: vehicle {_some([self.ids[row] for row in rows])}"


def places_lon_lat(table: Table) -> Floats:
    if not len(table.lines):
        return np.empty((0, 2))
    columns = table.column(*_LON, "pickup_lon"), table.column(*_LAT, "pickup_lat")
    return np.column_stack([table.numbers(column) for column in columns])


def placed_xy(lon_lat: Floats, history: History, named: Callable[[Ints], str]) -> Floats:
    """Places that are far from any trip are refused, as what `named` makes of their rows."""
    zones = H3Cells().divide(history, history.until_s)

    def is_far(points: Floats) -> np.ndarray:
        xy = history.plane.to_xy(*points.T)
        return distance_km(xy, zones.centres_xy[zones.locate(xy)]) > _FARTHEST_FROM_TRIPS_KM

    far = is_far(lon_lat)
    if far.any():
        lon, lat = lon_lat[far][0]
        swapped = not is_far(lon_lat[far][:, ::-1]).any()
        fault = (
            "lon and lat look swapped. Swap them back."
            if swapped
            else f"that is far outside the study's area, over {_FARTHEST_FROM_TRIPS_KM:.0f} km from any trip. "
            "Mend or remove those rows."
        )
        raise UserError(f"{named(np.flatnonzero(far))} is at lon {lon:g}, lat {lat:g}; {fault}")
    return history.plane.to_xy(*lon_lat.T)


def _amounts(table: Table, name: str) -> Floats:
    """A blank is 0."""
    amounts = np.nan_to_num(table.numbers(column := table.column(name), required=False))
    for line in table.lines[(amounts < 0) | (amounts > _MOST_AMOUNT)]:
        raise table.error(line, column, f"give a number from 0 to {_MOST_AMOUNT:,}")
    return amounts


def _some(names: list[str]) -> str:
    return f"'{names[0]}'" + (f" (and {len(names) - 1:,} more)" if len(names) > 1 else "")
