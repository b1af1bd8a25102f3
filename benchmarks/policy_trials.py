"""Policies against `none` on the same blocks, for the benchmarks of the anticipatory policy."""

from collections.abc import Iterable, Iterator, Mapping

import pandas as pd

from benchmarks import manhattan
from benchmarks.measuring import Row
from regime_core.policies.none import StayPut
from regime_core.policies.protocol import Policy
from regime_core.simulation.block import Block
from regime_core.simulation.metrics import summarise
from regime_core.simulation.simulator import simulate_block

# A morning, an afternoon, a midday and a night.
FOUR_STARTS_S = tuple(manhattan.STARTS_S[index] for index in (0, 2, 4, 7))


def trial(blocks: Iterable[Block], policies: Mapping[str, Policy]) -> pd.DataFrame:
    """One row a block and policy, `none` included, with the changes against `none`."""
    frames = []
    for number, block in enumerate(blocks):
        named = {"none": StayPut(), **policies}
        runs = pd.DataFrame([summarise(block, simulate_block(block, policy)) for policy in named.values()])
        empty_km = runs["pickup_km"] + runs["reposition_km"]
        frames.append(
            runs.assign(
                block=number,
                policy=list(named),
                cut_pct=100 * (1 - runs["mean_wait_s"] / runs["mean_wait_s"][0]),
                empty_pct=100 * (empty_km / empty_km[0] - 1),
                more_served=runs["served"] - runs["served"][0],
            )
        )
    return pd.concat(frames)


def means(results: pd.DataFrame) -> pd.DataFrame:
    return results.groupby("policy", sort=False).mean()


def mean_rows(results: pd.DataFrame, prefix: str = "") -> Iterator[Row]:
    for name, mean in means(results).iterrows():
        yield Row(f"{prefix}{name}: mean wait", mean["mean_wait_s"], "s")
        if name != "none":
            yield Row(f"{prefix}{name}: cut in wait", mean["cut_pct"], "%")
            yield Row(f"{prefix}{name}: more empty distance", mean["empty_pct"], "%")
            yield Row(f"{prefix}{name}: more riders served", mean["more_served"], "a block")
