"""The simulator that studies run."""

from regime_core.policies.protocol import Policy
from regime_core.simulation.block import Block
from regime_core.simulation.compiled import CompiledRun
from regime_core.simulation.empty_account import baseline_for
from regime_core.simulation.records import Records
from regime_core.simulation.stepping import Simulation
from regime_core.travel.time_table import is_tabulated


def simulate_block(block: Block, policy: Policy) -> Records:
    return start_simulation(block, policy).play()


def start_simulation(block: Block, policy: Policy) -> Simulation:
    rival = baseline_for(block, policy)
    baseline = simulate_block(block, rival) if rival else None
    if is_tabulated(block.travel):
        return Simulation(CompiledRun(block, block.travel), policy, baseline)
    from regime_core.simulation.reference import PlainRun

    simulation, name = Simulation(PlainRun(block), policy, baseline), type(block.travel).__name__
    simulation.notes[f"travel model {name} is not compiled, so the plain simulator ran"] += 1
    return simulation
