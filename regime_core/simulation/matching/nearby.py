"""Finding the points that are cheapest to reach, price included, in a tree of bounding boxes."""

from typing import NamedTuple

import numpy as np

from regime_core.simulation.matching.points import LIMIT_S, PLACE, PRICE_S, Side, X, Y, drives_s, paced_km
from regime_core.simulation.matching.simd import (
    EVERY_LANE,
    WIDTH,
    WIDTH_BITS,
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
from regime_core.simulation.matching.unchecked import Table, callee, inlined, integer, unchecked
from regime_core.travel.time_table import PACE_TABLE, TravelTimeTable

# A box holds only least values, so its east and north edges and its longest limit are negated.
_WEST, _SOUTH, _MINUS_EAST, _MINUS_NORTH, _MINUS_LIMIT_S, _LEAST_PRICE_S = range(6)
# The last row is room for the boxes that a walk of the tree has yet to open.
_QUEUE = 6
BOX_ROWS = 7
# For each set of bits, the lanes whose bit is clear, and then the others.
_CLEAR_LANES = np.argsort(np.arange(2**WIDTH)[:, None] >> np.arange(WIDTH) & 1, kind="stable").astype(float)


class Tree(NamedTuple):
    """Box 1 is the root, and box b holds boxes 8b to 8b + 7. From `first_leaf` on, each holds eight points instead.

    Prices may only rise while a tree is in use: a box's least price is then never too high. Under a table of paces,
    `least_s_per_km[b, p]` is the least between place p and any point in box b. The least over the whole city can be
    under half of that, and would have several times as many boxes opened.
    """

    points: Table
    leaves: int
    boxes: Table
    first_leaf: int
    least_s_per_km: Table
    time_table: TravelTimeTable


class Lists(NamedTuple):
    """Room for lists of leaves. An entry is a leaf's first column, and the seconds to each of its eight points."""

    leaf: Table
    seconds: Table
    room: int


@callee
def tree_of(
    side: Side, columns: int, boxes: Table, least_s_per_km: Table, places: int, time_table: TravelTimeTable
) -> Tree:
    """It is written into `boxes` and `least_s_per_km`."""
    points, leaves, first_leaf = side.points, columns >> WIDTH_BITS, integer(WIDTH)
    while first_leaf < leaves:
        first_leaf *= WIDTH
    first, last = first_leaf, first_leaf + leaves - 1
    for row in range(_QUEUE):
        store(boxes, row, last - last % WIDTH, np.inf)
    for leaf in range(leaves):
        box, x, y = first_leaf + leaf, load(points, X, WIDTH * leaf), load(points, Y, WIDTH * leaf)
        boxes[_WEST, box], boxes[_MINUS_EAST, box] = least(x), least(0.0 - x)
        boxes[_SOUTH, box], boxes[_MINUS_NORTH, box] = least(y), least(0.0 - y)
        boxes[_MINUS_LIMIT_S, box] = least(0.0 - load(points, LIMIT_S, WIDTH * leaf))
        boxes[_LEAST_PRICE_S, box] = least(load(points, PRICE_S, WIDTH * leaf))
    while first > WIDTH:
        first, last = first >> WIDTH_BITS, last >> WIDTH_BITS
        for row in range(_QUEUE):
            store(boxes, row, last - last % WIDTH, np.inf)
            for box in range(first, last + 1):
                boxes[row, box] = least(load(boxes, row, WIDTH * box))
    # Paces go from the places of points to the boxes above the leaves, and then from boxes to boxes.
    first, count, held_bits, source = first_leaf, columns, 2 * WIDTH_BITS, side.s_per_km
    while time_table.kind == PACE_TABLE and first > 1:
        last_row = -1
        for at in range(count):
            box, opens = (first >> WIDTH_BITS) + (at >> held_bits), at >> held_bits << held_bits == at
            row = integer(points[PLACE, at]) if first == first_leaf else first + at
            if opens or row != last_row:
                for place in range(0, places, WIDTH):
                    so_far = repeated(np.inf) if opens else load(least_s_per_km, box, place)
                    store(least_s_per_km, box, place, minimum(so_far, load(source, row, place)))
            last_row = row
        first, count, held_bits, source = first >> WIDTH_BITS, (count - 1 >> held_bits) + 1, WIDTH_BITS, least_s_per_km
    return Tree(points, leaves, boxes, first_leaf, least_s_per_km, time_table)


@inlined
def note_prices(tree: Tree, leaf: int) -> None:
    """Tell a leaf's box that its prices have risen. The boxes above learn of it as they are opened."""
    tree.boxes[_LEAST_PRICE_S, tree.first_leaf + (leaf >> WIDTH_BITS)] = least(load(tree.points, PRICE_S, leaf))


@callee
def list_nearby(seekers: Table, seeker: int, tree: Tree, cutoff_s: float, lists: Lists, end: int) -> tuple[int, float]:
    """List, from entry `end` on, every leaf with a point whose drive plus price is below `cutoff_s`.

    There must be room for all the leaves. Returns the list's end, and a cost that no unlisted point is below.
    """
    points, _, boxes, first_leaf, least_s_per_km, time_table = tree
    x, y, place = seekers[X, seeker], seekers[Y, seeker], integer(seekers[PLACE, seeker])
    unlisted_s, s_per_km = repeated(np.inf), time_table.least_s_per_km[place]
    # Breadth first, and writing before deciding whether to keep, since branches here are hard to predict.
    boxes[_QUEUE, 0], head, tail = 1.0, 0, 1
    while head < tail and boxes[_QUEUE, head] < first_leaf:
        box = integer(boxes[_QUEUE, head])
        first = WIDTH * box
        if time_table.kind == PACE_TABLE:
            s_per_km = least_s_per_km[box, place]
        east_km = maximum(maximum(load(boxes, _WEST, first) - x, load(boxes, _MINUS_EAST, first) + x), 0.0)
        north_km = maximum(maximum(load(boxes, _SOUTH, first) - y, load(boxes, _MINUS_NORTH, first) + y), 0.0)
        seconds = paced_km(sqrt(east_km * east_km + north_km * north_km), time_table.short_drive_km) * s_per_km
        # An empty box is infinitely far, which at a pace of 0 is not a number. This makes it infinite again.
        seconds = minimum(seconds, np.inf)
        limits_s = minimum(0.0 - load(boxes, _MINUS_LIMIT_S, first), seekers[LIMIT_S, seeker])
        prices_s = load(boxes, _LEAST_PRICE_S, first)
        bounds_s, boxes[_LEAST_PRICE_S, box] = if_below(limits_s, seconds, np.inf, seconds + prices_s), least(prices_s)
        unlisted_s = minimum(unlisted_s, if_below(bounds_s, cutoff_s, np.inf, bounds_s))
        beyond = at_most(cutoff_s, bounds_s)
        store(boxes, _QUEUE, tail, load(unchecked(_CLEAR_LANES, 0), beyond, 0) + np.float64(first))
        head, tail = head + 1, tail + WIDTH - lane_count(beyond)
    for at in range(head, tail):
        leaf = WIDTH * (integer(boxes[_QUEUE, at]) - first_leaf)
        seconds = drives_s(seekers, seeker, points, leaf, time_table)
        costs_s = seconds + load(points, PRICE_S, leaf)
        lists.leaf[end], kept = leaf, at_most(cutoff_s, costs_s) != EVERY_LANE
        store(lists.seconds, end, 0, seconds)
        end, unlisted_s = end + kept, minimum(unlisted_s, costs_s + (np.inf if kept else 0.0))
    return end, least(unlisted_s)
