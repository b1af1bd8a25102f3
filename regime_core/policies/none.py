"""The baseline."""

import math
from dataclasses import dataclass
from typing import ClassVar

from regime_core.policies.protocol import Moves, Situation


@dataclass(frozen=True)
class StayPut:
    """Vehicles wait where they dropped off."""

    every_s: ClassVar[float] = math.inf

    def decide(self, situation: Situation) -> Moves:
        return Moves.none()
