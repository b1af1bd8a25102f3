"""Riders and vehicles as the matching sees them: two sides of points, which it treats alike.

A point stands for one or more members, which are riders or vehicles at the same stop. A side has a table with a
column for each point, padded to whole leaves of eight columns, and a table of its members.
"""

from typing import NamedTuple

import numpy as np

from regime_core.simulation.matching.simd import WIDTH, Lanes, gather, if_below, load, minimum, sqrt
from regime_core.simulation.matching.unchecked import Table, callee, inlined
from regime_core.travel.time_table import ONE_PACE, PACE_TABLE, TravelTimeTable

X, Y, ACCESS_S = 0, 1, 2
OFFSET = 3  # A pair's offsets add up to its entry in the time table.
PLACE = 4
LIMIT_S = 5  # The longest pickup that it accepts. Padding accepts none.
PRICE_S = 6  # Its dual variable.
POINT_ROWS = 7

# For each point: its first member, which follows the last point's, and how many of its members are unmatched.
FIRST_MEMBER, UNMATCHED = 0, 1
# For each member: its point, its match among the other side's members or -1, and its row in the caller's stops.
POINT, MATE, NUMBER = 2, 3, 4
# The rows of all the caller's stops, along the curve.
IN_ORDER = 5
MEMBER_ROWS = 6


class Side(NamedTuple):
    """`size` stops, which accept any pickup unless they are `limited`. `s_per_km` is from or to each own place."""

    stops: Table
    size: int
    limit_s: Table
    limited: bool
    table_step: int
    s_per_km: Table
    points: Table
    members: Table


@inlined
def sample_size(size: int, every: int) -> int:
    return (size + every // 2) // every


@callee
def fill_side(side: Side, every: int, alike: float) -> int:
    """Take every so many of the stops, and return the number of columns.

    Neighbours at one stop are joined if each one's limit is at least the share `alike` of the other's. Their point
    has the longest. With a share above 1, none are joined.
    """
    stops, size, limits_s, limited, table_step, _, points, members = side
    count, point, joined, members[FIRST_MEMBER, 0] = sample_size(size, every), -1, 0, 0
    last_x = last_y = longest_s = np.nan
    for member in range(count):
        number = members[IN_ORDER, min(member * every + every // 2, size - 1)]
        x, y, limit_s = stops[number, 0], stops[number, 1], limits_s[number] if limited else np.inf
        joins = (x == last_x) & (y == last_y) & (alike <= 1)
        joins &= (limit_s >= alike * longest_s) & (longest_s >= alike * limit_s)
        point, joined, last_x, last_y = point + 1 - joins, joined * joins + 1, x, y
        longest_s = longest_s if joins & (longest_s > limit_s) else limit_s
        points[X, point], points[Y, point], points[ACCESS_S, point] = x, y, stops[number, 3]
        points[PLACE, point], points[OFFSET, point] = stops[number, 2], stops[number, 2] * table_step
        points[LIMIT_S, point], points[PRICE_S, point] = longest_s, 0.0
        members[FIRST_MEMBER, point + 1], members[UNMATCHED, point] = member + 1, joined
        members[POINT, member], members[MATE, member], members[NUMBER, member] = point, -1, number
    end = point + 1
    while end % WIDTH:
        for row in range(POINT_ROWS):
            points[row, end] = points[row, point]
        points[LIMIT_S, end], members[FIRST_MEMBER, end + 1], members[UNMATCHED, end] = -np.inf, count, 0
        end += 1
    return end


@inlined
def drives_s(seekers: Table, seeker: int, points: Table, leaf: int, time_table: TravelTimeTable) -> Lanes:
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
