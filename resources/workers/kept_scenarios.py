"""The scenarios that this process has loaded, so that a run's later steps find their zones and forecasts made."""

import gc
import threading
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

from resources.workers.memory import collect_all

_MOST_BYTES = 500e6
# Each holds a dozen files open, and a process may be allowed only 256.
MOST_SCENARIOS = 8
_kept: dict[tuple[Path, Hashable], tuple[Any, float]] = {}


def kept_scenario(run: Path, key: Hashable, size_bytes: float, load: Callable[[], Any]) -> Any:
    """The latest is kept whatever its size. None outlasts its run, after which a method's files may change."""
    # What a scenario remembers is not safe for threads to share, and a Dask worker may have several.
    slot = run, (threading.get_ident(), key)
    if (kept := _kept.get(slot)) is None:
        before = len(_kept)
        for oldest in list(_kept):
            total_bytes = size_bytes + sum(size for _, size in list(_kept.values()))
            if oldest[0] != run or total_bytes > _MOST_BYTES or len(_kept) >= MOST_SCENARIOS:
                _kept.pop(oldest, None)
        if len(_kept) < before:
            collect_all()
        kept = _kept[slot] = load(), size_bytes
    return kept[0]


def forget_scenarios() -> None:
    """Until they are collected, the run's deleted files keep their disk space."""
    if _kept:
        _kept.clear()
        gc.collect()
