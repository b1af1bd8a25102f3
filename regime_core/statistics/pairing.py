"""A policy's runs beside the baseline's runs of the same scenarios and seeds."""

from dataclasses import dataclass

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.statistics.intervals import Sample

# Sums taken in another order differ by about this much, and must not count as wins.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Pairing:
    """One metric. `scenarios` are the codes of those in which both policies have a value."""

    scenarios: Ints
    policy: Sample
    baseline: Sample

    @classmethod
    def of(cls, scenario_of_run: Ints, policy: Floats, baseline: Floats) -> "Pairing":
        """The runs must be sorted by scenario."""
        both = np.isfinite(policy) & np.isfinite(baseline)
        scenarios, seeds = np.unique(scenario_of_run[both], return_counts=True)
        return cls(scenarios, Sample(policy[both], seeds), Sample(baseline[both], seeds))

    def differences(self) -> Sample:
        return Sample(self.policy.values - self.baseline.values, self.policy.seeds)

    def scenario_differences(self) -> Floats:
        policy, baseline = self.policy.scenario_means(), self.baseline.scenario_means()
        return np.where(np.isclose(policy, baseline, rtol=_ROUNDING, atol=0), 0.0, policy - baseline)

    def has_relative_change(self) -> np.ndarray:
        """By scenario. A change from zero is no percentage, unless the metric never changes at all."""
        return (self.baseline.scenario_means() != 0) | (not self.differences().values.any())

    def changes_pct(self) -> Sample:
        """Values whose mean in a scenario is its relative change, for the scenarios that have one.

        The change is a ratio of two means over seeds. Linearising it (the delta method) gives each seed a value of its
        own, which stays finite where one seed's baseline is zero.
        """
        per_run, baseline_means = self.policy.per_run, self.baseline.scenario_means()
        scale = per_run(np.where(baseline_means == 0, 1.0, baseline_means))
        change = per_run(self.scenario_differences()) / scale
        residual = (self.differences().values - change * self.baseline.values) / scale
        kept = self.has_relative_change()
        return Sample(100 * (change + residual)[per_run(kept)], self.policy.seeds[kept])
