"""From the rows around a day to that day's rows of the GPS tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from regime_core.data.clock import seconds_to_column
from regime_core.gps.cleaning import clean
from regime_core.gps.events import events_of
from regime_core.gps.fixes import Fixes
from regime_core.gps.segments import Segments
from resources.sources.gps_days import GpsDays
from resources.warehouse.schema import Table
from resources.warehouse.tables.gps import GPS_CLEANING, GPS_EVENTS, GPS_FIXES, GPS_TRIPS


def day_tables(gps: GpsDays, day: str, rows: pd.DataFrame, segments: Segments) -> Iterator[tuple[Table, pd.DataFrame]]:
    """All is worked out on instants, and only then put on the local clock. An event belongs to the day it starts in."""
    vehicle, names = pd.factorize(rows["vehicle_id"], sort=True)
    cleaned = clean(Fixes.of(vehicle, rows["epoch_s"], rows["lon"], rows["lat"], rows["occupied"]))
    (start_s, end_s), timezone = gps.span_s(day), gps.options.city_timezone

    def in_day(at_s: Any) -> Any:
        return (start_s <= at_s) & (at_s < end_s)

    fixes, spells, events = cleaned.fixes, cleaned.fixes.spells, events_of(cleaned.fixes, segments)
    events = events[in_day(events["at_s"])].assign(
        vehicle_id=lambda frame: names[frame["vehicle"]], duration_s=lambda frame: frame["end_s"] - frame["at_s"]
    )
    pickups = events[events["event"] == "pickup"]
    faults_s = cleaned.faults_s | {
        "ride_without_pickup": fixes.at_s[spells.first[spells.occupied & ~spells.has_start]],
        "ride_without_dropoff": pickups["at_s"][pickups["end_s"].isna()].to_numpy(),
    }
    found = [np.count_nonzero(in_day(at_s)) for at_s in faults_s.values()]
    yield GPS_FIXES, _fix_rows(fixes[in_day(fixes.at_s)], names, timezone)
    yield GPS_CLEANING, pd.DataFrame({"day": day, "fault": list(faults_s), "found": found})
    yield GPS_EVENTS, _event_rows(events, timezone)
    yield GPS_TRIPS, _trip_rows(pickups.dropna(subset="end_s"), timezone, gps.source.infer_requests)


def _fix_rows(fixes: Fixes, names: pd.Index, timezone: str) -> pd.DataFrame:
    times = {"fixed_at": _local(fixes.at_s, timezone), "epoch_s": fixes.at_s}
    vehicle_id = pd.Categorical.from_codes(fixes.vehicle, names)
    return pd.DataFrame(
        {"vehicle_id": vehicle_id, **times, "lon": fixes.lon, "lat": fixes.lat, "occupied": fixes.occupied}
    )


def _event_rows(events: pd.DataFrame, timezone: str) -> pd.DataFrame:
    return events.assign(
        starts_at=_local(events["at_s"], timezone), distance_km=events["km"], longest_wait_s=_longest_wait_s(events)
    )


def _trip_rows(rides: pd.DataFrame, timezone: str, infer_requests: bool) -> pd.DataFrame:
    # A Poisson arrival is as likely at any moment since the last vacant cab passed.
    requested_s = rides["at_s"] - (_longest_wait_s(rides) // 2 if infer_requests else np.nan)
    places = {"lon": "pickup_lon", "lat": "pickup_lat", "end_lon": "dropoff_lon", "end_lat": "dropoff_lat"}
    times_s = {"requested_at": requested_s, "pickup_at": rides["at_s"], "dropoff_at": rides["end_s"]}
    return rides.rename(columns=places).assign(**{name: _local(at_s, timezone) for name, at_s in times_s.items()})


def _longest_wait_s(events: pd.DataFrame) -> pd.Series:
    return (events["at_s"] - events["arrival_s"]).round()


def _local(epoch_s: Any, timezone: str) -> Any:
    return pd.DatetimeIndex(seconds_to_column(epoch_s), tz="UTC").tz_convert(timezone).tz_localize(None).to_numpy()
