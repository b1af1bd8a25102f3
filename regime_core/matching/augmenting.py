"""Shortest augmenting paths (Jonker and Volgenant 1987) over lists of nearby points that grow on demand.

Every point has a price, and each side a floor for its prices. A matching is optimal when drive + both prices is at
least 0 for every allowed pair and 0 for matched ones, and every unmatched point is at its floor.
"""

from typing import NamedTuple

import numpy as np

from regime_core.arrays import Ints
from regime_core.matching.heap import Heap, drop_first, empty_heap, push
from regime_core.matching.nearby import ENTRY, Entries, Tree, list_nearby
from regime_core.matching.points import Points, allocating, inner

_ENTRIES_PER_POINT = 64


class _Search(NamedTuple):
    seekers: Points
    tree: Tree
    floor_s: float
    window_s: float
    entries: Entries
    heap: Heap
    visited: Ints


@allocating
def settle(seekers: Points, tree: Tree, floor_s: float, window_s: float) -> None:
    """Leave every seeker matched or at the floor. The tree's points only rise in price, and stay matched."""
    count = len(seekers) + len(tree.points)
    entries = np.empty(_ENTRIES_PER_POINT * count, dtype=ENTRY)
    search = _Search(seekers, tree, floor_s, window_s, entries, empty_heap(count), np.empty(count, dtype=np.int64))
    used = _forget_lists(seekers)
    # Taking neighbours one after another would push a wave of displaced seekers ahead, so they are taken scattered.
    step = int(0.618 * len(seekers)) | 1
    while np.gcd(step, len(seekers)) > 1:
        step += 1
    root = np.int64(0)
    for _ in range(len(seekers)):
        root = (root + step) % len(seekers)
        if seekers[root].mate < 0 and seekers[root].price_s > floor_s:
            used = _augment(search, root, used)


@inner
def _forget_lists(seekers: Points) -> int:
    for index in range(len(seekers)):
        seekers[index].first = seekers[index].last = 0
        seekers[index].unlisted_s = -np.inf
    return np.int64(0)


@inner
def _augment(search: _Search, root: int, used: int) -> int:
    """Dijkstra's search from an unmatched seeker, until it meets an unmatched point or a seeker meets the floor.

    The heap holds the tree's points and, numbered after them, one item a seeker for all that is not on its list.
    So a list is extended just when something outside it could matter. Returns how many entries are in use.
    """
    seekers, points, entries, heap = search.seekers, search.tree.points, search.entries, search.heap
    seekers[root].price_s = seekers[root].reached_s = 0.0
    seekers[root].window_s = search.window_s
    search.visited[0], visits, size = root, np.int64(1), np.int64(0)
    index, level_s, relist = root, np.inf, True
    end_s, end_seeker, end_point = -search.floor_s, root, np.int64(-1)
    while True:
        seeker = seekers[index]
        base_s = seeker.reached_s + seeker.price_s
        if relist:
            if used + len(points) >= len(entries):
                used = _forget_lists(seekers)
            list_nearby(seeker, search.tree, level_s, entries, used)
            used = seeker.last
            seeker.window_s *= 2
        for at in range(np.uint64(seeker.first), np.uint64(seeker.last)):
            target = entries[at].index
            point = points[np.uint64(target)]
            reached_s = base_s + entries[at].seconds + point.price_s
            if reached_s < min(point.reached_s, end_s):
                if point.mate < 0:
                    end_s, end_seeker, end_point = reached_s, index, target
                else:
                    point.reached_s, point.via = reached_s, index
                    size = push(heap, size, target, reached_s)
        if base_s + seeker.unlisted_s < end_s:
            size = push(heap, size, len(points) + index, base_s + seeker.unlisted_s)
        if size == 0 or heap.keys[1] >= end_s:
            break
        item, reached_s = np.int64(heap.items[1]), heap.keys[1]
        size = drop_first(heap, size)
        if item >= len(points):
            index, relist = item - len(points), True
            level_s = reached_s - seekers[index].reached_s - seekers[index].price_s
            continue
        points[item].reached_s = -np.inf
        index = points[item].mate
        seeker = seekers[index]
        seeker.reached_s, seeker.window_s = reached_s, search.window_s
        search.visited[visits] = index
        visits += 1
        level_s, relist = -seeker.price_s, seeker.unlisted_s <= -seeker.price_s
        if reached_s + seeker.price_s - search.floor_s < end_s:
            end_s, end_seeker, end_point = reached_s + seeker.price_s - search.floor_s, index, -1
    _reprice(search, visits, size, end_s)
    if end_point < 0:
        seekers[end_seeker].price_s = search.floor_s
    _flip_path(seekers, points, end_seeker, end_point)
    return used


@inner
def _reprice(search: _Search, visits: int, size: int, end_s: float) -> None:
    """Make the path found cost nothing, and clear the marks of the search."""
    points, heap = search.tree.points, search.heap
    for visit in range(visits):
        seeker = search.seekers[search.visited[visit]]
        seeker.price_s -= end_s - seeker.reached_s
        if seeker.mate >= 0:
            points[seeker.mate].price_s += max(end_s - seeker.reached_s, 0.0)
            points[seeker.mate].reached_s = np.inf
        seeker.reached_s = np.inf
    for at in range(1, size + 1):
        heap.position[heap.items[at]] = 0
        if heap.items[at] < len(points):
            points[heap.items[at]].reached_s = np.inf


@inner
def _flip_path(seekers: Points, points: Points, index: int, target: int) -> None:
    while True:
        released, seekers[index].mate = seekers[index].mate, target
        if target >= 0:
            points[target].mate = index
        if released < 0:
            return
        index, target = points[released].via, released
