"""Which rows stand for the same trip. Frames have the columns of `trips`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regime_core.arrays import Bools, Ints
from regime_core.data.clock import column_to_seconds
from regime_core.data.draws import keys_of


def places_key(trips: pd.DataFrame, by_zone: bool = False) -> Ints:
    """One number for both ends: by coordinates to 0.00001 degrees, or else by zone. Stored, so never change it."""
    parts = []
    for end in ("pickup", "dropoff"):
        lon, lat, zone = (trips[f"{end}_{name}"].to_numpy(float, na_value=np.nan) for name in ("lon", "lat", "zone"))
        in_zone = np.isnan(lon) | (by_zone & ~np.isnan(zone))
        parts += [np.where(in_zone, zone, np.round(lon * 1e5)), np.where(in_zone, 1e9, np.round(lat * 1e5))]
    return keys_of(*parts).view(np.int64)


@dataclass(frozen=True)
class FileIdentity:
    """What a study's files tell trips apart by: the interval that a time stands for, and zones if they have no more."""

    offset_s: float
    span_s: float
    by_zone: bool

    def are_stored(self, posted: pd.DataFrame, stored: pd.DataFrame) -> Bools:
        """As between two files, a trip that one has n times and the other m times counts max(n, m) times."""
        keys = pd.Series(self._keys(posted))
        times_stored = pd.Series(self._keys(stored)).value_counts().reindex(keys, fill_value=0)
        return keys.groupby(keys).cumcount().to_numpy() < times_stored.to_numpy()

    def interval_s(self, first_s: float, last_s: float) -> tuple[float, float]:
        """The start and end of all times that could be taken for one from `first_s` to `last_s`."""
        step_s = max(self.span_s, 1)
        first, last = ((at_s - self.offset_s) // step_s for at_s in (first_s, last_s))
        return first * step_s + self.offset_s, (last + 1) * step_s + self.offset_s

    def _keys(self, trips: pd.DataFrame) -> Ints:
        interval = (column_to_seconds(trips["requested_at"]) - self.offset_s) // max(self.span_s, 1)
        return keys_of(interval, places_key(trips, self.by_zone))
