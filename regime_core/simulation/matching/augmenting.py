"""Shortest augmenting paths (Jonker and Volgenant 1987) over lists of nearby points that grow on demand.

Every point has a price, and each side a floor for its prices. A matching is optimal when drive + both prices is at
least 0 for every allowed pair and 0 for matched ones, and every unmatched point is at its floor.
"""

from typing import NamedTuple

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.simulation.matching.nearby import LEAST_PRICE_S, Lists, Tree, list_nearby
from regime_core.simulation.matching.points import MATE, PRICE_S, callee, inlined, signed, unsigned
from regime_core.simulation.matching.simd import (
    WIDTH,
    at_most,
    first_lane,
    if_below,
    least,
    load,
    minimum,
    repeated,
    store,
)

_TIE_S = 1e-10

# Rows of `marks`, which must start infinite. For each seeker, a cost that nothing outside its list is below.
UNLISTED_S = 0
# For each point: its distance, the seeker that reached it, and its price until it is passed.
_REACHED_S, _VIA, _OPEN_PRICE_S = 1, 2, 3
# For each visit to a seeker: the distance, that at which its list runs out, and by how much it is then extended.
_VISITED_S, _RUNS_OUT_S, _WINDOW_S = 4, 5, 6
MARK_ROWS = 7

# Rows of `indices`, which must start at zero. For each seeker, where its list lies.
FIRST, END = 0, 1
# The seekers visited, the leaves touched, those just reached at the search's own distance, and a flag for each leaf.
_VISITED, _TOUCHED, _TIED, _IS_TOUCHED = 2, 3, 4, 5
INDEX_ROWS = 6


class Search(NamedTuple):
    """The `count` seekers of one side look for points in the other's tree. Lists reach `window_s` past the need."""

    seekers: Floats
    count: int
    tree: Tree
    floor_s: float
    window_s: float
    lists: Lists
    marks: Floats
    indices: Ints


@callee
def settle(search: Search, used: int) -> None:
    """Leave every seeker matched or at the floor. The tree's points only rise in price, and stay matched.

    Prices must be feasible, and `used` entries hold the seekers' lists.
    """
    for leaf in range(0, WIDTH * search.tree.leaves, WIDTH):
        store(search.marks, _OPEN_PRICE_S, leaf, load(search.tree.points, PRICE_S, leaf))
    # Taking neighbours one after another would push a wave of displaced seekers ahead, so they are taken scattered.
    seekers, turns = search.seekers, signed(1)
    while turns < search.count:
        turns *= 2
    step = signed(0.618 * turns) | 1
    for turn in range(turns):
        root = unsigned(turn * step & (turns - 1))
        if signed(root) < search.count and seekers[MATE, root] < 0 and seekers[PRICE_S, root] > search.floor_s:
            used = _augment(search, root, used)


@inlined
def forget_lists(marks: Floats, count: int) -> int:
    for seeker in range(0, count, WIDTH):
        store(marks, UNLISTED_S, seeker, -np.inf)
    return unsigned(0)


@inlined
def _augment(search: Search, root: int, used: int) -> int:
    """Dijkstra's search from an unmatched seeker, until it meets an unmatched point or a seeker meets the floor.

    Earlier searches leave most of a long one's points at the same distance as the one before. Those are passed as
    they are reached, and the nearest is looked for only when none is left. A list is extended just when something
    outside it could be next. Returns how many list entries are in use.
    """
    seekers, count, tree, floor_s, window_s, lists, marks, indices = search
    points, none, one = tree.points, unsigned(0), unsigned(1)
    indices[_VISITED, 0], marks[_VISITED_S, 0], distance_s = root, 0.0, 0.0
    begun, visits, touched = none, one, none
    end_s, end_seeker, end_point = seekers[PRICE_S, root] - floor_s, root, signed(-1)
    while end_point < 0 and distance_s + _TIE_S < end_s:
        visit, is_new, row, tied = begun, begun < visits, _TOUCHED, touched
        if is_new:
            begun, marks[_WINDOW_S, visit] = begun + one, window_s
        else:
            visit, next_s = _next_step(marks, indices, visits, touched)
            if end_s <= next_s:
                break
            if visit == visits:
                distance_s = next_s
        if visit < visits:
            seeker = indices[_VISITED, visit]
            base_s = marks[_VISITED_S, visit] + seekers[PRICE_S, seeker]
            level_s = -seekers[PRICE_S, seeker] if is_new else marks[_RUNS_OUT_S, visit] - base_s
            if not is_new or marks[UNLISTED_S, seeker] <= level_s:
                if signed(used) + tree.leaves >= len(lists.leaf):
                    used = forget_lists(marks, count)
                indices[FIRST, seeker], cutoff_s = used, level_s + marks[_WINDOW_S, visit]
                used, marks[UNLISTED_S, seeker] = list_nearby(seekers, seeker, tree, cutoff_s, lists, used)
                indices[END, seeker], marks[_WINDOW_S, visit] = used, 2 * marks[_WINDOW_S, visit]
            row, marks[_RUNS_OUT_S, visit] = _TIED, base_s + marks[UNLISTED_S, seeker]
            touched, tied = _relax(lists, marks, indices, seeker, base_s, distance_s + _TIE_S, touched)
        for at in range(tied):
            leaf = indices[row, at]
            lanes = at_most(load(marks, _REACHED_S, leaf), distance_s + _TIE_S)
            while lanes and end_point < 0:
                point, lanes = leaf + unsigned(first_lane(lanes)), lanes & (lanes - 1)
                reached_s, mate = marks[_REACHED_S, point], signed(points[MATE, point])
                if mate < 0:
                    end_s, end_seeker, end_point = reached_s, unsigned(signed(marks[_VIA, point])), signed(point)
                    break
                marks[_REACHED_S, point] = marks[_OPEN_PRICE_S, point] = np.inf
                indices[_VISITED, visits], marks[_VISITED_S, visits], visits = mate, reached_s, visits + one
                floored_s = reached_s + seekers[PRICE_S, unsigned(mate)] - floor_s
                if floored_s < end_s:
                    end_s, end_seeker = floored_s, unsigned(mate)
    _reprice(seekers, points, marks, indices, visits, end_s)
    for at in range(touched):
        leaf = indices[_TOUCHED, at]
        store(marks, _REACHED_S, leaf, np.inf)
        number = leaf // unsigned(WIDTH)
        indices[_IS_TOUCHED, number] = 0
        tree.boxes[LEAST_PRICE_S, unsigned(tree.first_leaf) + number] = least(load(points, PRICE_S, leaf))
    if end_point < 0:
        seekers[PRICE_S, end_seeker] = floor_s
    _flip_path(seekers, points, marks, signed(end_seeker), end_point)
    return used


