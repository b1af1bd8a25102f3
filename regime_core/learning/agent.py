"""A trained agent as a policy."""

import math
from abc import ABC, abstractmethod
from numbers import Real
from typing import Any

from regime_core.errors import require
from regime_core.learning.zone_shares import Observation, checked_centres, moves_to_shares, observe, zones_around
from regime_core.policies.protocol import DEFAULT_EVERY_S, Moves, Situation


class _SharesByZone:
    # Shares would not hold if drivers drifted from them unasked.
    hold = True

    def __init__(self, zones: Any, every_s: float = DEFAULT_EVERY_S) -> None:
        is_usable = isinstance(every_s, Real) and 0 < float(every_s) < math.inf
        require(is_usable, f"every_s must be a number of seconds above 0, not {every_s!r}.")
        self.zones, self.every_s = checked_centres(zones), every_s


class Agent(_SharesByZone, ABC):
    """A policy that sees the observations of `environment`, and answers with its actions. Subclass it and give `act`.

    Args:
        zones: The `zones` of the environment that it was trained in.
        every_s: That environment's `every_s`.
    """

    @abstractmethod
    def act(self, observation: Observation) -> Any:
        """Each zone's target share of the idle vehicles."""

    def decide(self, situation: Situation) -> Moves:
        zones = zones_around(self.zones, situation.history)
        return moves_to_shares(situation, zones, self.act(observe(situation, zones)))


class Learner(_SharesByZone):
    """Stands in an environment's simulation for the agent outside, whose latest action it passes on."""

    action: Any = None

    def decide(self, situation: Situation) -> Moves:
        return moves_to_shares(situation, zones_around(self.zones, situation.history), self.action)
