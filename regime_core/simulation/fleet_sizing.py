"""How a policy's results change with the size of the fleet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from regime_core.policies.protocol import Policy
from regime_core.simulation.metrics import summarise
from regime_core.simulation.scenario import Scenario
from regime_core.simulation.simulator import simulate_block


@dataclass
class FleetTrials:
    """One scenario and policy under any fleet size, averaged over the seeds. Each size is simulated once."""

    scenario: Scenario
    make_policy: Callable[[], Policy]
    seeds: Sequence[int]
    _tried: dict[int, dict[str, float]] = field(default_factory=dict)

    def with_size(self, fleet_size: int) -> dict[str, float]:
        if fleet_size not in self._tried:
            resized = replace(self.scenario, rules=replace(self.scenario.rules, fleet_size=fleet_size))
            runs = [
                summarise(block, simulate_block(block, self.make_policy())) for block in map(resized.block, self.seeds)
            ]
            self._tried[fleet_size] = {
                "fleet_size": fleet_size,
                "mean_wait_s": float(np.mean([run["mean_wait_s"] for run in runs])),
                "empty_km": float(np.mean([run["pickup_km"] + run["reposition_km"] for run in runs])),
                "served_share": float(np.mean([run["served"] / run["requests"] for run in runs])),
            }
        return self._tried[fleet_size]


def smallest_fleet(mean_wait_s: Callable[[int], float], target_wait_s: float, sizes: Sequence[int]) -> int | None:
    """A size that meets the target while one vehicle fewer does not; None if none of `sizes` meets it.

    The search bisects below the first of `sizes` that meets the target. Waits are noisy, so they do not fall with
    every single vehicle, and a size a few vehicles smaller may meet it by chance.
    """
    too_few = 0
    for enough in sorted(sizes):
        if mean_wait_s(enough) <= target_wait_s:
            while enough - too_few > 1:
                middle = (too_few + enough) // 2
                too_few, enough = (too_few, middle) if mean_wait_s(middle) <= target_wait_s else (middle, enough)
            return enough
        too_few = enough
    return None
