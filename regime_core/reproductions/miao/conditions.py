"""The conditions in which robust plans are tried, and the planner that shows what could be gained in each."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from regime_core.data.clock import DAY_S, HOUR_S
from regime_core.data.history import History
from regime_core.data.zones import Zones
from regime_core.forecast.historical import Historical
from regime_core.forecast.protocol import Demand, Forecast
from regime_core.policies.protocol import Situation
from regime_core.policies.robust_balancing.horizon import Horizon
from regime_core.policies.robust_balancing.policy import Balancing, Dro, Nominal
from regime_core.policies.robust_balancing.uncertainty import DemandSet
from regime_core.reproductions.miao import published as paper
from regime_core.reproductions.miao.trial import ALPHA, GRID, Trial

Forecasts = dict[str, Forecast | None]

MAIN, SWEEP, FORECAST, NOISE, CONTROL = "main", "sweep", "forecast", "noise", "control"


@dataclass(frozen=True)
class TrueDemand(Balancing):
    """Plans for the requests that will come, which it reads in `whole`, a history that includes them."""

    whole: History = field(kw_only=True)

    def planned_for(self, situation: Situation, horizon: Horizon) -> DemandSet:
        return DemandSet.exactly(horizon.observed(self.whole))


@dataclass(frozen=True)
class UnequalErrors:
    """Synthetic errors: the historical mean, in every third zone times a lognormal factor that is new each day."""

    log_sd: float
    mean_factor: float = 1.0

    def predict(self, history: History, zones: Zones, start_s: float, bins: int) -> Demand:
        usual, rng = Historical().predict(history, zones, start_s, bins), np.random.default_rng(int(start_s // DAY_S))
        factor = self.mean_factor * rng.lognormal(-(self.log_sd**2) / 2, self.log_sd, len(zones))
        return Demand(usual.expected * np.where(np.arange(len(zones)) % 3 == 0, factor, 1), fallback=usual.fallback)


@dataclass(frozen=True)
class Condition:
    kind: str
    name: str
    nominal: Nominal
    dro: Dro
    true_demand: TrueDemand


def conditions(trial: Trial, forecasts: Forecasts, quick: bool) -> list[Condition]:
    """All are on the fitted grid, with one-hour slots. The first is the main one."""
    main = trial.settings(GRID, HOUR_S, None)

    def condition(kind: str, name: str, forecast: Forecast | None = None, **weights: Any) -> Condition:
        settings = trial.settings(GRID, HOUR_S, forecast) | weights
        true_demand = TrueDemand(**main | weights, whole=trial.history)
        return Condition(kind, name, Nominal(**settings), Dro(**settings), true_demand)

    first = condition(MAIN, paper.MEAN)
    found = [first, replace(first, kind=SWEEP, name="the paper's thresholds", dro=replace(first.dro, widen=False))]
    sweep = [(1.0, 1.0)] if quick else [(ALPHA, 0.1), (ALPHA, 10.0), (1.0, 0.1), (1.0, 1.0), (1.0, 10.0)]
    for alpha, times in sweep:
        beta = times * main["beta"]
        found.append(condition(SWEEP, f"alpha {alpha:.2g}, beta {beta:g}", alpha=alpha, beta=beta))
    found += [condition(FORECAST, name, forecast) for name, forecast in forecasts.items() if forecast is not None]
    for log_sd in (1.0,) if quick else (0.5, 1.0):
        found.append(condition(NOISE, f"synthetic errors of log sd {log_sd:g}", UnequalErrors(log_sd)))
    # A bias is what the worst case of a set does make up for, so this shows that a gain would be seen.
    return [*found, condition(CONTROL, "synthetic bias of -50%", UnequalErrors(0.0, mean_factor=0.5))]
