"""The prices, lists and easy matches from which the searches start."""

import numpy as np

from regime_core.simulation.matching.nearby import Lists, Tree, list_nearby, note_prices
from regime_core.simulation.matching.points import FIRST_MEMBER, MATE, PRICE_S, UNMATCHED, drives_s
from regime_core.simulation.matching.search import END, FIRST, UNLISTED_S, Search, forget_lists
from regime_core.simulation.matching.simd import (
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
from regime_core.simulation.matching.unchecked import Table, callee, integer


@callee
def price_points(coarse_seekers: Table, columns: int, tree: Tree, lists: Lists) -> None:
    """Price each point at the most that a seeker of a coarser matching would have paid, if its price is below 0."""
    for seeker in range(columns):
        level_s = -coarse_seekers[PRICE_S, seeker]
        if level_s > 0:
            for entry in range(list_nearby(coarse_seekers, seeker, tree, level_s, lists, integer(0))[0]):
                leaf, offers_s = lists.leaf[entry], level_s - load(lists.seconds, entry, 0)
                store(tree.points, PRICE_S, leaf, maximum(offers_s, load(tree.points, PRICE_S, leaf)))
                note_prices(tree, leaf)


@callee
def price_seekers(search: Search) -> int:
    """Give each seeker a list, the price of its cheapest point, and those of that point's members that are left.

    Neighbours on the curve fare much alike, so the last one's cost is tried first as how far to look, and then the
    cost of the leaf that it chose. Returns how many list entries are in use.
    """
    seekers, seeking, columns, tree, sought, floor_s, window_s, lists, marks, indices = search
    points, used, best_leaf, cheapest_s = tree.points, integer(0), integer(0), np.inf
    for seeker in range(columns):
        if used + tree.leaves > lists.room:
            used = forget_lists(marks, columns)
        sure_s = least(drives_s(seekers, seeker, points, best_leaf, tree.time_table) + load(points, PRICE_S, best_leaf))
        first, level_s = used, min(cheapest_s + window_s / 2, sure_s)
        end, unlisted_s = list_nearby(seekers, seeker, tree, level_s + window_s, lists, first)
        if end == first and unlisted_s < np.inf:
            end, unlisted_s = list_nearby(seekers, seeker, tree, sure_s + window_s, lists, first)
        lowest_s, leaves = repeated(np.inf), repeated(best_leaf)
        for entry in range(first, end):
            costs_s = load(lists.seconds, entry, 0) + load(points, PRICE_S, lists.leaf[entry])
            leaves, lowest_s = if_below(costs_s, lowest_s, lists.leaf[entry], leaves), minimum(costs_s, lowest_s)
        cheapest_s, dropped_s = least(lowest_s), repeated(unlisted_s)
        for entry in range(first, end):
            leaf, seconds = lists.leaf[entry], load(lists.seconds, entry, 0)
            costs_s = seconds + load(points, PRICE_S, leaf)
            lists.leaf[used], kept = leaf, at_most(costs_s, cheapest_s + window_s) != 0
            store(lists.seconds, used, 0, seconds)
            used, dropped_s = used + kept, minimum(dropped_s, costs_s + (np.inf if kept else 0.0))
        indices[FIRST, seeker], indices[END, seeker], marks[UNLISTED_S, seeker] = first, used, least(dropped_s)
        seekers[PRICE_S, seeker] = max(-cheapest_s, floor_s)
        lane = first_lane(at_most(lowest_s, cheapest_s))
        best_leaf = integer(lane_value(leaves, lane))
        best = best_leaf + lane
        while -cheapest_s > floor_s and seeking[UNMATCHED, seeker] and sought[UNMATCHED, best]:
            taker = seeking[FIRST_MEMBER, seeker + 1] - seeking[UNMATCHED, seeker]
            member = sought[FIRST_MEMBER, best + 1] - sought[UNMATCHED, best]
            seeking[MATE, taker], sought[MATE, member] = member, taker
            seeking[UNMATCHED, seeker] -= 1
            sought[UNMATCHED, best] -= 1
    return used
