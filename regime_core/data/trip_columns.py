"""From the columns of the table `trips` to those of `RecordedTrips`. One that is left out takes no memory."""

from typing import Any

import numpy as np
import pandas as pd

from regime_core.arrays import Floats, Ints
from regime_core.data.clock import HOUR_S, column_to_seconds
from regime_core.data.columns import lean
from regime_core.data.zone_shapes import NO_ZONE, ZoneShapes
from regime_core.errors import require

# Times that are rounded by more than this show no wait.
COARSEST_FOR_WAITS_S = 60

# More than this between two rides is a reading of the odometer, another unit, or use of the vehicle off duty.
LONGEST_EMPTY_KM = 200


def recorded_columns(given: Any, shapes: ZoneShapes, with_fleet: bool) -> dict[str, Any]:
    """In the order of the given rows."""
    pickup_s = column_to_seconds(given["pickup_at"])
    recorded_s, dropoff_s = _times_s(given, "requested_at"), _times_s(given, "dropoff_at")
    columns = {
        "recorded_s": (recorded_s := np.where(np.isnan(recorded_s), pickup_s, recorded_s)),
        "offset_s": lean(_numbers(given, "time_offset_s", 0, np.float32)),
        "span_s": lean(_numbers(given, "time_span_s", 0, np.float32)),
        "to_dropoff_s": lean((dropoff_s - recorded_s).astype(np.float32)),
        "ride_s": lean((dropoff_s - pickup_s).astype(np.float32)),
    }
    for end in ("pickup", "dropoff"):
        columns[f"{end}_lon_lat"], columns[f"{end}_zone"] = _place(given, end, shapes)
    if not with_fleet:
        return columns
    to_pickup_s = _waits_s(pickup_s - recorded_s, columns["span_s"])
    to_arrival_s = _everywhere(given, np.float32(np.nan))
    if "arrived_at" in given:
        to_arrival_s = (_times_s(given, "arrived_at") - recorded_s).astype(np.float32)
        # A booked ride's vehicle may come before it is due.
        to_arrival_s[~((to_arrival_s >= 0) & (to_pickup_s >= 0))] = np.nan
    fleet = {"to_pickup_s": lean(to_pickup_s), "to_arrival_s": lean(to_arrival_s), "empty_km": _empty_km(given)}
    return columns | fleet | {"vehicle": _vehicles(given)}


def _everywhere(given: Any, value: Any, *shape: int) -> Any:
    return np.broadcast_to(value, (len(given["pickup_at"]), *shape))


def _times_s(given: Any, name: str) -> Floats:
    return column_to_seconds(given[name]) if name in given else _everywhere(given, np.nan)


def _numbers(given: Any, name: str, default: float, dtype: type = float) -> Floats:
    return np.asarray(given[name], dtype=dtype) if name in given else _everywhere(given, dtype(default))


def _place(given: Any, end: str, shapes: ZoneShapes) -> tuple[Floats, Ints]:
    lon, lat = _numbers(given, f"{end}_lon", np.nan), _numbers(given, f"{end}_lat", np.nan)
    missing, zone = np.isnan(lon + lat), _everywhere(given, np.int32(NO_ZONE))
    drawn = missing | (_numbers(given, "coordinates_are_centroids", 0, np.float32) > 0)
    if drawn.any():
        zone = _zones(given, f"{end}_zone")
        drawn &= np.isin(zone, shapes.numbers)
        zone = np.where(drawn, zone, np.int32(NO_ZONE))
    require(
        not (unplaced := np.count_nonzero(missing & ~drawn)),
        f"{unplaced:,} trips have no {end} coordinates and no zone with a known outline. "
        "Give the zone polygons as source.zones.",
    )
    has_coordinates = f"{end}_lon" in given or f"{end}_lat" in given
    return (
        lean(np.column_stack([lon, lat])) if has_coordinates else _everywhere(given, np.nan, 2),
        lean(zone.astype(np.int16) if np.abs(shapes.numbers).max(initial=0) < 2**15 else zone),
    )


def _zones(given: Any, name: str) -> Ints:
    if name in given and (numbers := np.asarray(given[name])).dtype.kind == "i":
        return numbers.astype(np.int32, copy=False)
    return np.nan_to_num(_numbers(given, name, np.nan), nan=NO_ZONE).astype(np.int32)


def _waits_s(to_pickup_s: Floats, span_s: Floats) -> Floats:
    """NaN where unknown. A trip with no request time repeats its pickup's, but a short wait can round to zero too."""
    is_wait = to_pickup_s > 0
    if 2 * np.count_nonzero(is_wait) > len(is_wait):
        is_wait |= (to_pickup_s == 0) & (span_s > 0)
    # Over an hour, it is a booking or a change of the clocks.
    is_wait &= (span_s <= COARSEST_FOR_WAITS_S) & (to_pickup_s <= HOUR_S)
    return np.where(is_wait, to_pickup_s, np.nan).astype(np.float32)


def _empty_km(given: Any) -> Floats:
    km = _numbers(given, "empty_km", np.nan, np.float32)
    return lean(np.where((km >= 0) & (km <= LONGEST_EMPTY_KM), km, np.float32(np.nan))) if "empty_km" in given else km


def _vehicles(given: Any) -> Ints:
    """From 0, in the order of the ids; -1 for a missing one."""
    if "vehicle_id" not in given:
        return _everywhere(given, np.int32(-1))
    return lean(pd.factorize(given["vehicle_id"], sort=True)[0].astype(np.int32))
