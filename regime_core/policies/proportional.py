"""The dispatch of Zhang et al. (Dmodel, section 7): vacant vehicles in proportion to total demand."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from regime_core.arrays import Floats
from regime_core.data.clock import BIN_S, HOUR_S
from regime_core.data.zones import Zones
from regime_core.errors import require
from regime_core.forecast.bayes_rate.forecast import BayesRate
from regime_core.forecast.protocol import Forecast
from regime_core.gps.left_behind import left_behind_now
from regime_core.optimisation.rounding import apportion
from regime_core.optimisation.transportation import Transportation
from regime_core.policies.protocol import DEFAULT_EVERY_S, Moves, Situation
from regime_core.policies.zone_flows import IdleVehicles
from regime_core.zoning.h3_cells import H3Cells
from regime_core.zoning.protocol import Zoning


@dataclass(frozen=True)
class Proportional:
    """A zone's total is the riders left waiting there and those expected in the next `slot_s` (equation 1).

    Those `left_behind` are the unmatched requests that the dispatcher has "seen". With "inferred" they are the riders
    whom GPS traces suggest are standing in the street, where those are more.

    The supply is the idle vehicles and those that come free before the next decision. The paper's dispatch is never
    driven, so moves cost it nothing. Here a zone keeps `slack` Poisson standard deviations above its share: a
    surplus that small comes and goes by chance.
    """

    slack: float = 1.0
    slot_s: float = 900.0
    every_s: float = DEFAULT_EVERY_S
    forecast: Forecast = field(default_factory=BayesRate)
    zoning: Zoning = field(default_factory=lambda: H3Cells(9))
    left_behind: Literal["seen", "inferred"] = "seen"

    def __post_init__(self) -> None:
        require(0 <= self.slack <= 100, f"slack must be from 0 to 100, not {self.slack}.")
        require(BIN_S <= self.slot_s <= 4 * HOUR_S, f"slot_s must be from {BIN_S} to {4 * HOUR_S}, not {self.slot_s}.")
        require(self.every_s > 0, f"every_s must be above 0, not {self.every_s}.")
        require(
            self.left_behind in ("seen", "inferred"),
            f'left_behind must be "seen" or "inferred", not {self.left_behind!r}.',
        )

    def decide(self, situation: Situation) -> Moves:
        zones, fleet = self.zoning.divide(situation.history, situation.now_s), situation.fleet
        arrivals = situation.demand(self.forecast, zones, round(self.slot_s / BIN_S)).expected.sum(axis=0)
        idle = IdleVehicles.of(fleet, zones)
        soon_free = ~fleet.free & (fleet.arrives_s < situation.now_s + self.every_s)
        supply = idle.counts() + zones.count(fleet.xy[soon_free])
        share = apportion(self._left_behind(situation, zones) + arrivals, int(supply.sum()))
        spare = np.minimum(idle.counts(), supply - share - np.rint(self.slack * np.sqrt(share)).astype(int))
        sources, sinks = np.flatnonzero(spare > 0), np.flatnonzero(share > supply)
        if not (len(sources) and len(sinks)):
            return Moves.none()
        # Not from a table of all pairs: a large city has thousands of cells this small.
        cost_s = situation.travel.seconds(
            zones.centres_xy[sources, None], zones.centres_xy[None, sinks], situation.now_s
        )
        problem = Transportation(spare[sources], (share - supply)[sinks], cost_s)
        return idle.moves(problem.solve_or_count(situation.notes), sources, sinks)

    def _left_behind(self, situation: Situation, zones: Zones) -> Floats:
        seen, history = zones.count(situation.waiting_xy).astype(float), situation.history
        if self.left_behind == "seen":
            return seen
        inferred, fallback = history.remember((Proportional, zones), lambda: left_behind_now(history, zones))
        if fallback:
            situation.notes[fallback] += 1
        return np.maximum(seen, inferred)
