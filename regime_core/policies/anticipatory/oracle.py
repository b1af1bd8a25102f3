"""A reference for the gain: the anticipatory policy, given the true future."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy.optimize import linear_sum_assignment

from regime_core.arrays import Ints
from regime_core.data.trips import Trips
from regime_core.errors import UserError
from regime_core.policies.anticipatory.choice import Choice
from regime_core.policies.anticipatory.outlook import Outlook
from regime_core.policies.anticipatory.policy import PlacementParameters, city_of
from regime_core.policies.anticipatory.trip_ends import TripEnds
from regime_core.policies.protocol import Moves, Situation

# A later rider counts for less by a factor of e in this time.
_FADING_S = 600.0


@dataclass(frozen=True)
class Oracle(PlacementParameters):
    """Vehicles go to meet those who will ask before the next decision. The rest are placed for those after them."""

    sees_ahead: ClassVar[bool] = True

    def decide(self, situation: Situation) -> Moves:
        fleet, future = situation.fleet, situation.future
        if future is None:
            raise UserError("The policy oracle needs the true future, so it runs only in a simulation. Use another.")
        if not fleet.free.any():
            return Moves.none()
        next_s = situation.now_s + self.step_s(situation)
        asking, ahead = future.request_s.searchsorted([next_s, next_s + 4 * _FADING_S], side="right")
        riders, meeting = _meetings(situation, future[:asking], next_s)
        met, sent = future[riders], fleet.free[meeting]
        moves = Moves(meeting[sent], met.pickup_xy[sent])
        if asking == ahead:
            return moves

        xy, heading_xy = fleet.xy.copy(), fleet.heading_xy.copy()
        free, arrives_s = fleet.free.copy(), fleet.arrives_s.copy()
        xy[meeting], heading_xy[meeting], free[meeting] = met.dropoff_xy, met.dropoff_xy, False
        arrives_s[meeting] = next_s + 1 + situation.travel.seconds(met.pickup_xy, met.dropoff_xy, next_s)
        rest = replace(fleet, xy=xy, heading_xy=heading_xy, free=free, arrives_s=arrives_s)
        others = self._placed(replace(situation, fleet=rest), future[asking:ahead], next_s)
        return Moves(np.append(moves.vehicles, others.vehicles), np.concatenate([moves.to_xy, others.to_xy]))

    def _placed(self, situation: Situation, later: Trips, next_s: float) -> Moves:
        catchments, places = city_of(situation, None, None)
        per_s = np.exp((next_s - later.request_s) / _FADING_S) / _FADING_S
        trips = TripEnds.of(catchments.layout.spots, (later, per_s))
        requests = per_s.sum() * trips.shares(catchments.layout.spots)[0]
        rides_s = situation.travel.seconds(later.pickup_xy, later.dropoff_xy, next_s)
        tuning = self.tuning_for(situation.fleet, float(per_s @ rides_s))
        outlook = Outlook.of(situation, catchments, requests, trips, self.costs, tuning)
        return Choice(situation, outlook, places, tuning, self.step_s(situation)).moves()


def _meetings(situation: Situation, riders: Trips, next_s: float) -> tuple[Ints, Ints]:
    """The riders and the vehicles, free by `next_s`, that meet with the least driving and within their patience."""
    fleet, longest_s = situation.fleet, situation.rules.patience_s + next_s - situation.now_s
    vehicles = np.flatnonzero(fleet.free | (fleet.arrives_s <= next_s))
    drive_s = situation.travel.seconds(fleet.xy[vehicles][None], riders.pickup_xy[:, None], situation.now_s)
    rows, columns = linear_sum_assignment(np.minimum(drive_s, longest_s))
    in_time = drive_s[rows, columns] < longest_s
    return rows[in_time], vehicles[columns[in_time]]
