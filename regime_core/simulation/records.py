"""What a simulation gives back. Every metric is computed from these afterwards."""

from collections import Counter
from dataclasses import dataclass

from regime_core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Rides:
    """One row for each of the block's requests. An expired one has vehicle -1 and NaN elsewhere.

    `pickup_s` is when the vehicle reaches the rider, which ends the wait. Boarding comes after it.
    """

    vehicle: Ints
    matched_s: Floats
    pickup_s: Floats
    dropoff_s: Floats
    pickup_km: Floats


@dataclass(frozen=True)
class Drives:
    """One row a repositioning move, in the order given. A rider or a new move may end it short of `to_xy`.

    One that was not `instructed` is the driver's own.
    """

    vehicle: Ints
    start_s: Floats
    end_s: Floats
    from_xy: Floats
    to_xy: Floats
    driven_km: Floats
    instructed: Bools


@dataclass(frozen=True)
class Records:
    """`instructions` counts those given within the block, whether or not they were followed.

    `directed_share` is the share of idle time that drivers with a habit of their own spent following an instruction.
    """

    rides: Rides
    drives: Drives
    notes: Counter[str]
    instructions: int = 0
    directed_share: float = 0.0
