"""Speeds by zone pair and time of day, from the durations of earlier rides."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.compiling import compiled
from regime_core.data.clock import BLOCK_S, DAY_S, HOUR_S, Calendar, floor_to, to_datetime
from regime_core.data.history import History
from regime_core.data.plane import distance_km
from regime_core.data.trips import Trips
from regime_core.errors import require
from regime_core.travel.even_zones import EvenZones, paced_drives_s, zoned_stops
from regime_core.travel.protocol import TravelSummary
from regime_core.travel.straight_line import AsTheCrowFlies
from regime_core.travel.time_table import PACE_TABLE, TravelTimeTable, paced_km
from regime_core.travel.timed_rides import held_out_error, mean_s_per_km, timed_rides

# Hours 0 to 23 are those of a working day, and 24 to 47 those of a day off.
_HOURS = 48
_MOST_STRIPS = 12
_RIDES_PER_ZONE = 100
# A group's own rides count for as much as the wider estimate once there are this many.
_PRIOR_RIDES = 10
_DISTANCE_BANDS_KM = np.geomspace(0.25, 32, 15)
_SHORT_DRIVE_KM = (0.0, *np.geomspace(0.1, 50, 19).tolist())
_SHOWN_KM = np.array([0.5, 2.0, 8.0])


@dataclass(frozen=True)
class Learned:
    """With `short_drives`, these are slower for each kilometre. With `fill_hours`, an hour that has had few rides
    takes the pace of the nearest hours that have, and not that of the whole day. A calibrated fleet uses both.
    """

    short_drives: bool = False
    fill_hours: bool = False

    def fit(self, history: History) -> "LearnedTravel":
        rides = timed_rides(history)
        require(
            len(rides) > 0,
            f'travel = "learned" needs rides with durations, and none of plausible speed ended before '
            f'{to_datetime(history.until_s)}. Use travel = "straight-line", or data with drop-off times.',
        )
        return replace(_fit(rides, history.calendar, self), fitted=(rides, self))


@dataclass(frozen=True, eq=False)
class LearnedTravel(AsTheCrowFlies):
    """`s_per_km` is indexed [hour, to zone, from zone]. A drive keeps the pace of the hour in which it is ordered."""

    zones: EvenZones
    calendar: Calendar
    s_per_km: Floats = field(repr=False)
    short_drive_km: float = 0.0
    fitted: tuple[Trips, Learned] | None = field(default=None, repr=False)

    @cached_property
    def summary(self) -> TravelSummary | None:
        """Made only when it is asked for, as it takes a second fit."""
        if self.fitted is None:
            return None
        (rides, options), short_km = self.fitted, self.short_drive_km
        description = (
            f"speeds learned from {len(rides):,} rides, by hour and between {len(self.zones)} zones; "
            f"{HOUR_S / mean_s_per_km(rides):.1f} km/h in a straight line on average"
        )
        if short_km:
            drives_s = mean_s_per_km(rides, short_km) * paced_km(_SHOWN_KM, short_km)
            description += "; " + ", ".join(
                f"{km:g} km takes {s:.0f} s" for km, s in zip(_SHOWN_KM, drives_s, strict=True)
            )
        error = held_out_error(rides, lambda earlier, later: _fit(earlier, self.calendar, options).rides_s(later))
        return TravelSummary(description, error)

    def seconds(self, from_xy: Floats, to_xy: Floats, at_s: float) -> Floats:
        table = self.s_per_km[_hour_at(at_s, self.calendar)]
        if from_xy.ndim == 2 and from_xy.shape == to_xy.shape:
            ends_xy = np.ascontiguousarray(from_xy, dtype=float), np.ascontiguousarray(to_xy, dtype=float)
            return paced_drives_s(
                *ends_xy, self.zones.east_edges_km, self.zones.north_edges_km, table, self.short_drive_km
            )
        km = paced_km(distance_km(from_xy, to_xy), self.short_drive_km)
        return km * table[self.zones.locate(to_xy), self.zones.locate(from_xy)]

    def rides_s(self, rides: Trips) -> Floats:
        """The predicted duration of each ride, at its own time."""
        to_zone, from_zone = self.zones.locate(rides.dropoff_xy), self.zones.locate(rides.pickup_xy)
        s_per_km = self.s_per_km[_hours_of(rides, self.calendar), to_zone, from_zone]
        return paced_km(distance_km(rides.pickup_xy, rides.dropoff_xy), self.short_drive_km) * s_per_km

    def time_table(self, at_s: float) -> tuple[TravelTimeTable, float]:
        table = self.s_per_km[_hour_at(at_s, self.calendar)]
        least_s_per_km = np.minimum(table.min(axis=0), table.min(axis=1)).astype(float)
        return TravelTimeTable(PACE_TABLE, 0.0, table, least_s_per_km, 1.0, self.short_drive_km), floor_to(
            at_s, HOUR_S
        ) + HOUR_S

    def stops(self, xy: Floats) -> Floats:
        return zoned_stops(np.ascontiguousarray(xy, dtype=float), self.zones.east_edges_km, self.zones.north_edges_km)


def _hour_at(at_s: float, calendar: Calendar) -> int:
    return int(at_s % DAY_S // HOUR_S) + 24 * _is_day_off(calendar, at_s // DAY_S)


@lru_cache(maxsize=1024)
def _is_day_off(calendar: Calendar, day: float) -> bool:
    """Every batch asks several times."""
    return calendar.is_day_off(day * DAY_S)


def _hours_of(rides: Trips, calendar: Calendar) -> Ints:
    hours = (rides.request_s / HOUR_S).astype(np.int64)
    of_hour = [_hour_at(hour * HOUR_S, calendar) for hour in range(hours[0], hours[-1] + 1)]
    return np.array(of_hour)[hours - hours[0]]


def _short_drive_km(rides: Trips) -> float:
    """The one that leaves the least spread in the logarithm of the rides' pace."""
    km, log_s = distance_km(rides.pickup_xy, rides.dropoff_xy), np.log(rides.ride_s)
    return min(_SHORT_DRIVE_KM, key=lambda short_km: float(np.var(log_s - np.log(paced_km(km, short_km)))))


