"""Finding the points that are cheapest to reach, price included, in a tree of bounding boxes."""

from typing import Any, NamedTuple

import numpy as np

from regime_core.matching.points import Point, Points, allocating, drive_s, inner
from regime_core.travel.tariff import Tariff

_FAN = 8
_BOX = np.dtype(
    [
        ("west", "f8"),
        ("east", "f8"),
        ("south", "f8"),
        ("north", "f8"),
        ("price_s", "f8"),  # At most the lowest within. Prices only rise while a tree is in use.
        ("limit_s", "f8"),
        ("first", "i8"),
        ("last", "i8"),
    ]
)
ENTRY = np.dtype([("seconds", "f8"), ("index", "i8")])
Entries = Any


class Tree(NamedTuple):
    """The first `leaves` boxes hold points and the rest hold boxes. The last is the root."""

    points: Points
    boxes: Any
    leaves: int
    stack: Entries
    tariff: Tariff


@allocating
def tree_of(points: Points, tariff: Tariff) -> Tree:
    leaves = (len(points) + _FAN - 1) // _FAN
    boxes = np.empty(2 * leaves + 1, dtype=_BOX)
    for at in range(leaves):
        box = _open(boxes[at], at * _FAN, len(points))
        for child in range(box.first, box.last):
            point = points[child]
            _widen(box, point.x, point.x, point.y, point.y, point.price_s, point.limit_s)
    level_start, count = 0, leaves
    while count - level_start > 1:
        level_end = count
        for first in range(level_start, level_end, _FAN):
            box = _open(boxes[count], first, level_end)
            count += 1
            for child in range(box.first, box.last):
                part = boxes[child]
                _widen(box, part.west, part.east, part.south, part.north, part.price_s, part.limit_s)
        level_start = level_end
    return Tree(points, boxes[:count], leaves, np.empty(16 * _FAN, dtype=ENTRY), tariff)


@inner
def _open(box: Any, first: int, end: int) -> Any:
    box.first, box.last = first, min(first + _FAN, end)
    box.west = box.south = box.price_s = np.inf
    box.east = box.north = box.limit_s = -np.inf
    return box


@inner
def _widen(box: Any, west: float, east: float, south: float, north: float, price_s: float, limit_s: float) -> None:
    box.west, box.east = min(box.west, west), max(box.east, east)
    box.south, box.north = min(box.south, south), max(box.north, north)
    box.price_s, box.limit_s = min(box.price_s, price_s), max(box.limit_s, limit_s)


@inner
def list_nearby(seeker: Point, tree: Tree, level_s: float, entries: Entries, first: int) -> None:
    """List, from `entries[first]` on, every allowed point whose drive plus price is within the seeker's window.

    The window starts at `level_s`, or at the cheapest point if that is lower.
    """
    points, boxes, stack, tariff = tree.points, tree.boxes, tree.stack, tree.tariff
    s_per_km = tariff.least_s_per_km[seeker.place]
    x, y, limit_s, window_s = seeker.x, seeker.y, seeker.limit_s, seeker.window_s
    cutoff_s, unlisted_s = level_s + window_s, np.inf
    shrinks = level_s == np.inf
    last, depth = np.uint64(first), np.uint64(1)
    stack[0].seconds, stack[0].index = -np.inf, len(boxes) - 1
    while depth:
        depth -= np.uint64(1)
        if stack[depth].seconds > cutoff_s:
            unlisted_s = min(unlisted_s, stack[depth].seconds)
            continue
        box = boxes[np.uint64(stack[depth].index)]
        lowest_price_s = cheapest_s = np.inf
        # Both loops write first and then decide whether to keep, since a branch here is hard to predict.
        if stack[depth].index < tree.leaves:
            for child in range(np.uint64(box.first), np.uint64(box.last)):
                point = points[child]
                seconds = drive_s(seeker, point, tariff)
                cost_s = seconds + point.price_s if seconds <= min(limit_s, point.limit_s) else np.inf
                entries[last].seconds, entries[last].index = seconds, child
                last += np.uint64(cost_s < cutoff_s)
                unlisted_s = min(unlisted_s, np.inf if cost_s < cutoff_s else cost_s)
                lowest_price_s, cheapest_s = min(lowest_price_s, point.price_s), min(cheapest_s, cost_s)
            if shrinks:
                cutoff_s = min(cutoff_s, cheapest_s + window_s)
        else:
            nearest = depth
            for child in range(np.uint64(box.first), np.uint64(box.last)):
                part = boxes[child]
                east_km = max(max(part.west - x, x - part.east), 0.0)
                north_km = max(max(part.south - y, y - part.north), 0.0)
                seconds = np.sqrt(east_km * east_km + north_km * north_km) * s_per_km
                cost_s = seconds + part.price_s if seconds <= min(limit_s, part.limit_s) else np.inf
                stack[depth].seconds, stack[depth].index = cost_s, child
                nearest = depth if cost_s < cheapest_s else nearest
                depth += np.uint64(cost_s < cutoff_s)
                unlisted_s = min(unlisted_s, np.inf if cost_s < cutoff_s else cost_s)
                lowest_price_s, cheapest_s = min(lowest_price_s, part.price_s), min(cheapest_s, cost_s)
            if shrinks and cheapest_s < cutoff_s:
                best, top = stack[nearest], stack[depth - np.uint64(1)]
                best.seconds, best.index, top.seconds, top.index = top.seconds, top.index, best.seconds, best.index
        box.price_s = lowest_price_s
    seeker.first, seeker.last, seeker.unlisted_s = first, last, unlisted_s
