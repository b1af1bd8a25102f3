"""What a policy is, what it is shown and what it answers."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from regime_core.arrays import Bools, Floats, Ints
from regime_core.data.history import History
from regime_core.data.rules import Rules
from regime_core.data.trips import Trips
from regime_core.data.zones import Zones
from regime_core.forecast.prediction import predict
from regime_core.forecast.protocol import Demand, Forecast, Match
from regime_core.travel.protocol import Travel

DEFAULT_EVERY_S = 180.0
# A driver who follows an instruction waits at its end for a rider, or for this long, before acting unasked again.
HOLD_S = 900.0
# How far back `Situation.recent` goes.
RECENT_S = 3600.0


@dataclass(frozen=True)
class Fleet:
    """One row a vehicle.

    A `free` vehicle has no rider and is at `xy`; if it is on a move it reaches `heading_xy` at `arrives_s`.
    Any other becomes free at `xy` at `arrives_s`. For all but those on a move, `heading_xy` equals `xy`.

    `instructions_last_hour` counts what each driver was told in the last 60 minutes, followed or not. Where drivers
    move unasked, `held_until_s` is when each one's last instruction lapses. Either is None if it is not known.
    """

    xy: Floats
    free: Bools
    heading_xy: Floats
    arrives_s: Floats
    instructions_last_hour: Ints | None = None
    held_until_s: Floats | None = None

    def __len__(self) -> int:
        return len(self.xy)


@dataclass(frozen=True)
class Moves:
    """Send each of these free vehicles to a point. A new move replaces one that is under way.

    Attributes:
        vehicles: The rows of the fleet to move, as n integers. Each must be free, and appear once.
        to_xy: Their destinations, (n, 2), in kilometres east and north.
    """

    vehicles: Ints
    to_xy: Floats

    @classmethod
    def none(cls) -> "Moves":
        return cls(np.empty(0, dtype=np.int64), np.empty((0, 2)))


@dataclass(frozen=True)
class RecentRequests:
    """One row a request. `wait_s` ends when its vehicle came or is due, and is infinite if it has none."""

    request_s: Floats = field(default_factory=lambda: np.empty(0))
    pickup_xy: Floats = field(default_factory=lambda: np.empty((0, 2)))
    wait_s: Floats = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True)
class EmptyKm:
    """What the fleet has driven empty so far, and what the baseline would have driven for the same requests."""

    driven_km: float
    baseline_km: float


@dataclass(frozen=True)
class Situation:
    """All that is known at `now_s`, just after a batch was matched.

    Attributes:
        now_s: The time of the decision, in seconds on the city's wall clock.
        fleet: Where each vehicle is, whether it is free, and where it is heading.
        history: The past, and nothing later.
        travel: The time and distance of any drive.
        rules: The study's fleet and matching keys, such as `batch_s` and `patience_s`.
        waiting_xy: The riders whom the batch left unmatched.
        notes: Counts what users should hear of, such as a failed solve: `situation.notes["solve failed"] += 1`.
        future: The coming requests for a policy that declares `sees_ahead`, and None for any other.
        matches: Collects the earlier moments that the forecast leaned on, to explain a plan.
        recent: The run's requests of the last hour, with their waits. A live plan has none.
        empty_km: The account of empty distance for a policy that has an `empty_budget_pct`, and None for any other.
    """

    now_s: float
    fleet: Fleet
    history: History
    travel: Travel
    rules: Rules
    waiting_xy: Floats = field(default_factory=lambda: np.empty((0, 2)))
    notes: Counter[str] = field(default_factory=Counter)
    future: Trips | None = None
    matches: list[Match] = field(default_factory=list)
    recent: RecentRequests | None = None
    empty_km: EmptyKm | None = None

    def demand(self, forecast: Forecast, zones: Zones, bins: int = 1) -> Demand:
        """The forecast from now on, shared between seeds and policies, with any fallback counted.

        Args:
            forecast: An object with `predict`, such as `build("forecast", "blend")`.
            zones: The zones to predict for, from a zoning's `divide`.
            bins: How many 5-minute bins to predict.
        """
        demand = predict(forecast, self.history, zones, self.now_s, bins)
        self.matches[:] = demand.matches or self.matches
        if demand.fallback:
            self.notes[demand.fallback] += 1
        return demand


class Policy(Protocol):
    """A policy keeps no state between decisions, so a live plan and a simulation give the same moves.

    An attribute `every_s` sets how often it is asked (default 180). With an attribute `hold` that is true, the free
    drivers whom it does not move are told to stay; a method `may_hold(situation)` can mark the only ones who may be.
    """

    def decide(self, situation: Situation) -> Moves: ...
