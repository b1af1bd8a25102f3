"""Our own policy: an idle vehicle goes where it saves riders and the operator more than the drive costs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from regime_core.arrays import Bools, Floats
from regime_core.data.clock import BIN_S, HOUR_S, floor_to
from regime_core.data.prices import Prices
from regime_core.data.waiting_places import KeepOut, Stands
from regime_core.data.zones import Zones
from regime_core.errors import require
from regime_core.forecast.blend.forecast import Blend
from regime_core.forecast.protocol import Forecast
from regime_core.policies.anticipatory.catchments import Catchments
from regime_core.policies.anticipatory.choice import Choice
from regime_core.policies.anticipatory.layout import Layout
from regime_core.policies.anticipatory.limits import Limits
from regime_core.policies.anticipatory.outlook import Costs, Outlook
from regime_core.policies.anticipatory.places import Places
from regime_core.policies.anticipatory.samples import as_of
from regime_core.policies.anticipatory.spot_demand import requests_by_spot
from regime_core.policies.anticipatory.trip_ends import mean_ride_s, usual_trips
from regime_core.policies.anticipatory.tuning import Tuning
from regime_core.policies.protocol import Fleet, Moves, Situation
from regime_core.zoning.h3_cells import H3Cells
from regime_core.zoning.protocol import Zoning

NO_FORECAST = "no request was forecast: the limits were kept by where riders usually are"

_RENEW_S = 900
_AHEAD_S = 1800
# Where riders were dropped off, some will be picked up.
_RETURNING = 0.1
# In place of a forecast of none: enough to rank the places for a vehicle that must leave, too few to pay for a drive.
_TOKEN_REQUESTS = 0.001


@dataclass(frozen=True)
class PlacementParameters:
    """`km_worth_s`, the seconds of waiting that an empty kilometre is worth, replaces what `prices` make of it."""

    km_worth_s: float | None = None
    every_s: float = 60.0
    prices: Prices | Mapping[str, Any] = field(default_factory=Prices, kw_only=True)
    tuning: ClassVar[Tuning] = Tuning()

    def __post_init__(self) -> None:
        worth_s = self.km_worth_s
        require(worth_s is None or 0 <= worth_s < math.inf, f"km_worth_s must be a number from 0 up, not {worth_s}.")
        require(self.every_s > 0, f"every_s must be above 0, not {self.every_s}.")
        object.__setattr__(self, "prices", Prices.of(self.prices))

    @property
    def costs(self) -> Costs:
        prices = Prices.of(self.prices)
        km_s = prices.km_worth_s if self.km_worth_s is None else self.km_worth_s
        return Costs(float(km_s), HOUR_S * prices.lost_rider / prices.wait_per_hour)

    def step_s(self, situation: Situation) -> float:
        return float(max(self.every_s, situation.rules.batch_s))

    def tuning_for(self, fleet: Fleet, riding: float) -> Tuning:
        """`riding` is how many vehicles would be carrying a rider, if all were served."""
        return self.tuning.for_fleet(riding / len(fleet), 1 - np.count_nonzero(fleet.free) / len(fleet))


def city_of(situation: Situation, stands: Stands | None, keep_out: KeepOut | None) -> tuple[Catchments, Places]:
    """What is drawn once for a run."""
    settled, patience_s = situation.history.settled(), situation.rules.patience_s
    layout = Layout.of(settled, situation.travel)
    return (
        settled.remember((Catchments, layout, patience_s), lambda: Catchments.of(layout, patience_s)),
        settled.remember(
            (Places, layout, stands, keep_out), lambda: Places.of(layout, settled.plane, stands, keep_out)
        ),
    )


@dataclass(frozen=True)
class Anticipatory(PlacementParameters):
    """Vehicles wait at the very places where riders are expected. Zones serve only to ask the forecast."""

    forecast: Forecast = field(default_factory=Blend)
    zoning: Zoning = field(default_factory=H3Cells)
    max_moves_per_hour: int | None = None
    stands: Stands | Path | None = None
    keep_out: KeepOut | Path | None = None
    empty_budget_pct: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        most, budget = self.max_moves_per_hour, self.empty_budget_pct
        require(
            most is None or (isinstance(most, Integral) and 0 <= most <= HOUR_S),
            f"max_moves_per_hour must be a whole number from 0 to {HOUR_S}, not {most}.",
        )
        require(budget is None or -100 < budget < math.inf, f"empty_budget_pct must be above -100, not {budget}.")
        object.__setattr__(self, "stands", Stands.of(self.stands))
        object.__setattr__(self, "keep_out", KeepOut.of(self.keep_out))

    def decide(self, situation: Situation) -> Moves:
        if not situation.fleet.free.any():
            return Moves.none()
        catchments, places = city_of(situation, Stands.of(self.stands), KeepOut.of(self.keep_out))
        # The forecast is asked once for each stretch of time, as of its beginning.
        start_s = floor_to(situation.now_s, _RENEW_S)
        known = as_of(situation.history, start_s)
        then = replace(situation, now_s=max(start_s, known.until_s), history=known)
        zones = self.zoning.divide(known, then.now_s)
        by_zone = then.demand(self.forecast, zones, bins=_AHEAD_S // BIN_S).expected.sum(axis=0)
        limits = Limits(self.max_moves_per_hour, self.empty_budget_pct)
        if not by_zone.any():
            if limits == Limits() and self.stands is None and self.keep_out is None:
                return Moves.none()
            situation.notes[NO_FORECAST] += 1
            by_zone = np.full(len(by_zone), _TOKEN_REQUESTS / len(by_zone))
        allowance = limits.allowance(situation, by_zone.sum() / _AHEAD_S)
        costs = replace(self.costs, km_s=allowance.km_s(self.costs.km_s))
        tuning = self.tuning_for(situation.fleet, by_zone.sum() / _AHEAD_S * mean_ride_s(then))
        outlook = known.remember(
            (Outlook, catchments, start_s, zones, by_zone.tobytes(), costs, tuning),
            lambda: self._outlook(then, catchments, zones, by_zone, costs, tuning),
        )
        return Choice(situation, outlook, places, tuning, self.step_s(situation), limits, allowance).moves()

    def may_hold(self, situation: Situation) -> Bools:
        """The drivers whom the key `hold` may tell to stay where they are, within the operator's limits."""
        fleet = situation.fleet
        access = city_of(situation, Stands.of(self.stands), KeepOut.of(self.keep_out))[1].access(fleet)
        has_one_left = Limits(self.max_moves_per_hour).instructions_left(fleet) > 0
        return has_one_left & access.may_stop & (access.stop_xy == fleet.xy).all(axis=1)

    def _outlook(
        self, then: Situation, catchments: Catchments, zones: Zones, by_zone: Floats, costs: Costs, tuning: Tuning
    ) -> Outlook:
        known, spots, total = then.history, catchments.layout.spots, by_zone.sum()
        trips = known.remember((usual_trips, spots, then.now_s), lambda: usual_trips(known, then.now_s, spots))
        pickups, dropoffs = trips.shares(spots)
        # A forecast of few requests says little about where they will be.
        doubt = tuning.usual_requests / (tuning.usual_requests + total)
        usual = total * ((1 - _RETURNING) * pickups + _RETURNING * dropoffs)
        requests = (1 - doubt) * requests_by_spot(known, then.now_s, zones, by_zone, spots) + doubt * usual
        return Outlook.of(then, catchments, requests / _AHEAD_S, trips, costs, tuning)


@dataclass(frozen=True)
class AnticipatoryEager(Anticipatory):
    """The same, with empty distance priced low, for short waits."""

    km_worth_s: float | None = 5.0
