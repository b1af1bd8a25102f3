"""The parameters of a real fleet, which calibration finds."""

from dataclasses import dataclass, replace

import numpy as np

from regime_core.arrays import Floats
from regime_core.data.clock import HOUR_S
from regime_core.simulation.habits import Drift
from regime_core.simulation.supply import BREAK_S, Activity


@dataclass(frozen=True)
class FleetModel:
    """A fleet whose size follows the work that it has, and whose drivers take time and have a mind of their own.

    Attributes:
        idle_factor: Idle vehicles, as a multiple of those seen between fares if `by_ids`, else of those engaged.
        by_ids: Whether vehicle ids tell who is on duty.
        usual_engaged: The number engaged at which `idle_factor` holds. With fewer, a larger share is idle.
        accept_s: The mean time from a match until the driver sets off.
        pickup_pace: The mean time of a pickup drive over that of a ride between the same places.
        drive_sd: The spread of the logarithm of a pickup drive's true time over its expected one.
        board_s: The mean time from the vehicle's arrival until the ride starts.
        shift_s: The mean time that a driver stays on duty.
        break_s: The time between a vehicle's rides from which it counts as having been off duty.
        moves_per_hour, reach_km, staying, neighbourhood_km, herding: The drivers' own habit; see `Drift`.
        scale: A factor on the whole fleet, for asking what more or fewer vehicles would do.
    """

    idle_factor: float = 0.6
    by_ids: bool = False
    usual_engaged: float | None = None
    accept_s: float = 30.0
    drive_sd: float = 0.3
    board_s: float = 45.0
    shift_s: float = 4.0 * HOUR_S
    moves_per_hour: float = Drift.moves_per_hour
    reach_km: float = Drift.reach_km
    staying: float = Drift.staying
    neighbourhood_km: float = Drift.neighbourhood_km
    scale: float = 1.0
    pickup_pace: float = 1.0
    herding: float = Drift.herding
    break_s: float = BREAK_S

    @property
    def habit(self) -> Drift:
        return Drift(self.moves_per_hour, self.reach_km, self.staying, self.neighbourhood_km, self.herding)

    @property
    def stranded_share(self) -> float:
        """Of idle drivers, those who let an hour go by without moving. They gather where riders are few."""
        return float(np.exp(-self.moves_per_hour))

    def with_idle(self, factor: float) -> "FleetModel":
        return replace(self, idle_factor=self.idle_factor * factor)

    def on_duty(self, activity: Activity) -> Floats:
        engaged = activity.engaged
        # A city needs some idle vehicles however few its riders: the square-root rule of staffing.
        idle = (
            activity.between
            if self.by_ids
            else np.sqrt(engaged * (engaged if self.usual_engaged is None else self.usual_engaged))
        )
        return self.scale * (engaged + self.idle_factor * idle)
