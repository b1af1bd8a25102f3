"""The prices, lists and easy matches from which the searches start."""

import numpy as np

from regime_core.arrays import Floats
from regime_core.simulation.matching.augmenting import END, FIRST, UNLISTED_S, Search, forget_lists
from regime_core.simulation.matching.nearby import LEAST_PRICE_S, Lists, Tree, list_nearby
from regime_core.simulation.matching.points import MATE, PRICE_S, callee, drives_s, signed, unsigned
from regime_core.simulation.matching.simd import (
    WIDTH,
    at_most,
    first_lane,
    if_below,
    lane_value,
    least,
    load,
    maximum,
    minimum,
    repeated,
    store,
)


@callee
def price_points(coarse_seekers: Floats, count: int, tree: Tree, lists: Lists) -> None:
    """Price each point at the most that a seeker of a coarser matching would have paid, if its price is below 0."""
    for seeker in range(unsigned(count)):
        level_s = -coarse_seekers[PRICE_S, seeker]
        if level_s > 0:
            for entry in range(list_nearby(coarse_seekers, seeker, tree, level_s, lists, unsigned(0))[0]):
                leaf = lists.leaf[entry]
                prices_s = maximum(level_s - load(lists.seconds, entry, 0), load(tree.points, PRICE_S, leaf))
                store(tree.points, PRICE_S, leaf, prices_s)
                tree.boxes[LEAST_PRICE_S, unsigned(tree.first_leaf) + leaf // unsigned(WIDTH)] = least(prices_s)


@callee
def price_seekers(search: Search) -> int:
    """Give each seeker a list, the price of its cheapest point, and that point if no one has it yet.

    Neighbours on the curve want much the same points, so the last one's choice shows how far to look. Returns how
    many list entries are in use.
    """
    seekers, count, tree, floor_s, window_s, lists, marks, indices = search
    points, used, best_leaf = tree.points, unsigned(0), unsigned(0)
    for seeker in range(unsigned(count)):
        if signed(used) + tree.leaves >= len(lists.leaf):
            used = forget_lists(marks, count)
        costs_s = drives_s(seekers, seeker, points, best_leaf, tree.time_table) + load(points, PRICE_S, best_leaf)
        first = used
        end, unlisted_s = list_nearby(seekers, seeker, tree, least(costs_s) + window_s, lists, first)
        lowest_s, leaves = repeated(np.inf), repeated(signed(best_leaf))
        for entry in range(first, end):
            costs_s = load(lists.seconds, entry, 0) + load(points, PRICE_S, lists.leaf[entry])
            leaves = if_below(costs_s, lowest_s, signed(lists.leaf[entry]), leaves)
            lowest_s = minimum(costs_s, lowest_s)
        cheapest_s, dropped_s = least(lowest_s), repeated(unlisted_s)
        for entry in range(first, end):
            leaf, seconds = lists.leaf[entry], load(lists.seconds, entry, 0)
            costs_s = seconds + load(points, PRICE_S, leaf)
            lists.leaf[used], kept = leaf, at_most(costs_s, cheapest_s + window_s) != 0
            store(lists.seconds, used, 0, seconds)
            used, dropped_s = used + unsigned(kept), minimum(dropped_s, costs_s + (np.inf if kept else 0.0))
        indices[FIRST, seeker], indices[END, seeker], marks[UNLISTED_S, seeker] = first, used, least(dropped_s)
        seekers[PRICE_S, seeker] = max(-cheapest_s, floor_s)
        lane = first_lane(at_most(lowest_s, cheapest_s))
        best_leaf = unsigned(signed(lane_value(leaves, lane)))
        best = best_leaf + unsigned(lane)
        if -cheapest_s > floor_s and points[MATE, best] < 0:
            points[MATE, best], seekers[MATE, seeker] = signed(seeker), signed(best)
    return used
