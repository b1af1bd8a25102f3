"""Matching batch after batch, in tables that are kept from one to the next."""

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.simulation.matching import kernels
from regime_core.simulation.matching.tables import Tables
from regime_core.travel.time_table import TravelTimeTable

_FIRST_ROOM = 200


class Matcher:
    """Serves as many riders as possible and then takes the least total time.

    If it is `greedy`, each rider in turn takes the nearest vehicle left.
    """

    def __init__(self, time_table: TravelTimeTable, greedy: bool = False) -> None:
        self._kernel = kernels.match_greedily if greedy else kernels.match_exactly
        self._time_table = time_table
        self._make_room(_FIRST_ROOM, _FIRST_ROOM)

    def match(self, riders: Floats, limit_s: Floats, vehicles: Floats) -> tuple[Ints, Floats]:
        """Each rider's vehicle, or -1, and its pickup seconds, which are at most the rider's `limit_s`.

        Riders and vehicles are stops.
        """
        count, fleet = len(riders), len(vehicles)
        fewer, more = (count, fleet) if count < fleet else (fleet, count)
        if not fewer:
            return np.full(count, -1), np.full(count, np.nan)
        if fewer > self._fewer or more > self._more:
            self._make_room(max(2 * fewer, self._fewer), max(more + more // 4, self._more))
        chosen, pickup_s = np.empty(count, dtype=np.int64), np.empty(count)
        self._kernel(riders, limit_s, vehicles, chosen, pickup_s, *self._arguments)
        return chosen, pickup_s

    def _make_room(self, fewer: int, more: int) -> None:
        self._fewer, self._more = fewer, more
        self._arguments = (*self._time_table, *Tables.of(fewer, more, self._time_table))
