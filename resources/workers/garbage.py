"""Keeping Python's cycle collector off the million objects that the libraries make on import, and never drop."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEW_OBJECTS_A_COLLECTION = 50_000


def collect_less_often() -> None:
    """For a process of our own, before its imports. It also spares the collections with which Python ends."""
    gc.set_threshold(_NEW_OBJECTS_A_COLLECTION)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)


@contextmanager
def collected_afterwards() -> Iterator[None]:
    """Frees the cycles made inside, without looking at older objects."""
    gc.freeze()
    try:
        yield
        gc.collect()
    finally:
        gc.unfreeze()


def collect_all() -> None:
    """Also the cycles that are older than the present task, which `collected_afterwards` passes over."""
    gc.unfreeze()
    gc.collect()
    gc.freeze()
