"""One decision of a policy for a real fleet, made by the code that the simulator uses."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from regime_core.data.clock import HOUR_S
from regime_core.data.history import History
from regime_core.data.rules import Rules
from regime_core.hold_setting import unwrapped
from regime_core.planning.snapshot import Snapshot
from regime_core.policies.anticipatory.policy import Anticipatory
from regime_core.policies.holds import holds
from regime_core.policies.protocol import DEFAULT_EVERY_S, Moves, Policy, Situation
from regime_core.simulation.decisions import checked_moves
from regime_core.travel.protocol import Travel

TODAY_UNSEEN = "The last hour's trips are not known, so today's demand is not seen."
_HOLD_EVERY_S = 60.0
MOVE_COLUMNS = ("vehicle_id", "from_lon", "from_lat", "to_lon", "to_lat", "distance_km")


@dataclass(frozen=True)
class Decision:
    """`moves` are in the order of the snapshot's rows."""

    snapshot: Snapshot
    situation: Situation
    moves: Moves

    @classmethod
    def of(
        cls, policy: Policy, snapshot: Snapshot, history: History, travel: Travel, rules: Rules, now_s: float
    ) -> "Decision":
        fleet = snapshot.fleet(history, travel, now_s)
        situation = Situation(
            now_s, fleet, history, travel, rules, snapshot.waiting_xy(history), empty_km=snapshot.empty_km
        )
        moves = checked_moves(policy, situation)
        order = np.argsort(moves.vehicles)
        return cls(snapshot, situation, Moves(moves.vehicles[order], moves.to_xy[order]))

    @property
    def sees_today(self) -> bool:
        history = self.situation.history
        return history.covers(history.until_s - HOUR_S, history.until_s)

    def table(self, rounded: bool = True, ids: Any = None) -> pd.DataFrame:
        """`ids` are the vehicles' ids as the caller gave them, if they need not be text."""
        situation, vehicles, to_xy = self.situation, self.moves.vehicles, self.moves.to_xy
        to_lon_lat = np.array(situation.history.plane.to_lon_lat(to_xy))
        km = situation.travel.km(situation.fleet.xy[vehicles], to_xy)
        if rounded:
            to_lon_lat, km = np.round(to_lon_lat, 6), np.round(km, 3)
        ids = np.array(self.snapshot.ids, dtype=object) if ids is None else ids
        columns = (ids[vehicles], *self.snapshot.lon_lat[vehicles].T, *to_lon_lat, km)
        return pd.DataFrame(dict(zip(MOVE_COLUMNS, columns, strict=True)))


def unlike_the_simulation(
    policy: Policy, name: str, snapshot: Snapshot, is_calibrated: bool, is_remembered: bool = False
) -> list[str]:
    """What the policy knew or said when it was evaluated, and does not in this plan."""
    notes, file, inner = [], snapshot.path.name, unwrapped(policy)
    if isinstance(inner, Anticipatory) and inner.stands is not None and snapshot.heading_lon_lat is None:
        notes.append(
            f"{file} has no heading_lon and heading_lat, so vehicles on their way to a stand take no room, and this "
            "plan may overfill it. Add those columns."
        )
    if is_calibrated and isinstance(inner, Anticipatory) and not holds(policy) and snapshot.held_until_s is None:
        advice = "Add that column, blank for a driver with no instruction."
        if is_remembered:  # A blank column would take the place of what the service remembers.
            advice = "The next plans will, from the instructions that the service remembers."
        notes.append(
            f"{file} has no held_until, so this plan tells nobody to stay, as {name} does in the study's calibrated "
            f"fleet. {advice}"
        )
    return notes


def period_s(policy: Policy, rules: Rules) -> float:
    """The seconds between the policy's decisions in a simulation. It is infinite for one that never acts."""
    every_s = float(getattr(policy, "every_s", DEFAULT_EVERY_S))
    if np.isinf(every_s) and holds(policy) and rules.fleet == "calibrated":
        return _HOLD_EVERY_S
    return every_s
