"""The coming steps, each with its regions, and what history says of them: demand sets and transitions.

All is learned from the settled past and remembered by time of day, so it serves every seed and policy.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from regime_core.arrays import Floats
from regime_core.data.clock import BIN_S, DAY_S, HOUR_S, floor_to
from regime_core.data.comparable_days import alike_starts, day_key
from regime_core.data.history import History
from regime_core.data.library import Library
from regime_core.data.zones import Zones
from regime_core.forecast.prediction import predict
from regime_core.forecast.protocol import Demand, Forecast
from regime_core.policies.robust_balancing.transitions import Traffic, Transitions
from regime_core.policies.robust_balancing.uncertainty import LEAST_SAMPLES, Bootstrap
from regime_core.travel.protocol import Travel
from regime_core.zoning.protocol import Zoning

RECENT_TRANSITIONS = "no earlier day for transitions: used the latest hour"
TIMED_BY_MODEL = "transitions took drop-off times from the travel model"

_MOST_DAYS = 60
_FIRST_FIT_DAYS = 5
_DAYS_A_FIT = 10
_LEAST_ERRORS = 10
_MOST_TRAFFIC_DAYS = 10
_ENOUGH_TRAFFIC_TRIPS = 15_000


@dataclass(frozen=True)
class Horizon:
    start_s: float
    step_s: float
    zones: tuple[Zones, ...]

    @classmethod
    def of(cls, history: History, zoning: Zoning, start_s: float, step_s: float, steps: int) -> "Horizon":
        return cls(start_s, step_s, tuple(zoning.divide(history, start_s + (k + 0.5) * step_s) for k in range(steps)))

    @property
    def span_s(self) -> float:
        return self.step_s * len(self.zones)

    def key(self, history: History) -> tuple:
        """Horizons with equal keys have the same transitions and forecast errors."""
        return day_key(history, self._period[0]), self.step_s, self.zones

    def observed(self, history: History) -> Floats:
        starts_s = self.start_s + self.step_s * np.arange(len(self.zones))
        counts = [
            history.counts(zones, at_s, 1, self.step_s)[0] for zones, at_s in zip(self.zones, starts_s, strict=True)
        ]
        return np.concatenate(counts).astype(float)

    def expected(self, ask: Callable[[Zones, int], Demand]) -> Floats:
        """`ask(zones, bins)` forecasts from the horizon's start."""
        bins = round(self.step_s / BIN_S)
        last_step = {zones: step for step, zones in enumerate(self.zones)}
        by_bin = {zones: ask(zones, (step + 1) * bins).expected for zones, step in last_step.items()}
        steps = [by_bin[zones][step * bins : (step + 1) * bins].sum(axis=0) for step, zones in enumerate(self.zones)]
        return np.concatenate(steps).astype(float)

    def days(self, history: History, zoning: Zoning) -> tuple[Bootstrap | None, slice]:
        """Algorithm 1: whole earlier days of this type (None if too few), and the columns of the nearest slots."""
        day_s = floor_to(self.start_s, DAY_S)
        first = round((self.start_s - day_s) / self.step_s)
        if (first + len(self.zones)) * self.step_s > DAY_S:
            # A horizon over midnight is a window of the day that runs from noon to noon.
            morning_slots = int(DAY_S / 2 // self.step_s)
            day_s, first = day_s + morning_slots * self.step_s, first - morning_slots
        slots = max(int(DAY_S // self.step_s), first + len(self.zones))
        starts_s = day_s + self.step_s * np.arange(slots)
        # The window's own regions, even where it starts a little off the slots and across a change of zones.
        zones = [zoning.divide(history, at_s + self.step_s / 2) for at_s in starts_s.tolist()]
        zones[first : first + len(self.zones)] = self.zones
        day, settled = Horizon(day_s, self.step_s, tuple(zones)), history.settled()
        bootstrap = settled.remember((day_key(history, day_s), day.step_s, day.zones), lambda: day._days(settled))
        start = sum(map(len, zones[:first]))
        return bootstrap, slice(start, start + sum(map(len, self.zones)))

    def errors(self, history: History, forecast: Forecast) -> tuple[Bootstrap | None, list[str]]:
        """Algorithm 2: the forecast's errors at this time on earlier days (None if too few), and its fallbacks."""
        settled = history.settled()
        # A user's forecast may be a dataclass that is not frozen.
        name = forecast if isinstance(forecast, Hashable) else repr(forecast)
        return settled.remember(("errors", name, self.key(history)), lambda: self._errors(settled, forecast))

    def transitions(
        self, history: History, travel: Travel, fleet_size: int
    ) -> tuple[tuple[Transitions, ...], list[str]]:
        """Those from each step to the next, and what users should hear about them."""
        settled, (start_s, period_s) = history.settled(), self._period
        found, notes = [], set()
        for step, (zones, next_zones) in enumerate(zip(self.zones, self.zones[1:], strict=False)):
            at_s = start_s + floor_to(step * self.step_s, period_s)
            key: tuple = ("traffic", travel, day_key(history, at_s), period_s, self.step_s)
            traffic, recent = settled.remember(key, partial(_traffic, settled, travel, at_s, period_s, self.step_s))
            found.append(traffic.transitions(zones, next_zones, fleet_size))
            notes |= {RECENT_TRANSITIONS} if recent else set()
            notes |= {TIMED_BY_MODEL} if traffic.timed_by_model else set()
        return tuple(found), sorted(notes)

    @property
    def _period(self) -> tuple[float, float]:
        """The start and length of the time over which estimates are pooled: the hour, or one step of a long horizon."""
        period_s = HOUR_S if self.span_s < HOUR_S else self.step_s
        return floor_to(self.start_s, DAY_S) + floor_to(self.start_s % DAY_S, period_s), period_s

    def _days(self, settled: History) -> Bootstrap | None:
        days_s = alike_starts(settled, self.start_s, self.span_s)[:_MOST_DAYS]
        if len(days_s) < LEAST_SAMPLES:
            return None
        samples = [replace(self, start_s=day_s).observed(settled) for day_s in days_s.tolist()]
        return Bootstrap(np.array(samples))

    def _errors(self, settled: History, forecast: Forecast) -> tuple[Bootstrap | None, list[str]]:
        start_s, period_s = self._period
        days_s = alike_starts(settled, start_s, max(period_s, self.span_s))
        # The first days only fit the forecast, and all the others test it.
        days_s = days_s[: len(days_s) - min(len(days_s) // 2, _FIRST_FIT_DAYS)][:_MOST_DAYS]
        a_day = min(max(int(period_s // self.span_s), 1), max(math.ceil(_LEAST_ERRORS / max(len(days_s), 1)), 2))
        first_known_s = Library.of(settled).spans[:1, 0].sum()
        moments_s = np.add.outer(days_s[days_s > first_known_s], np.arange(a_day) * period_s / a_day)
        if moments_s.size < LEAST_SAMPLES:
            return None, []
        fallbacks: set[str | None] = set()

        def error_at(at_s: float, replay: History) -> Floats:
            def ask(zones: Zones, bins: int) -> Demand:
                demand = predict(forecast, replay.before(at_s), zones, at_s, bins)
                fallbacks.add(demand.fallback)
                return demand

            then = replace(self, start_s=at_s)
            return then.observed(settled) - then.expected(ask)

        samples = []
        # Fitted anew before each run of days, or a long history would measure the errors of a stale forecast.
        for run_s in np.split(moments_s, range(_DAYS_A_FIT, len(moments_s), _DAYS_A_FIT)):
            fitted_s = floor_to(run_s.min(), DAY_S)
            fitted_s = fitted_s if fitted_s > first_known_s else run_s.min()
            replay = settled.remember(("replay", fitted_s), partial(settled.settling_at, fitted_s))
            samples += [error_at(at_s, replay) for at_s in run_s.ravel().tolist()]
        return Bootstrap(np.array(samples), errors=True), sorted(filter(None, fallbacks))


def _traffic(settled: History, travel: Travel, start_s: float, span_s: float, step_s: float) -> tuple[Traffic, bool]:
    """The window's traffic on the latest days, and whether the latest hour had to stand in for them."""
    days_s = alike_starts(settled, start_s, span_s)[:_MOST_TRAFFIC_DAYS]
    if not len(days_s):
        spans = settled.covered()
        end_s = spans[-1, 1] if len(spans) else settled.until_s
        return Traffic.of(settled, travel, [end_s - HOUR_S], HOUR_S, step_s), True
    trips = Library.of(settled).totals(days_s, 1, span_s).cumsum()
    days_s = days_s[: trips.searchsorted(_ENOUGH_TRAFFIC_TRIPS) + 1]
    return Traffic.of(settled, travel, days_s.tolist(), span_s, step_s), False
