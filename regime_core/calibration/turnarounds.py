"""What a log shows of pickups when a vehicle's next request comes within a minute of its last drop-off.

The vehicle's place is then known, so its delay in setting off, its pace and the road's detour can be read off. They
could not be told from the drivers' skill in any other way.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regime_core.arrays import Bools, Floats
from regime_core.calibration.logs import Log
from regime_core.data.plane import distance_km
from regime_core.simulation.scenario import Scenario

_DETOURS = (1.0, 2.0)

_QUICK_S = 60
_FEWEST = 40
_PACES = (0.5, 2.0)
_LEAST_ACCEPT_S = 1.0
_OUTLYING_SD = 4
# A drive's time errs in proportion to its length and this much more.
_SHORT_KM = 0.7


@dataclass(frozen=True, eq=False)
class Turnarounds:
    rows: pd.DataFrame
    batch_s: float

    @classmethod
    def of(cls, windows: Sequence[Scenario], logs: Sequence[Log]) -> "Turnarounds":
        return cls(pd.concat(map(_quick_turnarounds, windows, logs)), windows[0].rules.batch_s)

    def pickups(self) -> dict[str, float]:
        """`accept_s` and `pickup_pace`, or nothing if the log does not show them."""
        rows = self.rows.dropna(subset="wait_s")
        if len(rows) < _FEWEST:
            return {}
        # The simulator's own batches make a rider wait half of one.
        after_match_s, drive_s = rows["wait_s"].to_numpy() - self.batch_s / 2, rows["drive_s"].to_numpy()
        # The travel model's own errors would flatten the line, so the distance stands in for it.
        km = rows["straight_km"].to_numpy()
        by_km, weights = np.column_stack([np.ones(len(km)), km, np.sqrt(km)]), 1 / (km + _SHORT_KM)
        usual_s = by_km @ _line(by_km, drive_s, weights)[0]
        (accept_s, _), kept = _line(np.column_stack([np.ones(len(km)), usual_s]), after_match_s, weights)
        accept_s = max(accept_s, _LEAST_ACCEPT_S)
        pace = (after_match_s[kept].mean() - accept_s) / max(drive_s[kept].mean(), 1e-9)
        return {"accept_s": float(accept_s), "pickup_pace": float(pace)} if _PACES[0] <= pace <= _PACES[1] else {}

    def detour(self) -> float | None:
        """Kilometres of road for each of the straight line. A minute's cruising adds least to the longer pickups."""
        rows = self.rows.dropna(subset="empty_km")
        if len(rows) < _FEWEST:
            return None
        longer = rows[rows["straight_km"] >= rows["straight_km"].median()]
        detour = (longer["empty_km"] / longer["straight_km"]).median()
        return float(max(detour, _DETOURS[0])) if 0.9 * _DETOURS[0] <= detour <= _DETOURS[1] else None


def _quick_turnarounds(window: Scenario, log: Log) -> pd.DataFrame:
    requests, (last, following) = log.requests, log.consecutive()
    idle_s = requests.request_s[following] - requests.dropoff_s[last]
    from_xy, to_xy = requests.dropoff_xy[last], requests.pickup_xy[following]
    # A place that was drawn within a zone differs from one draw to the next.
    is_exact = (from_xy == log.dropoff_xy[last]).all(axis=1) & (to_xy == log.pickup_xy[following]).all(axis=1)
    kept = is_exact & (idle_s >= 0) & (idle_s <= _QUICK_S)
    from_xy, to_xy, following = from_xy[kept], to_xy[kept], following[kept]
    hour_s, drive_s = requests.request_s[following] // 3600 * 3600, np.empty(len(following))
    for at_s in np.unique(hour_s):
        drive_s[hour_s == at_s] = window.travel.seconds(from_xy[hour_s == at_s], to_xy[hour_s == at_s], at_s + 1800)
    figures = {"straight_km": distance_km(from_xy, to_xy), "drive_s": drive_s}
    return pd.DataFrame(figures | {"wait_s": log.wait_s[following], "empty_km": log.empty_km[following]})


def _line(causes: Floats, effects: Floats, weights: Floats) -> tuple[Floats, Bools]:
    """Least squares, which keeps the mean, and the rows that it kept: a driver may take a break on the way."""
    causes, effects, kept = causes * weights[:, None], effects * weights, np.ones(len(effects), dtype=bool)
    for _ in range(3):
        slopes = np.linalg.lstsq(causes[kept], effects[kept], rcond=None)[0]
        errors = np.abs(effects - causes @ slopes)
        kept = errors <= _OUTLYING_SD * np.sqrt(np.mean(errors[kept] ** 2)) + 1e-9
    return slopes, kept
