"""The set-up of Miao et al.'s experiments: weekday evenings held out, and the city's state on them."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from regime_core.arrays import Floats
from regime_core.data.clock import BIN_S, DAY_S, HOUR_S, floor_to
from regime_core.data.history import History
from regime_core.data.rules import Rules
from regime_core.errors import require
from regime_core.forecast.prediction import predict
from regime_core.forecast.protocol import Forecast
from regime_core.policies.protocol import Fleet, Situation
from regime_core.policies.robust_balancing.horizon import Horizon
from regime_core.policies.robust_balancing.transitions import place_at
from regime_core.policies.robust_balancing.uncertainty import LEAST_SAMPLES
from regime_core.reproductions.protocol import ExperimentInputs
from regime_core.travel.dropoff_times import with_dropoff_times
from regime_core.travel.protocol import Travel
from regime_core.zoning.grid import Grid
from regime_core.zoning.protocol import Zoning
from regime_core.zoning.quadtree import QuadTree

GRID, BOX_GRID, QUADTREE = "grid", "bounding-box grid", "quad-tree"
FROM_S, UNTIL_S = 17 * HOUR_S, 20 * HOUR_S
# The paper asks only for an alpha close to 0. Of such values, 1/7 takes the fewest cones to state.
ALPHA = 1 / 7
# For five minutes' demand. A longer slot has more demand against the same vacant vehicles, so beta falls with it.
BETA = 150.0
WARMUP_S = 1800

_LEAST_REQUESTS_FOR_MAPE = 10


@dataclass(frozen=True)
class Trial:
    """All is fitted before the first of `days_s`, the midnights of the held-out days."""

    history: History
    travel: Travel
    days_s: list[float]
    earlier_days: int
    rules: Rules
    regions: int
    horizon: int
    notes: Counter[str] = field(default_factory=Counter)

    @classmethod
    def of(cls, inputs: ExperimentInputs) -> "Trial":
        history, spans = inputs.history, inputs.history.covered()
        midnights_s = np.arange(floor_to(spans[0, 0], DAY_S), spans[-1, 1], DAY_S).tolist() if len(spans) else []
        days_s = [at for at in midnights_s if history.covers(at, at + DAY_S) and not history.calendar.is_day_off(at)]
        require(
            len(days_s) > LEAST_SAMPLES,
            f"The experiment of Miao et al. needs {LEAST_SAMPLES + 1} whole working days or more, and these trips "
            f"cover {len(days_s)}. Use a study with more days, or the demo.",
        )
        held_out = int(np.clip(len(days_s) - 2 * LEAST_SAMPLES, 1, 1 if inputs.quick else 5))
        history = history.settling_at(days_s[-held_out])
        travel = inputs.travel_model.fit(history.settled())
        evening, _ = with_dropoff_times(history.trips(*(days_s[-held_out - 1] + np.array([FROM_S, UNTIL_S]))), travel)
        require(len(evening) > 0, "The experiment of Miao et al. needs trips between 17:00 and 20:00 on working days.")
        # Twice the vehicles that have a rider on average, which is about what the studies' fleets come to.
        rules = Rules(fleet_size=max(2, round(2 * evening.ride_s.sum() / (UNTIL_S - FROM_S))), warmup_s=WARMUP_S)
        regions, horizon = (10, 2) if inputs.quick else (50, 4)
        return cls(history, travel, days_s[-held_out:], len(days_s) - held_out, rules, regions, horizon)

    def zoning(self, partition: str, slot_s: float) -> Zoning:
        if partition == QUADTREE:
            return QuadTree(self.regions, slot_s)
        return Grid(self.regions, bounding_box=partition == BOX_GRID)

    def settings(self, partition: str, slot_s: float, forecast: Forecast | None) -> dict[str, Any]:
        """A policy's parameters. With no forecast, demand is the mean of earlier days, by Algorithm 1."""
        demand = {"sets": "days"} if forecast is None else {"forecast": forecast}
        timing = {"horizon": self.horizon, "step_s": slot_s, "every_s": slot_s}
        return {
            "alpha": ALPHA,
            "beta": BETA * BIN_S / slot_s,
            "zoning": self.zoning(partition, slot_s),
            **timing,
            **demand,
        }

    def thresholds(self, zoning: Zoning, forecast: Forecast | None, horizon: Horizon, **options: Any) -> Floats:
        """Gamma 1 and 2, or NaN if the earlier days are too few. `options` are those of `Bootstrap`."""
        if forecast is None:
            bootstrap, columns = horizon.days(self.history, zoning)
        else:
            bootstrap, columns = horizon.errors(self.history, forecast)[0], slice(None)
        if bootstrap is None:
            self.notes["too few earlier days for a table's thresholds: left them blank"] += 1
            return np.full(2, np.nan)
        found = replace(bootstrap, **options).window(columns)
        return np.array([found.gamma1, found.gamma2])

    def horizons(self, zoning: Zoning, slot_s: float, day_s: float) -> list[Horizon]:
        """One an hour, of the slots whose middle is in the evening: neighbours share most of their steps."""
        starts_s = [at_s for at_s in np.arange(0, DAY_S, slot_s).tolist() if FROM_S <= at_s + slot_s / 2 <= UNTIL_S]
        hourly_s = starts_s[:: max(1, round(HOUR_S / slot_s))]
        return [Horizon.of(self.history, zoning, day_s + at_s, slot_s, self.horizon) for at_s in hourly_s]

    def percentage_error(self, forecast: Forecast) -> float:
        """The MAPE of the next hour's requests on the grid, where there were 10 or more, as in the STDN paper."""
        pairs = []
        for day_s in self.days_s:
            for horizon in self.horizons(self.zoning(GRID, HOUR_S), HOUR_S, day_s):
                hour, past = replace(horizon, zones=horizon.zones[:1]), self.history.before(horizon.start_s)
                demand = predict(forecast, past, hour.zones[0], hour.start_s, HOUR_S // BIN_S)
                self.notes.update([demand.fallback] if demand.fallback else [])
                pairs.append([demand.expected.sum(axis=0), hour.observed(self.history)])
        expected, seen = np.hstack(pairs)
        busy = seen >= _LEAST_REQUESTS_FOR_MAPE
        return float(100 * np.mean(np.abs(expected - seen)[busy] / seen[busy])) if busy.any() else np.nan

    def recorded(self, at_s: float) -> Situation:
        """Rides under way are occupied vehicles, at the place reached. The rest are vacant at the latest drop-offs."""
        return self.history.remember(("recorded", at_s), lambda: self._recorded(at_s))

    def _recorded(self, at_s: float) -> Situation:
        past, size = self.history.before(at_s), self.rules.fleet_size or 0
        trips, _ = with_dropoff_times(self.history.trips(at_s - 4 * HOUR_S, at_s), self.travel)
        require(len(trips) > 0, "The experiment of Miao et al. needs trips in the afternoon of each working day.")
        latest = trips[np.resize(np.argsort(-trips.dropoff_s, kind="stable"), size)]
        xy = place_at(latest, at_s)
        fleet = Fleet(xy, latest.dropoff_s <= at_s, xy, np.maximum(latest.dropoff_s, at_s))
        return Situation(at_s, fleet, past, self.travel, self.rules, notes=self.notes)
