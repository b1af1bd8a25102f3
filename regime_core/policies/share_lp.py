"""The gap policy with shares of the idle fleet as its targets."""

from dataclasses import dataclass

from regime_core.arrays import Floats, Ints
from regime_core.optimisation.rounding import apportion
from regime_core.policies.gap_lp import GapLp


@dataclass(frozen=True)
class ShareLp(GapLp):
    """Divide the idle vehicles in proportion to the next 5 minutes' demand, in the least driving time."""

    move_share: float = 0.3

    def targets(self, demand: Floats, idle: int) -> Ints:
        return apportion(demand, idle)
