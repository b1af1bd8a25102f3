"""What a dispatcher knows of the instructions given so far. Whether a driver means to follow one is no part of it."""

from collections import deque

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.data.clock import HOUR_S
from regime_core.policies.protocol import HOLD_S


class Holds:
    """Until when each driver's last instruction stands. It lapses sooner if they have had a rider since."""

    def __init__(self, vehicles: int) -> None:
        self._told_s, self._lapses_s = np.full((2, vehicles), -np.inf)

    def add(self, vehicles: Ints, now_s: float, arrives_s: Floats) -> None:
        self._told_s[vehicles], self._lapses_s[vehicles] = now_s, np.maximum(arrives_s, now_s) + HOLD_S

    def until_s(self, free_s: Floats, vehicles: Ints) -> Floats:
        return np.where(free_s[vehicles] > self._told_s[vehicles], -np.inf, self._lapses_s[vehicles])


class InstructionLog:
    def __init__(self, vehicles: int) -> None:
        self.holds, self._counts = Holds(vehicles), np.zeros(vehicles, dtype=np.int64)
        self._given: deque[tuple[float, Ints]] = deque()

    def add(self, vehicles: Ints, now_s: float, arrives_s: Floats) -> None:
        self._given.append((now_s, vehicles))
        self._counts[vehicles] += 1
        self.holds.add(vehicles, now_s, arrives_s)

    def in_last_hour(self, now_s: float) -> Ints:
        while self._given and self._given[0][0] < now_s - HOUR_S:
            self._counts[self._given.popleft()[1]] -= 1
        return self._counts
