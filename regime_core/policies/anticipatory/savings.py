"""What one more vehicle would save in each catchment, given the fleet."""

from typing import NamedTuple

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.data.plane import distance_km
from regime_core.policies.anticipatory import search
from regime_core.policies.anticipatory.layout import Layout
from regime_core.policies.anticipatory.outlook import Outlook
from regime_core.policies.anticipatory.tuning import Tuning
from regime_core.policies.protocol import Fleet, Situation

# Two equal discs have about 0.64 less of their area in common for each radius apart. Two kerbs of one cluster share
# all of their wide catchments, however, and far less errs toward trying a place.
_OVERLAP_LOST = 0.1


class Located(NamedTuple):
    """By vehicle: the spots of its place and its heading, and the straight line between the two."""

    spot: Ints
    heading_spot: Ints
    heading_km: Floats

    @classmethod
    def of(cls, fleet: Fleet, layout: Layout) -> "Located":
        heading_spot, heading_km = layout.spots.locate(fleet.heading_xy), distance_km(fleet.xy, fleet.heading_xy)
        spot, (moving,) = heading_spot.copy(), heading_km.nonzero()
        spot[moving] = layout.spots.locate(fleet.xy.take(moving, axis=0))
        return cls(spot, heading_spot, heading_km)


def savings_of(
    situation: Situation, located: Located, outlook: Outlook, tuning: Tuning, step_s: float
) -> search.Savings:
    """`step_s` is the time to the next decision."""
    catchments, vehicles = outlook.catchments, _counted(situation, located, outlook, tuning, step_s)
    saving_s = outlook.first_saving_s * np.exp(outlook.log_ratio * np.maximum(vehicles, 0))
    overlap_per_km = _OVERLAP_LOST * outlook.s_per_km / catchments.reach_s
    return search.Savings(
        saving_s, outlook.ratio, catchments.first, catchments.holding, catchments.band, overlap_per_km
    )


def _counted(situation: Situation, located: Located, outlook: Outlook, tuning: Tuning, step_s: float) -> Floats:
    """The vehicles of each catchment. Those with a rider or on a move count in part."""
    fleet, catchments = situation.fleet, outlook.catchments
    spots, weight = len(catchments.layout.spots), np.ones(len(fleet))
    (busy,), (moving,) = (~fleet.free).nonzero(), located.heading_km.nonzero()
    weight[busy] = np.exp(-np.maximum(fleet.arrives_s[busy] - situation.now_s - step_s, 0) / tuning.coming_s)
    # By distance, as a live plan is not told when a move will end.
    move_s = located.heading_km[moving] * outlook.s_per_km
    # Riders call vehicles on the way, so the longer a move has to go, the more it counts where it is.
    passing = -np.expm1(-move_s / tuning.passing_s)
    if fleet.held_until_s is not None:
        # Not a driver's own move, which is to be judged by where it leads.
        passing *= fleet.held_until_s[moving] > situation.now_s
    weight[moving] = arriving = 1 - tuning.called * passing
    by_spot = np.bincount(located.heading_spot, weight, spots) + np.bincount(located.spot[moving], passing, spots)
    drives = [np.bincount(located.heading_spot[moving], arriving * move_s**power, spots) for power in range(3)]
    totals = np.zeros((len(outlook.ratio), 4))
    search.add_to_catchments(catchments.first, catchments.holding, np.column_stack([by_spot, *drives]), totals)
    vehicles, on_the_way, drive_s, drive_s2 = totals.T
    # The usual drop-offs are in the outlook already, so rides under way count only as they differ from those.
    vehicles = vehicles - weight[busy].sum() * outlook.dropoff_share
    # Those on their way first make up for the riders who come before they do.
    return vehicles - np.minimum(tuning.lead * outlook.deficit_per_s * drive_s2 / (drive_s + 1e-9), on_the_way)
