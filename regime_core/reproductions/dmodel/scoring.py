"""The paper's protocol and measures: leave one day out, accuracy (section 6) and kappa (section 7)."""

from collections.abc import Callable

import numpy as np
from scipy.stats import poisson

from regime_core.arrays import Floats
from regime_core.gps.counts import Counts


def leave_one_day_out(predict: Callable[[Counts, Counts], Floats], counts: Counts, days: int | None = None) -> Floats:
    """`predict(training, day)` for each day. It trains on all the others, or on the `days` before, wrapping round."""
    every_day = len(counts.total)
    back = np.arange(1, every_day)[:days]
    return np.stack([predict(counts[(day - back) % every_day], counts[day]) for day in range(every_day)])


def accuracy_pct(estimate: Floats, total: Floats, axis: int | tuple[int, ...] | None = None) -> Floats:
    """The mean of 1 - |estimate - T| / T. It is undefined where T is 0, so those are left out."""
    return 100 * (1 - _mean_where(np.abs(estimate - total) / np.maximum(total, 1), total > 0, axis))


def pooled_accuracy_pct(estimate: Floats, total: Floats) -> float:
    """1 - sum |estimate - T| / sum T, which also counts riders predicted where none came."""
    return float(100 * (1 - np.abs(estimate - total).sum() / max(total.sum(), 1)))


def rmse(estimate: Floats, total: Floats) -> float:
    return float(np.sqrt(((estimate - total) ** 2).mean()))


def best_accuracy_pct(rates: Floats) -> float:
    """The most that `accuracy_pct` can be expected to give, if totals are Poisson counts of known rates."""
    counts, chances = _poisson(rates)
    loss = _least_loss(counts[1:], chances[:, 1:] / counts[1:])
    return 100 * (1 - loss / chances[:, 1:].sum()) if np.any(rates) else np.nan


def best_pooled_accuracy_pct(rates: Floats) -> float:
    """The same for `pooled_accuracy_pct`."""
    return 100 * (1 - _least_loss(*_poisson(rates)) / rates.sum()) if np.any(rates) else np.nan


def _poisson(rates: Floats) -> tuple[Floats, Floats]:
    counts = np.arange(poisson.isf(1e-9, max(rates.max(), 1)) + 1)
    return counts, poisson.pmf(counts, rates.reshape(-1, 1))


def _least_loss(counts: Floats, weights: Floats) -> float:
    """The best guess for each row is its weighted median, which lies below the rate if small counts weigh more."""
    guess = counts[(2 * weights.cumsum(axis=1) >= weights.sum(axis=1, keepdims=True)).argmax(axis=1)]
    return float((np.abs(guess[:, None] - counts) * weights).sum())


def in_proportion(demand: Floats, supply: Floats) -> Floats:
    """The supply, divided among the regions on the last axis as demand is. With no demand it stays where it is."""
    whole = demand.sum(axis=-1, keepdims=True)
    return np.where(whole > 0, demand / np.maximum(whole, 1e-9) * supply.sum(axis=-1, keepdims=True), supply)


def kappa(total: Floats, supply: Floats) -> Floats:
    """The mean over the last axis of |T - supply| / (T + supply); a region with neither is in balance."""
    return (np.abs(total - supply) / np.maximum(total + supply, 1e-9)).mean(axis=-1)


def _mean_where(values: Floats, counted: np.ndarray, axis: int | tuple[int, ...] | None) -> Floats:
    count = counted.sum(axis=axis)
    return np.where(count > 0, (values * counted).sum(axis=axis) / np.maximum(count, 1), np.nan)
