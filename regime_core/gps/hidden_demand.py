"""Riders left behind, by place and quarter hour: those who were still waiting when it ended."""

import numpy as np
import pandas as pd

from regime_core.arrays import Floats, Ints
from regime_core.gps.arrivals import LONGEST_WAIT_S

SLOT_S = 900


def chance_of_waiting(pickup_s: Floats, longest_wait_s: Floats, at_s: Floats | float) -> Floats:
    """A Poisson arrival is as likely at any moment since the last vacant cab passed."""
    to_go_s = pickup_s - at_s
    return np.where((to_go_s >= 0) & (to_go_s < longest_wait_s), 1 - to_go_s / np.maximum(longest_wait_s, 1e-9), 0)


def hidden_demand(pickup_s: Floats, longest_wait_s: Floats, place: Ints) -> pd.DataFrame:
    """The counts of the table of that name, indexed by `slot_s, place`, wherever one of them is above 0."""
    parts = []
    for back in range(int(np.ceil(longest_wait_s.max(initial=0) / SLOT_S)) + 1):
        slot_s = (pickup_s // SLOT_S - back) * SLOT_S
        chance = chance_of_waiting(pickup_s, longest_wait_s, slot_s + SLOT_S)
        counts = {
            "pickups": int(back == 0),
            "left_behind": chance,
            "left_behind_by_bound": (chance > 0).astype(int),
            "left_behind_unbounded": chance * (longest_wait_s >= LONGEST_WAIT_S),
        }
        parts.append(pd.DataFrame({"slot_s": slot_s, "place": place, **counts})[(chance > 0) | (back == 0)])
    return pd.concat(parts).groupby(["slot_s", "place"]).sum()
