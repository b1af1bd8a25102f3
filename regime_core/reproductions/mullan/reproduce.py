"""The experiment of Mullan (2019): net pickups of a held-out week, and the dispatch that follows from them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from regime_core.arrays import Ints
from regime_core.data.clock import DAY_S, HOUR_S, to_datetime
from regime_core.data.history import History
from regime_core.forecast.knn_arma.counts import SLOT_S
from regime_core.forecast.knn_arma.seasonal import GROUPINGS
from regime_core.report.main_flows import MainFlows, main_flows
from regime_core.reproductions.mullan import charts as mullan_charts
from regime_core.reproductions.mullan.findings import (
    PUBLISHED,
    SUMMARIES,
    accuracy_findings,
    flow_finding,
    residual_findings,
)
from regime_core.reproductions.mullan.trial import DEFAULT, MOST_VALUES, PAPERS, Trial, held_out_days
from regime_core.reproductions.protocol import ExperimentInputs, Reproduction
from regime_core.travel.protocol import Travel, summary_of
from regime_core.zoning.geohash import Geohash

_EXAMPLE_S = 10 * HOUR_S
# Each holds 32 cells of the paper's size, so this allows about as many as the paper's 10,000.
_MOST_COARSE_CELLS = 400
_STANDING_NOTES = (
    "R² is the paper's, a squared correlation, which forgives a wrong scale; variance_explained does not. The "
    "model's forecast keeps the moving-average terms that the paper's printed formula drops, and each cell's "
    "mean deviation. RMSE grows with the trips in a cell, so it cannot be compared between data sets.",
    "The cap is what a forecast that knew every rate exactly could expect, if rides are Poisson counts. Those that "
    "start and end in one cell and half hour cancel, and add no noise. A claim above the cap is not tested.",
    "Where a source gives only zones, each end is a random point in its zone. The cells of a zone then differ by "
    "chance alone, and R² on small cells is low.",
)


def reproduce(inputs: ExperimentInputs) -> Reproduction:
    start_s, end_s = held_out_days(inputs.history, 1 if inputs.quick else 7)
    history = inputs.history.settling_at(start_s)
    travel = inputs.travel_model.fit(history.settled())
    is_fine = not inputs.quick and len(Geohash(6).divide(history, start_s)) <= _MOST_COARSE_CELLS
    trials = []
    for precision in (7, 6) if is_fine else (6,):
        inputs.progress(f"fitting the cells of geohash {precision}")
        trials.append(Trial.of(history, travel, precision, start_s, end_s))
    inputs.progress("dispatching")
    trial = trials[0]
    slot = int(trial.starts_s.searchsorted(start_s + _EXAMPLE_S))
    flows = trial.dispatch(slot, travel)
    main = main_flows(flows)
    return Reproduction(
        "Net pickups and their dispatch (Mullan 2019)",
        [*accuracy_findings(trials, slot), *residual_findings(trial), flow_finding(flows, main)],
        _tables(trials, main),
        _figures(trial, slot, flows, main),
        [*_notes(history, travel, trial, inputs.quick), *_STANDING_NOTES],
        inputs.synthetic,
    )


def _accuracy_rows(trial: Trial) -> Iterator[dict[str, Any]]:
    if trial.precision == 7:
        published = {f"{score}_{how}": PUBLISHED[score][at] for score in PUBLISHED for at, how in enumerate(SUMMARIES)}
        yield {"model": "the paper, on its own data", **published}
    by_name = {name: trial.scores(name) for name in trial.predicted} | {
        "the cap that Poisson noise sets": trial.poisson_cap()
    }
    for name, scores in by_name.items():
        row = {f"{score}_{how}": scores[score].agg(how) for score in PUBLISHED for how in SUMMARIES}
        yield {"model": name, **row, "variance_explained": scores["explained"].mean()}


def _tables(trials: list[Trial], main: MainFlows) -> dict[str, pd.DataFrame]:
    tables = {
        f"Accuracy by half hour, on {len(one.zones):,} cells of geohash {one.precision} (the paper's table 1)": (
            pd.DataFrame(_accuracy_rows(one)).round(3)
        )
        for one in trials
    }
    names = np.array(trials[0].zones.names)
    ends = {end: names[main.arrows[end].to_numpy(int)] for end in ("from_area", "to_area")}
    return tables | {"The arrows of the flow map": main.arrows.assign(**ends).round(3)}


def _figures(trial: Trial, slot: int, flows: pd.DataFrame, main: MainFlows) -> dict[str, Figure]:
    when = f"{to_datetime(trial.starts_s[slot]):%a %Y-%m-%d, %H:%M}"
    means = trial.means[PAPERS]
    pairs = {
        f"Observed and predicted net pickups, {when} (the paper's figure 4)": {
            "Observed": trial.observed,
            "Predicted": trial.predicted[PAPERS],
        },
        "Cell means before and after smoothing (figure 3)": {
            "Seasonal mean": means.plain,
            f"Over the {means.k[slot]} nearest cells": means.smoothed,
        },
        "Residuals, observed less predicted (figure 5)": {
            "The paper's model": trial.residuals,
            "Plain seasonal mean": trial.observed - means.plain,
        },
    }
    return {caption: mullan_charts.net_pickup_maps(trial, maps, slot) for caption, maps in pairs.items()} | {
        "Quantiles of the model's residuals (figure 5)": mullan_charts.quantile_plot(trial.residuals[slot]),
        f"The main flows of the dispatch, {when} (figure 6)": mullan_charts.flow_map(trial, flows, main),
        "The share of that dispatch which its first components explain": mullan_charts.explained_shares(main),
        "R² by time of day, over the held-out days": mullan_charts.r2_by_time_of_day(trial),
    }


def _spread(k: Ints) -> str:
    return f"from {k.min()} to {k.max()} (median {np.median(k):g})" if np.ptp(k) else f"= {k[0]} throughout"


def _notes(history: History, travel: Travel, trial: Trial, quick: bool) -> Iterator[str]:
    first, last = (to_datetime(at_s) for at_s in trial.starts_s[[0, -1]])
    yield (
        f"Held out: {len(trial.starts_s)} half hours, from {first:%Y-%m-%d} to {last:%Y-%m-%d}. All is fitted on the "
        f"{np.diff(history.settled().covered()).sum() / DAY_S:.0f} days of trips before them; the paper had 390 weeks."
    )
    papers, default = trial.means[PAPERS], trial.means[DEFAULT]
    groupings = pd.Series(papers.grouping).value_counts().sort_index()
    used = ", ".join(f"{GROUPINGS[index].name} for {slots}" for index, slots in groupings.items())
    yield (
        f"The half hours' means are by {used}. The paper's model holds out cells, which chose k {_spread(papers.k)}. "
        f"Holding out days, as knn_arma does by default, chose k {_spread(default.k)}, and a kernel over time whose "
        f"standard deviation is {np.median(default.width) * SLOT_S / 60:g} minutes. The maps, residuals and dispatch "
        "are those of the paper's model."
    )
    model, zones = trial.models[PAPERS], trial.zones
    arma = model.arma
    reason = "This is the quick version." if quick else "The area is too wide for the paper's geohash 7."
    yield (
        f"There are {len(zones):,} cells of geohash {trial.precision}; the paper had about 10,000. "
        f"{arma.fitted.sum():,} have ARMA terms, of which {(arma.fitted & ~arma.converged).sum():,} stopped short of a "
        f"peak of the likelihood; the rest forecast their mean. {'' if trial.precision == 7 else reason}"
    ).strip()
    yield (
        f"ARMA terms are fitted on at most {MOST_VALUES:,} values: the latest days, down to four, and then only the "
        f"cells that vary most. Here that is {model.fitted_slots:,} of {model.known_slots:,} earlier half hours, and "
        f"leaves out {model.left_out:,} cells. The means use all of them. The paper fits on its whole history."
    )
    trips = history.settled().trips(end_s=trial.starts_s[0] - DAY_S / 2)
    if untimed := np.isnan(trips.dropoff_s).sum():
        yield (
            f"{untimed / len(trips):.1%} of the earlier trips have no drop-off time. Those come from the travel model: "
            f"{summary_of(travel).description}."
        )
    short = (trial.predicted[PAPERS].sum(axis=1) > 0).sum()
    yield (
        f"The predicted deficit exceeds the surplus in {short} half hours, so that every spare vehicle is sent. In the "
        f"other {len(trial.starts_s) - short}, every deficit is met."
    )
