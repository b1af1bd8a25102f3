"""The baseline of a fixed fleet."""

import math
from dataclasses import dataclass
from typing import ClassVar

from regime_core.policies.protocol import Moves, Situation


@dataclass(frozen=True)
class StayPut:
    """Vehicles wait where they dropped off, whatever their drivers would do unasked."""

    every_s: ClassVar[float] = math.inf
    hold: ClassVar[bool] = True

    def decide(self, situation: Situation) -> Moves:
        return Moves.none()
