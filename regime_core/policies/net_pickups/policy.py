"""The dispatch of Mullan (2019): from cells where more rides will end than start, to cells where fewer will."""

from dataclasses import dataclass, field

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.data.clock import BIN_S, DAY_S
from regime_core.data.zones import Zones
from regime_core.errors import require
from regime_core.forecast.knn_arma.counts import SLOT_S, Count, CountDropoffs, CountNetPickups
from regime_core.forecast.knn_arma.forecast import KnnArma
from regime_core.forecast.protocol import Forecast
from regime_core.policies.net_pickups.dispatch import Dispatch
from regime_core.policies.protocol import DEFAULT_EVERY_S, Moves, Situation
from regime_core.policies.zone_flows import IdleVehicles
from regime_core.zoning.geohash import Geohash
from regime_core.zoning.protocol import Zoning

_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class NetPickups:
    """Each decision settles the net pickups predicted until the next, as far as there are idle vehicles to send.

    `knn_arma` predicts them directly. Any other forecast gives the pickups, and `knn_arma` the drop-offs.
    """

    every_s: float = DEFAULT_EVERY_S
    forecast: Forecast = field(default_factory=KnnArma)
    zoning: Zoning = field(default_factory=Geohash)

    def __post_init__(self) -> None:
        require(0 < self.every_s <= SLOT_S, f"every_s must be above 0, up to {SLOT_S}, not {self.every_s}.")

    def decide(self, situation: Situation) -> Moves:
        zones = self.zoning.divide(situation.history, situation.now_s)
        idle = IdleVehicles.of(situation.fleet, zones)
        period_s = max(self.every_s, situation.rules.batch_s)
        per_s = self._net_pickups(situation, zones, int(np.ceil(period_s / BIN_S))).mean(axis=0) / BIN_S
        net_pickups = np.maximum(falling_due(per_s, situation.now_s, period_s), -idle.counts())
        dispatch = Dispatch.of(net_pickups, zones.centres_xy, situation.travel)
        return idle.moves(dispatch.solve(situation.notes), dispatch.sources, dispatch.sinks)

    def _net_pickups(self, situation: Situation, zones: Zones, bins: int) -> Floats:
        def expect(model: KnnArma, count: Count) -> Floats:
            expected, fallback = model.expect(count, situation.history, zones, situation.now_s, bins)
            if fallback:
                situation.notes[fallback] += 1
            return expected

        if isinstance(self.forecast, KnnArma):
            return expect(self.forecast, CountNetPickups(situation.travel))
        # Unsmoothed, like the pickups: the difference would otherwise be mostly the smoother's error.
        dropoffs = expect(KnnArma(neighbours=1, over_time=False), CountDropoffs(situation.travel))
        return situation.demand(self.forecast, zones, bins).expected - np.maximum(dropoffs, 0)


def falling_due(per_s: Floats, start_s: float, period_s: float) -> Ints:
    """The whole units that steady rates bring in one period, so that over many periods no fraction is lost.

    Rounding would leave out for ever a cell with under half a vehicle a period. The cells' turns are spread evenly.
    """
    so_far = per_s * (start_s % DAY_S) + _GOLDEN_RATIO * np.arange(len(per_s))
    return (np.floor(so_far + per_s * period_s) - np.floor(so_far)).astype(np.int64)
