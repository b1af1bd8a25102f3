"""Finding the points that are cheapest to reach, price included, in a tree of bounding boxes."""

from typing import NamedTuple

import numpy as np

from regime_core.matching.lanes import WIDTH, at_most, first_lane, if_below, least, load, maximum, minimum, repeated, sqrt, store
from regime_core.matching.points import LIMIT_S, PLACE, PRICE_S, X, Y, allocating, drives_s, inner, padded
from regime_core.arrays import Floats, Ints
from regime_core.travel.tariff import Tariff

# A box holds only least values, so its east and north edges and its longest limit are negated.
_WEST, _SOUTH, _MINUS_EAST, _MINUS_NORTH, _MINUS_LIMIT_S, _LEAST_PRICE_S, _BOUND_S = range(7)
_DEEPEST = 16


class Tree(NamedTuple):
    """Box 1 is the root, and box b holds boxes 8b to 8b + 7. From `first_leaf` on, each holds eight points instead.

    Prices may only rise while a tree is in use: a box's least price is then never too high.
    """

    points: Floats
    boxes: Floats
    first_leaf: int
    stack: Ints
    tariff: Tariff


class Lists(NamedTuple):
    """Room for lists of leaves. An entry is a leaf's first column, and the seconds to each of its eight points."""

    leaf: Ints
    seconds: Floats


@allocating
def tree_of(points: Floats, tariff: Tariff) -> Tree:
    count, first_leaf = points.shape[1] // WIDTH, WIDTH
    while first_leaf < count:
        first_leaf *= WIDTH
    boxes = np.empty((_BOUND_S + 1, first_leaf + padded(count)))
    for row in range(_BOUND_S):
        store(boxes, row, boxes.shape[1] - WIDTH, np.inf)
    for leaf in range(count):
        box, x, y = first_leaf + leaf, load(points, X, WIDTH * leaf), load(points, Y, WIDTH * leaf)
        boxes[_WEST, box], boxes[_MINUS_EAST, box] = least(x), least(0.0 - x)
        boxes[_SOUTH, box], boxes[_MINUS_NORTH, box] = least(y), least(0.0 - y)
        boxes[_MINUS_LIMIT_S, box] = least(0.0 - load(points, LIMIT_S, WIDTH * leaf))
        boxes[_LEAST_PRICE_S, box] = least(load(points, PRICE_S, WIDTH * leaf))
    first = first_leaf
    while first > WIDTH:
        first, count = first // WIDTH, padded(count) // WIDTH
        for row in range(_BOUND_S):
            store(boxes, row, first + padded(count) - WIDTH, np.inf)
            for box in range(first, first + count):
                boxes[row, box] = least(load(boxes, row, WIDTH * box))
    return Tree(points, boxes, first_leaf, np.empty(_DEEPEST * WIDTH, dtype=np.uint64), tariff)


@allocating
def empty_lists(entries: int) -> Lists:
    return Lists(np.empty(entries, dtype=np.uint64), np.empty((entries, WIDTH)))


@inner
def list_nearby(
    seekers: Floats, seeker: int, tree: Tree, level_s: float, window_s: float, lists: Lists, end: int
) -> tuple[int, float]:
    """List, from entry `end` on, every leaf with a point whose drive plus price is below `level_s + window_s`.

    An infinite level stands for that of the cheapest point. Returns the list's end, and a cost that no unlisted
    point is below.
    """
    points, boxes, stack = tree.points, tree.boxes, tree.stack
    s_per_km = tree.tariff.least_s_per_km[np.uint64(seekers[PLACE, seeker])]
    x, y, limit_s = seekers[X, seeker], seekers[Y, seeker], seekers[LIMIT_S, seeker]
    cutoff_s, unlisted_s = level_s + window_s, repeated(np.inf)
    stack[0], boxes[_BOUND_S, 1], depth = 1, -np.inf, 1
    while depth:
        depth -= 1
        box = stack[np.uint64(depth)]
        if boxes[_BOUND_S, box] >= cutoff_s:
            unlisted_s = minimum(unlisted_s, boxes[_BOUND_S, box])
        elif np.int64(box) >= tree.first_leaf:
            leaf = WIDTH * (np.int64(box) - tree.first_leaf)
            seconds, prices_s = drives_s(seekers, seeker, points, leaf, tree.tariff), load(points, PRICE_S, leaf)
            cheapest_s, boxes[_LEAST_PRICE_S, box] = least(seconds + prices_s), least(prices_s)
            # Write first and then decide whether to keep it, since a branch here is hard to predict.
            lists.leaf[np.uint64(end)] = leaf
            store(lists.seconds, end, 0, seconds)
            end += cheapest_s < cutoff_s
            unlisted_s = minimum(unlisted_s, if_below(cheapest_s, cutoff_s, np.inf, cheapest_s))
            if level_s == np.inf and cheapest_s + window_s < cutoff_s:
                cutoff_s = cheapest_s + window_s
        else:
            first = WIDTH * np.int64(box)
            east_km = maximum(maximum(load(boxes, _WEST, first) - x, load(boxes, _MINUS_EAST, first) + x), 0.0)
            north_km = maximum(maximum(load(boxes, _SOUTH, first) - y, load(boxes, _MINUS_NORTH, first) + y), 0.0)
            seconds = sqrt(east_km * east_km + north_km * north_km) * s_per_km
            limits_s, prices_s = 0.0 - load(boxes, _MINUS_LIMIT_S, first), load(boxes, _LEAST_PRICE_S, first)
            bounds_s = if_below(minimum(limits_s, limit_s), seconds, np.inf, seconds + prices_s)
            boxes[_LEAST_PRICE_S, box] = least(prices_s)
            store(boxes, _BOUND_S, first, bounds_s)
            unlisted_s = minimum(unlisted_s, if_below(bounds_s, cutoff_s, np.inf, bounds_s))
            within = 255 ^ at_most(cutoff_s, bounds_s)
            # The most promising box goes on top, to lower the cutoff early.
            best = within & at_most(bounds_s, least(bounds_s))
            for bits in within ^ best, best:
                while bits:
                    stack[np.uint64(depth)] = first + first_lane(bits)
                    depth, bits = depth + 1, bits & (bits - 1)
    return end, least(unlisted_s)
