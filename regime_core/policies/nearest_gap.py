"""The gap policy without a solver: what a dispatcher would do by eye."""

from dataclasses import dataclass

import numpy as np

from regime_core.arrays import Floats
from regime_core.optimisation.transportation import Transportation
from regime_core.policies.gap_filling import GapFilling
from regime_core.policies.protocol import Situation


@dataclass(frozen=True)
class NearestGap(GapFilling):
    """Fill the largest deficits first, each from the nearest surpluses."""

    def flows(self, problem: Transportation, situation: Situation) -> Floats:
        flows = np.zeros(problem.cost.shape)
        spare, allowance = problem.supply.tolist(), min(problem.limit, problem.supply.sum())
        for sink in np.argsort(-problem.demand, kind="stable"):
            if not allowance:
                break
            wanted = min(problem.demand[sink], allowance)
            for source in np.argsort(problem.cost[:, sink], kind="stable").tolist():
                if not wanted or problem.cost[source, sink] == np.inf:
                    break
                flows[source, sink] = sent = min(spare[source], wanted)
                spare[source] -= sent
                wanted -= sent
                allowance -= sent
        return flows
