"""The zone of each trip's pickup, found once for all the views of a history and all that count in them."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from regime_core.arrays import Bools, Floats, Ints
from regime_core.compiling import compiled
from regime_core.data.columns import release_pages
from regime_core.data.zones import Zones

_ROWS_A_CHUNK = 4096
_CHUNKS_A_RELEASE = 256


class LocatedPickups:
    """Trips are located when first counted: a run needs only a few hours of each day."""

    def __init__(self, pickup_xy: Floats) -> None:
        self._pickup_xy, self._chunks_read = pickup_xy, 0
        # Some methods draw new zones for every decision.
        self._found: WeakKeyDictionary[Zones, tuple[Ints, Bools]] = WeakKeyDictionary()

    def __reduce__(self) -> tuple[Any, ...]:
        return LocatedPickups, (self._pickup_xy,)

    def zone_by_row(self, zones: Zones, edges: Ints) -> Ints:
        """It holds only for the rows of some windows, each a row of `edges`."""
        try:
            zone, done = self._found.get(zones) or self._found.setdefault(zones, self._nothing_found())
        except TypeError:  # A user's own class of zones may be unfit for a key.
            zone, done = self._nothing_found()
        for chunk in _chunks_to_do(edges, done).tolist():
            chunk_rows = slice(chunk * _ROWS_A_CHUNK, (chunk + 1) * _ROWS_A_CHUNK)
            zone[chunk_rows], done[chunk] = zones.locate(self._pickup_xy[chunk_rows]), True
            self._chunks_read += 1
            if not self._chunks_read % _CHUNKS_A_RELEASE:
                release_pages(self._pickup_xy)
        return zone

    def _nothing_found(self) -> tuple[Ints, Bools]:
        rows = len(self._pickup_xy)
        return np.empty(rows, dtype=np.int32), np.zeros(rows // _ROWS_A_CHUNK + 1, dtype=bool)


@compiled
def _chunks_to_do(edges: Ints, done: Bools) -> Ints:
    to_do = np.zeros(len(done), dtype=np.bool_)
    for window in range(len(edges)):
        for chunk in range(edges[window, 0] // _ROWS_A_CHUNK, edges[window, -1] // _ROWS_A_CHUNK + 1):
            to_do[chunk] = not done[chunk]
    return np.flatnonzero(to_do)
