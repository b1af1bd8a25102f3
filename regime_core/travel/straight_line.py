"""Driving as the crow flies, at one speed."""

from dataclasses import dataclass

from regime_core.arrays import Floats
from regime_core.clock import HOUR_S
from regime_core.errors import require
from regime_core.history import History
from regime_core.plane import distance_km


@dataclass(frozen=True)
class StraightLine:
    speed_kmh: float = 25.0

    def __post_init__(self) -> None:
        require(self.speed_kmh > 0, f"speed_kmh must be above 0, not {self.speed_kmh}.")

    def fit(self, history: History) -> "StraightLine":
        return self

    def seconds(self, from_xy: Floats, to_xy: Floats, at_s: float) -> Floats:
        return distance_km(from_xy, to_xy) * (HOUR_S / self.speed_kmh)

    def km(self, from_xy: Floats, to_xy: Floats) -> Floats:
        return distance_km(from_xy, to_xy)

    def along(self, from_xy: Floats, to_xy: Floats, share: Floats) -> Floats:
        return from_xy + (to_xy - from_xy) * share[..., None]
