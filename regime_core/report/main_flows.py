"""The main flows of a dispatch, from the singular value decomposition of its matrix (Mullan 2019)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from regime_core.arrays import Floats

MOST_COMPONENTS = 5
_MOST_ARROWS = 6
_LEAST_PART_OF_LARGEST = 0.1
_NEGLIGIBLE_SHARE = 1e-12


@dataclass(frozen=True, eq=False)
class MainFlows:
    """`shares` are each component's part of the sum of squared flows, largest first.

    `arrows` are the flows that make up most of each leading component, as rows of `component` (from 1), `share`,
    `from_area`, `to_area`, `moves` and `weight`. The weights of all of a component's flows would add up to 1.
    """

    shares: Floats
    arrows: pd.DataFrame

    def components_for(self, share: float) -> int:
        """The fewest components that together explain this share."""
        return min(int(self.shares.cumsum().searchsorted(share - _NEGLIGIBLE_SHARE)) + 1, len(self.shares))


def main_flows(flows: pd.DataFrame) -> MainFlows:
    """Of rows of `from_area`, `to_area` and `moves`. Repeated pairs add up, and a move within an area is left out."""
    flows = flows[(flows["from_area"] != flows["to_area"]) & (flows["moves"] > 0)]
    flows = flows.groupby(["from_area", "to_area"], as_index=False)[["moves"]].sum()
    (row, sources), (column, sinks) = (pd.factorize(flows[end]) for end in ("from_area", "to_area"))
    if flows.empty:
        return MainFlows(np.empty(0), _arrows(flows, np.empty(0), np.empty((0, 0))))
    moves = flows["moves"].to_numpy(float)
    matrix = scipy.sparse.csr_array((moves, (row, column)), shape=(len(sources), len(sinks)))
    # The squares of the singular values, and only the leading vectors, which is far less work than the whole.
    products = (matrix.T @ matrix).toarray()
    squares = np.linalg.eigvalsh(products)[::-1]
    shares = squares[squares > _NEGLIGIBLE_SHARE * squares.sum()] / squares.sum()
    leading = min(MOST_COMPONENTS, len(shares))
    right = scipy.linalg.eigh(products, subset_by_index=(len(sinks) - leading, len(sinks) - 1))[1][:, ::-1]
    # u'Mv is the singular value, so its terms say what each real flow gives to it, whatever the signs of u and v.
    weights = (matrix @ right)[row] * moves[:, None] * right[column] / squares[:leading]
    return MainFlows(shares, _arrows(flows, shares, weights))


def _arrows(flows: pd.DataFrame, shares: Floats, weights: Floats) -> pd.DataFrame:
    """`weights` is (flows, leading components). A flow is listed once, under the component that holds most of it."""
    holder = (weights * shares[: weights.shape[1]]).argmax(axis=1) if len(flows) else np.empty(0, dtype=int)
    weight = weights[np.arange(len(flows)), holder]
    arrows = flows.assign(component=holder + 1, share=shares[holder], weight=weight)
    arrows = arrows[weight >= _LEAST_PART_OF_LARGEST * weights.max(axis=0, initial=0)[holder]]
    arrows = (
        arrows.sort_values(["component", "weight"], ascending=[True, False]).groupby("component").head(_MOST_ARROWS)
    )
    return arrows[["component", "share", "from_area", "to_area", "moves", "weight"]].reset_index(drop=True)
