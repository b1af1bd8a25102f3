"""What a stratified sample of blocks says of its whole period, each request counting once.

The interval is about the period's own blocks. Whether a gain would hold on other days is the question of gain_test.py.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from regime_core.arrays import Floats
from regime_core.data.prices import Prices
from regime_core.statistics.intervals import ALPHA

METRICS = ("mean_wait_s", "served", "empty_km", "pickup_km", "reposition_km", "cost")
# Satterthwaite's figure is itself a guess from two or three blocks, and near 1 it would make an interval useless.
_LEAST_FREEDOM = 3


class Estimate(NamedTuple):
    """Means are for each request."""

    change_pct: float
    ci_low_pct: float
    ci_high_pct: float
    policy_mean: float
    baseline_mean: float
    difference: float
    difference_low: float
    difference_high: float

    def at_most(self, most: float) -> "Estimate":
        """For a figure that cannot be above `most`."""
        room = most - self.baseline_mean
        room_pct = 100 * room / self.baseline_mean if self.baseline_mean else np.inf
        return self._replace(
            ci_high_pct=np.minimum(self.ci_high_pct, room_pct), difference_high=np.minimum(self.difference_high, room)
        )


class Design:
    """How to weigh some rows of `sampled_blocks`."""

    def __init__(self, sample: pd.DataFrame) -> None:
        requests = sample["stratum_requests"].to_numpy(float)
        self.share = requests / requests.sum()
        self.drawn = 1 / sample["stratum_blocks"].to_numpy(float)
        self.cluster = pd.factorize(sample["cluster"])[0]
        volume = np.log(sample["requests"].to_numpy(float))
        self.volume = volume - self.share @ volume
        self.volume_variance = float(np.sum((self.share * sample["stratum_spread"].to_numpy(float)) ** 2))

    def estimate(self, policy: Floats, baseline: Floats) -> Estimate:
        """From figures for each request, by block and seed. A ratio's error is that of its linear part."""
        before, differences = self._mean(baseline), policy - baseline
        difference, margin = self._mean(differences), self._margin(differences)
        ratio = difference / before if before else np.nan
        ratio_margin = self._margin(differences - ratio * baseline) / before if before else np.nan
        # No figure falls below zero, however wide the margin of a few blocks is.
        percents = 100 * ratio, 100 * np.maximum(ratio - ratio_margin, -1), 100 * (ratio + ratio_margin)
        low = np.maximum(difference - margin, -before)
        return Estimate(*percents, before + difference, before, difference, low, difference + margin)

    def _mean(self, values: Floats) -> float:
        return float(self.share @ values.mean(axis=1))

    def _margin(self, values: Floats) -> float:
        """One block cannot show how its stratum varies, so a regime's strata are pooled, which errs on the wide side.

        That spread holds the seeds' noise for the blocks that were not drawn; the seeds add it for those that were.
        """
        means, seeds = values.mean(axis=1), values.shape[1]
        strata = np.bincount(self.cluster)
        centres = np.bincount(self.cluster, self.share * means) / np.bincount(self.cluster, self.share)
        residuals = self.share * (means - centres[self.cluster])
        undrawn = np.bincount(self.cluster, 1 - self.drawn) / strata
        parts = undrawn * np.bincount(self.cluster, residuals**2) * strata / np.maximum(strata - 1, 1)
        variance = parts.sum()
        # A regime's few blocks can all miss its quiet or busy ones, and agree. The other regimes show what that hides.
        if (spread := self.share @ self.volume**2) > 1e-12:
            variance += ((self.share * self.volume) @ means / spread) ** 2 * self.volume_variance
        freedom = (strata - 1)[undrawn > 0].sum()
        if freedom and parts.sum() > 1e-100:  # Satterthwaite's: one regime may hold nearly all the variance.
            effective = parts.sum() ** 2 / np.sum(parts**2 / np.maximum(strata - 1, 1))
            freedom = min(freedom, max(effective, _LEAST_FREEDOM))
        if seeds > 1:
            variance += np.sum(self.drawn * self.share**2 * values.var(axis=1, ddof=1)) / seeds
            freedom = freedom or len(means) * (seeds - 1)
        return float(scipy.special.stdtrit(freedom, 1 - ALPHA / 2) * np.sqrt(variance)) if freedom else np.nan


def period_estimate(results: pd.DataFrame, sample: pd.DataFrame, baseline: str, prices: Prices) -> pd.DataFrame:
    """`results` are rows of `simulation_results`, and `sample` those of `sampled_blocks`."""
    runs, design = per_request(results, prices).loc[sample["scenario"]], Design(sample)
    rows = [
        {"policy": policy, "baseline": baseline, "metric": metric, "sees_ahead": sees_ahead}
        | design.estimate(runs[metric][policy].to_numpy(), runs[metric][baseline].to_numpy())
        .at_most(1.0 if metric == "served" else np.inf)
        ._asdict()
        for policy, sees_ahead in results.groupby("policy")["sees_ahead"].any().drop(baseline).items()
        for metric in METRICS
    ]
    return pd.DataFrame(rows, columns=["policy", "baseline", "metric", "sees_ahead", *Estimate._fields])


def regime_gains(results: pd.DataFrame, sample: pd.DataFrame, baseline: str, prices: Prices) -> pd.DataFrame:
    """A row for each regime and policy, the baseline included. `best` is the largest net benefit, and no test."""
    runs, rows = per_request(results, prices), []
    sees_ahead = results.groupby("policy")["sees_ahead"].any()
    for cluster, drawn in sample.groupby("cluster"):
        design, own = Design(drawn), runs.loc[drawn["scenario"]]
        for policy in [baseline, *sees_ahead.index.drop(baseline)]:  # The baseline wins a tie.
            wait, empty, cost = (
                design.estimate(own[metric][policy].to_numpy(), own[metric][baseline].to_numpy())
                for metric in ("mean_wait_s", "empty_km", "cost")
            )
            figures = (wait.policy_mean, wait.change_pct, empty.change_pct, 0 - cost.difference)
            rows.append((cluster, policy, sees_ahead[policy], *figures))
    figure_names = ["mean_wait_s", "wait_change_pct", "empty_change_pct", "net_benefit_per_request"]
    gains = pd.DataFrame(rows, columns=["cluster", "policy", "sees_ahead", *figure_names])
    best = gains[~gains["sees_ahead"]].groupby("cluster")["net_benefit_per_request"].idxmax()
    return gains.assign(best=gains.index.isin(best))


def per_request(results: pd.DataFrame, prices: Prices) -> pd.DataFrame:
    """By scenario, with a column for each metric, policy and seed."""
    runs = results.set_index(["scenario", "policy", "seed"])
    runs = runs.assign(empty_km=runs["pickup_km"] + runs["reposition_km"])
    figures = runs[["served", "empty_km", "pickup_km", "reposition_km"]].div(runs["requests"], axis="index")
    cost = prices.cost(runs["mean_wait_s"], runs["requests"], runs["served"], runs["empty_km"])
    return figures.assign(mean_wait_s=runs["mean_wait_s"], cost=cost).unstack(["policy", "seed"]).sort_index(axis=1)
