"""The forecast of Mullan (2019): seasonal means smoothed over the nearest cells, and ARMA(2, 2) on what is left."""

from dataclasses import dataclass

import numpy as np

from regime_core.arrays import Floats
from regime_core.data.clock import BIN_S, floor_to
from regime_core.data.history import History
from regime_core.data.zones import Zones
from regime_core.errors import require
from regime_core.forecast.knn_arma.counts import SLOT_S, Count, count_pickups, observe
from regime_core.forecast.knn_arma.model import CellModel
from regime_core.forecast.knn_arma.seasonal import GROUPINGS, UNKNOWN
from regime_core.forecast.knn_arma.smoother import MOST_NEIGHBOURS, HeldOut, Smoothing
from regime_core.forecast.protocol import Demand
from regime_core.forecast.recent import NO_HISTORY

TOO_MANY_CELLS = "too many cells: fitted ARMA terms for those that vary most"
LONE_DAY = "only one such day: chose the smoother's k across cells"
NO_DATA = "no earlier day and no recent data: forecast nothing"

# Cells times half hours. It holds a fit to about a second.
_MOST_VALUES = 150_000


@dataclass(frozen=True)
class KnnArma:
    """`neighbours` fixes the smoother's k. By default each half hour has the k that best predicts what is `held_out`.

    `over_time` also smooths over the nearest half hours. The paper holds out cells, and smooths over cells alone.
    """

    neighbours: int | None = None
    held_out: HeldOut = "days"
    over_time: bool = True

    def __post_init__(self) -> None:
        k = self.neighbours
        require(k is None or 1 <= k <= MOST_NEIGHBOURS, f"neighbours must be from 1 to {MOST_NEIGHBOURS}, not {k}.")
        require(self.held_out in ("days", "cells"), f'held_out must be "days" or "cells", not {self.held_out!r}.')

    def predict(self, history: History, zones: Zones, start_s: float, bins: int) -> Demand:
        expected, fallback = self.expect(count_pickups, history, zones, start_s, bins)
        return Demand(np.maximum(expected, 0), fallback=fallback)

    def expect(
        self, count: Count, history: History, zones: Zones, start_s: float, bins: int
    ) -> tuple[Floats, str | None]:
        """Any count by (bins, zones), and the fallback if one was used. A bin gets a sixth of its half hour."""
        model = self._up_to_date(count, history, zones)
        if model is None:
            return _last_half_hour(count, history, zones, bins)
        slot = ((start_s + BIN_S * (np.arange(bins) + 0.5) - model.until_s) // SLOT_S).astype(int)
        means = model.means.at(model.until_s, slot[-1] + 1)
        grouping = means.grouping[slot].max()
        if grouping == UNKNOWN:
            return _last_half_hour(count, history, zones, bins)
        is_lone = self.held_out == "days" and not self.neighbours and means.days[slot].min() < 2
        fallbacks = [
            GROUPINGS[grouping].fallback,
            LONE_DAY if is_lone else None,
            TOO_MANY_CELLS if model.left_out else None,
        ]
        return model.forecast(slot[-1] + 1)[slot] * (BIN_S / SLOT_S), "; ".join(filter(None, fallbacks)) or None

    def _up_to_date(self, count: Count, history: History, zones: Zones) -> CellModel | None:
        """Fitted once on the settled past, and then shown each half hour that has ended since."""
        settled, key, edge_s = history.settled(), (self, count, zones), floor_to(history.until_s, SLOT_S)
        smoothing = Smoothing(self.neighbours, self.held_out, self.over_time)
        model = settled.remember(key, lambda: CellModel.fit(count, settled, zones, smoothing, _MOST_VALUES))
        if model is None or model.until_s == edge_s:
            return model
        # All the decisions of a half hour share the view from its start, unless coarse times leave that one short.
        view = history.before(edge_s)
        view = view if view.until_s == edge_s else history
        slots = int((edge_s - model.until_s) // SLOT_S)
        return view.remember(key, lambda: model.update(observe(count, view, zones, model.until_s, slots))[0])


def _last_half_hour(count: Count, history: History, zones: Zones, bins: int) -> tuple[Floats, str]:
    latest = observe(count, history, zones, history.until_s - SLOT_S, 1).astype(float)
    fallback = NO_DATA if np.isnan(latest).any() else NO_HISTORY
    return np.nan_to_num(latest).repeat(bins, axis=0) * (BIN_S / SLOT_S), fallback
