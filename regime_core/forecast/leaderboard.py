"""Forecasts ranked by their backtests. As with policies, the scenario is the unit of evidence."""

import numpy as np
import pandas as pd

from regime_core.forecast.regime.forecast import Regime
from regime_core.regimes.similarity import PAPER_WEIGHTS, SCORES, SPATIAL
from regime_core.statistics.intervals import ALPHA, bootstrap_intervals
from regime_core.statistics.pairing import Pairing
from regime_core.statistics.significance import holm, scenarios_needed, wilcoxon_p

CONTROL = "scaled_historical"


def _reweighted(score: int, weight: float) -> Regime:
    return Regime(weights=(*PAPER_WEIGHTS[:score], weight, *PAPER_WEIGHTS[score + 1 :]))


# Each name has a space, so that none can be mistaken for a study's own forecast.
ABLATIONS = {
    **{f"without {name}": _reweighted(score, 0.0) for score, name in enumerate(SCORES[:SPATIAL])},
    "with spatial": _reweighted(SPATIAL, 0.25),
    "learned weights": Regime(weights="learned"),
    "all blocks": Regime(all_blocks=True),
    "matches alone": Regime(match_share=1),
    "1 match": Regime(matches=1),
    "3 matches": Regime(matches=3),
    "10 matches": Regime(matches=10),
}

_CHANGE = ["change_pct", "ci_low_pct", "ci_high_pct", "p_value"]
_SUMS = [
    "origins",
    "fallbacks",
    "cells",
    "requests",
    "absolute_error",
    "squared_error",
    "city_absolute_error",
    "intervals",
    "covered",
    "width",
]


def leaderboard(errors: pd.DataFrame) -> pd.DataFrame:
    """From backtests with `scenario` and `forecast` added: a row for each forecast and horizon, the best first.

    The row with no horizon pools all of them. Changes are against `historical`, and the `scaled_` ones against CONTROL.
    """
    errors = errors[~errors["forecast"].isin(list(ABLATIONS))]
    pooled = _summary(errors, "historical", CONTROL).assign(horizon_min=None)
    by_horizon = [
        _summary(rows, "historical", CONTROL).assign(horizon_min=key) for key, rows in errors.groupby("horizon_min")
    ]
    board = pd.concat([pooled, *by_horizon]).astype({"horizon_min": "Int64"})
    return board.loc[best_first(pooled.reset_index())["forecast"]].reset_index()


def best_first(rows: pd.DataFrame) -> pd.DataFrame:
    """By the change from `historical`, which weighs each scenario alike. Pooled RMSE can rank them otherwise."""
    change_pct = rows["change_pct"].astype(float).mask(rows["forecast"] == "historical", 0.0)
    return rows.assign(key=change_pct).sort_values(["key", "rmse", "forecast"]).drop(columns="key")


def ablations(errors: pd.DataFrame) -> pd.DataFrame:
    """A row for each variant of `regime` that was backtested, against `regime` itself, over all horizons."""
    summary = _summary(errors[errors["forecast"].isin(["regime", *ABLATIONS])], "regime")
    variants = summary.loc[[name for name in ABLATIONS if name in summary.index], ["rmse", *_CHANGE, "scenarios"]]
    tested = variants["p_value"].dropna()
    adjusted = pd.Series(holm(tested.to_numpy()), tested.index)
    return variants.assign(p_adjusted=adjusted).rename_axis("variant").reset_index()


def verdict(board: pd.DataFrame) -> str:
    """Whether matching adds anything to scaling, from the rows of `leaderboard`."""
    control = f"{CONTROL}, the historical mean at today's volume"
    regime = board[(board["forecast"] == "regime") & board["horizon_min"].isna()]
    rows = regime.reindex(columns=[*(f"scaled_{name}" for name in _CHANGE), "scenarios"])
    if rows["scaled_change_pct"].isna().all():
        return f"Regime matching and {control}, were not both tested, so they cannot be compared."
    change, low, high, p_value, scenarios = rows.iloc[0].astype(float)
    size = f"its error by zone (RMSE) is {abs(change):.1f}% {'lower' if change < 0 else 'higher'}"
    size = size if round(change, 1) else "its error by zone (RMSE) is the same to within 0.1%"
    if scenarios < 2:
        return f"One scenario cannot show whether regime matching beats {control}: {size} there."
    if scenarios < scenarios_needed(1):
        claim = "There are too few scenarios to show whether regime matching beats"
    elif p_value <= ALPHA and high < 0:
        claim = "Regime matching beats"
    elif p_value <= ALPHA and low > 0:
        claim = "Regime matching is worse than"
    else:
        claim = "Regime matching is not shown to beat"
    interval = f"95% interval of the change {low:+.1f}% to {high:+.1f}%"
    return f"{claim} {control}: {size} ({interval}, p = {p_value:.2g}, {scenarios:.0f} scenarios)."


def _summary(errors: pd.DataFrame, baseline: str, control: str | None = None) -> pd.DataFrame:
    by_scenario = errors[errors["origins"] > 0].groupby(["forecast", "scenario"])[_SUMS].sum().astype(float)
    sums = by_scenario.groupby("forecast").sum()
    requests, intervals = sums["requests"].replace(0, np.nan), sums["intervals"].replace(0, np.nan)
    figures = {
        "rmse": np.sqrt(sums["squared_error"] / sums["cells"]),
        "mae": sums["absolute_error"] / sums["cells"],
        "wape_pct": 100 * sums["absolute_error"] / requests,
        "city_wape_pct": 100 * sums["city_absolute_error"] / requests,
        "coverage_pct": 100 * sums["covered"] / intervals,
        "interval_width": sums["width"] / intervals,
        "fallback_pct": 100 * sums["fallbacks"] / sums["origins"],
        "scenarios": by_scenario.groupby("forecast").size(),
    }
    rmse = np.sqrt(by_scenario["squared_error"] / by_scenario["cells"]).unstack("forecast")
    summary = pd.DataFrame(figures).join(_changes(rmse, baseline))
    return summary.join(_changes(rmse, control).add_prefix("scaled_")) if control else summary


def _changes(rmse: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """Each column's paired relative change from the baseline's, over the scenarios in the rows."""
    names = [name for name in rmse if name != baseline] if baseline in rmse else []
    pairings = [Pairing.of(np.arange(len(rmse)), rmse[name].to_numpy(), rmse[baseline].to_numpy()) for name in names]
    changes = [pairing.changes_pct() for pairing in pairings]
    rows = [
        (change.mean(), low, high, wilcoxon_p(pairing.scenario_differences()))
        for pairing, change, (low, high) in zip(pairings, changes, bootstrap_intervals(changes), strict=True)
    ]
    return pd.DataFrame(rows, index=pd.Index(names, dtype=str, name="forecast"), columns=_CHANGE, dtype=float)
