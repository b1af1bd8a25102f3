"""Sorting points along a Hilbert curve, so that any run of them lies close together."""

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.simulation.matching.points import callee, signed, unsigned

SQUARES_ACROSS = 256
_SPREADS_ACROSS = 6
_SAMPLE = 256
# The rows of the sort's scratch table.
_RANK, _HALFWAY, _LOW, _HIGH = range(4)


def _hilbert_ranks() -> Ints:
    """The position of each square of a grid along a Hilbert curve."""
    ranks = np.zeros((1, 1), dtype=np.uint16)
    while len(ranks) < SQUARES_ACROSS:
        size = ranks.size
        ranks = np.block([[ranks.T, ranks + size], [ranks[::-1, ::-1].T + 3 * size, ranks + 2 * size]])
    return np.ascontiguousarray(ranks)


RANKS = _hilbert_ranks()


@callee
def sort_along_curve(stops: Floats, order: Ints, ranks: Ints, scratch: Ints) -> float:
    """Put the stops' row numbers in `order`, by a radix sort on the low byte of their `RANKS`, then the high.

    Returns their mean distance from their centre. Unlike their extent, a stray one hardly moves it.
    """
    count, one, byte = unsigned(len(stops)), unsigned(1), unsigned(SQUARES_ACROSS)
    step = unsigned(len(stops) // _SAMPLE + 1)
    sampled = count // step
    x = y = spread_km = 0.0
    for at in range(sampled):
        x, y = x + stops[at * step, 0], y + stops[at * step, 1]
    x, y = x / sampled, y / sampled
    for at in range(sampled):
        spread_km += max(abs(stops[at * step, 0] - x), abs(stops[at * step, 1] - y)) / sampled
    for value in range(byte):
        scratch[_LOW, value] = scratch[_HIGH, value] = 0
    squares_per_km, middle = SQUARES_ACROSS / (_SPREADS_ACROSS * spread_km + 1e-6), SQUARES_ACROSS / 2
    for number in range(count):
        column = min(max((stops[number, 0] - x) * squares_per_km + middle, 0.0), SQUARES_ACROSS - 1.0)
        row = min(max((stops[number, 1] - y) * squares_per_km + middle, 0.0), SQUARES_ACROSS - 1.0)
        scratch[_RANK, number] = rank = unsigned(ranks[unsigned(signed(column)) % byte, unsigned(signed(row)) % byte])
        scratch[_LOW, rank % byte] += one
        scratch[_HIGH, rank // byte] += one
    for value in range(one, byte):
        scratch[_LOW, value] += scratch[_LOW, value - one]
        scratch[_HIGH, value] += scratch[_HIGH, value - one]
    for number in range(count):
        low = scratch[_RANK, number] % byte
        scratch[_LOW, low] = to = scratch[_LOW, low] - one
        scratch[_HALFWAY, to] = number
    for at in range(count):
        number = scratch[_HALFWAY, count - one - at]
        high = scratch[_RANK, number] // byte
        scratch[_HIGH, high] = to = scratch[_HIGH, high] - one
        order[to] = number
    return spread_km