def _nearby_hours_factor(hour: Ints, true_s: Any, predicted_s: Floats) -> Floats:
    """For each hour of the day, true time over predicted time in it, and ever less in the hours around."""
    apart = np.abs((np.arange(24)[:, None] - np.arange(24) + 12) % 24 - 12)
    took_s, expected_s = (np.exp(-apart) @ np.bincount(hour % 24, values, 24) for values in (true_s, predicted_s))
    return np.tile(took_s / expected_s, _HOURS // 24).astype(np.float32)


def _fit(rides: Trips, calendar: Calendar, options: Learned) -> LearnedTravel:
    """The city's pace, times one factor for each ever finer grouping: its rides' true time over their time so far."""
    sample = rides[:: len(rides) // 10_000 + 1]
    strips = int(np.clip(np.sqrt(len(rides) / _RIDES_PER_ZONE), 1, _MOST_STRIPS))
    ends_xy = np.concatenate([sample.pickup_xy, sample.dropoff_xy])
    zones = EvenZones.of(ends_xy, strips)
    cell = (_hours_of(rides, calendar) * len(zones) + zones.locate(rides.dropoff_xy)) * len(zones)
    seen, cell = _renumbered(cell + zones.locate(rides.pickup_xy), _HOURS * len(zones) ** 2)
    counts, true_s = np.bincount(cell).astype(float), np.bincount(cell, rides.ride_s)
    short_drive_km = _short_drive_km(sample) if options.short_drives else 0.0
    ride_km = paced_km(distance_km(rides.pickup_xy, rides.dropoff_xy), short_drive_km)
    km, hour = np.bincount(cell, ride_km), seen // len(zones) ** 2
    pace = np.float32(rides.ride_s.sum(dtype=float) / ride_km.sum())
    s_per_km = np.full((_HOURS, len(zones) ** 2), pace)
    if options.fill_hours:
        s_per_km *= _nearby_hours_factor(hour, true_s, km * pace)[:, None]
    pair = seen - hour * len(zones) ** 2
    for of_hour, of_pair in _groupings(_centres_xy(zones, ends_xy)):
        count, took_s, predicted_s = _group_sums(s_per_km, of_hour, of_pair, hour, pair, counts, true_s, km)
        ratio = np.divide(took_s, predicted_s, out=np.ones(count.shape), where=count > 0)
        factor = ((count * ratio + _PRIOR_RIDES) / (count + _PRIOR_RIDES)).astype(np.float32).take(of_pair, axis=1)
        for paces, when in zip(s_per_km, of_hour, strict=True):
            paces *= factor[when]
    return LearnedTravel(zones, calendar, s_per_km.reshape(_HOURS, len(zones), -1), short_drive_km=short_drive_km)


@compiled
def _group_sums(
    s_per_km: Floats, of_hour: Ints, of_pair: Ints, hour: Ints, pair: Ints, counts: Floats, true_s: Floats, km: Floats
) -> Floats:
    """Each group's rides, their true time and their time so far. The last five are of the cells that have rides."""
    sums = np.zeros((3, of_hour.max() + 1, of_pair.max() + 1))
    for cell in range(len(hour)):
        when, where = of_hour[hour[cell]], of_pair[pair[cell]]
        sums[0, when, where] += counts[cell]
        sums[1, when, where] += true_s[cell]
        sums[2, when, where] += km[cell] * s_per_km[hour[cell], pair[cell]]
    return sums


def _renumbered(cell: Ints, cells: int) -> tuple[Ints, Ints]:
    """As `np.unique` with `return_inverse`, but with no sort."""
    is_seen, number = np.zeros(cells, dtype=bool), np.empty(cells, dtype=np.int32)
    is_seen[cell] = True
    seen = np.flatnonzero(is_seen)
    number[seen] = np.arange(len(seen))
    return seen, number.take(cell).astype(np.intp)


def _groupings(centres_xy: Floats) -> list[tuple[Ints, Ints]]:
    """Widest first. Each is a grouping of the hours, crossed with one of the (to zone, from zone) pairs."""
    hour, pair = np.arange(_HOURS), np.arange(len(centres_xy) ** 2)
    to_zone, from_zone = np.divmod(pair, len(centres_xy))
    band = _DISTANCE_BANDS_KM.searchsorted(distance_km(centres_xy[None], centres_xy[:, None])).ravel()
    all_day, part_of_day, anywhere = np.zeros_like(hour), hour * HOUR_S // BLOCK_S, np.zeros_like(pair)
    by_place = [(when, where) for when in (all_day, part_of_day) for where in (from_zone, to_zone, pair)]
    return [(all_day, band), (hour % 24, anywhere), (hour, anywhere), *by_place]


def _centres_xy(zones: EvenZones, xy: Floats) -> Floats:
    zone = zones.locate(xy)
    sums_xy = np.column_stack([np.bincount(zone, xy[:, axis], len(zones)) for axis in range(2)])
    return sums_xy / np.maximum(np.bincount(zone, minlength=len(zones)), 1)[:, None]
