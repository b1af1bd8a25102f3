"""Where idle vehicles are wanted."""

from dataclasses import dataclass

import numpy as np

from regime_core.arrays import Floats
from regime_core.placement.cover import Cover
from regime_core.placement.descent import add_pressure


@dataclass(frozen=True)
class Target:
    """`pull` is the kernel applied to one vehicle's worth of demand; `district_share` is demand by district."""

    pull: Floats
    district_share: Floats

    @classmethod
    def of(cls, cover: Cover, requests: Floats, generous: bool = True) -> "Target | None":
        """From requests by spot, or None if none is expected. Known requests need no generosity to quiet places."""
        if not requests.sum() > 0:
            return None
        wanted = requests * cover.generosity if generous else requests
        pull = np.zeros(len(requests), dtype=np.float32)
        add_pressure(pull, cover.overlap, wanted / wanted.sum())
        return cls(pull, np.bincount(cover.layout.district, requests, len(cover.layout.hubs)) / requests.sum())
