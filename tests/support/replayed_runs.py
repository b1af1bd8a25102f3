"""Small runs with shifts, habits and moves that are cut short, and what their policy was shown."""

from dataclasses import replace
from functools import cache

import numpy as np

from regime_core.data.clock import HOUR_S
from regime_core.data.rules import Rules
from regime_core.policies.protocol import Moves
from regime_core.simulation.fleet_model import FleetModel
from regime_core.simulation.simulator import start_simulation
from tests.support.small_blocks import toy_travel
from tests.support.toy_city import toy_frame, toy_scenario


class Roaming:
    every_s = 120.0

    def decide(self, situation):
        rng = np.random.default_rng(int(situation.now_s))
        vehicles = np.flatnonzero(situation.fleet.free & (rng.random(len(situation.fleet)) < 0.3))
        stays = rng.random((len(vehicles), 1)) < 0.2
        return Moves(vehicles, np.where(stays, situation.fleet.xy[vehicles], rng.uniform(-2, 2, (len(vehicles), 2))))


@cache
def toy_run(fleet, travel, folder):
    """The block, its records, and each decision's (time, vehicles on duty, fleet). Times are rounded."""
    rules = Rules.of(fleet=fleet, warmup_s=600, patience_s=240, compliance=0.8, fleet_ratio=0.2)
    frame = toy_frame().assign(time_span_s=900, time_offset_s=-450)
    frame["pickup_at"] = frame["pickup_at"].dt.round("15min")
    model = FleetModel(shift_s=HOUR_S) if fleet == "calibrated" else None
    block = replace(toy_scenario(frame=frame, rules=rules, fleet=model), travel=toy_travel(travel, folder)).block(1)
    simulation, seen = start_simulation(block, Roaming()), []
    while (situation := simulation.advance()) is not None:
        seen.append((situation.now_s, simulation.shown.copy(), situation.fleet))
        simulation.instruct(Roaming().decide(situation))
    return block, simulation.records(), seen
