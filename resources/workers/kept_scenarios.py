"""The scenarios that this process has loaded, so that a run's later steps find their zones and forecasts made."""

from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

from resources.workers.garbage import collect_all

_MOST_BYTES = 500e6
_kept: dict[tuple[Path, Hashable], tuple[Any, float]] = {}


def kept_scenario(run: Path, key: Hashable, size_bytes: float, load: Callable[[], Any]) -> Any:
    """The latest is kept whatever its size. None outlasts its run, after which a method's files may change."""
    if (run, key) not in _kept:
        before = len(_kept)
        for oldest in list(_kept):
            if oldest[0] != run or size_bytes + sum(size for _, size in _kept.values()) > _MOST_BYTES:
                del _kept[oldest]
        if len(_kept) < before:
            collect_all()
        _kept[run, key] = load(), size_bytes
    return _kept[run, key][0]


def forget_scenarios() -> None:
    _kept.clear()
