"""The compiled simulator against the plain one, at ten times the size, and on the whole island's roads."""

import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.manhattan import STARTS_S, recorded_trips, scenario
from benchmarks.measuring import Row, cpu_s, real
from regime_core.data.clock import BLOCK_S, DAY_S, floor_to
from regime_core.data.trips import Trips
from regime_core.policies.none import StayPut
from regime_core.simulation.block import Block
from regime_core.simulation.reference import simulate_plainly
from regime_core.simulation.scenario import Scenario
from regime_core.simulation.simulator import simulate_block
from regime_core.travel.network import Network
from regime_core.travel.straight_line import StraightLine

ISLAND = "manhattan-2016-island"
TEN_WEEKDAYS = (-7, -6, -5, -4, -3, 0, 1, 2, 3, 4)
SCATTER_KM = 0.04


def run() -> Iterator[Row]:
    first = scenario(STARTS_S[0])
    blocks = [_block_at(first, start_s) for start_s in STARTS_S]
    yield from _against_plain("the 8 study blocks", blocks)
    short = replace(blocks[0], fleet_xy=blocks[0].fleet_xy[::2], travel=StraightLine(11))
    yield from _against_plain("half the fleet at 11 km/h", [short])
    yield from _against_plain("greedy", [replace(blocks[0], rules=replace(first.rules, dispatch="greedy"))])
    yield from _tenfold(first)
    yield from _island()


def _block_at(like: Scenario, start_s: float) -> Block:
    """`none` reads no history, so one scenario's serves for any time."""
    return replace(like, start_s=start_s, end_s=start_s + BLOCK_S).block(seed=1)


def _compiled_s(block: Block, repeats: int = 3) -> float:
    return cpu_s(partial(simulate_block, block, StayPut()), repeats)


def _against_plain(what: str, blocks: list[Block]) -> Iterator[Row]:
    pairs_s = [(_compiled_s(block), cpu_s(partial(simulate_plainly, block, StayPut()), 2)) for block in blocks]
    compiled_s, plain_s = np.mean(pairs_s, axis=0)
    yield Row(f"{what}: compiled, a block", 1000 * compiled_s, "ms")
    yield Row(f"{what}: plain / compiled", plain_s / compiled_s, "x")


def _tenfold(monday: Scenario) -> Iterator[Row]:
    """Ten weekdays' requests and fleets all at once, against the mean of the same days one by one.

    These trips' places are intersections, so ten days share many, and the matching gains from that. The same trips
    with places scattered show the cost without it.
    """
    pairs_s, scattered_s = [], []
    for hours_s in sorted({start_s % DAY_S for start_s in STARTS_S}):
        days = [_block_at(monday, floor_to(monday.start_s, DAY_S) + day * DAY_S + hours_s) for day in TEN_WEEKDAYS]
        pairs_s.append(_one_and_ten_s(days, 2))
        scattered_s.append(_one_and_ten_s([_scattered(day) for day in days], 1))
        requests, vehicles = np.sum([(len(day.requests), len(day.fleet_xy)) for day in days], axis=0)
        what = f"ten days at once from {hours_s / 3600:02.0f}:00 ({requests:,} requests and {vehicles:,} vehicles)"
        yield Row(f"{what} / one", pairs_s[-1][1] / pairs_s[-1][0], "x")
    one_s, ten_s = np.mean(pairs_s, axis=0)
    yield Row("ten days at once, a block", ten_s, "s")
    yield Row("ten days at once / one", ten_s / one_s, "x")
    one_s, ten_s = np.mean(scattered_s, axis=0)
    yield Row(f"ten days at once / one, with places scattered by up to {1000 * SCATTER_KM:.0f} m", ten_s / one_s, "x")
    tracemalloc.start()
    simulate_block(_overlaid(days), StayPut())
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Row("ten days at once: peak memory of the block and its run", peak_bytes / 1e6, "MB")


def _one_and_ten_s(days: list[Block], repeats: int) -> tuple[float, float]:
    return float(np.mean([_compiled_s(day, repeats) for day in days])), _compiled_s(_overlaid(days), repeats)


def _scattered(day: Block) -> Block:
    random, requests = np.random.default_rng(int(day.start_s)), day.requests
    pickup_xy, dropoff_xy, fleet_xy = (
        xy + random.uniform(-SCATTER_KM, SCATTER_KM, xy.shape)
        for xy in (requests.pickup_xy, requests.dropoff_xy, day.fleet_xy)
    )
    return replace(day, requests=replace(requests, pickup_xy=pickup_xy, dropoff_xy=dropoff_xy), fleet_xy=fleet_xy)


def _overlaid(days: list[Block]) -> Block:
    first = days[0]
    requests = Trips.of(
        np.concatenate([day.requests.request_s - day.start_s + first.start_s for day in days]),
        np.concatenate([day.requests.pickup_xy for day in days]),
        np.concatenate([day.requests.dropoff_xy for day in days]),
    )
    fleet_xy = np.concatenate([day.fleet_xy for day in days])
    return replace(first, requests=requests, scored=requests.request_s >= first.start_s, fleet_xy=fleet_xy)


def _island() -> Iterator[Row]:
    starts_s, counts = np.unique(recorded_trips(ISLAND).recorded_s // BLOCK_S * BLOCK_S, return_counts=True)
    block = scenario(starts_s[counts.argmax()], folder=ISLAND).block(seed=1)
    yield from _against_plain(f"the island's busiest block ({counts.max():,} requests)", [block])
    fit = partial(Network(real("nyc-roads/manhattan_network.json"), speed_factor=0.8).fit, block.history.settled())
    yield Row("reading the road graph and routing all pairs, once a process", cpu_s(fit, 1), "s")
    yield Row("the same block on the road network", _compiled_s(replace(block, travel=fit()), 2), "s")
