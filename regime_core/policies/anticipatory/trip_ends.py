"""Where rides usually begin and end at about this time, and how long they take."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.data.clock import DAY_S, HOUR_S
from regime_core.data.history import History
from regime_core.data.trips import Trips
from regime_core.policies.anticipatory.samples import earlier_starts_s
from regime_core.policies.anticipatory.spots import Spots
from regime_core.policies.protocol import Situation

_FEWEST_TRIPS = 400
_EARLIER_DAYS = 5
_EARLIER_WEIGHT = 0.5


@dataclass(frozen=True)
class TripEnds:
    """A weighted sample of trips, by the spots at which they begin and end."""

    pickup: Ints
    dropoff: Ints
    weight: Floats

    @classmethod
    def of(cls, spots: Spots, *samples: tuple[Trips, Floats]) -> "TripEnds":
        trips, weights = zip(*samples, strict=True)
        pickup = spots.locate(np.concatenate([one.pickup_xy for one in trips]))
        dropoff = spots.locate(np.concatenate([one.dropoff_xy for one in trips]))
        return cls(pickup, dropoff, np.concatenate(weights))

    def shares(self, spots: Spots) -> Floats:
        """Each spot's share of the pickups and of the drop-offs, as (2, spots)."""
        by_spot = [np.bincount(end, self.weight, len(spots)) for end in (self.pickup, self.dropoff)]
        return np.array(by_spot) / self.weight.sum()


def usual_trips(history: History, at_s: float, spots: Spots) -> TripEnds:
    """The latest trips, and those of this time on earlier days.

    A trip counts for less by a factor of e for each half hour of later ones; in a quiet city, for each few hundred.
    """
    fading = max(int(history.totals(history.until_s - HOUR_S / 2, 1, HOUR_S / 2)[0]), _FEWEST_TRIPS)
    latest, settled = _latest(history, 3 * fading), history.settled()
    samples = [(latest, np.exp(-np.arange(len(latest))[::-1] / fading))]
    for start_s in earlier_starts_s(settled, at_s)[:_EARLIER_DAYS]:
        trips = settled.trips(start_s - HOUR_S / 4, start_s + 3 * HOUR_S / 4)
        samples.append((trips, np.full(len(trips), _EARLIER_WEIGHT)))
    return TripEnds.of(spots, *samples)


def mean_ride_s(situation: Situation) -> float:
    """How long the latest rides would take now. The recorded times of those under way are not known yet."""
    history, travel, now_s = situation.history, situation.travel, situation.now_s

    def measured_s() -> float:
        trips = _latest(history, 3 * _FEWEST_TRIPS)
        return float(travel.seconds(trips.pickup_xy, trips.dropoff_xy, now_s).mean())

    key: tuple[Any, ...] = (mean_ride_s, travel, now_s)
    return history.remember(key, measured_s)


def _latest(history: History, count: int) -> Trips:
    for span_s in (3 * HOUR_S, DAY_S, np.inf):
        if len(trips := history.trips(history.until_s - span_s)[-count:]) == count:
            break
    return trips
