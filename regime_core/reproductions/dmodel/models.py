"""Dmodel and its two baselines (sections 5 and 6), each of which predicts a day's totals slot by slot."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from regime_core.arrays import Bools, Floats
from regime_core.forecast.bayes_rate.rate_belief import RateBelief
from regime_core.gps.counts import Counts
from regime_core.gps.left_behind import regressed

# However steady the training days were, a rate can move by this share of its range in a slot.
_LEAST_SPREAD = 0.02
# With a profile, as in the forecast bayes_rate: the highest rate and a slot's drift, as multiples of the usual rate.
_HEADROOM, _PROFILE_DRIFT = 3.0, 0.15
# A slot in which the training days had nobody can still have a rider.
_PRIOR_RIDERS = 0.5


class Model(Protocol):
    def predict(self, training: Counts, day: Counts) -> Floats:
        """The total of every slot but the first, each from what the day had shown when that slot began."""
        ...


@dataclass(frozen=True)
class Sdd:
    """The mean of the same slot on the training days."""

    def predict(self, training: Counts, day: Counts) -> Floats:
        return training.total.mean(axis=0)[1:]


@dataclass(frozen=True)
class Constant:
    """It knows nothing, so a measure that it wins is no measure."""

    riders: float = 1.0

    def predict(self, training: Counts, day: Counts) -> Floats:
        return np.full(day.total[1:].shape, self.riders)


@dataclass(frozen=True)
class Dmodel:
    """Those left behind, by regression on days of like pattern, and a percentile of the arrival rate.

    With no `tolerance` it trains on every day, which is the baseline Basic. The defaults are the paper's. The
    tolerance is widened until it takes in `least_days`. With `profile`, the rate is tracked as a multiple of the
    slot's usual one. With `is_told`, the true number left behind replaces the regression, which no choice of days
    could improve on.
    """

    tolerance: float | None = 0.2
    percentile: float = 40
    least_days: int = 1
    profile: bool = False
    is_told: bool = False

    def predict(self, training: Counts, day: Counts) -> Floats:
        left_behind = self.present_total(training, day) - day.pickups
        if self.profile:
            usual = (training.arrivals.sum(axis=0) + _PRIOR_RIDERS) / len(training.arrivals)
            highest = _HEADROOM * usual
            spread: Floats | float = _PROFILE_DRIFT / _HEADROOM
            belief = RateBelief.around(1 / _HEADROOM, _PROFILE_DRIFT / _HEADROOM, usual.shape[1])
        else:
            peak = np.maximum(training.arrivals.max(axis=(0, 1)), 1)
            highest = np.broadcast_to(peak, day.pickups.shape)
            spread = np.maximum(_rate_drift(training.arrivals) / peak, _LEAST_SPREAD)
            belief = RateBelief.uniform(len(peak))
        arrivals = []
        for slot, inferred in enumerate((left_behind + day.prompt)[:-1]):
            belief = belief.diffused(spread).updated(inferred, highest[slot])
            arrivals.append(belief.percentile(self.percentile) * highest[slot + 1])
        return left_behind[:-1] + np.array(arrivals)

    def present_total(self, training: Counts, day: Counts) -> Floats:
        """Each slot's total as it is inferred when the slot ends, from its pickups (equation 2)."""
        if self.is_told:
            return day.total
        return day.pickups + regressed(training.pickups, training.left_behind, day.pickups, self.alike(training, day))

    def alike(self, training: Counts, day: Counts) -> Bools:
        """For each slot and segment, the training days that its regression uses."""
        if self.tolerance is None:
            return np.ones(training.pattern.shape, dtype=bool)
        apart = np.abs(training.pattern - day.pattern)
        widened = np.sort(apart, axis=0)[min(self.least_days, len(apart)) - 1]
        return apart <= np.maximum(self.tolerance * day.pattern, widened)


def _rate_drift(arrivals: Floats) -> Floats:
    """The standard deviation of a rate's change from slot to slot: that of the counts, less their Poisson noise."""
    before, after = arrivals[:, :-1], arrivals[:, 1:]
    return np.sqrt(np.maximum(((after - before) ** 2 - after - before).mean(axis=(0, 1)), 0))


DMODEL, BASIC, SDD, ONE = "Dmodel", "Basic", "SDD", "always 1"
MENDED, MENDED_BASIC = "Dmodel with 7 days and a profile", "Basic with a profile"
MODELS: dict[str, Model] = {
    DMODEL: Dmodel(),
    BASIC: Dmodel(tolerance=None),
    SDD: Sdd(),
    MENDED: Dmodel(least_days=7, profile=True),
    MENDED_BASIC: Dmodel(tolerance=None, profile=True),
    ONE: Constant(),
}
