"""What the matching's eight-lane code is worth: the same matching, with its three busiest functions as plain loops."""

import importlib.util
import math
from collections.abc import Iterator
from functools import partial
from types import ModuleType
from typing import Any
from unittest.mock import patch

import numpy as np
from numba import njit

from benchmarks.manhattan import STARTS_S, scenario
from benchmarks.measuring import Row, cpu_s
from regime_core.policies.none import StayPut
from regime_core.simulation.matching import augmenting, kernels, search, starting
from regime_core.simulation.matching import nearby as box
from regime_core.simulation.matching.batch import Matcher
from regime_core.simulation.matching.nearby import Lists, Tree
from regime_core.simulation.matching.points import LIMIT_S, PRICE_S, X, Y
from regime_core.simulation.matching.simd import WIDTH, WIDTH_BITS
from regime_core.simulation.matching.unchecked import Table, callee, inlined, integer
from regime_core.simulation.simulator import simulate_block


def run() -> Iterator[Row]:
    block = scenario(STARTS_S[0]).block(seed=1)
    batches, match = [], Matcher.match

    def record(matcher: Matcher, *stops: Any) -> Any:
        batches.append([part.copy() for part in stops])
        return match(matcher, *stops)

    with patch.object(Matcher, "match", record):
        simulate_block(block, StayPut())
    time_table = block.travel.time_table(block.start_s)[0]  # type: ignore[attr-defined]
    in_lanes = Matcher(time_table)
    with patch.object(kernels, "match_exactly", _plain_kernel()):
        in_loops = Matcher(time_table)

    def totals_s(matcher: Matcher) -> list[float]:
        return [float(np.nansum(matcher.match(*batch)[1])) for batch in batches]

    np.testing.assert_allclose(totals_s(in_loops), totals_s(in_lanes))
    turns_s = [[cpu_s(partial(totals_s, matcher), 1) for matcher in (in_loops, in_lanes)] for _ in range(10)]
    loops_s, lanes_s = np.min(turns_s, axis=0)
    yield Row("a Manhattan block's batches: plain loops / eight lanes", loops_s / lanes_s, "x")


def _plain_kernel() -> Any:
    start = _copy(starting, list_nearby=_list_nearby)
    settle = _copy(augmenting, list_nearby=_list_nearby, _relax=_relax, _next_step=_next_step).settle
    parts = {"settle": settle, "price_points": start.price_points, "price_seekers": start.price_seekers}
    return _copy(kernels, compiled=njit, **parts)._kernel(False, 0)


def _copy(module: ModuleType, **replaced: Any) -> Any:
    spec: Any = module.__spec__
    copy = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(copy)
    vars(copy).update(replaced)
    return copy


@callee
def _list_nearby(seekers: Table, seeker: int, tree: Tree, cutoff_s: float, lists: Lists, end: int) -> tuple[int, float]:
    """For travel at one speed alone."""
    points, boxes, s_per_km = tree.points, tree.boxes, tree.time_table.s_per_km
    x, y, limit_s = seekers[X, seeker], seekers[Y, seeker], seekers[LIMIT_S, seeker]
    boxes[box._QUEUE, 0], head, tail, unlisted_s = 1.0, 0, 1, np.inf
    while head < tail and boxes[box._QUEUE, head] < tree.first_leaf:
        parent, head, least_price_s = integer(boxes[box._QUEUE, head]), head + 1, np.inf
        for lane in range(WIDTH):
            child = WIDTH * parent + lane
            east_km = max(boxes[box._WEST, child] - x, boxes[box._MINUS_EAST, child] + x, 0.0)
            north_km = max(boxes[box._SOUTH, child] - y, boxes[box._MINUS_NORTH, child] + y, 0.0)
            seconds = math.sqrt(east_km * east_km + north_km * north_km) * s_per_km
            price_s = boxes[box._LEAST_PRICE_S, child]
            bound_s = np.inf if min(-boxes[box._MINUS_LIMIT_S, child], limit_s) < seconds else seconds + price_s
            boxes[box._QUEUE, tail], least_price_s = child, min(least_price_s, price_s)
            tail, unlisted_s = tail + (bound_s < cutoff_s), min(unlisted_s, np.inf if bound_s < cutoff_s else bound_s)
        boxes[box._LEAST_PRICE_S, parent] = least_price_s
    for at in range(head, tail):
        leaf, cheapest_s = WIDTH * (integer(boxes[box._QUEUE, at]) - tree.first_leaf), np.inf
        for lane in range(WIDTH):
            east_km, north_km = points[X, leaf + lane] - x, points[Y, leaf + lane] - y
            seconds = math.sqrt(east_km * east_km + north_km * north_km) * s_per_km
            seconds = np.inf if min(points[LIMIT_S, leaf + lane], limit_s) < seconds else seconds
            lists.seconds[end, lane], cheapest_s = seconds, min(cheapest_s, seconds + points[PRICE_S, leaf + lane])
        lists.leaf[end], kept = leaf, cheapest_s < cutoff_s
        end, unlisted_s = end + kept, min(unlisted_s, np.inf if kept else cheapest_s)
    return end, unlisted_s


@inlined
def _relax(
    lists: Lists, marks: Table, indices: Table, seeker: int, base_s: float, tied_s: float, touched: int
) -> tuple[int, int]:
    tied = 0
    for entry in range(indices[search.FIRST, seeker], indices[search.END, seeker]):
        leaf, is_tied = lists.leaf[entry], False
        for lane in range(WIDTH):
            point = leaf + lane
            offered_s = lists.seconds[entry, lane] + marks[search.OPEN_PRICE_S, point] + base_s
            reached_s, via = marks[search.REACHED_S, point], marks[search.VIA, point]
            marks[search.VIA, point] = seeker if offered_s < reached_s else via
            marks[search.REACHED_S, point], is_tied = min(offered_s, reached_s), is_tied | (offered_s <= tied_s)
        indices[search.TOUCHED, touched] = indices[search.TIED, tied] = leaf
        touched, tied = touched + 1 - indices[search.IS_TOUCHED, leaf >> WIDTH_BITS], tied + is_tied
        indices[search.IS_TOUCHED, leaf >> WIDTH_BITS] = 1
    return touched, tied


@inlined
def _next_step(marks: Table, indices: Table, visits: int, touched: int) -> tuple[int, float]:
    visit, next_s = visits, np.inf
    for at in range(touched):
        leaf, nearest_s = indices[search.TOUCHED, at], np.inf
        for lane in range(WIDTH):
            nearest_s = min(nearest_s, marks[search.REACHED_S, leaf + lane])
        next_s = min(next_s, nearest_s)
    for at in range(visits):
        if marks[search.RUNS_OUT_S, at] < next_s:
            visit, next_s = at, marks[search.RUNS_OUT_S, at]
    return visit, next_s
