"""Sections 5.2 to 5.4 of Miao et al.: the quad-tree against grids, in idle distance and in thresholds."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from regime_core.arrays import Floats
from regime_core.data.clock import HOUR_S
from regime_core.forecast.protocol import Forecast
from regime_core.policies.robust_balancing.horizon import Horizon
from regime_core.policies.robust_balancing.policy import Dro
from regime_core.reproductions.gains import Change, verdict, verdicts_among, with_verdict
from regime_core.reproductions.miao import published as paper
from regime_core.reproductions.miao.conditions import Forecasts
from regime_core.reproductions.miao.scoring import plans
from regime_core.reproductions.miao.trial import BOX_GRID, FROM_S, GRID, QUADTREE, Trial
from regime_core.reproductions.protocol import Finding

_PARTITIONS = (BOX_GRID, GRID, QUADTREE)


def idle_distances(trial: Trial, forecasts: Forecasts) -> tuple[pd.DataFrame, list[Finding]]:
    """The verdicts are against the grid on the bounding box. Either way of matching may confirm."""
    rows, findings = [], []
    for name, forecast in forecasts.items():
        for minutes, published_pct in paper.QUADTREE_CHANGE_PCT[name].items():
            scored = [plans(trial, Dro(**trial.settings(one, 60 * minutes, forecast))) for one in _PARTITIONS]
            trials, figures, least = [], [], scored[0]["least_idle_km"]
            for matching, column in (("best", "idle_km"), ("in turn", "in_turn_km")):
                box, grid, tree = (one[column] for one in scored)
                to_box, ceiling_pct = Change.of(tree, box), Change.of(least, box).pct
                trials.append((tree, box, least))
                figures.append(f"matched {matching}, {to_box}, ceiling {ceiling_pct:+z.1f}%")
                rows.append(
                    {"matching": matching, "forecast": name, "slot_min": minutes}
                    | {"box_km": box.mean(), "grid_km": grid.mean(), "tree_km": tree.mean()}
                    | {"tree against box": str(to_box), "tree against grid": str(Change.of(tree, grid))}
                )
            claim = f"The quad-tree drives less idle than the bounding-box grid, {name}, {minutes}-minute slots"
            verdicts = verdicts_among(trials, published_pct)
            holds = verdict(any(verdicts), all(one is False for one in verdicts))
            findings.append(with_verdict(claim, f"{published_pct:+g}%", "; ".join(figures), holds))
    return pd.DataFrame(rows).sort_values("matching", kind="stable", ignore_index=True).round(), findings


def gammas_by_resamples(trial: Trial) -> Iterator[dict[str, Any]]:
    """The paper does not give the size of a resample. `long` resamples have as many draws as there are resamples."""
    grid = trial.zoning(GRID, HOUR_S)
    for (resamples, steps), published in paper.GAMMAS_BY_RESAMPLES.items():
        horizon = Horizon.of(trial.history, grid, trial.days_s[0] + FROM_S, HOUR_S, steps)
        plain, long, widened = (
            trial.thresholds(grid, None, horizon, resamples=resamples, **options)
            for options in ({"widen": False}, {"widen": False, "draws": resamples}, {"widen": True})
        )
        row: dict[str, Any] = {"resamples": resamples, "steps": steps}
        for prefix, gammas in (("paper_", published), ("", plain), ("long_", long), ("widened_", widened)):
            row |= {f"{prefix}gamma1": gammas[0], f"{prefix}gamma2": gammas[1]}
        yield row


def gammas_by_slot(trial: Trial, forecasts: Forecasts, slots_min: Sequence[int]) -> Iterator[dict[str, Any]]:
    def mean_gammas(partition: str, slot_s: float, forecast: Forecast | None) -> Floats:
        zoning = trial.zoning(partition, slot_s)
        horizons = trial.horizons(zoning, slot_s, trial.days_s[0])
        return np.mean([trial.thresholds(zoning, forecast, one, resamples=1000, widen=False) for one in horizons], 0)

    for name, forecast in forecasts.items():
        for minutes in slots_min:
            grid, tree = (mean_gammas(partition, 60 * minutes, forecast) for partition in (GRID, QUADTREE))
            paper_grid, paper_tree = np.reshape(paper.GAMMAS_BY_SLOT[name][minutes], (2, 2))
            for index in range(2):
                yield {
                    "forecast": name,
                    "slot_min": minutes,
                    "threshold": f"gamma{index + 1}",
                    "grid": grid[index],
                    "quadtree": tree[index],
                    "change_pct": _change_pct(tree[index], grid[index]),
                    "paper_grid": paper_grid[index],
                    "paper_quadtree": paper_tree[index],
                    "paper_change_pct": _change_pct(paper_tree[index], paper_grid[index]),
                }


def gamma_findings(
    trial: Trial, forecasts: Forecasts, by_resamples: pd.DataFrame, by_slot: pd.DataFrame
) -> Iterator[Finding]:
    few, many = by_resamples.iloc[0], by_resamples.iloc[-1]
    for column, draws in (("gamma1", "a draw for each day"), ("long_gamma1", "as many draws as there are resamples")):
        published, ours = (f"{few[name]:.3g} to {many[name]:.3g}" for name in ("paper_gamma1", column))
        claim = f"Gamma 1 falls as the resamples go from 10 to 5,000, if each has {draws}"
        yield with_verdict(claim, published, ours, bool(many[column] < few[column] / 2) if few[column] > 0 else None)
    for name, rows in by_slot[by_slot["slot_min"].between(30, 60)].dropna().groupby("forecast", sort=False):
        claim = f"The quad-tree has smaller thresholds than the grid, {name}, slots of 30 to 60 minutes"
        published_pct, change_pct = rows["paper_change_pct"].mean(), rows["change_pct"].mean()
        used = plans(trial, Dro(**trial.settings(GRID, HOUR_S, forecasts[str(name)])))
        samples, dimensions = used["samples"].mean(), used["dimensions"].mean()
        # With fewer samples than dimensions, the shrinking of the covariance sets the thresholds.
        holds = bool(change_pct <= published_pct / 2) if samples > dimensions else None
        ours = f"{change_pct:+.1f}%, from {samples:.0f} samples for {dimensions:.0f} dimensions"
        yield with_verdict(claim, f"{published_pct:+.1f}%", ours, holds)


def _change_pct(value: float, base: float) -> float:
    return round(float(100 * (value / base - 1)), 1) if base else np.nan
