"""Sorting points along a Hilbert curve, so that any run of them lies close together."""

import numpy as np

from regime_core.matching.points import allocating, inner
from regime_core.arrays import Floats, Ints

_SIDE = 256


def _hilbert_ranks() -> Ints:
    """The position of each square of a grid along a Hilbert curve."""
    ranks = np.zeros((1, 1), dtype=np.uint16)
    while len(ranks) < _SIDE:
        size = ranks.size
        ranks = np.block([[ranks.T, ranks + size], [ranks[::-1, ::-1].T + 3 * size, ranks + 2 * size]])
    return np.ascontiguousarray(ranks)


HILBERT_RANKS = _hilbert_ranks()


@allocating
def curve_order(stops: Floats, ranks: Ints) -> Ints:
    """The stops' row numbers in the curve's order, by a radix sort on the low byte of their ranks, then the high."""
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
