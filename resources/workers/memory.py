"""Keeping the cost of memory down: that of Python's cycle collector, and that of asking the system for pages."""

import atexit
import ctypes
import gc
import platform
from collections.abc import Iterator
from contextlib import contextmanager

_NEW_OBJECTS_A_COLLECTION = 50_000
# glibc's M_TRIM_THRESHOLD and M_MMAP_THRESHOLD. By default it hands back the arrays of each step, to ask again at once.
_MALLOC_BYTES = {-1: 128 * 2**20, -3: 32 * 2**20}


def free_less_often() -> None:
    """For a process of our own, before its imports, which make a million objects that are never dropped.

    It also spares the collections with which Python ends.
    """
    if platform.libc_ver()[0] == "glibc":
        for setting, size_bytes in _MALLOC_BYTES.items():
            ctypes.CDLL(None).mallopt(setting, size_bytes)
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


@contextmanager
def without_collecting_cycles() -> Iterator[None]:
    """For a short command that keeps nearly every object that it makes, most of them by its imports."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()  # This and the next make them old, or else they would all be looked at now.
        gc.unfreeze()
        gc.enable()
