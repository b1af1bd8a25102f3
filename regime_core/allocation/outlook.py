"""How likely each of a tree's scenarios is now, when the weather of the coming minutes is not yet known."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from regime_core.allocation.covariates import calendar_covariates, chances, latest_known, outcomes
from regime_core.allocation.past_demand import PastDemand
from regime_core.allocation.tree import Leaves, ScenarioTree
from regime_core.arrays import Floats
from regime_core.clock import DAY_S
from regime_core.history import History

Outlook = Literal["auto", "forecast", "observed", "frequencies"]

NO_WEATHER_FILE = "no weather file: used calendar covariates"
NO_PAST_WEATHER = "no weather for the past samples: used calendar covariates"
NO_FORECAST = "no usable weather forecast: used what was observed"
NO_OBSERVATION = "no fresh weather observation: used past frequencies"

_LEAST_SAMPLES_A_LEAF = 12


@dataclass(frozen=True, eq=False)
class WeatherScenarios:
    """A tree on weather and the calendar. For each sample: the weather that came, and the last known before it."""

    tree: ScenarioTree
    came: pd.DataFrame
    known_before: pd.DataFrame
    fallback: str | None

    @classmethod
    def fit(cls, history: History, past: PastDemand, window_s: float, leaves: Leaves) -> "WeatherScenarios":
        rows, calendar = history.covariates(), calendar_covariates(history.calendar, past.starts_s)
        came = known_before = calendar[[]]
        if rows is not None:
            came = outcomes(rows, past.starts_s + window_s / 2)
            known_before = latest_known(rows, past.starts_s).reindex(columns=came.columns)
        covariates = pd.concat([came, calendar], axis=1)
        tree = ScenarioTree.fit(past.counts, covariates, leaves, _LEAST_SAMPLES_A_LEAF, groups=past.starts_s // DAY_S)
        fallback = NO_WEATHER_FILE if rows is None else None if came.shape[1] else NO_PAST_WEATHER
        return cls(tree, came, known_before, fallback)

    def probabilities(self, history: History, now_s: float, outlook: Outlook) -> tuple[Floats, str | None]:
        """Each sample's weather is put with today's calendar, and weighted by the outlook. Also any fallback."""
        today = calendar_covariates(history.calendar, np.array([now_s])).to_numpy()

        def scenarios(weather: pd.DataFrame) -> np.ndarray:
            return self.tree.scenario_of(np.hstack([weather.to_numpy(), today.repeat(len(weather), axis=0)]))

        rows, weights, fallback = history.covariates(), None, self.fallback
        if rows is not None and fallback is None and outlook != "frequencies":
            forecast = {} if outlook == "observed" else chances(rows, now_s)
            weights = self._weights_by_forecast(forecast)
            if weights is None:
                fallback = NO_FORECAST if forecast or outlook == "forecast" else None
                present = latest_known(rows, np.array([now_s])).reindex(columns=self.came.columns)
                if present.isna().all(axis=None):
                    fallback = NO_OBSERVATION
                else:
                    # What followed such weather before. With no precedent, the present weather goes on.
                    alike = scenarios(self.known_before) == scenarios(present)
                    if not alike.any():
                        return np.eye(len(self.tree))[scenarios(present)[0]], fallback
                    weights = alike.astype(float)
        counts = np.bincount(scenarios(self.came), weights, minlength=len(self.tree))
        return counts / counts.sum(), fallback

    def _weights_by_forecast(self, forecast: dict[str, float]) -> Floats | None:
        """Samples in which the forecast event happened share its probability. None if the past has no such sample."""
        weights = np.ones(len(self.came))
        for subject, chance in forecast.items():
            of_subject = self.came.loc[:, [subject in name for name in self.came]]
            happened = (of_subject > 0).any(axis=1).to_numpy()
            for samples, share in ((happened, chance), (~happened, 1 - chance)):
                if of_subject.empty or (share > 0 and not weights[samples].any()):
                    return None
                weights[samples] *= share / (weights[samples].sum() or 1)
        return weights if forecast else None
