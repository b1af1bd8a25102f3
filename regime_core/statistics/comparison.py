"""From the results of simulations to every statistical table. The day is the unit of evidence."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from regime_core.arrays import Ints
from regime_core.data.prices import Prices
from regime_core.errors import require, suggestion
from regime_core.statistics import money, significance
from regime_core.statistics.choice import choose_by_money, choose_by_wait
from regime_core.statistics.days import by_day, day_means, scenario_days
from regime_core.statistics.intervals import bootstrap_intervals, seed_intervals
from regime_core.statistics.league import build_league
from regime_core.statistics.pairing import Pairing
from regime_core.statistics.ranks import rank_policies
from regime_core.statistics.verdict import verdict

METRICS = (
    "mean_wait_s",
    "served_wait_s",
    "p95_wait_s",
    "wait_gini",
    "served",
    "empty_km",
    "pickup_km",
    "reposition_km",
)
_KEYS = ["scenario", "seed", "policy"]
_POLICY_COLUMNS = [
    *("policy", "baseline", "metric", "change_pct", "ci_low_pct", "ci_high_pct", "p_value", "p_adjusted", "scenarios"),
    *("days", "evidence", "scenarios_needed", "scenarios_lower", "zero_baselines", "effect_size"),
    *("policy_mean", "baseline_mean", "difference", "difference_low", "difference_high", "sees_ahead"),
]
_SCENARIO_COLUMNS = [
    *("scenario", "policy", "baseline", "metric", "change_pct", "ci_low_pct", "ci_high_pct"),
    *("policy_mean", "baseline_mean", "seeds"),
]


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each frame is the warehouse table of the same name."""

    baseline: str
    policy_comparison: pd.DataFrame
    scenario_comparison: pd.DataFrame
    policy_ranks: pd.DataFrame
    rank_pairs: pd.DataFrame
    league: pd.DataFrame
    prices: Prices = field(default_factory=Prices)

    @property
    def recommended(self) -> str | None:
        """The policy that wins in these runs, or None where none is shown to beat the baseline."""
        return next(iter(self.league.loc[self.league["recommended"], "policy"]), None)

    @property
    def verdict(self) -> str:
        return verdict(self.league, self.policy_comparison, self.baseline)


def compare(
    results: pd.DataFrame, baseline: str = "none", *, prices: Prices | Mapping[str, Any] | None = None
) -> Comparison:
    """Compares each policy with the baseline, given one row for each scenario, seed and policy.

    Money decides if the results have `requests`, `served` and empty distance, and otherwise the wait does.
    A policy with `sees_ahead` is compared with the baseline, but is never recommended or ranked, and is no part of
    the others' correction.

    Args:
        results: The columns `scenario`, `seed`, `policy` and `mean_wait_s`. The other METRICS and `sees_ahead` are
            used if present. Scenarios of one day count as one piece of evidence; the day comes from a `day` or
            `block_start` column, or from names that are ISO times.
        baseline: The policy that the others are paired with.
        prices: Any of a study's `[economics]` keys, as a dict.

    Raises:
        UserError: A column or the baseline is missing, a run appears twice, or a price cannot be used.
    """
    return compare_weighted(results, baseline, prices, None)


def compare_weighted(
    results: pd.DataFrame, baseline: str, prices: Prices | Mapping[str, Any] | None, weights: money.Weights | None
) -> Comparison:
    results = _prepared(results, baseline)
    lacking = [column for column in money.NEEDED if column not in results or results[column].isna().all()]
    require(prices is None or not lacking, f"Prices need the columns {', '.join(lacking)}. Add them, or give none.")
    prices, days = Prices.of(prices), scenario_days(results)
    metrics = [metric for metric in METRICS if metric in results]
    sees_ahead = results.groupby("policy")["sees_ahead"].any()
    figures = metrics if lacking else [*metrics, "requests"]
    runs = results.pivot(index=["scenario", "seed"], columns="policy", values=figures).astype(float)
    scenario_of_run, scenario_names = pd.factorize(runs.index.get_level_values("scenario"))
    pairings = {
        (policy, metric): Pairing.of(
            scenario_of_run, runs[metric, policy].to_numpy(), runs[metric, baseline].to_numpy()
        )
        for policy in sees_ahead.index.drop(baseline)
        for metric in metrics
    }
    days = days.reindex(scenario_names)
    by_policy = _by_policy(pairings, days["day"].to_numpy(), baseline, sees_ahead)
    by_scenario = _by_scenario(pairings, baseline, scenario_names)
    if lacking:
        waits = {policy: pairing for (policy, metric), pairing in pairings.items() if metric == "mean_wait_s"}
        choice = choose_by_wait(waits, days, sees_ahead, baseline).assign(currency=None)
    else:
        choice = choose_by_money(runs, prices, days, sees_ahead, baseline, weights).assign(currency=prices.currency)
    league = build_league(results, by_policy, choice, baseline)
    ranks = _ranks(runs["mean_wait_s"].loc[:, ~sees_ahead], days["day"])
    return Comparison(baseline, by_policy, by_scenario, *ranks, league, prices)


