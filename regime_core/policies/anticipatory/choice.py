"""One decision: the instructions that save more than they cost."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from regime_core.arrays import Bools, Floats, Ints
from regime_core.data.clock import HOUR_S
from regime_core.data.plane import distance_km
from regime_core.policies.anticipatory import search
from regime_core.policies.anticipatory.limits import Allowance, Limits
from regime_core.policies.anticipatory.options import Destinations, Driving, Options
from regime_core.policies.anticipatory.outlook import Outlook
from regime_core.policies.anticipatory.places import Access, Places
from regime_core.policies.anticipatory.savings import Located, savings_of
from regime_core.policies.anticipatory.tuning import Tuning
from regime_core.policies.protocol import Moves, Situation

CLOSED_STANDS = "stands within keep_out were left unused"
OVER_CAPACITY = "vehicles that nobody sent there took a stand over its capacity"
NOT_SENT_AWAY = "a vehicle was left in keep_out or at a full stand, for want of a stand with room or of an instruction"

# The places that are valued exactly for a vehicle. More gain nothing.
_TRIES = 2
# Dearer than any drive, yet finite: a vehicle that has nowhere to go stays.
_FORBIDDEN_S = 1e15


@dataclass(frozen=True)
class Choice:
    """`step_s` is the time to the next decision."""

    situation: Situation
    outlook: Outlook
    places: Places
    tuning: Tuning
    step_s: float
    limits: Limits = field(default_factory=Limits)
    allowance: Allowance = field(default_factory=Allowance)

    def moves(self) -> Moves:
        fleet, places, layout = self.situation.fleet, self.places, self.outlook.catchments.layout
        left, access = self.limits.instructions_left(fleet), places.access(fleet)
        for note, count in ((CLOSED_STANDS, places.closed_stands), (OVER_CAPACITY, access.over_capacity)):
            if count:
                self.situation.notes[note] += 1
        (free,) = (fleet.free & (left > 0)).nonzero()
        located = Located.of(fleet, layout)
        savings = savings_of(self.situation, located, self.outlook, self.tuning, self.step_s)
        worth_s = np.empty(len(layout.spots))
        search.fill_worth(savings.saving_s, savings.first, savings.holding, worth_s)
        instruction_s = self.tuning.instruction_s + self._last_instruction_s(savings) / left[free]
        vehicles = self._vehicles(free, located, access, instruction_s, worth_s)
        cost_s = self._waiting_s(places.xy, places.spot, worth_s)
        to = Destinations(
            places.xy, places.spot, cost_s, access.room, places.near, layout.spots.xy, layout.district, layout.detour
        )
        chosen = self._within_allowance(self._chosen(savings, vehicles, to, worth_s), vehicles, access.must_leave[free])
        (told,) = (chosen != search.CARRY_ON).nonzero()
        told, chosen = free[told], chosen[told]
        if np.count_nonzero(access.must_leave & fleet.free) > np.count_nonzero(access.must_leave[told]):
            self.situation.notes[NOT_SENT_AWAY] += 1
        to_xy = np.where((chosen == search.STOP)[:, None], access.stop_xy[told], places.xy[np.maximum(chosen, 0)])
        return Moves(told, to_xy)

    def _vehicles(
        self, free: Ints, located: Located, access: Access, instruction_s: Floats, worth_s: Floats
    ) -> search.Vehicles:
        fleet, layout = self.situation.fleet, self.outlook.catchments.layout
        xy, heading_xy = (one.take(free, axis=0).astype(float, copy=False) for one in (fleet.xy, fleet.heading_xy))
        spot, heading_spot = located.spot[free], located.heading_spot[free]
        heading_km = located.heading_km[free] * layout.detour[layout.district[spot], layout.district[heading_spot]]
        carry_on_s = self._waiting_s(heading_xy, heading_spot, worth_s) + _FORBIDDEN_S * access.must_leave[free]
        if fleet.held_until_s is not None:
            is_unheld = fleet.held_until_s[free] <= self.situation.now_s
            carry_on_s += self.tuning.unasked_km * self.outlook.move_km_s * is_unheld
        stop_s = np.where(access.may_stop[free], self._waiting_s(xy, spot, worth_s), np.inf)
        return search.Vehicles(xy, spot, heading_spot, heading_km, carry_on_s, stop_s, instruction_s)

    def _last_instruction_s(self, savings: search.Savings) -> float:
        """What it costs that a driver has none left for later rides."""
        fleet, outlook, tuning = self.situation.fleet, self.outlook, self.tuning
        a_ride_s = tuning.scarce_instruction * float(savings.saving_s @ outlook.request_share)
        if fleet.held_until_s is not None:
            a_ride_s += tuning.scarce_hold_km * outlook.move_km_s
        return a_ride_s * outlook.requests_per_s * HOUR_S / len(fleet)

    def _chosen(self, savings: search.Savings, vehicles: search.Vehicles, to: Destinations, worth_s: Floats) -> Ints:
        chosen, driving = np.full(len(vehicles.xy), search.CARRY_ON), self._driving()
        is_open, own_s = np.ones(len(chosen), dtype=bool), np.empty(len(savings.overlap_per_km))
        for number, caution in enumerate(self.tuning.cooling):
            if number:
                search.fill_worth(savings.saving_s, savings.first, savings.holding, worth_s)
            caution_km_s = (caution - 1) * self.outlook.move_km_s
            scratch = Options.of(to, worth_s), own_s, np.full(len(worth_s), -1), is_open
            search.choose(savings, vehicles, to, driving, caution_km_s, _TRIES, worth_s, *scratch, chosen)
        return chosen

    def _within_allowance(self, chosen: Ints, vehicles: search.Vehicles, must_leave: Bools) -> Ints:
        if self.allowance.most_km == np.inf:
            return chosen
        added_km = distance_km(vehicles.xy, self.places.xy[np.maximum(chosen, 0)]) - vehicles.heading_km
        refused = self.allowance.refused(added_km * ((chosen >= 0) & ~must_leave))
        stops = vehicles.stop_s + vehicles.instruction_s < vehicles.carry_on_s
        return np.where(refused, np.where(stops, search.STOP, search.CARRY_ON), chosen)

    def _driving(self) -> Driving:
        outlook = self.outlook
        # A vehicle that a rider calls in the middle of a move is at no good spot.
        called = min(self.step_s / self._idle_s, 0.5)
        late_km_s = self.tuning.lateness * called * outlook.pickup_km_s
        return Driving(*map(np.float32, (outlook.move_km_s, late_km_s, self.step_s / outlook.s_per_km)))

    def _waiting_s(self, xy: Floats, spot: Ints, worth_s: Floats) -> Floats:
        """The cost of waiting at some points, which count as their spots: for being off these, less the refund."""
        outlook, tuning = self.outlook, self.tuning
        off_km = distance_km(xy, outlook.catchments.layout.spots.xy.take(spot, axis=0))
        out_of_reach = np.minimum(off_km * outlook.s_per_km / self.situation.rules.patience_s, 1) ** 2
        refund_km_s = tuning.refund * outlook.move_km_s / (1 + self._idle_s / tuning.refund_idle_s)
        off_s = tuning.off_spot * outlook.pickup_km_s * off_km + out_of_reach * worth_s[spot]
        return off_s - refund_km_s * outlook.return_saved_km[spot]

    @cached_property
    def _idle_s(self) -> float:
        """How long a vehicle waits for a rider, by Little's law."""
        return max(int(np.count_nonzero(self.situation.fleet.free)), 1) / self.outlook.requests_per_s
