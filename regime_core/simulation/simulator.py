"""The simulator that studies run."""

from regime_core.policies.protocol import Policy
from regime_core.simulation.block import Block
from regime_core.simulation.records import Records
from regime_core.simulation.reference import simulate_plainly


def simulate_block(block: Block, policy: Policy) -> Records:
    return simulate_plainly(block, policy)
