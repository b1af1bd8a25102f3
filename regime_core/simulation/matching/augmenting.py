"""Shortest augmenting paths (Jonker and Volgenant 1987) over lists of nearby points that grow on demand.

Every point has a price, and each side a floor for its prices. A matching is optimal when drive + both prices is at
least 0 for every allowed pair and 0 for matched ones, and every point with an unmatched member is at its floor.
"""

import numpy as np

from regime_core.simulation.matching.nearby import Lists, Tree, list_nearby, note_prices
from regime_core.simulation.matching.points import FIRST_MEMBER, MATE, POINT, PRICE_S, UNMATCHED
from regime_core.simulation.matching.search import (
    END,
    ENTERED,
    FIRST,
    IS_TOUCHED,
    IS_VISITED,
    OPEN_PRICE_S,
    PASSED,
    PASSED_S,
    REACHED_S,
    RUNS_OUT_S,
    TIED,
    TOUCHED,
    UNLISTED_S,
    VIA,
    VISITED,
    VISITED_S,
    WINDOW_S,
    Search,
    forget_lists,
)
from regime_core.simulation.matching.simd import (
    WIDTH,
    WIDTH_BITS,
    at_most,
    first_lane,
    if_below,
    least,
    load,
    minimum,
    repeated,
    store,
)
from regime_core.simulation.matching.unchecked import Table, callee, inlined, integer

_TIE_S = 1e-10


@callee
def settle(search: Search, used: int) -> None:
    """Leave every seeker matched or at the floor. The tree's points only rise in price, and stay matched.

    Prices must be feasible, and `used` entries hold the seekers' lists.
    """
    for leaf in range(0, WIDTH * search.tree.leaves, WIDTH):
        store(search.marks, OPEN_PRICE_S, leaf, load(search.tree.points, PRICE_S, leaf))
    # Taking neighbours one after another would push a wave of displaced seekers ahead, so they are taken scattered.
    turns = 1
    while turns < search.columns:
        turns *= 2
    step = integer(0.618 * turns) | 1
    for turn in range(turns):
        root = min(turn * step & (turns - 1), search.columns - 1)
        while search.seekers[PRICE_S, root] > search.floor_s and search.seeking[UNMATCHED, root]:
            used = _augment(search, root, used)


@inlined
def _augment(search: Search, root: int, used: int) -> int:
    """Dijkstra's search from an unmatched seeker, until it meets an unmatched point or a seeker meets the floor.

    Earlier searches leave most of a long one's points at the same distance as the one before. Those are passed as
    they are reached, and the nearest is looked for only when none is left. A list is extended just when something
    outside it could be next. Returns how many list entries are in use.
    """
    seekers, seeking, columns, tree, sought, floor_s, window_s, lists, marks, indices = search
    indices[VISITED, 0], indices[IS_VISITED, root], indices[ENTERED, root] = root, 1, _take_member(seeking, root)
    begun = passed = touched = integer(0)
    marks[VISITED_S, 0], distance_s, visits, end_s, end_seeker, end_point = (
        0.0,
        0.0,
        integer(1),
        np.inf,
        root,
        integer(-1),
    )
    while end_point < 0 and distance_s + _TIE_S < end_s:
        visit, is_new, row, tied = begun, begun < visits, TOUCHED, touched
        if is_new:
            begun, marks[WINDOW_S, visit] = begun + 1, window_s
        else:
            visit, next_s = _next_step(marks, indices, visits, touched)
            if end_s <= next_s:
                break
            if visit == visits:
                distance_s = next_s
        if visit < visits:
            seeker = indices[VISITED, visit]
            base_s = marks[VISITED_S, visit] + seekers[PRICE_S, seeker]
            if base_s - floor_s < end_s:
                end_s, end_seeker = base_s - floor_s, seeker
            level_s = -seekers[PRICE_S, seeker] if is_new else marks[RUNS_OUT_S, visit] - base_s
            if not is_new or marks[UNLISTED_S, seeker] <= level_s:
                if used + tree.leaves > lists.room:
                    used = forget_lists(marks, columns)
                indices[FIRST, seeker], cutoff_s = used, level_s + marks[WINDOW_S, visit]
                used, marks[UNLISTED_S, seeker] = list_nearby(seekers, seeker, tree, cutoff_s, lists, used)
                indices[END, seeker], marks[WINDOW_S, visit] = used, 2 * marks[WINDOW_S, visit]
            row, marks[RUNS_OUT_S, visit] = TIED, base_s + marks[UNLISTED_S, seeker]
            touched, tied = _relax(lists, marks, indices, seeker, base_s, distance_s + _TIE_S, touched)
        for at in range(tied):
            leaf = indices[row, at]
            lanes = at_most(load(marks, REACHED_S, leaf), distance_s + _TIE_S)
            while lanes and end_point < 0:
                point, lanes = leaf + first_lane(lanes), lanes & (lanes - 1)
                if sought[UNMATCHED, point]:
                    end_s, end_seeker, end_point = marks[REACHED_S, point], integer(marks[VIA, point]), point
                else:
                    visits, passed = _pass(seeking, sought, marks, indices, point, visits, passed), passed + 1
    _reprice(seekers, tree, marks, indices, visits, passed, touched, end_s)
    if end_point < 0:
        seekers[PRICE_S, end_seeker] = floor_s
        seeking[UNMATCHED, end_seeker] += 1
    _flip_path(seeking, sought, marks, indices, end_seeker, -1 if end_point < 0 else _take_member(sought, end_point))
    return used


