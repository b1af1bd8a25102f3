"""Greedy dispatch: each rider in turn takes the nearest vehicle left."""

import numpy as np

from regime_core.simulation.matching.nearby import list_nearby, note_prices
from regime_core.simulation.matching.points import MATE, NUMBER, PRICE_S
from regime_core.simulation.matching.search import VISITED, Search
from regime_core.simulation.matching.simd import WIDTH
from regime_core.simulation.matching.unchecked import callee, integer


@callee
def take_in_turn(search: Search, riders: int) -> None:
    """A taken vehicle gets an infinite price. Of equally near ones, the first in the caller's order is taken.

    Each point must have one member.
    """
    seekers, seeking, _, tree, sought, _, first_window_s, lists, _, indices = search
    for rider in range(riders):
        indices[VISITED, seeking[NUMBER, rider]] = rider
    for turn in range(riders):
        rider, end, unlisted_s, window_s = indices[VISITED, turn], integer(0), 0.0, first_window_s
        while not end and unlisted_s < np.inf:
            end, unlisted_s = list_nearby(seekers, rider, tree, unlisted_s + window_s, lists, end)
            window_s *= 2
        nearest, nearest_s = -1, np.inf
        for entry in range(end):
            for lane in range(WIDTH):
                vehicle = lists.leaf[entry] + lane
                seconds = lists.seconds[entry, lane] + tree.points[PRICE_S, vehicle]
                if seconds < nearest_s or (
                    seconds == nearest_s < np.inf and sought[NUMBER, vehicle] < sought[NUMBER, nearest]
                ):
                    nearest, nearest_s = vehicle, seconds
        if end:
            seeking[MATE, rider], tree.points[PRICE_S, nearest] = nearest, np.inf
            note_prices(tree, nearest - nearest % WIDTH)
