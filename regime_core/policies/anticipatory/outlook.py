"""What it will cost that catchments run out of idle vehicles. Every cost is in seconds of one rider's waiting."""

from dataclasses import dataclass

import numpy as np

from regime_core.arrays import Floats
from regime_core.policies.anticipatory.catchments import Catchments
from regime_core.policies.anticipatory.drift import return_saved_s
from regime_core.policies.anticipatory.trip_ends import TripEnds
from regime_core.policies.anticipatory.tuning import Tuning
from regime_core.policies.protocol import Situation

# Keeps a catchment's saving divisible by its ratio, which is how a vehicle is taken out again.
_LEAST_RATIO = 1e-3
# A catchment's own rides count for as much as the city's once there are this many.
_PRIOR_RIDES = 2
# However long their ride, this share of a rider's loss counts, so that vehicles do not flee from them.
_LEAST_LOSS = 0.15


@dataclass(frozen=True)
class Costs:
    """Of an empty kilometre, and of a lost rider on top of their wait."""

    km_s: float
    lost_rider_s: float


@dataclass(frozen=True)
class Outlook:
    """With n idle vehicles in a catchment, one more is expected to save `first_saving_s` x `ratio`^n.

    `deficit_per_s`, `request_share` and `dropoff_share` are by catchment too, and `return_saved_km` is by spot.
    `pickup_km_s` and `move_km_s` are what a km costs with a rider waiting, and without.
    """

    catchments: Catchments
    pickup_km_s: float
    move_km_s: float
    s_per_km: float
    requests_per_s: float
    first_saving_s: Floats
    ratio: Floats
    log_ratio: Floats
    deficit_per_s: Floats
    request_share: Floats
    dropoff_share: Floats
    return_saved_km: Floats

    @classmethod
    def of(
        cls,
        situation: Situation,
        catchments: Catchments,
        requests: Floats,
        trips: TripEnds,
        costs: Costs,
        tuning: Tuning,
    ) -> "Outlook":
        """From each spot's requests a second, and `trips` like those to come."""
        layout, total, patience_s = catchments.layout, float(requests.sum()), situation.rules.patience_s
        slowness, s_per_km = layout.pace(situation.travel, situation.now_s)
        dropoffs = trips.shares(layout.spots)[1]
        leaving, dropoff_share = catchments.members @ requests, catchments.members @ dropoffs
        coming = tuning.supply * total * dropoff_share
        deficit, surplus = np.maximum(leaving - coming, 0), np.maximum(coming - leaving, 0)
        coming += tuning.refilled * deficit - tuning.drained * surplus
        memory_s = (tuning.memory_s + tuning.memory_reaches * slowness * catchments.reach_s)[catchments.band]
        # An error in a rate adds up over the whole memory, so in a busy catchment it outweighs chance.
        burstiness = tuning.burstiness + tuning.rate_error**2 / 2 * leaving * memory_s
        ratio, empty_s = time_empty((1 + burstiness) * leaving, coming + burstiness * leaving, 1 / memory_s)
        ratio = np.maximum(ratio, _LEAST_RATIO)
        longer_s = slowness * _longer_rides_s(catchments, trips) if tuning.time_worth else 0.0
        inner_s, outer_s = (
            _rider_cost_s(slowness * edges_s[catchments.band], longer_s, s_per_km, patience_s, costs, tuning)
            for edges_s in (catchments.edges_s[:-1], catchments.edges_s[1:])
        )
        # A rider whose catchment is empty is served from the next band, or lost.
        cost_per_s = (1 + burstiness) * (catchments.riders @ requests) * (outer_s - inner_s)
        move_km_s = max(tuning.driven * costs.km_s, tuning.least_price * s_per_km)
        # Within their patience a rider is fetched at any price. Beyond it, only as far as their loss would cost.
        longest_s = patience_s + costs.lost_rider_s / move_km_s * s_per_km
        return cls(
            catchments,
            s_per_km + costs.km_s,
            move_km_s,
            s_per_km,
            total,
            cost_per_s * empty_s * (1 - ratio),
            ratio,
            np.log(ratio),
            deficit,
            leaving / total,
            dropoff_share,
            return_saved_s(layout, requests, dropoffs, tuning.flow_blur, longest_s / slowness) * slowness / s_per_km,
        )


def time_empty(leaving: Floats, coming: Floats, fading: Floats) -> tuple[Floats, Floats]:
    """(ratio, seconds): a queue of n, with these rates, is empty for seconds x ratio^n of discounted time."""
    total = leaving + coming + fading
    ratio = 2 * leaving / (total + np.sqrt(total**2 - 4 * leaving * coming))
    return ratio, 1 / (fading + coming * (1 - ratio))


def _longer_rides_s(catchments: Catchments, trips: TripEnds) -> Floats:
    """How much longer than the city's mean the rides of each catchment's riders take, at the layout's pace."""
    layout = catchments.layout
    rides_s = layout.drive_s[trips.dropoff, trips.pickup]
    weighted_s = trips.weight * (rides_s - np.average(rides_s, weights=trips.weight))
    count, longer_s = (
        catchments.riders @ np.bincount(trips.pickup, one, len(layout.spots)) for one in (trips.weight, weighted_s)
    )
    return longer_s / (count + _PRIOR_RIDES * trips.weight.max())


def _rider_cost_s(
    drive_s: Floats, longer_s: Floats | float, s_per_km: float, patience_s: float, costs: Costs, tuning: Tuning
) -> Floats:
    """Of a request whose nearest vehicle is so far away, and whose ride would be so much longer than most.

    A lost rider waits all their patience, and nobody drives.
    """
    per_s = 1 + costs.km_s / s_per_km
    usual_s = patience_s + costs.lost_rider_s
    usual_s -= (1 - tuning.lost_share) * max(usual_s - per_s * patience_s, 0)
    lost_s = np.maximum(usual_s - tuning.time_worth * longer_s, _LEAST_LOSS * usual_s)
    lost = np.clip((drive_s / patience_s - tuning.lost_from) / (1 - tuning.lost_from), 0, 1)
    cost_s = per_s * np.minimum(drive_s, patience_s) + lost * np.maximum(lost_s - per_s * patience_s, 0)
    # Where a loss is cheaper than the longest pickup, the cost falls at the end of the rider's patience.
    return np.where(drive_s > patience_s, lost_s, cost_s)