def _ranks(wait_s: pd.DataFrame, day: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    by_scenario = wait_s.dropna().groupby("scenario").mean()
    ranks, pairs = rank_policies(by_scenario.groupby(day).mean())
    return ranks.assign(scenarios=len(by_scenario)), pairs


def _prepared(results: pd.DataFrame, baseline: str) -> pd.DataFrame:
    missing = [column for column in (*_KEYS, "mean_wait_s") if column not in results]
    require(not missing, f"The results lack the columns {', '.join(missing)}. Add them.")
    require(len(results) > 0, "There are no results to compare. Simulate at least one scenario.")
    require(results[_KEYS].notna().all(axis=None), "Some results have no scenario, seed or policy. Fill these in.")
    results = results.astype({"scenario": str, "policy": str}).sort_values(_KEYS, ignore_index=True)
    policies = set(results["policy"])
    require(baseline in policies, f"The baseline '{baseline}' has no results. {suggestion(baseline, policies)}")
    repeated = results.loc[results.duplicated(_KEYS), _KEYS].head(1).to_dict("records")
    require(not repeated, f"The results hold a run twice: {repeated}. Keep one row for each scenario, seed and policy.")
    if "empty_km" not in results and {"pickup_km", "reposition_km"} <= set(results):
        results["empty_km"] = results["pickup_km"] + results["reposition_km"]
    results["sees_ahead"] = results["sees_ahead"].fillna(False).astype(bool) if "sees_ahead" in results else False
    return results


def _by_policy(
    pairings: dict[tuple[str, str], Pairing], days: Ints, baseline: str, sees_ahead: pd.Series
) -> pd.DataFrame:
    rows = [
        {
            "policy": policy,
            "baseline": baseline,
            "metric": metric,
            "sees_ahead": sees_ahead[policy],
            **_figures(pairing, days[pairing.scenarios]),
        }
        for (policy, metric), pairing in pairings.items()
    ]
    table = pd.DataFrame(rows, columns=_POLICY_COLUMNS)
    if table.empty:
        return table
    samples = []
    for one in pairings.values():
        its_days = days[one.scenarios]
        samples += [by_day(one.changes_pct(), its_days[one.has_relative_change()]), by_day(one.differences(), its_days)]
    bounds = ["ci_low_pct", "ci_high_pct", "difference_low", "difference_high"]
    table[bounds] = bootstrap_intervals(samples).reshape(-1, len(bounds))
    # No figure falls below zero, however wide the interval of a few days is.
    table["ci_low_pct"] = table["ci_low_pct"].clip(lower=-100)
    table["difference_low"] = np.maximum(table["difference_low"], -table["baseline_mean"])
    families = table.groupby(["metric", "sees_ahead"])["p_value"]
    table["p_adjusted"] = families.transform(lambda family: significance.holm(family.to_numpy()))
    table["scenarios_needed"] = families.transform("size").map(significance.scenarios_needed)
    enough = table["days"] >= table["scenarios_needed"]
    table["evidence"] = list(map(significance.evidence, table["p_adjusted"], enough))
    return table


def _figures(pairing: Pairing, days: Ints) -> dict[str, float]:
    differences = pairing.scenario_differences()
    daily = day_means(differences, days)
    return {
        "change_pct": pairing.changes_pct().mean(),
        "p_value": significance.wilcoxon_p(daily),
        "days": len(daily),
        "scenarios": len(differences),
        "scenarios_lower": int((differences < 0).sum()),
        "zero_baselines": int((~pairing.has_relative_change()).sum()),
        "effect_size": significance.effect_size(daily),
        "policy_mean": pairing.policy.mean(),
        "baseline_mean": pairing.baseline.mean(),
        "difference": pairing.differences().mean(),
    }


def _by_scenario(pairings: dict[tuple[str, str], Pairing], baseline: str, names: pd.Index) -> pd.DataFrame:
    frames = []
    for (policy, metric), pairing in pairings.items():
        changes = pairing.changes_pct()
        relative = np.full((3, len(pairing.scenarios)), np.nan)
        relative[:, pairing.has_relative_change()] = changes.scenario_means(), *seed_intervals(changes)
        relative = np.maximum(relative, -100)
        absolute = pairing.policy.scenario_means(), pairing.baseline.scenario_means(), pairing.policy.seeds
        columns = (names[pairing.scenarios], policy, baseline, metric, *relative, *absolute)
        frames.append(pd.DataFrame(dict(zip(_SCENARIO_COLUMNS, columns, strict=True))))
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=_SCENARIO_COLUMNS)
