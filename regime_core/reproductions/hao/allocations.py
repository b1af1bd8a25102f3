"""The case study's models, fitted on training days at each of the operator's shares."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regime_core.arrays import Floats, Ints
from regime_core.optimisation.rounding import whole_flows
from regime_core.policies.pre_allocation.ambiguity import Ambiguity
from regime_core.policies.pre_allocation.market import Allocation, Market
from regime_core.policies.pre_allocation.models import Problem
from regime_core.policies.pre_allocation.tree import ScenarioTree
from regime_core.reproductions.hao.simulated_experiment import BOOKING_FEE

SHARES = (0.04, 0.06, 0.08, 0.10, 0.12)
# The paper does not state it. Its figure 8 needs it, and so does a leaf's variance.
LEAST_SAMPLES = 3
HINDSIGHT = "hindsight"

_LEAVES = (2, 4, 6, 8)
SDR = [f"{leaves}-SDR" for leaves in _LEAVES]


def most_regions(quick: bool) -> int:
    """The paper has 10, at which SDP alone would take many minutes."""
    return 4 if quick else 8


@dataclass(frozen=True)
class Allocations:
    """`markets` and `best` are by share, and `best` then by model."""

    markets: dict[float, Market]
    best: dict[float, dict[str, Allocation]]
    rounding_loss_pct: float

    @classmethod
    def of(
        cls, shortage: Floats, covariates: pd.DataFrame, fares: Floats, supply: float, sdp_regions: int
    ) -> "Allocations":
        trees = [ScenarioTree.fit(shortage, covariates, leaves, LEAST_SAMPLES) for leaves in _LEAVES]
        cost = np.full((1, len(fares)), BOOKING_FEE)
        markets = {share: Market(np.array([supply]), cost, share * fares + BOOKING_FEE) for share in SHARES}
        best, losses_pct = {}, []
        for share, market in markets.items():
            problem = Problem.of_samples(market, shortage)
            by_tree = dict(zip(SDR, (problem.with_scenarios(tree.ambiguity) for tree in trees), strict=True))
            found = {name: one.solve("sdr") for name, one in by_tree.items()}
            found |= {model: problem.solve(model.lower()) for model in ("SAA", "MMM")}
            best[share] = found | {"SDP": _sdp(market, shortage, sdp_regions)}
            losses_pct += [_rounding_loss_pct(one, found[name]) for name, one in by_tree.items()]
        return cls(markets, best, max(losses_pct))

    def profits(self, shortage: Floats, day: Ints) -> pd.DataFrame:
        """By share and sample, for each model, and for the one allocation that is best for these very samples."""
        tables = []
        for share, market in self.markets.items():
            best = self.best[share] | {HINDSIGHT: Problem(market, Ambiguity.of_each(shortage)).solve("sdr")}
            by_model = {model: market.profits(one.flows, shortage) for model, one in best.items()}
            tables.append(pd.DataFrame(by_model).assign(share=share, day=day))
        return pd.concat(tables).set_index(["share", "day"])


def _sdp(market: Market, shortage: Floats, most_regions: int) -> Allocation:
    """Its time grows fourfold with each region, so it is given only those with the largest shortages."""
    kept = np.argsort(-shortage.mean(axis=0), kind="stable")[:most_regions]
    smaller = Market(market.supply, market.cost[:, kept], market.revenue[kept])
    flows, best = np.zeros(market.cost.shape), Problem.of_samples(smaller, shortage[:, kept]).solve("sdp")
    flows[:, kept] = best.flows
    return Allocation(flows, best.objective)


def _rounding_loss_pct(problem: Problem, continuous: Allocation) -> float:
    market, exact = problem.market, problem.solve("sdr", integer=True)
    flows = whole_flows(continuous.flows, market.supply).astype(float)
    rounded = problem.ambiguity.sales(flows.sum(axis=0)) @ market.revenue - market.spent(flows)
    return max(100 * (1 - float(rounded) / exact.objective), 0.0) if exact.objective > 0 else 0.0
