"""The instructions of the last hours, by the moment of their plan."""

from collections import deque
from typing import Any

import numpy as np
import pandas as pd

from regime_core.data.clock import HOUR_S

# An entry with no destination says that the driver has no instruction, as after being seen with a rider.
ENTRY = np.dtype([("vehicle", "<u8"), ("at_s", "<f8"), ("due_s", "<f8"), ("from", "<f8", 2), ("to", "<f8", 2)])

_KEPT_S = 2 * HOUR_S
# What is near any of so many plans is kept, so that one with a wrong clock erases nothing.
_LATEST_PLANS = 16


def vehicle_keys(ids: list[str]) -> Any:
    return pd.util.hash_array(np.array(ids, dtype=object), categorize=False)


class Instructions:
    """Not for two threads at once.

    Its times are on a clock that is never changed. That keeps the `offset_s` from UTC that the first plan had.
    """

    def __init__(self, plans: dict[float, Any], offset_s: float | None = None) -> None:
        self.offset_s = offset_s
        self._plans, self._latest_s = plans, deque(plans, maxlen=_LATEST_PLANS)

    def has_plan(self, after_s: float, before_s: float) -> bool:
        return any(after_s < one_s < before_s for one_s in self._plans)

    def before(self, at_s: float) -> Any:
        """Entries in order of time."""
        moments_s = sorted(one_s for one_s in self._plans if at_s - _KEPT_S <= one_s < at_s)
        return np.frombuffer(b"".join(self._plans[one_s].tobytes() for one_s in moments_s), ENTRY)

    def record(self, at_s: float, vehicles: Any, entries: Any) -> None:
        """In place of what an earlier plan for the same moment said to any of `vehicles`."""
        earlier = self._plans.get(at_s, entries[:0])
        entries = np.concatenate([earlier[~np.isin(earlier["vehicle"], vehicles)], entries])
        if at_s not in self._latest_s:
            self._latest_s.append(at_s)
        old_s = [one_s for one_s in self._plans if all(abs(one_s - late_s) > _KEPT_S for late_s in self._latest_s)]
        self._store(at_s, entries, old_s)
        self._plans = {one_s: kept for one_s, kept in self._plans.items() if one_s not in old_s} | {at_s: entries}

    def _store(self, at_s: float, entries: Any, old_s: list[float]) -> None:
        """A subclass that outlasts its process stores the plan here, and drops the old ones."""
