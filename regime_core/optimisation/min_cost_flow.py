"""Minimum-cost flow in a sparse network, by network simplex."""

import math
from dataclasses import dataclass

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.optimisation.network_simplex import network_simplex
from regime_core.optimisation.transportation import MOST_PIVOTS, OPTIMAL, SolveFailed


@dataclass(frozen=True)
class MinCostFlow:
    """`supply` is by node, negative where units leave, and sums to 0. The other arrays are by arc.

    An infinite capacity is no limit. No two arcs without a limit may join the same nodes in the same direction, and
    no cycle of them may have a negative cost. Whole supplies and capacities give whole flows.
    """

    supply: Ints
    tail: Ints
    head: Ints
    cost: Floats
    capacity: Floats

    def solve(self) -> Floats:
        """The optimal flow on each arc. Raises SolveFailed.

        The solver knows only sources and sinks. So each node is both, with a stock that it ships to itself unless
        flow passes through. An arc with a limit is a sink of that size, filled from its tail with the flow and from
        its head with the rest.
        """
        if not np.isfinite(self.cost).all():
            raise SolveFailed("A cost is not a number.")
        nodes, is_limited = np.arange(len(self.supply)), np.isfinite(self.capacity)
        heads, limits = self.head[is_limited], self.capacity[is_limited]
        stock = float(np.abs(self.supply).sum() + limits.sum()) + 1
        offered = stock + self.supply + np.bincount(heads, limits, len(nodes))
        wanted = np.concatenate([np.full(len(nodes), stock), limits])
        sink = np.where(is_limited, len(nodes) + is_limited.cumsum() - 1, self.head)
        sources, sinks = np.concatenate([self.tail, heads, nodes]), np.concatenate([sink, sink[is_limited], nodes])
        cost = np.concatenate([self.cost, np.zeros(len(heads) + len(nodes))])
        # The solver needs costs from 0 up and amounts below 1. Neither change alters the optimum.
        scale = 2.0 ** math.frexp(wanted.sum())[1]
        edges = sources.astype(np.uint64), sinks.astype(np.uint64), cost - cost.min()
        used_sources, used_sinks, amounts, *_, status = network_simplex().emd_c_sparse(
            offered / scale, wanted / scale, *edges, MOST_PIVOTS
        )
        if status != OPTIMAL:
            raise SolveFailed(f"The network simplex stopped short of an optimum, with status {status}.")
        used = (used_sources * len(wanted) + used_sinks).astype(np.int64)
        order, asked = np.argsort(used), self.tail * len(wanted) + sink
        found = order[np.minimum(used.searchsorted(asked, sorter=order), len(used) - 1)]
        return np.where(used[found] == asked, amounts[found] * scale, 0.0)
