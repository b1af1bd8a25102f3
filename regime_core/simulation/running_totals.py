"""A run's totals up to any moment. They rest on nothing that comes later, and end as those of `summarise`."""

from dataclasses import dataclass

import numpy as np

from regime_core.data.prices import Prices
from regime_core.simulation.block import Block
from regime_core.simulation.metrics import driven_in_block_km, waits_s
from regime_core.simulation.records import Records


@dataclass(frozen=True)
class Totals:
    """`wait_s` is summed over the scored requests, and a rider who still waits counts with the wait so far."""

    requests: int
    served: int
    lost: int
    wait_s: float
    pickup_km: float
    reposition_km: float

    def cost(self, prices: Prices) -> float:
        """Of all these requests together."""
        count, empty_km = max(self.requests, 1), self.pickup_km + self.reposition_km
        return count * prices.cost(self.wait_s / count, count, count - self.lost, empty_km)


class RunningTotals:
    """A drive to a pickup counts when it is matched, and a move as it is driven."""

    def __init__(self, block: Block, records: Records) -> None:
        rides, drives, scored = records.rides, records.drives, block.scored
        self._request_s, self._wait_s = block.requests.request_s[scored], waits_s(block, records)
        self._matched_s, self._pickup_km = rides.matched_s[scored], rides.pickup_km[scored]
        self._is_served = rides.vehicle[scored] >= 0
        driven_km = driven_in_block_km(block, records)
        driven = driven_km > 0
        self._driven_km, self._left_s = driven_km[driven], np.maximum(drives.start_s[driven], block.start_s)
        self._driving_s = np.minimum(drives.end_s[driven], block.end_s) - self._left_s

    def at(self, now_s: float) -> Totals:
        """`now_s` may be infinite, for the end of the run."""
        since_s = now_s - self._request_s
        has_ended = since_s > self._wait_s
        return Totals(
            requests=int(np.count_nonzero(since_s >= 0)),
            served=int(np.count_nonzero(has_ended & self._is_served)),
            lost=int(np.count_nonzero(has_ended & ~self._is_served)),
            wait_s=float(np.minimum(np.maximum(since_s, 0), self._wait_s).sum()),
            pickup_km=float(self._pickup_km[self._matched_s <= now_s].sum()),
            reposition_km=float((self._driven_km * np.clip((now_s - self._left_s) / self._driving_s, 0, 1)).sum()),
        )
