"""The main flows of a dispatch, from the singular value decomposition of its matrix (Mullan 2019)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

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
    matrix = np.zeros((len(sources), len(sinks)))
    matrix[row, column] = flows["moves"]
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    shares = values**2 / (values**2).sum()
    shares = shares[shares > _NEGLIGIBLE_SHARE]
    arrows = []
    for index, share in enumerate(shares[:MOST_COMPONENTS]):
        # u'Mv is the singular value, so its terms say what each real flow gives to it, whatever the signs of u and v.
        weight = left[row, index] * matrix[row, column] * right[index, column] / values[index]
        largest = flows.assign(component=index + 1, share=share, weight=weight).nlargest(_MOST_ARROWS, "weight")
        arrows.append(largest[largest["weight"] >= _LEAST_PART_OF_LARGEST * weight.max()])
    table = pd.concat(arrows, ignore_index=True) if arrows else flows
    return MainFlows(shares, table.reindex(columns=["component", "share", "from_area", "to_area", "moves", "weight"]))
