"""One decision: the moves that lower the imbalance between vehicles and demand by more than they cost."""

from dataclasses import dataclass

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.placement.cover import Cover
from regime_core.placement.descent import add_pressure, descend, move_costs
from regime_core.placement.layout import Layout
from regime_core.placement.target import Target
from regime_core.placement.tempo import Tempo
from regime_core.placement.tuning import Tuning
from regime_core.plane import distance_km
from regime_core.policies.protocol import Fleet, Moves, Situation


@dataclass(frozen=True)
class Planner:
    """`step_s` is the time to the next decision."""

    cover: Cover
    tempo: Tempo
    tuning: Tuning
    now_s: float
    step_s: float

    @classmethod
    def of(cls, situation: Situation, every_s: float, tuning: Tuning) -> "Planner":
        vehicles, settled = len(situation.fleet), situation.history.settled()
        layout = Layout.of(settled, situation.travel, tuning.spots * vehicles**0.5)
        tempo = Tempo.of(situation)
        # Rounded to a half power of two, so that a run needs only a kernel or two.
        idle = 2 ** (round(2 * np.log2(tempo.idle(vehicles))) / 2)
        cover = settled.remember((layout, idle, tuning), lambda: Cover.of(layout, idle, tuning))
        return cls(cover, tempo, tuning, situation.now_s, max(every_s, situation.rules.batch_s))

    def moves(self, fleet: Fleet, target: Target, km_worth_s: float) -> Moves:
        cover, layout = self.cover, self.cover.layout
        spot, free = layout.spots.locate(fleet.xy), np.flatnonzero(fleet.free)
        xy, home = fleet.xy.take(free, axis=0), spot[free]
        costs = move_costs(xy, home, layout.spots.xy, layout.choices, layout.detour, self._prices(fleet, km_worth_s))
        stay_cost = self._stay_cost(xy, home)
        stays = stay_cost <= costs[:, 0]
        costs[:, 0] = np.minimum(costs[:, 0], stay_cost)
        cooling = np.array(self.tuning.cooling, dtype=np.float32)
        pressure = self._pressure(fleet, spot, target)
        chosen = descend(home, costs, layout.choices, cover.overlap, cover.choice_overlap, pressure, cooling)
        stays &= chosen == 0
        to_xy = np.where(stays[:, None], xy, layout.spots.xy.take(layout.choices[home, chosen], axis=0))
        # A move under way goes on by itself if it is chosen again, and is otherwise replaced or stopped.
        changed = np.flatnonzero(distance_km(to_xy, fleet.heading_xy.take(free, axis=0)))
        return Moves(free[changed], to_xy.take(changed, axis=0))

    def _prices(self, fleet: Fleet, km_worth_s: float) -> tuple[float, float, float]:
        """The cube root is fitted: with it, the last kilometres driven buy about `km_worth_s` each."""
        price = (km_worth_s / self.tempo.s_per_km) ** (1 / 3)
        late_price = self.tuning.lateness * min(self.step_s / self.tempo.idle_s(len(fleet)), 0.5)
        return price / self.cover.unit_km, self.step_s / self.tempo.s_per_km, late_price / self.cover.unit_km

    def _stay_cost(self, xy: Floats, home: Ints) -> Floats:
        """A vehicle beside its spot is nearly as good as one on it. One that is over a spacing away is not."""
        off_km = distance_km(xy, self.cover.layout.spots.xy.take(home, axis=0))
        astray_km = np.maximum(off_km - self.cover.spacing_km[home], 0)
        return (self.tuning.off_spot * off_km + astray_km) / self.cover.unit_km

    def _pressure(self, fleet: Fleet, spot: Ints, target: Target) -> Floats:
        """Vehicles free by the next decision count in full. Later drop-offs count in part, and only by district."""
        cover, layout = self.cover, self.cover.layout
        late_s = fleet.arrives_s - (self.now_s + self.step_s)
        in_time = fleet.free | (late_s <= 0)
        pressure = cover.own / 2 - np.float32(np.count_nonzero(in_time)) * target.pull
        add_pressure(pressure, cover.overlap, np.bincount(spot, in_time, len(layout.spots)))
        if self.tuning.lookahead:
            weight = np.exp(np.maximum(late_s, 0) / (-self.tuning.lookahead * self.tempo.ride_s)) * ~in_time
            coming = np.bincount(layout.district[spot], weight, len(layout.hubs))
            add_pressure(pressure, cover.hub_overlap, self.tuning.wide * (coming - coming.sum() * target.district_share))
        return pressure
