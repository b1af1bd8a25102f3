"""Riders and vehicles as the matching sees them: two sides of points, which it treats alike.

A side is a table with a column for each point and these rows. It is padded to whole leaves of eight columns.
"""

from typing import Any

import numpy as np
from numba import njit

from regime_core.arrays import Floats, Ints
from regime_core.simulation.matching.simd import WIDTH, Lanes, gather, if_below, load, minimum, sqrt
from regime_core.travel.time_table import ONE_PACE, PACE_TABLE, TravelTimeTable

X, Y, ACCESS_S = 0, 1, 2
OFFSET = 3  # A pair's offsets add up to its entry in the time table.
PLACE = 4
LIMIT_S = 5  # The longest pickup that it accepts. Padding accepts none.
PRICE_S = 6  # Its dual variable.
MATE = 7  # The column of its match on the other side, or -1.
SIDE_ROWS = 8

# An unsigned index skips the check for a negative one, and a cast constant does not get a compilation of its own.
signed: Any = np.int64
unsigned: Any = np.uint64

# For code that allocates nothing. Counting references to its arrays would cost more than its arithmetic.
UNCOUNTED: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# Only compiled code calls these functions, and leaving out their wrappers shortens the compilation.
callee: Any = njit(**UNCOUNTED, no_cpython_wrapper=True)
inlined: Any = njit(**UNCOUNTED, no_cpython_wrapper=True, forceinline=True)


@callee
def fill_side(side: Floats, stops: Floats, limit_s: Floats, table_step: int, order: Ints, every: int) -> int:
    """Every so many of the stops, in the given order. With no limits given, they accept any pickup.

    Returns the number of leaves.
    """
    count = (len(stops) + every // 2) // every
    leaves = (count + WIDTH - 1) // WIDTH
    for column in range(unsigned(WIDTH * leaves)):
        at = signed(column) * every + every // 2
        number = order[unsigned(at if at < len(stops) else len(stops) - 1)]
        side[X, column], side[Y, column] = stops[number, 0], stops[number, 1]
        side[PLACE, column], side[OFFSET, column] = stops[number, 2], stops[number, 2] * table_step
        side[ACCESS_S, column], side[PRICE_S, column], side[MATE, column] = stops[number, 3], 0.0, -1.0
        side[LIMIT_S, column] = -np.inf if signed(column) >= count else limit_s[number] if len(limit_s) else np.inf
    return leaves


@inlined
def drives_s(seekers: Floats, seeker: int, points: Floats, leaf: int, time_table: TravelTimeTable) -> Lanes:
    """The seconds between a seeker and the eight points from column `leaf` on; infinite where not allowed."""
    east_km, north_km = load(points, X, leaf) - seekers[X, seeker], load(points, Y, leaf) - seekers[Y, seeker]
    km = sqrt(east_km * east_km + north_km * north_km)
    seconds = km * time_table.s_per_km
    if time_table.kind != ONE_PACE:
        entries = gather(time_table.table, load(points, OFFSET, leaf) + seekers[OFFSET, seeker])
        if time_table.kind == PACE_TABLE:
            seconds = paced_km(km, time_table.short_drive_km) * entries
        else:
            places_apart = load(points, PLACE, leaf) - seekers[PLACE, seeker]
            by_road_s = load(points, ACCESS_S, leaf) + seekers[ACCESS_S, seeker] + entries * time_table.table_scale
            seconds = if_below(0.0, places_apart * places_apart, by_road_s, seconds)
    return if_below(minimum(load(points, LIMIT_S, leaf), seekers[LIMIT_S, seeker]), seconds, np.inf, seconds)


@inlined
def paced_km(km: Lanes, short_drive_km: float) -> Lanes:
    return sqrt(km * (km + short_drive_km)) if short_drive_km else km
