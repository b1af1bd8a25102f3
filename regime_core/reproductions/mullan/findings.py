"""The paper's claims, each beside what the trials say."""

import numpy as np
import pandas as pd
from scipy.stats import kurtosis

from regime_core.report.main_flows import MainFlows
from regime_core.reproductions.gains import with_verdict
from regime_core.reproductions.mullan.trial import BY_CELLS, BY_DAYS, DEFAULT, PAPERS, SEASONAL, Trial
from regime_core.reproductions.protocol import Finding

# The paper's table 1: minimum, mean and maximum over the half hours.
PUBLISHED = {"r2": (0.536, 0.771, 0.952), "rmse": (0.946, 2.584, 4.570)}
SUMMARIES = ("min", "mean", "max")

_CLAIMED_R2 = 0.75
_SLIGHT_MORANS_I = 0.1
_HEAVY_EXCESS_KURTOSIS = 1.0


def accuracy_findings(trials: list[Trial], slot: int) -> list[Finding]:
    trial, ours = trials[0], trials[0].scores(PAPERS)
    by_cells, by_days = (trial.scores(name)["rmse"].mean() for name in (BY_CELLS, BY_DAYS))
    noise = trial.poisson_cap()["rmse"].mean()
    return [
        *map(_r2_finding, trials),
        Finding(
            "Mean RMSE of a half hour, in net pickups a cell",
            _spelled(*PUBLISHED["rmse"]),
            f"{_spelled(*ours['rmse'].agg(SUMMARIES))}; Poisson noise alone gives {noise:.3f}",
        ),
        Finding(
            "R² and RMSE from 10:00 to 10:30 on the first held-out day",
            "0.907 and 1.275",
            f"{ours['r2'][slot]:.3f} and {ours['rmse'][slot]:.3f}",
        ),
        Finding(
            "The smoothed mean's RMSE, by what is held out to choose k",
            "not compared",
            f"{by_cells:.3f} with cells, as in the paper; {by_days:.3f} with days",
        ),
        _beside_the_mean(trial, PAPERS, "The paper's model"),
        _beside_the_mean(trial, DEFAULT, "knn_arma, as it is by default,"),
    ]


def reaches(r2: float, cap: float) -> bool | None:
    """None if chance alone puts the claim out of any forecast's reach."""
    return True if r2 > _CLAIMED_R2 else False if cap > _CLAIMED_R2 else None


def _r2_finding(trial: Trial) -> Finding:
    r2, cap = trial.scores(PAPERS)["r2"], trial.poisson_cap()["r2"].mean()
    ours = f"{_spelled(*r2.agg(SUMMARIES))}; Poisson noise caps it near {cap:.3f}"
    if trial.precision != 7:
        return Finding(f"Mean R² of a half hour, on the larger cells of geohash {trial.precision}", "not tried", ours)
    claim = f"The mean R² of a half hour is over {_CLAIMED_R2}"
    return with_verdict(claim, _spelled(*PUBLISHED["r2"]), ours, reaches(r2.mean(), cap))


def _beside_the_mean(trial: Trial, name: str, subject: str) -> Finding:
    ours, plain = trial.scores(name), trial.scores(SEASONAL)
    return Finding(
        f"{subject} beside the plain seasonal mean",
        "not compared",
        f"R² {ours['r2'].mean():.3f} against {plain['r2'].mean():.3f}; the lower RMSE in "
        f"{(ours['rmse'] < plain['rmse']).sum()} of {len(ours)} half hours",
    )


def _spelled(low: float, mean: float, high: float) -> str:
    return f"{mean:.3f} (from {low:.3f} to {high:.3f})"


def is_slight(morans_i: float, before: float) -> bool | None:
    """None if it was slight `before` any model, as a forecast of nothing would then pass."""
    return False if abs(morans_i) >= _SLIGHT_MORANS_I else True if abs(before) >= _SLIGHT_MORANS_I else None


def residual_findings(trial: Trial) -> list[Finding]:
    morans_i, excess = trial.morans_i(trial.residuals), float(np.nanmedian(kurtosis(trial.residuals, axis=1)))
    before = trial.morans_i(trial.observed)
    return [
        with_verdict(
            f"Residuals have little spatial correlation (Moran's I within {_SLIGHT_MORANS_I} of 0)",
            "judged from a map",
            f"{morans_i:.3f}, against {before:.3f} for the net pickups themselves",
            is_slight(morans_i, before),
        ),
        Finding(
            f"Residuals have heavy tails (excess kurtosis over {_HEAVY_EXCESS_KURTOSIS:g})",
            "judged from a quantile plot",
            f"{excess:.1f} in the median half hour",
            excess > _HEAVY_EXCESS_KURTOSIS,
        ),
    ]


def flow_finding(flows: pd.DataFrame, main: MainFlows) -> Finding:
    claim, needed = "80 components are enough for 80% of the dispatch at 10:00", main.components_for(0.8)
    if flows.empty:
        return with_verdict(claim, "80", "no vehicle is sent", None)
    ours = f"{needed} of {len(main.shares)}, for {flows['moves'].sum():,.0f} vehicles"
    # With no more than 80 components in all, the claim could not fail.
    return with_verdict(claim, "80", ours, needed <= 80 if len(main.shares) > 80 else None)
