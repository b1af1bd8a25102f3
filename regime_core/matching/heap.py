"""A binary heap of numbered items whose keys can be lowered."""

from typing import NamedTuple

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.matching.points import allocating, inner


class Heap(NamedTuple):
    """Positions count from 1, so a `position` of 0 marks an absent item. The caller keeps the size."""

    keys: Floats
    items: Ints
    position: Ints


@allocating
def empty_heap(capacity: int) -> Heap:
    heap = Heap(np.empty(capacity + 2), np.empty(capacity + 2, np.uint32), np.empty(capacity, np.uint32))
    heap.keys[0] = -np.inf
    for item in range(capacity):
        heap.position[item] = 0
    return heap


@inner
def push(heap: Heap, size: int, item: int, key: float) -> int:
    """Add an item or lower its key, and return the new size."""
    at = np.uint32(heap.position[np.uint32(item)])
    if at == 0:
        size += 1
        at = np.uint32(size)
    while key < heap.keys[np.uint32(at >> 1)]:
        parent = np.uint32(at >> 1)
        _put(heap, at, heap.items[parent], heap.keys[parent])
        at = parent
    _put(heap, at, np.uint32(item), key)
    return size


@inner
def drop_first(heap: Heap, size: int) -> int:
    first, item, key = heap.items[1], heap.items[size], heap.keys[size]
    heap.keys[size] = np.inf
    at = np.uint32(1)
    while 2 * at < size:
        left = np.uint32(2 * at)
        child = np.uint32(left + (heap.keys[np.uint32(left + 1)] < heap.keys[left]))
        if key <= heap.keys[child]:
            break
        _put(heap, at, heap.items[child], heap.keys[child])
        at = child
    _put(heap, at, item, key)
    heap.position[first] = 0
    return size - 1


@inner
def _put(heap: Heap, at: int, item: int, key: float) -> None:
    heap.keys[at], heap.items[at], heap.position[item] = key, item, at