@inlined
def _take_member(members: Table, point: int) -> int:
    member = members[FIRST_MEMBER, point]
    while members[MATE, member] >= 0:
        member += 1
    members[UNMATCHED, point] -= 1
    return member


@inlined
def _relax(
    lists: Lists, marks: Table, indices: Table, seeker: int, base_s: float, tied_s: float, touched: int
) -> tuple[int, int]:
    """Offer the points on a seeker's list a path through it. Returns how many leaves are touched, and tied."""
    tied = 0
    for entry in range(indices[FIRST, seeker], indices[END, seeker]):
        leaf = lists.leaf[entry]
        offered_s = load(lists.seconds, entry, 0) + load(marks, OPEN_PRICE_S, leaf) + base_s
        reached_s = load(marks, REACHED_S, leaf)
        store(marks, VIA, leaf, if_below(offered_s, reached_s, seeker, load(marks, VIA, leaf)))
        store(marks, REACHED_S, leaf, minimum(offered_s, reached_s))
        indices[TOUCHED, touched] = indices[TIED, tied] = leaf
        touched += 1 - indices[IS_TOUCHED, leaf >> WIDTH_BITS]
        indices[IS_TOUCHED, leaf >> WIDTH_BITS] = 1
        tied += at_most(offered_s, tied_s) != 0
    return touched, tied


@inlined
def _next_step(marks: Table, indices: Table, visits: int, touched: int) -> tuple[int, float]:
    """The visit whose list runs out before any open point is reached, or else `visits`; and the distance."""
    reached_s = runs_out_s = repeated(np.inf)
    for at in range(touched):
        reached_s = minimum(reached_s, load(marks, REACHED_S, indices[TOUCHED, at]))
    for first in range(0, visits, WIDTH):
        runs_out_s = minimum(runs_out_s, load(marks, RUNS_OUT_S, first))
    point_s, list_s, first = least(reached_s), least(runs_out_s), 0
    if point_s <= list_s:
        return visits, point_s
    while not at_most(load(marks, RUNS_OUT_S, first), list_s):
        first += WIDTH
    return first + first_lane(at_most(load(marks, RUNS_OUT_S, first), list_s)), list_s


@inlined
def _pass(seeking: Table, sought: Table, marks: Table, indices: Table, point: int, visits: int, passed: int) -> int:
    """Close a point, and line up visits to the seekers that hold its members. Returns how many there are in all."""
    indices[PASSED, passed], reached_s = point, marks[REACHED_S, point]
    marks[PASSED_S, passed], marks[REACHED_S, point], marks[OPEN_PRICE_S, point] = reached_s, np.inf, np.inf
    for member in range(sought[FIRST_MEMBER, point], sought[FIRST_MEMBER, point + 1]):
        mate = sought[MATE, member]
        seeker = seeking[POINT, mate]
        if not indices[IS_VISITED, seeker]:
            indices[IS_VISITED, seeker], indices[ENTERED, seeker] = 1, mate
            indices[VISITED, visits], marks[VISITED_S, visits], visits = seeker, reached_s, visits + 1
    return visits


@inlined
def _reprice(
    seekers: Table, tree: Tree, marks: Table, indices: Table, visits: int, passed: int, touched: int, end_s: float
) -> None:
    """Make the path found cost nothing, and clear the marks of the search."""
    for at in range(visits):
        seeker = indices[VISITED, at]
        seekers[PRICE_S, seeker] -= max(end_s - marks[VISITED_S, at], 0.0)
        marks[RUNS_OUT_S, at], indices[IS_VISITED, seeker] = np.inf, 0
    for at in range(passed):
        point = indices[PASSED, at]
        tree.points[PRICE_S, point] += max(end_s - marks[PASSED_S, at], 0.0)
        marks[OPEN_PRICE_S, point] = tree.points[PRICE_S, point]
    for at in range(touched):
        leaf = indices[TOUCHED, at]
        store(marks, REACHED_S, leaf, np.inf)
        indices[IS_TOUCHED, leaf >> WIDTH_BITS] = 0
        note_prices(tree, leaf)


@inlined
def _flip_path(seeking: Table, sought: Table, marks: Table, indices: Table, seeker: int, member: int) -> None:
    """The path's last seeker takes a member, or with -1 none. Each earlier one takes what the next one releases."""
    while True:
        taker = indices[ENTERED, seeker]
        released, seeking[MATE, taker] = seeking[MATE, taker], member
        if member >= 0:
            sought[MATE, member] = taker
        if released < 0:
            return
        seeker, member = integer(marks[VIA, sought[POINT, released]]), released
