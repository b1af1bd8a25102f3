"""The scenario-wise ambiguity set, and its worst case in closed form."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.errors import UserError, require
from regime_core.policies.pre_allocation.market import require_amounts

_PROBABILITY_SLACK = 1e-5
_ROUNDING_SLACK = 1e-9


@dataclass(frozen=True, eq=False)
class Ambiguity:
    """Every distribution of demand with these scenario probabilities and, in each scenario and region, this mean,
    at most this variance, and this range. All but `probability` are (scenarios, regions); `high` may be infinite.
    """

    probability: Floats
    mean: Floats
    variance: Floats
    low: Floats
    high: Floats

    def __post_init__(self) -> None:
        require(len(self.probability) > 0, "There are no scenarios. Give at least one.")
        shape = (len(self.probability), self.mean.shape[-1])
        for name in ("mean", "variance", "low", "high"):
            given = getattr(self, name).shape
            require(given == shape, f"{name} has the shape {given}, not (scenarios, regions) = {shape}.")
        for name in ("probability", "mean", "low"):
            require_amounts(name, getattr(self, name))
        total = self.probability.sum()
        require(abs(total - 1) <= _PROBABILITY_SLACK, f"The scenarios' probabilities sum to {total:.6g}, not to 1.")
        slack = _ROUNDING_SLACK * (1 + self.mean)
        for scenario, region in np.argwhere(~((self.low - slack <= self.mean) & (self.mean <= self.high + slack))):
            raise UserError(
                f"In scenario {scenario + 1}, region {region + 1}, the mean {self.mean[scenario, region]:g} is outside "
                f"its range, from low {self.low[scenario, region]:g} to high {self.high[scenario, region]:g}."
            )
        for scenario, region in np.argwhere(~((self.variance >= 0) & (self.variance < np.inf))):
            raise UserError(
                f"In scenario {scenario + 1}, region {region + 1}, the variance is "
                f"{self.variance[scenario, region]:g}. It must be a finite number, 0 or more."
            )

    @classmethod
    def of_groups(cls, samples: Floats, group: Ints | None = None) -> "Ambiguity":
        """One scenario for each group of (samples, regions) demand, by the paper's section 4.3. No groups is MMM."""
        groups = [samples] if group is None else [samples[group == label] for label in np.unique(group)]
        moments = (np.array([of(rows, axis=0) for rows in groups], float) for of in (np.mean, np.var, np.min, np.max))
        return cls(np.array([len(rows) / len(samples) for rows in groups]), *moments)

    @classmethod
    def of_each(cls, samples: Floats) -> "Ambiguity":
        """One scenario a sample: the set holds the empirical distribution alone, which is SAA."""
        return cls(np.full(len(samples), 1 / len(samples)), samples, np.zeros(samples.shape), samples, samples)

    @property
    def regions(self) -> int:
        return self.mean.shape[1]

    def pooled(self) -> "Ambiguity":
        """The one scenario with the same overall moments and range, as MMM sees the demand."""
        weight = self.probability / self.probability.sum()
        mean = weight @ self.mean
        variance = weight @ (self.variance + (self.mean - mean) ** 2)
        return Ambiguity(np.ones(1), mean[None], variance[None], self.low.min(axis=0)[None], self.most()[None])

    def with_probabilities(self, probability: Floats) -> "Ambiguity":
        given, needed = len(probability), len(self.probability)
        require(given == needed, f"There are {needed} scenarios but {given} probabilities. Give one for each.")
        return replace(self, probability=probability)

    def without_range(self) -> "Ambiguity":
        """The same moments on [0, infinity): more cautious, as it allows demand lower than any that was seen."""
        return replace(self, low=np.zeros(self.low.shape), high=np.full(self.high.shape, np.inf))

    def centred_on(self, expected: Floats) -> "Ambiguity":
        """The same scenarios about another overall mean: shifted up to it, or scaled down so as to stay above 0."""
        overall = self.probability @ self.mean
        scale = np.divide(expected, overall, out=np.ones(self.regions), where=expected < overall)
        shift = np.maximum(expected - overall, 0)
        mean, low, high = (of * scale + shift for of in (self.mean, self.low, self.high))
        return Ambiguity(self.probability, mean, self.variance * scale**2, low, high)

    def most(self) -> Floats:
        return self.high.max(axis=0)

    @cached_property
    def attainable_variance(self) -> Floats:
        """The variance bound, or the most that the mean and range allow if that is less."""
        below, above = np.maximum(self.mean - self.low, 0), np.maximum(self.high - self.mean, 0)
        return np.minimum(self.variance, below * np.where(below > 0, above, 0))

    def sales(self, sent: Floats) -> Floats:
        """The least expected number of requests served in each region, for (..., regions) vehicles sent."""
        by_scenario = sent[..., None, :]
        certain = not self.attainable_variance.any()
        return self.probability @ (np.minimum(by_scenario, self.mean) if certain else self.tangents(by_scenario)[0])

    @cached_property
    def sales_by_vehicle(self) -> Floats:
        """(vehicles, regions) sales with 0, 1, 2, ... vehicles, up to the largest demand, which must be finite."""
        return np.array([self.sales(np.full(self.regions, count)) for count in np.arange(np.ceil(self.high.max()) + 1)])

    def tangents(self, sent: Floats) -> tuple[Floats, Floats]:
        """The least E min(demand, sent) and its slope, for (..., scenarios, regions) vehicles.

        The worst distribution has two points. While both lie inside the range this is Scarf's (1958) bound. Once one
        has reached an end, the bound goes on along its tangent, until it meets `sent` or the mean.
        """
        excess = sent - self.mean
        touching = np.clip(excess, *self._curved_part)
        root = np.sqrt(self.attainable_variance + touching**2)
        slope = 0.5 - np.divide(touching, 2 * root, out=np.zeros(root.shape), where=root > 0)
        curve = (touching - root) / 2 + slope * (excess - touching)
        certain = np.minimum(excess, 0)
        return self.mean + np.minimum(curve, certain), np.where(curve < certain, slope, excess < 0)

    @cached_property
    def _curved_part(self) -> tuple[Floats, Floats]:
        """How far from the mean Scarf's bound holds, downward and upward."""
        variance = self.attainable_variance
        below, above = (np.where(variance > 0, room, 1) for room in (self.mean - self.low, self.high - self.mean))
        return (variance / below - below) / 2, (above - variance / above) / 2
