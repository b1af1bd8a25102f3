"""Hand-made GPS traces, in kilometres on the toy city's plane, and studies that read them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from regime_core.data.inferred_waits import InferredWaits
from regime_core.gps.fixes import Fixes
from regime_core.gps.segments import RoadSegments
from tests.support.toy_city import PLANE

GPS_STUDY = """\
seeds = [1]
policies = ["proportional"]

[source]
city = "toyville"
timezone = "America/Los_Angeles"
gps = "data/*"

[simulation]
fleet_size = 8

[leaderboard]
forecasts = []
ablations = false

[scenarios]
morning = 2024-04-03T08:00:00
"""


def fixes_of(*traces):
    """Each trace is one cab's rows of (at_s, east_km, occupied) or (at_s, east_km, occupied, north_km)."""
    rows = np.array([(cab, *row, 0)[:5] for cab, trace in enumerate(traces) for row in trace], dtype=float)
    return Fixes.of(rows[:, 0], rows[:, 1], *PLANE.to_lon_lat(rows[:, [2, 4]]), rows[:, 3])


def drive(bits, every_s=60, km_a_step=0.2, start_s=0):
    """A steady drive east, with one fix for each of the occupancy bits."""
    return [(start_s + step * every_s, step * km_a_step, int(bit)) for step, bit in enumerate(bits)]


def street(*junctions_km):
    """A road east along the axis, with a segment between each two junctions."""
    lon, lat = PLANE.to_lon_lat(np.array([(km, 0.0) for km in junctions_km]))
    return RoadSegments.of(lon, lat, np.arange(len(lon) - 1), np.arange(1, len(lon)))


def fix_rows(fixes, utc_offset_h=-7):
    """As a user's file holds them, from fixes on a local clock."""
    names = {"vehicle_id": [f"cab{cab}" for cab in fixes.vehicle], "time": fixes.at_s.astype(int) - 3600 * utc_offset_h}
    return pd.DataFrame(names | {"lon": fixes.lon.round(6), "lat": fixes.lat.round(6), "occupied": fixes.occupied * 1})


def with_waits(history, longest_wait_s):
    """As if its trips came from traces. `longest_wait_s` takes the trips."""
    trips = history.trips()
    waits = InferredWaits(trips.request_s, longest_wait_s(trips), *history.plane.to_lon_lat(trips.pickup_xy))
    return replace(history, _waits=waits, _memory={})
