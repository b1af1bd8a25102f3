"""When riders began to wait (section 4.4.2): no earlier than the last vacant cab that passed them by."""

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.compiling import compiled
from regime_core.data.plane import Plane
from regime_core.gps.fixes import Fixes
from regime_core.gps.routes import legs_between
from regime_core.gps.segments import NOWHERE, RoadSegments, Segments

# The paper has no limit, which in a quiet street would have a rider wait for hours.
LONGEST_WAIT_S = 1800.0
SIGHT_KM = 0.05

# Over a longer step the route is anyone's guess, or it is a motorway.
_LONGEST_STEP_KM = 1.0
# A cab that takes a rider at the spot this soon after has not passed by: others may be queueing there.
_PULLING_IN_S = 120.0
_BUCKET_KM = 0.25
_BUCKETS_A_ROW = 1 << 20


def earliest_arrivals_s(fixes: Fixes, segments: Segments | None = None) -> Floats:
    """For each pickup, the last moment when another vacant cab passed the spot, or else LONGEST_WAIT_S before it.

    On a road of `segments`, the cab's route must take it along the rider's own street. Anywhere else, cabs are taken
    to drive straight from fix to fix, and pass whatever is within SIGHT_KM.
    """
    spells = fixes.spells
    pickups = spells.pickups
    if not len(pickups):
        return np.empty(0)
    xy = Plane.around(fixes.lon[pickups], fixes.lat[pickups]).to_xy(fixes.lon, fixes.lat)
    is_vacant = fixes.joined & ~fixes.occupied & ~np.roll(fixes.occupied, 1) & (fixes.step_km <= _LONGEST_STEP_KM)
    next_pickup = np.repeat(np.where(spells.has_end, spells.end, -1), spells.fixes)
    cabs, steps = (fixes.vehicle, fixes.at_s, xy, next_pickup), np.flatnonzero(is_vacant)
    arrivals_s, on_road = np.empty(len(fixes)), np.zeros(len(pickups), dtype=bool)
    if isinstance(segments, RoadSegments):
        segment, along_km = segments.place(fixes.lon, fixes.lat)
        on_road, ends = segment[pickups] != NOWHERE, np.column_stack([steps - 1, steps])
        legs = legs_between(segments, segment[ends], along_km[ends])
        listed = pickups[on_road][np.lexsort((fixes.at_s[pickups[on_road]], segment[pickups[on_road]]))]
        starts = segment[listed].searchsorted(np.arange(len(segments.junctions) + 1))
        driven = steps[legs.route], legs.segment, legs.km, legs.share
        arrivals_s[listed] = _last_passes_on_roads_s(*cabs, *driven, listed, along_km[listed], starts)
    others = pickups[~on_road]
    bucket = np.floor(xy[others] / _BUCKET_KM).astype(np.int64) @ [_BUCKETS_A_ROW, 1]
    order = np.lexsort((fixes.at_s[others], bucket))
    buckets, starts = np.unique(bucket[order], return_index=True)
    arrivals_s[others[order]] = _last_passes_s(*cabs, steps, others[order], buckets, np.append(starts, len(others)))
    return arrivals_s[pickups]


@compiled
def _last_passes_on_roads_s(
    vehicle: Ints,
    at_s: Floats,
    xy: Floats,
    next_pickup: Ints,
    steps: Ints,
    segments: Ints,
    legs_km: Floats,
    shares: Floats,
    pickups: Ints,
    spots_km: Floats,
    starts: Ints,
) -> Floats:
    """One of `steps` for each leg. `pickups` are listed by segment and time."""
    pickup_s = at_s[pickups]
    passed_s = pickup_s - LONGEST_WAIT_S
    for leg, step in enumerate(steps):
        start, stop = starts[segments[leg]], starts[segments[leg] + 1]
        (from_km, to_km), (from_share, to_share) = legs_km[leg], shares[leg]
        stands = to_share - from_share == 1 and abs(to_km - from_km) <= SIGHT_KM / 2
        for one in range(start + np.searchsorted(pickup_s[start:stop], at_s[step - 1]), stop):
            if pickup_s[one] > at_s[step] + LONGEST_WAIT_S:
                break
            if stands and abs(spots_km[one] - to_km) <= SIGHT_KM / 2:
                pass_s = min(at_s[step], pickup_s[one])
            elif (spots_km[one] - from_km) * (spots_km[one] - to_km) <= 0 and from_km != to_km:
                share = from_share + (to_share - from_share) * (spots_km[one] - from_km) / (to_km - from_km)
                pass_s = at_s[step - 1] + share * (at_s[step] - at_s[step - 1])
            else:
                continue
            is_witness = vehicle[pickups[one]] != vehicle[step] and pass_s <= pickup_s[one]
            if is_witness and not _pulls_in(at_s, xy, next_pickup[step], pickups[one], pass_s):
                passed_s[one] = max(passed_s[one], pass_s)
    return passed_s


