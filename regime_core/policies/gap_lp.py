"""The repositioning policy of Kumar and Tiwari (arXiv:2604.03883)."""

from dataclasses import dataclass

from regime_core.arrays import Floats
from regime_core.optimisation.transportation import Transportation
from regime_core.policies.gap_filling import GapFilling
from regime_core.policies.protocol import Situation


@dataclass(frozen=True)
class GapLp(GapFilling):
    """Cover as much of the next 5 minutes' unmet demand as possible, in the least driving time."""

    def flows(self, problem: Transportation, situation: Situation) -> Floats:
        return problem.solve_or_count(situation.notes)
