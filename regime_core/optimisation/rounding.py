"""From fractions of vehicles to whole ones."""

import numpy as np

from regime_core.arrays import Floats, Ints

_SLACK = 1e-6


def apportion(weights: Floats | Ints, total: int) -> Ints:
    """`total` whole units in proportion to the weights, by largest remainder. All-zero weights get nothing."""
    weight = weights.sum()
    if not weight > 0:
        return np.zeros(len(weights), dtype=np.int64)
    return _largest_remainder(weights * (total / weight), total)


def whole(amounts: Floats) -> Ints:
    """Each amount rounded up or down so that the total is kept: a hundred zones with 0.03 each still get 3."""
    return _largest_remainder(amounts, round(float(amounts.sum())))


def whole_flows(flows: Floats, available: Floats | Ints) -> Ints:
    """A (sources, sinks) matrix in whole vehicles. Each row keeps its rounded total, up to what is available."""
    flows = np.maximum(flows, 0)
    sent = flows.sum(axis=1)
    totals = np.minimum(np.floor(sent + 0.5), np.floor(available + _SLACK)).astype(np.int64)
    rounded = np.zeros(flows.shape, dtype=np.int64)
    for source in np.flatnonzero(totals > 0):
        rounded[source] = _largest_remainder(flows[source] * min(1, available[source] / sent[source]), totals[source])
    return rounded


def _largest_remainder(amounts: Floats, total: int) -> Ints:
    units = np.floor(amounts).astype(np.int64)
    units[np.argsort(units - amounts, kind="stable")[: total - units.sum()]] += 1
    return units
