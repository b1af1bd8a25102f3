"""What a simulation gives back. Every metric is computed from these afterwards."""

from collections import Counter
from dataclasses import dataclass

from regime_core.arrays import Floats, Ints


@dataclass(frozen=True)
class Rides:
    """One row for each of the block's requests. An expired one has vehicle -1 and NaN elsewhere."""

    vehicle: Ints
    matched_s: Floats
    pickup_s: Floats
    dropoff_s: Floats
    pickup_km: Floats


@dataclass(frozen=True)
class Drives:
    """One row a repositioning move, in the order given. A rider or a new move may end it short of `to_xy`."""

    vehicle: Ints
    start_s: Floats
    end_s: Floats
    from_xy: Floats
    to_xy: Floats
    driven_km: Floats


@dataclass(frozen=True)
class Records:
    rides: Rides
    drives: Drives
    notes: Counter[str]
