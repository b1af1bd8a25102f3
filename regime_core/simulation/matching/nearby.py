"""Finding the points that are cheapest to reach, price included, in a tree of bounding boxes."""

from typing import NamedTuple

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.simulation.matching.points import (
    LIMIT_S,
    PLACE,
    PRICE_S,
    X,
    Y,
    callee,
    drives_s,
    inlined,
    paced_km,
    signed,
    unsigned,
)
from regime_core.simulation.matching.simd import (
    EVERY_LANE,
    WIDTH,
    at_most,
    if_below,
    lane_count,
    least,
    load,
    maximum,
    minimum,
    repeated,
    sqrt,
    store,
)
from regime_core.travel.time_table import PACE_TABLE, TravelTimeTable

# A box holds only least values, so its east and north edges and its longest limit are negated.
_WEST, _SOUTH, _MINUS_EAST, _MINUS_NORTH, _MINUS_LIMIT_S, LEAST_PRICE_S = range(6)
# The last row is room for the boxes that a walk of the tree has yet to open.
_QUEUE = 6
BOX_ROWS = 7
# For each set of bits, the lanes whose bit is clear, and then the others.
_CLEAR_LANES = np.argsort(np.arange(2**WIDTH)[:, None] >> np.arange(WIDTH) & 1, kind="stable").astype(float)


class Tree(NamedTuple):
    """Box 1 is the root, and box b holds boxes 8b to 8b + 7. From `first_leaf` on, each holds eight points instead.

    Prices may only rise while a tree is in use: a box's least price is then never too high. Under a table of paces,
    `least_s_per_km[b, p]` is the least between place p and any point in box b. The least over the whole city is under
    half of that nearby, and would have several times as many boxes opened.
    """

    points: Floats
    leaves: int
    boxes: Floats
    first_leaf: int
    least_s_per_km: Floats
    time_table: TravelTimeTable


class Lists(NamedTuple):
    """Room for lists of leaves. An entry is a leaf's first column, and the seconds to each of its eight points."""

    leaf: Ints
    seconds: Floats


@callee
def fill_boxes(boxes: Floats, points: Floats, leaves: int) -> int:
    """Returns the first leaf's number."""
    first_leaf = signed(WIDTH)
    while first_leaf < leaves:
        first_leaf *= WIDTH
    for row in range(_QUEUE):
        store(boxes, row, first_leaf + (leaves - 1) // WIDTH * WIDTH, np.inf)
    for leaf in range(leaves):
        box, x, y = unsigned(first_leaf + leaf), load(points, X, WIDTH * leaf), load(points, Y, WIDTH * leaf)
        boxes[_WEST, box], boxes[_MINUS_EAST, box] = least(x), least(0.0 - x)
        boxes[_SOUTH, box], boxes[_MINUS_NORTH, box] = least(y), least(0.0 - y)
        boxes[_MINUS_LIMIT_S, box] = least(0.0 - load(points, LIMIT_S, WIDTH * leaf))
        boxes[LEAST_PRICE_S, box] = least(load(points, PRICE_S, WIDTH * leaf))
    first, last = first_leaf, first_leaf + leaves - 1
    while first > WIDTH:
        first, last = first // WIDTH, last // WIDTH
        for row in range(_QUEUE):
            store(boxes, row, last // WIDTH * WIDTH, np.inf)
            for box in range(first, last + 1):
                boxes[row, box] = least(load(boxes, row, WIDTH * box))
    return first_leaf


@callee
def fill_paces(least_s_per_km: Floats, points: Floats, leaves: int, first_leaf: int, s_per_km: Floats) -> None:
    """For each box that is not a leaf. `s_per_km` is indexed [a point's place, a seeker's place]."""
    first, count, held, source = first_leaf, WIDTH * leaves, WIDTH * WIDTH, s_per_km
    while first > 1:
        of_points, first, last_row = first == first_leaf, first // WIDTH, -1
        for at in range(count):
            box, is_first = first + at // held, at & (held - 1) == 0
            row = signed(points[PLACE, at]) if of_points else WIDTH * first + at
            if is_first or row != last_row:
                for column in range(0, source.shape[1], WIDTH):
                    so_far = repeated(np.inf) if is_first else load(least_s_per_km, box, column)
                    store(least_s_per_km, box, column, minimum(so_far, load(source, row, column)))
            last_row = row
        count, held, source = (count + held - 1) // held, WIDTH, least_s_per_km


@inlined
def list_nearby(seekers: Floats, seeker: int, tree: Tree, cutoff_s: float, lists: Lists, end: int) -> tuple[int, float]:
    """List, from entry `end` on, every leaf with a point whose drive plus price is below `cutoff_s`.

    Returns the list's end, and a cost that no unlisted point is below.
    """
    points, _, boxes, first_leaf, least_s_per_km, time_table = tree
    x, y, place = seekers[X, seeker], seekers[Y, seeker], unsigned(signed(seekers[PLACE, seeker]))
    unlisted_s, s_per_km = repeated(np.inf), time_table.least_s_per_km[place]
    # Breadth first, and writing before deciding whether to keep, since branches here are hard to predict.
    boxes[_QUEUE, 0], head, tail = 1.0, unsigned(0), unsigned(1)
    while head < tail and boxes[_QUEUE, head] < first_leaf:
        box = unsigned(signed(boxes[_QUEUE, head]))
        first = WIDTH * signed(box)
        if time_table.kind == PACE_TABLE:
            s_per_km = least_s_per_km[box, place]
        east_km = maximum(maximum(load(boxes, _WEST, first) - x, load(boxes, _MINUS_EAST, first) + x), 0.0)
        north_km = maximum(maximum(load(boxes, _SOUTH, first) - y, load(boxes, _MINUS_NORTH, first) + y), 0.0)
        seconds = paced_km(sqrt(east_km * east_km + north_km * north_km), time_table.short_drive_km) * s_per_km
        limits_s = minimum(0.0 - load(boxes, _MINUS_LIMIT_S, first), seekers[LIMIT_S, seeker])
        prices_s = load(boxes, LEAST_PRICE_S, first)
        bounds_s, boxes[LEAST_PRICE_S, box] = if_below(limits_s, seconds, np.inf, seconds + prices_s), least(prices_s)
        unlisted_s = minimum(unlisted_s, if_below(bounds_s, cutoff_s, np.inf, bounds_s))
        beyond = at_most(cutoff_s, bounds_s)
        store(boxes, _QUEUE, tail, load(_CLEAR_LANES, beyond, 0) + np.float64(first))
        head, tail = head + unsigned(1), tail + unsigned(WIDTH - lane_count(beyond))
    for at in range(head, tail):
        leaf = unsigned(WIDTH * (signed(boxes[_QUEUE, at]) - first_leaf))
        seconds = drives_s(seekers, seeker, points, leaf, time_table)
        costs_s = seconds + load(points, PRICE_S, leaf)
        lists.leaf[end], kept = leaf, at_most(cutoff_s, costs_s) != EVERY_LANE
        store(lists.seconds, end, 0, seconds)
        end, unlisted_s = end + unsigned(kept), minimum(unlisted_s, costs_s + (np.inf if kept else 0.0))
    return end, least(unlisted_s)
