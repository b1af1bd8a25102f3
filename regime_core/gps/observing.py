"""What the roving sensors saw: each rider, the cruise that found them, and where the vacant cabs were."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from regime_core.arrays import Floats, Ints
from regime_core.data.clock import DAY_S, HOUR_S
from regime_core.gps.arrivals import earliest_arrivals_s
from regime_core.gps.fixes import Fixes
from regime_core.gps.segments import CellSegments, Segments

DISTRICTS = CellSegments(7)

_LOOK_BACK_S = HOUR_S
_RETRACE_STEP_S = 10
_LONGEST_APPROACH_S = 900


@dataclass(frozen=True)
class Traces:
    """Clean fixes on the local clock, too many to hold at once: `between(start_s, end_s)` reads some."""

    midnights_s: Sequence[float]
    between: Callable[[float, float], Fixes]
    segments: Segments = field(default_factory=CellSegments)


@dataclass(frozen=True)
class Observations:
    """`riders` has the columns of `riders_of`. `vacant` has `at_s, lon, lat` for each vacant cab, on every hour.

    `in_districts` are the same riders with DISTRICTS for their segments, which have far larger counts.
    """

    riders: pd.DataFrame
    in_districts: pd.DataFrame
    vacant: pd.DataFrame
    fixes: int


def observe(traces: Traces) -> Observations:
    """A day at a time, so that memory holds one day's fixes and the time grows in step with their number."""
    riders, in_districts, vacant, count = [], [], [], 0
    for midnight_s in traces.midnights_s:
        fixes = traces.between(midnight_s - _LOOK_BACK_S, midnight_s + DAY_S + _LOOK_BACK_S)
        seen = riders_of(fixes, traces.segments)
        is_today = seen["pickup_s"] // DAY_S * DAY_S == midnight_s
        riders.append(seen[is_today])
        in_districts.append(seen.assign(**_approaches(fixes, DISTRICTS))[is_today])
        on_the_hour = _vacant_on_the_hour(fixes)
        vacant.append(on_the_hour[on_the_hour["at_s"] // DAY_S * DAY_S == midnight_s])
        count += int(np.count_nonzero((midnight_s <= fixes.at_s) & (fixes.at_s < midnight_s + DAY_S)))
    return Observations(
        pd.concat(riders, ignore_index=True),
        pd.concat(in_districts, ignore_index=True),
        pd.concat(vacant, ignore_index=True),
        count,
    )


def riders_of(fixes: Fixes, segments: Segments) -> pd.DataFrame:
    """One row a pickup: `vehicle, arrival_s, pickup_s, lon, lat, segment, approach_s, approach_share`.

    The approach is the cab's cruise within the segment just before: its time, and the share of the length it drove.
    """
    there = fixes[fixes.spells.pickups]
    return pd.DataFrame(
        {
            "vehicle": there.vehicle,
            "arrival_s": earliest_arrivals_s(fixes, segments),
            "pickup_s": there.at_s,
            "lon": there.lon,
            "lat": there.lat,
            **_approaches(fixes, segments),
        }
    )


def _approaches(fixes: Fixes, segments: Segments) -> dict[str, Ints | Floats]:
    pickups = fixes.spells.pickups
    segment = segments.locate(fixes.lon[pickups], fixes.lat[pickups])
    approach_s, approach_km = _retraced(fixes, segments, segment) if len(pickups) else (np.empty(0), np.empty(0))
    share = np.minimum(approach_km / segments.length_km(segment), 1)
    return {"segment": segment, "approach_s": approach_s, "approach_share": share}


def _retraced(fixes: Fixes, segments: Segments, segment: Ints) -> tuple[Floats, Floats]:
    """Retraces each cruise from its pickup until it leaves the segment."""
    spells = fixes.spells
    # One clock that runs through all the vehicles in turn, so that one interpolation serves them all.
    clock_s = np.cumsum(np.where(fixes.joined, fixes.step_s, 1))
    pickup_s = clock_s[spells.pickups]
    approach_s = np.minimum(spells.change(fixes.at_s)[~spells.occupied & spells.has_end], _LONGEST_APPROACH_S)
    inside = np.arange(len(segment))
    for back_s in range(_RETRACE_STEP_S, _LONGEST_APPROACH_S, _RETRACE_STEP_S):
        inside = inside[approach_s[inside] > back_s]
        lon, lat = (np.interp(pickup_s[inside] - back_s, clock_s, degrees) for degrees in (fixes.lon, fixes.lat))
        approach_s[inside[segments.locate(lon, lat) != segment[inside]]] = back_s - _RETRACE_STEP_S / 2
    entered_km = np.interp(pickup_s - approach_s, clock_s, fixes.odometer_km)
    return approach_s, fixes.odometer_km[spells.pickups] - entered_km


def _vacant_on_the_hour(fixes: Fixes) -> pd.DataFrame:
    hour = np.ceil(fixes.at_s / HOUR_S)
    last = np.flatnonzero(fixes.joined[1:] & (np.diff(hour) > 0) & ~fixes.occupied[:-1])
    return pd.DataFrame({"at_s": hour[last] * HOUR_S, "lon": fixes.lon[last], "lat": fixes.lat[last]})