@inlined
def _relax(
    lists: Lists, marks: Floats, indices: Ints, seeker: int, base_s: float, tied_s: float, touched: int
) -> tuple[int, int]:
    """Offer the points on a seeker's list a path through it. Returns how many leaves are touched, and tied."""
    tied = unsigned(0)
    for entry in range(indices[FIRST, seeker], indices[END, seeker]):
        leaf = lists.leaf[entry]
        offered_s = load(lists.seconds, entry, 0) + load(marks, _OPEN_PRICE_S, leaf) + base_s
        reached_s = load(marks, _REACHED_S, leaf)
        store(marks, _VIA, leaf, if_below(offered_s, reached_s, signed(seeker), load(marks, _VIA, leaf)))
        store(marks, _REACHED_S, leaf, minimum(offered_s, reached_s))
        indices[_TOUCHED, touched] = indices[_TIED, tied] = leaf
        touched += unsigned(1) - indices[_IS_TOUCHED, leaf // unsigned(WIDTH)]
        indices[_IS_TOUCHED, leaf // unsigned(WIDTH)] = 1
        tied += unsigned(at_most(offered_s, tied_s) != 0)
    return touched, tied


@inlined
def _next_step(marks: Floats, indices: Ints, visits: int, touched: int) -> tuple[int, float]:
    """The visit whose list runs out before any open point is reached, or else `visits`; and the distance."""
    reached_s = runs_out_s = repeated(np.inf)
    for at in range(touched):
        reached_s = minimum(reached_s, load(marks, _REACHED_S, indices[_TOUCHED, at]))
    for first in range(0, signed(visits), WIDTH):
        runs_out_s = minimum(runs_out_s, load(marks, _RUNS_OUT_S, first))
    point_s, list_s = least(reached_s), least(runs_out_s)
    if list_s < point_s:
        first = signed(0)
        while not at_most(load(marks, _RUNS_OUT_S, first), list_s):
            first += WIDTH
        return unsigned(first + first_lane(at_most(load(marks, _RUNS_OUT_S, first), list_s))), list_s
    return visits, point_s


@inlined
def _reprice(seekers: Floats, points: Floats, marks: Floats, indices: Ints, visits: int, end_s: float) -> None:
    """Make the path found cost nothing, and clear the marks of the visits."""
    for visit in range(visits):
        seeker, change_s = indices[_VISITED, visit], max(end_s - marks[_VISITED_S, visit], 0.0)
        seekers[PRICE_S, seeker] -= change_s
        marks[_RUNS_OUT_S, visit] = np.inf
        if visit:
            point = unsigned(signed(seekers[MATE, seeker]))
            marks[_OPEN_PRICE_S, point] = points[PRICE_S, point] = points[PRICE_S, point] + change_s


@inlined
def _flip_path(seekers: Floats, points: Floats, marks: Floats, seeker: int, point: int) -> None:
    while True:
        released, seekers[MATE, seeker] = signed(seekers[MATE, seeker]), point
        if point >= 0:
            points[MATE, point] = seeker
        if released < 0:
            return
        seeker, point = signed(marks[_VIA, released]), released
