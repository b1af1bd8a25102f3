"""How a policy's gain moves when the fleet, or its drivers' compliance, is other than supposed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from regime_core.data.prices import Prices

COMPLIANCES = (1.0, 0.7, 0.4)
BEST = "best"
AS_IDS_SHOW = "the supply that the ids show"


def typical_scenarios(requests: Mapping[str, int], most: int) -> list[str]:
    """Those of evenly spaced requests, from the quietest scenario's to the busiest's. One is the median request's."""
    names = sorted(requests, key=requests.__getitem__)
    counts, count = np.array([requests[name] for name in names]), min(most, len(names))
    found = counts.cumsum().searchsorted((np.arange(count) + 0.5) * counts.sum() / max(count, 1))
    # Where one scenario holds several of them, the next quieter ones stand in.
    for place in reversed(range(count - 1)):
        found[place] = min(found[place], found[place + 1] - 1)
    return [names[max(position, place)] for place, position in enumerate(found)]


def gain_ranges(
    results: pd.DataFrame, variants: pd.DataFrame, baseline: str, compliance: float, prices: Prices
) -> pd.DataFrame:
    """`variants` are runs on a sample of the scenarios and seeds of `results`, each with a `fleet` and a `compliance`.

    A variant's ratio to the baseline is corrected by how far the sample's own runs are off all runs, so that the
    sample's luck cancels. At lower compliance the correction fades as the effect does, and so keeps the runs' order.
    """
    overall = _ratios(results, baseline, prices)
    sample = results.merge(variants[["scenario", "seed"]].drop_duplicates())
    rows = {(BEST, compliance): overall}
    for (fleet, share), runs in variants.groupby(["fleet", "compliance"]):
        same = sample[sample["scenario"].isin(runs["scenario"])]
        # The baseline gives no instruction, so compliance changes nothing for it.
        runs = pd.concat([runs, same[same["policy"] == baseline]]) if fleet == BEST else runs
        own, varied = _ratios(same, baseline, prices), _ratios(runs, baseline, prices)
        kept = _share_kept(varied, own, share >= compliance) if fleet == BEST else 1
        rows[fleet, share] = varied * (overall / own).mask(own == 0, 1) ** kept
    changes = 100 * (pd.DataFrame(rows) - 1).rename_axis(columns=["fleet", "compliance"])
    by_fleet = changes.xs(compliance, axis=1, level="compliance")
    ranges = changes[BEST].stack().rename("change_pct").reset_index()
    spread = pd.DataFrame({"low_pct": by_fleet.min(axis=1), "high_pct": by_fleet.max(axis=1), "compliance": compliance})
    return ranges.merge(spread.reset_index(), how="left").sort_values(["policy", "metric", "compliance"])


def _share_kept(varied: pd.Series, own: pd.Series, otherwise: float) -> pd.Series:
    """Of an effect, in logarithms. With no effect to keep a share of, it is `otherwise`."""
    with np.errstate(divide="ignore"):
        return (varied.apply(np.log) / own.mask(own == 1).apply(np.log)).clip(0, 1).fillna(float(otherwise))


def _ratios(runs: pd.DataFrame, baseline: str, prices: Prices) -> pd.Series:
    """By policy and metric: the mean over scenarios of the ratio to the baseline, as in `policy_comparison`."""
    runs = runs.assign(empty_km=runs["pickup_km"] + runs["reposition_km"])
    runs["cost"] = prices.cost(runs["mean_wait_s"], runs["requests"], runs["served"], runs["empty_km"])
    means = runs.groupby(["policy", "scenario"])[["mean_wait_s", "empty_km", "cost"]].mean()
    ratios = means.div(means.loc[baseline].where(means.loc[baseline] > 0), level="scenario")
    return ratios.drop(baseline).groupby("policy").mean().rename_axis(columns="metric").stack()
