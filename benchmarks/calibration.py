"""Whether calibration recovers the waits and the empty distance of synthetic fleets."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.measuring import Row
from benchmarks.synthetic_fleets import START_S, World, log_of, truth
from regime_core.arrays import Floats
from regime_core.calibration.facts import Facts
from regime_core.calibration.in_memory import calibrated_scenario
from regime_core.data.clock import Calendar
from regime_core.data.recorded_trips import RecordedTrips
from regime_core.data.rules import Rules
from regime_core.policies.as_driven import AsDriven
from regime_core.simulation.metrics import summarise
from regime_core.simulation.simulator import simulate_block


def errors_pct(world: World, with_ids: bool = True, seeds: tuple[int, ...] = (1, 2)) -> Floats:
    """Of the baseline's wait and empty distance. The truth is a mean over `seeds` too, of the drivers' draws."""
    block, rules = world.block(), Rules.of(fleet="calibrated")
    log = log_of(block)
    recorded = RecordedTrips.of(log if with_ids else log.drop(columns="vehicle_id"), with_fleet=True)
    scenario, _ = calibrated_scenario(recorded, START_S, rules, None, Calendar(), Facts())
    runs = [summarise(one, simulate_block(one, AsDriven())) for one in map(scenario.block, seeds)]
    simulated = [(run["mean_wait_s"], run["pickup_km"] + run["reposition_km"]) for run in runs]
    true = [truth(replace(block, seed=block.seed + 1000 * seed), AsDriven()) for seed in seeds]
    return 100 * (np.mean(simulated, axis=0) / np.mean(true, axis=0) - 1)


def run() -> Iterator[Row]:
    for with_ids in (True, False):
        found = np.abs([errors_pct(World.drawn(seed), with_ids) for seed in range(200, 210)])
        what = f"10 synthetic logs {'with' if with_ids else 'without'} ids"
        for name, limit_pct, errors in zip(("wait", "empty"), (10, 30), found.T, strict=True):
            yield Row(f"{what}: mean {name} error", float(errors.mean()), "%")
            yield Row(f"{what}: {name} within {limit_pct}%", float((errors <= limit_pct).sum()), "logs")
