"""Figures of a fleet that come from its operator, and not from the log."""

from dataclasses import dataclass

from regime_core.errors import require


@dataclass(frozen=True)
class Facts:
    """What the user knows and the log may lack."""

    mean_wait_s: float | None = None
    vehicle_hours_per_trip: float | None = None
    empty_km_per_trip: float | None = None

    def __post_init__(self) -> None:
        wait_s, hours, km = self.mean_wait_s, self.vehicle_hours_per_trip, self.empty_km_per_trip
        require(wait_s is None or 10 <= wait_s <= 3600, f"mean_wait_s is in seconds, from 10 to 3600; not {wait_s}.")
        require(hours is None or 0.02 <= hours <= 100, f"vehicle_hours_per_trip is from 0.02 to 100, not {hours}.")
        require(km is None or 0.05 <= km <= 100, f"empty_km_per_trip is in kilometres, from 0.05 to 100; not {km}.")
