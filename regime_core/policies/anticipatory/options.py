"""A quick estimate of what one vehicle would gain at each of the places that it considers.

Each step is a plain loop over arrays of 32-bit numbers, which the compiler turns into vector instructions.
"""

from typing import NamedTuple

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.compiling import compiled

_NO_PLACE = -1


class Destinations(NamedTuple):
    """By place, but for `near`, the nearest places to each spot, and the three arrays of `Layout`."""

    xy: Floats
    spot: Ints
    cost_s: Floats
    room: Ints
    near: Ints
    spot_xy: Floats
    district: Ints
    detour: Floats


class Driving(NamedTuple):
    """The price of a km, and the extra for each that lies between `in_time_km` and three times that."""

    km_s: np.float32
    late_km_s: np.float32
    in_time_km: np.float32


class Options(NamedTuple):
    """The places near a vehicle, then the best in each district. `net_s` is a place's worth less its own cost."""

    place: Ints
    east_km: Floats
    north_km: Floats
    net_s: Floats
    km: Floats
    apart_km: Floats
    gain_s: Floats

    @classmethod
    def of(cls, to: Destinations, worth_s: Floats) -> "Options":
        nearby = to.near.shape[1]
        # Whole vectors, as a remainder takes longer than all of them.
        count = -(-(nearby + len(to.detour)) // 32) * 32
        options = cls(np.full(count, _NO_PLACE), *np.zeros((6, count), dtype=np.float32))
        options.net_s[:] = -np.inf
        _fill_best_places(to, worth_s, options.place[nearby:])
        return options


@compiled
def _fill_best_places(to: Destinations, worth_s: Floats, best: Ints) -> None:
    for place in range(len(to.spot)):
        district = to.district[to.spot[place]]
        rival, gain_s = best[district], worth_s[to.spot[place]] - to.cost_s[place]
        if to.room[place] > 0 and (rival == _NO_PLACE or gain_s > worth_s[to.spot[rival]] - to.cost_s[rival]):
            best[district] = place


@compiled
def drive_s(driving: Driving, km: float) -> float | np.float32:
    km_s, late_km_s, in_time_km = driving
    return km_s * km + late_km_s * min(max(km - in_time_km, np.float32(0)), in_time_km + in_time_km)


@compiled(inline="always")
def look_up(options: Options, to: Destinations, worth_s: Floats, home: int, far_too: bool) -> None:
    """The places for a vehicle at the spot `home`, with their detours in `km`. The far ones are the same for all."""
    nearby, detour = to.near.shape[1], to.detour[to.district[home]]
    for one in range(nearby + far_too * len(detour)):
        if one < nearby:
            options.place[one] = to.near[home, one]
        place = np.uint32(max(options.place[one], 0))
        spot, is_open = np.uint32(to.spot[place]), options.place[one] != _NO_PLACE and to.room[place] > 0
        options.east_km[one], options.north_km[one] = to.xy[place, 0], to.xy[place, 1]
        options.net_s[one] = worth_s[spot] - to.cost_s[place] if is_open else -np.inf
        options.km[one] = detour[np.uint32(to.district[spot])]
    far_km = options.km[nearby:]
    for one in range(len(detour)):
        far_km[one] = detour[one]


@compiled(inline="always")
def estimate(
    options: Options, driving: Driving, xy: Floats, counted_xy: Floats, own_s: Floats, overlap_per_km: Floats
) -> None:
    """`gain_s` for a vehicle at `xy` that is counted at `counted_xy`, where it takes `own_s` off the worth, by band.

    The nearer a place is to that, the more of this it gets back when the vehicle leaves.
    """
    _, east_km, north_km, net_s, km, apart_km, gain_s = options
    east, north = np.float32(xy[0]), np.float32(xy[1])
    for one in range(len(km)):
        km[one] *= length_km(east_km[one] - east, north_km[one] - north)
    east, north = np.float32(counted_xy[0]), np.float32(counted_xy[1])
    for one in range(len(km)):
        apart_km[one] = length_km(east_km[one] - east, north_km[one] - north)
    for one in range(len(km)):
        gain_s[one] = net_s[one] - drive_s(driving, km[one])
    for band in range(len(own_s)):
        whole_s, per_km_s = np.float32(own_s[band]), np.float32(own_s[band] * overlap_per_km[band])
        for one in range(len(km) if whole_s > 0 else 0):
            gain_s[one] += max(whole_s - apart_km[one] * per_km_s, np.float32(0))


@compiled
def length_km(east_km: float, north_km: float) -> float:
    return np.sqrt(east_km * east_km + north_km * north_km)


@compiled(inline="always")
def any_above(gain_s: Floats, enough_s: float) -> bool:
    above, limit_s = np.int32(0), np.float32(enough_s)
    for one in range(len(gain_s)):
        above = np.int32(above + (gain_s[one] > limit_s))
    return bool(above > 0)