@compiled
def _last_passes_s(
    vehicle: Ints,
    at_s: Floats,
    xy: Floats,
    next_pickup: Ints,
    steps: Ints,
    pickups: Ints,
    buckets: Ints,
    starts: Ints,
) -> Floats:
    """`pickups` are listed by bucket and time, so a step meets only those that are near it in both."""
    pickup_s = at_s[pickups]
    passed_s = pickup_s - LONGEST_WAIT_S
    for step in steps:
        west, east = _reach(xy[step - 1, 0], xy[step, 0])
        south, north = _reach(xy[step - 1, 1], xy[step, 1])
        for column in range(west, east + 1):
            index = np.searchsorted(buckets, column * _BUCKETS_A_ROW + south)
            while index < len(buckets) and buckets[index] <= column * _BUCKETS_A_ROW + north:
                start, stop = starts[index], starts[index + 1]
                for one in range(start + np.searchsorted(pickup_s[start:stop], at_s[step - 1]), stop):
                    if pickup_s[one] > at_s[step] + LONGEST_WAIT_S:
                        break
                    if vehicle[pickups[one]] != vehicle[step] and passed_s[one] < at_s[step]:
                        pass_s = _pass_s(at_s, xy, step, next_pickup[step], pickups[one])
                        passed_s[one] = max(passed_s[one], pass_s)
                index += 1
    return passed_s


@compiled(inline="always")
def _reach(from_km: float, to_km: float) -> tuple[int, int]:
    low_km, high_km = min(from_km, to_km) - SIGHT_KM, max(from_km, to_km) + SIGHT_KM
    return int(np.floor(low_km / _BUCKET_KM)), int(np.floor(high_km / _BUCKET_KM))


@compiled(inline="always")
def _pass_s(at_s: Floats, xy: Floats, step: int, own_pickup: int, pickup: int) -> float:
    """When a step came nearest to a pickup's spot before that pickup; minus infinity if it did not pass by."""
    took_s = at_s[step] - at_s[step - 1]
    along_x, along_y = xy[step, 0] - xy[step - 1, 0], xy[step, 1] - xy[step - 1, 1]
    spot_x, spot_y = xy[pickup, 0] - xy[step - 1, 0], xy[pickup, 1] - xy[step - 1, 1]
    length_km2 = along_x**2 + along_y**2
    # A cab that hardly moves has the spot in sight throughout.
    share = (spot_x * along_x + spot_y * along_y) / length_km2 if length_km2 > (SIGHT_KM / 2) ** 2 else 1.0
    share = min(max(share, 0.0), 1.0, (at_s[pickup] - at_s[step - 1]) / took_s)
    if (spot_x - share * along_x) ** 2 + (spot_y - share * along_y) ** 2 > SIGHT_KM**2:
        return -np.inf
    pass_s = min(at_s[step - 1] + share * took_s, at_s[pickup])
    return -np.inf if _pulls_in(at_s, xy, own_pickup, pickup, pass_s) else pass_s


@compiled(inline="always")
def _pulls_in(at_s: Floats, xy: Floats, own_pickup: int, pickup: int, pass_s: float) -> bool:
    if own_pickup < 0 or at_s[own_pickup] - pass_s >= _PULLING_IN_S:
        return False
    return (xy[own_pickup, 0] - xy[pickup, 0]) ** 2 + (xy[own_pickup, 1] - xy[pickup, 1]) ** 2 < (2 * SIGHT_KM) ** 2
