"""Sets of demand distributions, bootstrapped from samples: Algorithms 1 and 2 of Miao et al. (2021)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from regime_core.arrays import Floats
from regime_core.errors import require
from regime_core.policies.robust_balancing.covariance import Covariance

LEAST_SAMPLES = 4
_FOLDS = 10


@dataclass(frozen=True)
class DemandSet:
    """Every distribution of r on [low, high] whose moments satisfy, with m the `mean` and C the `covariance`:

        (E r - m)' C^-1 (E r - m) <= gamma1        E (r - m)(r - m)' <= gamma2 C

    A vector holds the regions of the first step, then those of the second, and so on. `samples` is how many the
    set was bootstrapped from.
    """

    mean: Floats
    covariance: Covariance
    gamma1: float
    gamma2: float
    low: Floats
    high: Floats
    samples: int = 0

    @classmethod
    def exactly(cls, demand: Floats) -> "DemandSet":
        return cls(demand, Covariance.independent(np.ones(len(demand))), 0.0, 0.0, demand, demand)

    @classmethod
    def poisson(cls, mean: Floats) -> "DemandSet":
        """For want of samples: counting noise alone, about a mean that is as good as a single observation."""
        sd = np.sqrt(np.maximum(mean, 1e-3))
        gamma = float(len(mean))
        return cls(mean, Covariance.independent(sd**2), gamma, 1 + gamma, np.maximum(mean - 3 * sd, 0), mean + 3 * sd)

    @property
    def radius(self) -> float:
        """How far the mean can stray, in the covariance's metric. Both bounds limit it."""
        return math.sqrt(min(self.gamma1, self.gamma2))

    def around(self, forecast: Floats) -> "DemandSet":
        """A set of forecast errors as a set of demands, which cannot be negative."""
        low = np.maximum(forecast + self.low, 0)
        return replace(self, mean=forecast + self.mean, low=low, high=forecast + self.high)

    def box(self, epsilon: float) -> "DemandSet":
        """The dearest corner of a box that holds demand with probability 1 - epsilon, if each entry is normal."""
        reach = NormalDist().inv_cdf(1 - epsilon / len(self.mean))
        return DemandSet.exactly(self.mean + max(reach, 0) * self.covariance.sd())

    def ellipsoid(self, epsilon: float) -> "DemandSet":
        """Demands whose worst cost is exceeded with probability at most epsilon, under any distribution in this set.

        That follows from Cantelli's inequality, as the cost is linear in demand.
        """
        gamma = (self.radius + math.sqrt(self.gamma2 * (1 - epsilon) / epsilon)) ** 2
        low, high = np.zeros(len(self.mean)), np.full(len(self.mean), np.inf)
        return DemandSet(self.mean, self.covariance, gamma, gamma, low, high)


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Samples of a long vector, such as one row a day of every slot and region, and sets for any window of it.

    The mean, range and resamples are computed once for the whole vector. The covariance is held as the samples
    themselves, so that a window's block of it is a choice of columns. With `errors` the samples are those of a
    forecast (Algorithm 2): sets are then centred on 0, and a bias widens them. `widen` corrects for having few
    samples; without it the thresholds are the paper's. A resample has as many `draws` as there are samples, by default.
    """

    samples: Floats
    errors: bool = False
    significance: float = 0.1
    resamples: int = 200
    widen: bool = True
    draws: int | None = None

    def __post_init__(self) -> None:
        count = len(self.samples)
        require(count >= LEAST_SAMPLES, f"An uncertainty set needs {LEAST_SAMPLES} samples or more, not {count}.")

    def window(self, columns: slice = slice(None)) -> DemandSet:
        samples = self.samples[:, columns]
        mean, low, high = (whole[columns] for whole in self._mean_and_range)
        # Where no request was ever seen, one might have been missed.
        least_variance = 1 / len(samples)
        covariance = Covariance.shrunk(samples, least_variance)
        stretch = math.sqrt(_optimism(samples, covariance, least_variance)) if self.widen else 1.0
        middle = samples.mean(axis=0)
        gammas = _resampled_gammas(covariance.whiten(middle - mean + stretch * (samples - middle)), self._weights)
        gamma1, gamma2 = np.quantile(gammas, 1 - self.significance, axis=1, method="inverted_cdf").tolist()
        return DemandSet(mean, covariance, gamma1, gamma2, low, high, len(samples))

    @cached_property
    def _mean_and_range(self) -> tuple[Floats, Floats, Floats]:
        mean = np.zeros(self.samples.shape[1]) if self.errors else self.samples.mean(axis=0)
        return mean, np.minimum(self.samples.min(axis=0), mean), np.maximum(self.samples.max(axis=0), mean)

    @cached_property
    def _weights(self) -> Floats:
        """(resamples, samples): the share of each resample that each sample makes up."""
        count = len(self.samples)
        draws = self.draws or count
        return np.random.default_rng(0).multinomial(draws, np.full(count, 1 / count), self.resamples) / draws


def _resampled_gammas(white: Floats, weights: Floats) -> Floats:
    """(2, resamples): equations 13 and 14. After whitening they are a squared length and a largest eigenvalue."""
    if white.shape[0] < white.shape[1]:
        # The samples span few dimensions: turn them into those, and drop the rest.
        white = np.transpose(np.linalg.qr(white.T, mode="r"))
    gamma1 = ((weights @ white) ** 2).sum(axis=1)
    parts = np.array_split(weights, 1 + weights.size * white.shape[1] // 2_000_000)
    gamma2 = [np.linalg.eigvalsh((white.T * part[:, None]) @ white)[:, -1] for part in parts]
    return np.array([gamma1, np.concatenate(gamma2)])


def _optimism(samples: Floats, covariance: Covariance, least_variance: float) -> float:
    """How much farther held-out samples lie from a fitted covariance than the samples that it was fitted to.

    Resamples consist of the latter and the truth is like the former, so without this factor a set from few
    samples almost never holds the truth. It falls to 1 as samples grow many.
    """
    count = len(samples)
    seen = (covariance.whiten(samples - samples.mean(axis=0)) ** 2).sum()
    unseen, fold = 0.0, np.arange(count) % _FOLDS
    for held_out in range(min(count, _FOLDS)):
        rest = samples[fold != held_out]
        white = Covariance.shrunk(rest, least_variance).whiten(samples[fold == held_out] - rest.mean(axis=0))
        unseen += (white**2).sum() * len(rest) / (len(rest) + 1)
    return max(1.0, float(unseen / seen)) if seen > 0 else 1.0
