"""The experiments of Miao et al. (2021), section 5, on the held-out weekday evenings of a study's trips."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from regime_core.data.clock import HOUR_S, to_datetime
from regime_core.forecast.arima import Arima
from regime_core.forecast.historical import Historical
from regime_core.forecast.stdn.forecast import Stdn, has_torch
from regime_core.policies.none import StayPut
from regime_core.policies.robust_balancing.policy import Balancing, Dro
from regime_core.reproductions.gains import RULE, Change
from regime_core.reproductions.miao import partitions, robustness
from regime_core.reproductions.miao import published as paper
from regime_core.reproductions.miao.charts import cost_by_epsilon, gain_by_condition, quadtree_map
from regime_core.reproductions.miao.conditions import Condition, Forecasts, conditions
from regime_core.reproductions.miao.scoring import simulated_idle_km
from regime_core.reproductions.miao.trial import BOX_GRID, GRID, QUADTREE, Trial
from regime_core.reproductions.protocol import ExperimentInputs, Finding, Reproduction


def reproduce(inputs: ExperimentInputs) -> Reproduction:
    trial, quick = Trial.of(inputs), inputs.quick
    forecasts: Forecasts = {paper.MEAN: None, paper.ARIMA: Arima()}
    if has_torch() and not quick:
        inputs.progress("training STDN")
        forecasts[paper.STDN] = stdn = Stdn(epochs=5)
        stdn.train(trial.history)
    outcomes = []
    for condition in conditions(trial, forecasts, quick):
        inputs.progress(f"planning with {condition.name}")
        outcomes.append(robustness.Outcome.of(trial, condition))
    inputs.progress("solving for each epsilon")
    scored = robustness.by_policy(trial, outcomes[0], (0.1, 0.4) if quick else (0.05, 0.25, 0.6, 0.9))
    costs = pd.DataFrame(robustness.averages(scored))
    inputs.progress("comparing the partitions")
    idle, idle_findings = partitions.idle_distances(trial, forecasts)
    inputs.progress("bootstrapping the thresholds")
    slots_min = (60, 30) if quick else tuple(paper.GAMMAS_BY_SLOT[paper.MEAN])
    by_resamples = pd.DataFrame(partitions.gammas_by_resamples(trial))
    by_slot = pd.DataFrame(partitions.gammas_by_slot(trial, forecasts, slots_min))
    inputs.progress("simulating the evenings")
    simulated = pd.DataFrame(_simulated(trial, outcomes[0].condition))
    return Reproduction(
        "Distributionally robust vehicle balancing (Miao et al. 2021)",
        [
            *robustness.gain_findings(outcomes),
            *robustness.set_findings(scored, outcomes[0]),
            *idle_findings,
            *partitions.gamma_findings(trial, forecasts, by_resamples, by_slot),
            *_forecast_errors(trial, forecasts),
        ],
        {
            "Change from nominal to dro, and to the true demand (the ceiling)": robustness.by_condition(outcomes),
            "The thresholds that dro used, averaged over its plans": robustness.thresholds_used(outcomes),
            "Average cost and mismatch error of a plan (the paper's figure 2)": costs.round(2),
            "Idle distance of a dro plan, by partition (tables 6, 8 and 10)": idle,
            "Idle distance of an evening in the common simulator, one-hour slots": simulated.round(),
            "Thresholds by number of resamples (table 4)": by_resamples.round(4),
            "Thresholds by slot length, grid against quad-tree (tables 5, 7 and 9)": by_slot.round(4),
        },
        {
            "What dro gains on nominal, with its 95% interval, and the ceiling": gain_by_condition(outcomes),
            "Average cost of the four policies across ε (the paper's figure 2)": cost_by_epsilon(costs),
            "The quad-tree in two slots, over a held-out day's pickups (figures 3 and 4)": quadtree_map(trial),
        },
        _notes(trial, forecasts, quick),
        inputs.synthetic,
    )


def _simulated(trial: Trial, main: Condition) -> Iterator[dict[str, Any]]:
    policies: dict[str, Balancing | StayPut] = {"none": StayPut(), "true demand": main.true_demand}
    policies |= {"nominal": main.nominal, "dro": main.dro}
    policies |= {f"dro, {one}": Dro(**trial.settings(one, HOUR_S, None)) for one in (BOX_GRID, QUADTREE)}
    idle_km = {name: simulated_idle_km(trial, policy) for name, policy in policies.items()}
    for name, by_day in idle_km.items():
        change = "" if name == "nominal" else str(Change.of(by_day, idle_km["nominal"]))
        yield {"policy": name, "idle_km": by_day.mean(), "against nominal": change}


def _forecast_errors(trial: Trial, forecasts: Forecasts) -> Iterator[Finding]:
    for name, forecast in forecasts.items():
        error_pct = trial.percentage_error(forecast or Historical())
        ours = "no region has 10 requests an hour" if np.isnan(error_pct) else f"{error_pct:.1f}%"
        yield Finding(f"Error of the next hour's demand (MAPE), {name}", paper.MAPE[name], ours)


def _notes(trial: Trial, forecasts: Forecasts, quick: bool) -> list[str]:
    first, last = (to_datetime(day_s).date() for day_s in (trial.days_s[0], trial.days_s[-1]))
    box, grid = (len(trial.zoning(one, HOUR_S).divide(trial.history, trial.days_s[0])) for one in (BOX_GRID, GRID))
    main = trial.settings(GRID, HOUR_S, None)
    notes = [
        f"Held out: 17:00 to 20:00 on the working days from {first} to {last}. All is fitted on the "
        f"{trial.earlier_days} working days before; the paper had four years, and 200 days to test on. There are "
        f"{trial.rules.fleet_size:,} vehicles, up to {trial.regions} regions and {trial.horizon} steps.",
        f"{RULE} For the quad-tree, the ceiling is the least distance that reaches the same riders. Where "
        "any of several conditions may confirm a gain, the verdict allows for their number.",
        f"The paper gives neither alpha nor beta. Unless a condition says otherwise they are {main['alpha']:.2g} and "
        f"{main['beta']:g}, slots are an hour long, demand is the historical mean, and regions are the fitted grid's.",
        f"The fitted grid spends its {grid} squares where the trips are. The paper says only that its grid has "
        f"equal areas. We take it to fill the trips' bounding box, where {box} squares have trips.",
        "A plan is made on each hour from the recorded state of the city. Its idle distance is measured as in the "
        "paper: the moves, and then each vacant vehicle's drive to one rider in its region. Vehicles and riders that "
        "are left over are matched across regions. A region's matching is the best one. The paper's comes from other "
        "work, so the partitions are also compared with riders taking their region's vehicles in turn, as at a rank.",
        f"Cost is idle distance and mismatch error, with mismatch as {paper.MISMATCH_SHARE_OF_COST:.0%} of nominal's "
        "100: the paper's three percentages imply that share. The objective is the program's, under the real demand.",
        "The synthetic errors multiply the historical mean of every third region by a lognormal factor of mean 1, new "
        "each day. The synthetic bias halves it there.",
        "Tables 4, 5, 7 and 9 give the paper's estimator of the thresholds. The policies use the widened one, which "
        "allows for having few days. A set from a forecast has one error from each day that it was not fitted on.",
    ]
    if len(trial.days_s) == 1:
        notes.append("One held-out day gives no interval, so no gain gets a verdict.")
    if paper.STDN not in forecasts:
        why = "to keep this run quick" if quick else 'as PyTorch is missing. Install it with: pip install ".[neural]"'
        notes.append(f"STDN was left out, {why}.")
    return notes + [f"{count:,} times: {note}." for note, count in sorted(trial.notes.items())]
