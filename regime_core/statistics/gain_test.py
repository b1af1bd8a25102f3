"""Whether a mean gain would hold on other days: Student's statistic, judged as if rare bad days were to be expected.

A few days can all miss the rare bad one, and then look both good and consistent. Student's own distribution, and
rank tests too, take that for a gain far more often than they claim to.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from regime_core.arrays import Floats, Ints
from regime_core.statistics.intervals import ALPHA

FEWEST_DAYS = 3

# Days' losses are allowed to be as lopsided as a gamma distribution of this shape: a skewness of 1.
_SHAPE = 4
# Of the baseline's level. Days that agree more closely than this do so by luck or by rounding.
_LEAST_SPREAD = 0.002
DAYS_TO_TRY = (3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 30, 45, 60, 90)


@dataclass(frozen=True, eq=False)
class Gain:
    """A mean over some days, and its standard error. The arrays may hold many gains, of any shape."""

    mean: Floats
    error: Floats
    days: int

    @classmethod
    def of(cls, gains: Floats, weights: Floats, days: Ints, level: float) -> "Gain":
        """The weighted mean along the last axis. `level` is the baseline's own figure, in the unit of the gains.

        The error is the jackknife's, leaving out a day at a time, which allows for days of unequal weight.
        """
        distinct, day = np.unique(days, return_inverse=True)
        count, order = len(distinct), np.argsort(day, kind="stable")
        totals = np.add.reduceat((gains * weights)[..., order], np.searchsorted(day[order], range(count)), axis=-1)
        total = totals.sum(axis=-1, keepdims=True)
        mean = total[..., 0] / weights.sum()
        if count < 2:
            return cls(mean, np.full_like(mean, np.nan), count)
        without_each = (total - totals) / (weights.sum() - np.bincount(day, weights))
        error = np.sqrt((count - 1) * without_each.var(axis=-1))
        return cls(mean, np.maximum(error, max(_LEAST_SPREAD * level, 1e-12) / np.sqrt(count)), count)

    def interval(self) -> tuple[Floats, Floats]:
        """Student's, at 95%; NaN for one day."""
        margin = scipy.special.stdtrit(self.days - 1, 1 - ALPHA / 2) * self.error
        return self.mean - margin, self.mean + margin

    def p_value(self, policies: int) -> Floats:
        """That there is no gain, after Bonferroni's correction. Above 5% wherever the interval holds zero."""
        if self.days < FEWEST_DAYS:
            return np.full_like(self.mean, np.nan)
        t = np.maximum(self.mean / self.error, 0)
        return np.clip(policies * _skewed_tail(t, self.days), 2 * scipy.special.stdtr(self.days - 1, -t), 1)

    def days_needed(self, policies: int) -> int | None:
        """About how many days would show a gain of this size and spread; None if three months would not."""
        for days in DAYS_TO_TRY:
            if Gain(self.mean, self.error * np.sqrt(self.days / days), days).p_value(policies) <= ALPHA:
                return days
        return None


def recommended(means: Floats, p_alone: Floats, p_adjusted: Floats) -> np.ndarray:
    """True for at most one policy along the last axis: the largest gain that passes alone, if it passes among all.

    The candidate is picked before the correction. Otherwise one more policy could, by tightening it, fail the best
    and hand the recommendation to the second.
    """
    candidate = np.where(p_alone <= ALPHA, means, -np.inf).argmax(axis=-1, keepdims=True)
    return (np.arange(means.shape[-1]) == candidate) & (p_adjusted <= ALPHA)


def _skewed_tail(t: Floats, days: int) -> Floats:
    """The chance of a statistic above t, where each day's gain is a gamma variable's mean less the variable.

    A gamma sample's mean is independent of its relative spread, so given the spread the chance is exact.
    """
    spreads, shares = _relative_spreads(days)
    shape = days * _SHAPE
    return scipy.special.gammainc(shape, shape / (1 + np.multiply.outer(t, spreads) / np.sqrt(days))) @ shares


@lru_cache
def _relative_spreads(days: int) -> tuple[Floats, Floats]:
    """The distribution of a gamma sample's deviation over its mean, finest at the low end, which decides the tail."""
    samples = np.random.default_rng(0).gamma(_SHAPE, size=(max(300_000 // days, 200), days))
    spreads = np.sort(samples.std(axis=1, ddof=1) / samples.mean(axis=1))
    edges = np.unique((np.linspace(0, 1, 49) ** 3 * len(spreads)).astype(int))
    return np.add.reduceat(spreads, edges[:-1]) / np.diff(edges), np.diff(edges) / len(spreads)
