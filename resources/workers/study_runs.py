"""A study's own runs. Some are kept with their scenario, as its validation and its replay ask for them again."""

from regime_core.methods import Builder, Recipe
from regime_core.policies.protocol import Policy
from regime_core.simulation.block import Block
from regime_core.simulation.records import Records
from regime_core.simulation.simulator import simulate_block

# A run's records take about 100 bytes a request.
_MOST_KEPT_REQUESTS = 400_000


def study_run(block: Block, builder: Builder, recipe: Recipe) -> tuple[Policy, Records]:
    """`block` must be its scenario's own, with no other fleet or rules."""
    # Built anew for each run: a user's policy may keep state, and order must not matter.
    policy, key = builder.build("policy", recipe), (block.seed, repr(recipe))
    kept: dict[tuple[int, str], Records] = block.history.remember(study_run, dict)
    records = kept.get(key) or simulate_block(block, policy)
    if (len(kept) + 1) * len(block.requests) <= _MOST_KEPT_REQUESTS:
        kept[key] = records
    return policy, records
