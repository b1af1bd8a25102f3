"""The transportation problem: stated as a linear program, and solved by network simplex."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.optimisation.network_simplex import network_simplex

if TYPE_CHECKING:
    import pulp

SOLVE_FAILED = "solve failed"
MOST_PIVOTS = 10_000_000
OPTIMAL = 1


class SolveFailed(RuntimeError):
    """The solver gave no optimum."""


@dataclass(frozen=True)
class Transportation:
    """Ship from sources to sinks, at most `limit` in all. `cost` is (sources, sinks); infinity forbids a pair.

    Each unit shipped earns `reward`, so a unit goes only if that pays, and with a reward of 0 only negative costs do.
    The default ships as much as possible, and that at least cost. Whole amounts give whole flows.
    """

    supply: Floats | Ints
    demand: Floats | Ints
    cost: Floats
    limit: float = math.inf
    reward: float | None = None

    def as_lp(self) -> "pulp.LpProblem":
        """The problem in PuLP, to read, export with `writeLP`, or solve. Its variables are `flow_SOURCE_SINK`."""
        import pulp

        problem = pulp.LpProblem("transportation", pulp.LpMinimize)
        net_cost = self.net_cost()
        pairs = np.argwhere(np.isfinite(net_cost)).tolist()
        flow = {(i, j): problem.add_variable(f"flow_{i}_{j}", lowBound=0) for i, j in pairs}
        sources, sinks = range(len(self.supply)), range(len(self.demand))
        problem += pulp.lpSum(float(net_cost[pair]) * amount for pair, amount in flow.items())
        for i in sources:
            problem += pulp.lpSum(flow.get((i, j), 0) for j in sinks) <= float(self.supply[i]), f"supply_{i}"
        for j in sinks:
            problem += pulp.lpSum(flow.get((i, j), 0) for i in sources) <= float(self.demand[j]), f"demand_{j}"
        if math.isfinite(self.limit):
            problem += pulp.lpSum(flow.values()) <= self.limit, "limit"
        return problem

    def net_cost(self) -> Floats:
        """The objective's coefficients: cost less reward."""
        if self.reward is not None:
            return self.cost - self.reward
        allowed = np.isfinite(self.cost)
        dearest = np.abs(self.cost).max(where=allowed, initial=0.0)
        # Around forbidden pairs, shipping one more unit can reroute a unit at every source or sink.
        return self.cost - (dearest + 1) * (1 if allowed.all() else 2 * min(self.cost.shape))

    def solve(self) -> Floats:
        """The optimal (sources, sinks) flows of `as_lp`. Raises SolveFailed."""
        amounts = np.concatenate([self.supply, self.demand])
        if not (((amounts >= 0) & (amounts < np.inf)).all() and (self.cost > -np.inf).all() and self.limit >= 0):
            raise SolveFailed("An amount is negative or not finite, or a cost is not a number.")
        flows = np.zeros(self.cost.shape)
        sources, sinks = np.flatnonzero(self.supply), np.flatnonzero(self.demand)
        if len(sources) and len(sinks) and self.limit > 0:
            used = sources[:, None], sinks
            flows[used] = _most_gainful(self.supply[sources], self.demand[sinks], -self.net_cost()[used], self.limit)
        return flows

    def solve_or_count(self, notes: Counter[str]) -> Floats:
        """As `solve`, but a failure ships nothing and is counted in a situation's notes."""
        try:
            return self.solve()
        except SolveFailed:
            notes[SOLVE_FAILED] += 1
            return np.zeros(self.cost.shape)


def _most_gainful(supply: Floats | Ints, demand: Floats | Ints, gain: Floats, limit: float) -> Floats:
    """A spare source and a spare sink balance the problem. A pair that gains nothing stands for not shipping."""
    supplied, demanded = float(supply.sum()), float(demand.sum())
    shipped = min(supplied, demanded, limit)
    best = max(float(gain.max()), 0.0)
    cost = np.full((len(supply) + 1, len(demand) + 1), best)
    cost[:-1, :-1] -= np.maximum(gain, 0)
    cost[-1, -1] = 3 * best + 1
    offered, wanted = np.append(supply, demanded - shipped), np.append(demand, supplied - shipped)
    # The solver's tolerance is absolute. A power of two brings the total below 1 and leaves whole amounts exact.
    scale = 2.0 ** math.frexp(supplied + demanded - shipped)[1]
    flows, *_, status = network_simplex().emd_c(offered / scale, wanted / scale, cost, MOST_PIVOTS, 1)
    if status != OPTIMAL:
        raise SolveFailed(f"The network simplex stopped short of an optimum, with status {status}.")
    return np.where(gain > 0, flows[:-1, :-1] * scale, 0.0)
