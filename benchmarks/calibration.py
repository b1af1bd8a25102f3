"""Whether calibration recovers the truth of synthetic fleets: their waits, their empty distance and a policy's gain."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.measuring import Row
from benchmarks.synthetic_fleets import START_S, World, log_of, truth
from regime_core.arrays import Floats
from regime_core.calibration.calibrating import calibrate, default_travel
from regime_core.calibration.facts import Facts
from regime_core.calibration.in_memory import recorded_blocks
from regime_core.calibration.windows import fit_plans
from regime_core.data.clock import Calendar
from regime_core.data.recorded_trips import RecordedTrips
from regime_core.data.rules import Rules
from regime_core.forecast.recent import Recent
from regime_core.policies.as_driven import AsDriven
from regime_core.policies.protocol import Policy
from regime_core.policies.share_lp import ShareLp
from regime_core.simulation.fleet_model import FleetModel
from regime_core.simulation.metrics import summarise
from regime_core.simulation.scenario import Scenario
from regime_core.simulation.simulator import simulate_block

POLICY = ShareLp(forecast=Recent(), every_s=300)


@dataclass(frozen=True)
class Recovery:
    """Errors of the best fleet's baseline, and the policy's change in wait: true, and over the fleets that fit."""

    wait_error_pct: float
    empty_error_pct: float
    true_change_pct: float
    changes_pct: list[float]

    @property
    def holds_the_gain(self) -> bool:
        return min(self.changes_pct) <= self.true_change_pct <= max(self.changes_pct)


def recovery(world: World, with_ids: bool = True, seeds: tuple[int, ...] = (1, 2)) -> Recovery:
    """The truth, too, is a mean over `seeds`: the same riders and shifts, with other draws for the drivers."""
    block, rules = world.block(), Rules.of(fleet="calibrated")
    log = log_of(block)
    recorded = RecordedTrips.of(log if with_ids else log.drop(columns="vehicle_id"), with_fleet=True)
    (plan,) = fit_plans(recorded_blocks(recorded), [START_S], rules.warmup_s, Calendar())
    fleets = calibrate(recorded, plan, rules, None, Calendar(), Facts())["fleets"]
    scenario = Scenario.of(recorded, START_S, rules, default_travel(len(log)))

    def simulated(fleet: dict, policy: Policy) -> tuple[float, float]:
        blocks = map(replace(scenario, fleet=FleetModel(**fleet["model"])).block, seeds)
        runs = [summarise(one, simulate_block(one, policy)) for one in blocks]
        return tuple(np.mean([(run["mean_wait_s"], run["pickup_km"] + run["reposition_km"]) for run in runs], axis=0))

    def true(policy: Policy) -> Floats:
        return np.mean([truth(replace(block, seed=block.seed + 1000 * seed), policy) for seed in seeds], axis=0)

    baselines, (true_wait_s, true_km) = [simulated(fleet, AsDriven()) for fleet in fleets], true(AsDriven())
    changes_pct = [
        100 * (simulated(fleet, POLICY)[0] / base[0] - 1) for fleet, base in zip(fleets, baselines, strict=True)
    ]
    errors_pct = 100 * (np.array(baselines[0]) / (true_wait_s, true_km) - 1)
    return Recovery(*errors_pct.tolist(), 100 * (true(POLICY)[0] / true_wait_s - 1), changes_pct)


def run() -> Iterator[Row]:
    for with_ids in (True, False):
        worlds = [World.drawn(seed) for seed in range(200, 210)]
        found = [recovery(world, with_ids) for world in worlds]
        what = f"10 synthetic logs {'with' if with_ids else 'without'} ids"
        for name, limit_pct in (("wait", 10), ("empty", 30)):
            errors_pct = np.abs([getattr(one, f"{name}_error_pct") for one in found])
            yield Row(f"{what}: mean {name} error", float(errors_pct.mean()), "%")
            yield Row(f"{what}: {name} within {limit_pct}%", float((errors_pct <= limit_pct).sum()), "logs")
        yield Row(f"{what}: the range holds the true gain", sum(one.holds_the_gain for one in found), "logs")
        yield Row(
            f"{what}: mean width of the range", float(np.mean([np.ptp(one.changes_pct) for one in found])), "points"
        )
        yield Row(f"{what}: the highest empty error", max(one.empty_error_pct for one in found), "%")
        for world, one in zip(worlds, found, strict=True):
            if not one.holds_the_gain:
                missed = f"% (range {min(one.changes_pct):.1f} to {max(one.changes_pct):.1f})"
                yield Row(f"{what}: true change missed, {type(world.habit).__name__}", one.true_change_pct, missed)
