"""Sorting points along a Hilbert curve, so that any run of them lies close together."""

import numpy as np

from regime_core.arrays import Ints
from regime_core.simulation.matching.points import IN_ORDER, Side
from regime_core.simulation.matching.unchecked import callee, integer, unchecked

_SIDE = 256
_SPREADS_ACROSS = 6
_SAMPLE = 256
# The rows that the sort borrows from a side's table of members. The last two count each value of a byte.
_RANK, _HALFWAY, _LOW, _HIGH = range(4)
LEAST_COLUMNS = 256


def _hilbert_ranks() -> Ints:
    """The position of each square of a grid along a Hilbert curve."""
    ranks = np.zeros((1, 1), dtype=np.uint16)
    while len(ranks) < _SIDE:
        size = ranks.size
        ranks = np.block([[ranks.T, ranks + size], [ranks[::-1, ::-1].T + 3 * size, ranks + 2 * size]])
    return np.ascontiguousarray(ranks)


_RANKS = _hilbert_ranks()


@callee
def sort_along_curve(side: Side) -> float:
    """Fill the side's row `IN_ORDER`, by a radix sort on the low byte of the stops' ranks, then the high.

    Returns their mean distance from their centre. Unlike their extent, a stray one hardly moves it.
    """
    stops, size, rows, ranks = side.stops, side.size, side.members, unchecked(_RANKS, 0)
    step, sampled, x, y, spread_km = size // _SAMPLE + 1, 0, 0.0, 0.0, 0.0
    for number in range(0, size, step):
        x, y, sampled = x + stops[number, 0], y + stops[number, 1], sampled + 1
    x, y = x / sampled, y / sampled
    for number in range(0, size, step):
        spread_km += max(abs(stops[number, 0] - x), abs(stops[number, 1] - y))
    spread_km /= sampled
    for byte in range(LEAST_COLUMNS):
        rows[_LOW, byte] = rows[_HIGH, byte] = 0
    squares_per_km = _SIDE / (_SPREADS_ACROSS * spread_km + 1e-6)
    for number in range(size):
        column = min(max((stops[number, 0] - x) * squares_per_km + _SIDE / 2, 0.0), _SIDE - 1.0)
        row = min(max((stops[number, 1] - y) * squares_per_km + _SIDE / 2, 0.0), _SIDE - 1.0)
        rows[_RANK, number] = rank = integer(ranks[integer(column) & 255, integer(row) & 255])
        rows[_LOW, rank & 255] += 1
        rows[_HIGH, rank >> 8] += 1
    low = high = 0
    for byte in range(LEAST_COLUMNS):
        rows[_LOW, byte] = low = low + rows[_LOW, byte]
        rows[_HIGH, byte] = high = high + rows[_HIGH, byte]
    for number in range(size):
        byte = rows[_RANK, number] & 255
        rows[_LOW, byte] = to = rows[_LOW, byte] - 1
        rows[_HALFWAY, to] = number
    for at in range(size - 1, -1, -1):
        number = rows[_HALFWAY, at]
        byte = rows[_RANK, number] >> 8
        rows[_HIGH, byte] = to = rows[_HIGH, byte] - 1
        rows[IN_ORDER, to] = number
    return spread_km
