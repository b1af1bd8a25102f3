"""Riders and vehicles as the matching sees them: two sides of points, which it treats alike."""

from typing import Any

import numpy as np
from numba import njit

from regime_core.arrays import Floats, Ints
from regime_core.travel.tariff import ONE_PACE, PACE_TABLE, Tariff

# For code that allocates nothing. Counting references to its arrays would cost more than its arithmetic.
inner: Any = njit(_nrt=False, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
allocating: Any = njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)

POINT = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("limit_s", "f8"),  # The longest pickup that it accepts.
        ("price_s", "f8"),  # Its dual variable.
        ("reached_s", "f8"),  # Its distance in the search under way.
        ("mate", "i4"),
        ("via", "i4"),  # The point that the search reached it from.
        ("access_s", "f8"),
        ("place", "i4"),
        ("offset", "i4"),  # A pair's offsets add up to its entry in the tariff's table.
        ("unlisted_s", "f8"),  # No point outside its list costs less than this, price included.
        ("window_s", "f8"),
        ("first", "i4"),  # Where its list lies.
        ("last", "i4"),
        ("number", "i8"),  # Its row in the caller's arrays.
    ]
)
Point = Points = Any

_SIDE = 256


def _hilbert_ranks() -> Ints:
    """The position of each square of a grid along a Hilbert curve."""
    ranks = np.zeros((1, 1), dtype=np.uint16)
    while len(ranks) < _SIDE:
        size = ranks.size
        ranks = np.block([[ranks.T, ranks + size], [ranks[::-1, ::-1].T + 3 * size, ranks + 2 * size]])
    return np.ascontiguousarray(ranks)


HILBERT_RANKS = _hilbert_ranks()


@inner
def drive_s(one: Point, other: Point, tariff: Tariff) -> float:
    east_km, north_km = one.x - other.x, one.y - other.y
    km = np.sqrt(east_km * east_km + north_km * north_km)
    if tariff.kind == ONE_PACE:
        return km * tariff.s_per_km
    entry = np.float64(tariff.table.flat[one.offset + other.offset])
    if tariff.kind == PACE_TABLE:
        return km * entry
    return km * tariff.s_per_km if one.place == other.place else one.access_s + other.access_s + entry


@allocating
def points_along_curve(stops: Floats, limit_s: Floats, stride: int, ranks: Ints) -> Points:
    """The stops in an order that keeps neighbours together. `stride` is the table's step from place to place."""
    points = np.empty(len(stops), dtype=POINT)
    order = _curve_order(stops, ranks)
    for at in range(len(points)):
        point, number = points[at], order[at]
        point.x, point.y, point.access_s = stops[number, 0], stops[number, 1], stops[number, 3]
        point.place = int(stops[number, 2])
        point.offset = point.place * stride
        point.limit_s, point.number = limit_s[number], number
        point.price_s, point.reached_s, point.mate = 0.0, np.inf, -1
    return points


@allocating
def _curve_order(stops: Floats, ranks: Ints) -> Ints:
    """A radix sort by rank: first on its low byte, then on its high one."""
    count = len(stops)
    west, south, side_km = _bulk(stops)
    scratch = np.empty(3 * count + 2 * _SIDE, dtype=np.int64)
    rank, halfway, order = scratch[:count], scratch[count : 2 * count], scratch[2 * count : 3 * count]
    low, high = scratch[3 * count : 3 * count + _SIDE], scratch[3 * count + _SIDE :]
    for byte in range(_SIDE):
        low[byte] = high[byte] = 0
    squares_per_km = _SIDE / side_km
    for number in range(count):
        column = min(max(int((stops[number, 0] - west) * squares_per_km), 0), _SIDE - 1)
        row = min(max(int((stops[number, 1] - south) * squares_per_km), 0), _SIDE - 1)
        rank[number] = ranks[column, row]
        low[rank[number] & 255] += 1
        high[rank[number] >> 8] += 1
    for byte in range(1, _SIDE):
        low[byte] += low[byte - 1]
        high[byte] += high[byte - 1]
    for number in range(count):
        low[rank[number] & 255] -= 1
        halfway[low[rank[number] & 255]] = number
    for at in range(count - 1, -1, -1):
        high[rank[halfway[at]] >> 8] -= 1
        order[high[rank[halfway[at]] >> 8]] = halfway[at]
    return order


@inner
def _bulk(stops: Floats) -> tuple[float, float, float]:
    """The corner and side of a square around most of the stops. A stray one must not coarsen the grid."""
    x = y = spread_km = 0.0
    for number in range(len(stops)):
        x += stops[number, 0]
        y += stops[number, 1]
    x, y = x / len(stops), y / len(stops)
    for number in range(len(stops)):
        spread_km += max(abs(stops[number, 0] - x), abs(stops[number, 1] - y))
    half_km = 3 * spread_km / len(stops) + 1e-6
    return x - half_km, y - half_km, 2 * half_km
