"""Any count by cell and half hour, as a smoothed seasonal mean plus an ARMA(2, 2) deviation."""

from dataclasses import dataclass, replace

import numpy as np

from regime_core.arrays import Floats
from regime_core.data.clock import DAY_S, floor_to
from regime_core.data.history import History
from regime_core.data.library import known_spans
from regime_core.data.zones import Zones
from regime_core.forecast.arma import Arma, ArmaState, fit_arma
from regime_core.forecast.knn_arma.counts import SLOT_S, SLOTS_A_DAY, Count, observe
from regime_core.forecast.knn_arma.seasonal import SeasonalMeans
from regime_core.forecast.knn_arma.smoother import Smoothing

_LEAST_FITTED_SLOTS = 4 * SLOTS_A_DAY


@dataclass(frozen=True, eq=False)
class CellModel:
    """It has seen the slots before `until_s`.

    The terms were fitted on the latest `fitted_slots` of the `known_slots`. `left_out` counts the varying cells that
    the budget gave no terms.
    """

    means: SeasonalMeans
    arma: Arma
    state: ArmaState
    until_s: float
    left_out: int
    fitted_slots: int
    known_slots: int

    @classmethod
    def fit(
        cls, count: Count, history: History, zones: Zones, smoothing: Smoothing, most_values: int
    ) -> "CellModel | None":
        """None if the history covers no slot.

        The means use all of it. The terms use at most `most_values` cells times slots: the latest days, down to
        four, and then only the cells that vary most.
        """
        spans, until_s = known_spans(history), floor_to(history.until_s, SLOT_S)
        first_s = floor_to(spans[0, 0], DAY_S) if len(spans) else until_s
        values = observe(count, history, zones, first_s, int((until_s - first_s) // SLOT_S))
        all_known = np.flatnonzero(~np.isnan(values[:, 0]))
        known = all_known[-max(most_values // len(zones), _LEAST_FITTED_SLOTS) :]
        if not len(known):
            return None
        means = SeasonalMeans(values, first_s, history.calendar, zones.centres_xy, smoothing)
        latest = values[known[0] :]
        deviations = (latest - means.at(until_s - len(latest) * SLOT_S, len(latest)).smoothed).astype(float)
        spread = np.nanstd(deviations, axis=0)
        quiet = np.argsort(-spread, kind="stable")[most_values // len(known) :]
        # A constant series costs nothing to fit, and forecasts its mean.
        deviations[:, quiet] = np.nanmean(deviations[:, quiet], axis=0)
        arma = fit_arma(deviations, 2, 2)
        state, _ = arma.update(arma.start(), deviations)
        return cls(means, arma, state, until_s, int(np.count_nonzero(spread[quiet])), len(known), len(all_known))

    def update(self, values: Floats) -> tuple["CellModel", Floats]:
        """The model after further (slots, cells) values, with no refit, and each one's forecast from before it."""
        usual = self.means.at(self.until_s, len(values)).smoothed
        state, deviations = self.arma.update(self.state, values - usual)
        return replace(self, state=state, until_s=self.until_s + len(values) * SLOT_S), usual + deviations

    def forecast(self, slots: int) -> Floats:
        """The (slots, cells) from `until_s` on, NaN where no earlier day covers a slot."""
        return self.means.at(self.until_s, slots).smoothed + self.arma.forecast(self.state, slots)
