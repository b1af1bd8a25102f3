"""The steady flow of riders one way, which empty vehicles must make up for the other way sooner or later."""

from dataclasses import dataclass

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.clock import HOUR_S, floor_to
from regime_core.history import History
from regime_core.placement.cover import Cover
from regime_core.placement.descent import add_pressure
from regime_core.placement.samples import as_of

_EVERY_S = 1800
_STEEP_QUANTILE = 0.9


@dataclass(frozen=True)
class Drift:
    """How fast pressure builds at each spot if no vehicle moves, and how fast its steeper slopes do, for each km."""

    pressure_per_s: Floats
    slope_per_s: float

    @classmethod
    def of(cls, history: History, now_s: float, cover: Cover) -> "Drift":
        known = as_of(history, floor_to(now_s, _EVERY_S))
        return known.remember(("drift", cover), lambda: cls._of_last_hour(known, cover))

    @classmethod
    def _of_last_hour(cls, history: History, cover: Cover) -> "Drift":
        trips, layout = history.trips(history.until_s - HOUR_S), cover.layout

        def by_district(xy: Floats) -> Ints:
            return np.bincount(layout.district[layout.spots.locate(xy)], minlength=len(layout.hubs))

        gained_per_s = (by_district(trips.dropoff_xy) - by_district(trips.pickup_xy)) / HOUR_S
        pressure = np.zeros(len(layout.spots), dtype=np.float32)
        add_pressure(pressure, cover.hub_overlap, gained_per_s)
        km = np.maximum(np.take_along_axis(layout.apart_km, layout.choices, axis=1), cover.spacing_km[:, None])
        steepest = (np.abs(pressure[layout.choices] - pressure[:, None]) / km).max(axis=1)
        return cls(pressure, float(np.quantile(steepest, _STEEP_QUANTILE)))

    def pressure(self, ahead_s: float, most_slope: float) -> Floats:
        """What builds up in `ahead_s`, or in less if it would get steeper than `most_slope`."""
        return self.pressure_per_s * min(ahead_s, most_slope / max(self.slope_per_s, 1e-12))
