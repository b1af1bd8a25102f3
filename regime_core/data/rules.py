"""The rules of a simulation, the same for every policy."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from regime_core.errors import require

# With fewer earlier rides than this that have a duration, speeds are not learned unless that is asked for.
LEAST_TIMED_RIDES = 200
# The days of history that a block has, unless it is given another number.
HISTORY_DAYS = 42


@dataclass(frozen=True)
class Rules:
    """`fleet_ratio` is vehicles per scored request an hour; `fleet_size`, if given, replaces it.

    A calibrated `fleet` uses neither. `compliance` is the share of instructions that drivers follow.
    """

    fleet_size: int | None = None
    fleet_ratio: float = 0.15
    batch_s: float = 60.0
    patience_s: float = 600.0
    warmup_s: float = 1800.0
    dispatch: Literal["batch", "greedy"] = "batch"
    fleet: Literal["fixed", "calibrated"] = "fixed"
    compliance: float = 1.0

    @classmethod
    def of(cls, **given: Any) -> "Rules":
        """With the defaults of the kind of fleet. A log holds served riders only, so calibrated ones wait long."""
        defaults: dict[str, Any] = {"batch_s": 30.0, "patience_s": 1800.0} if given.get("fleet") == "calibrated" else {}
        return cls(**defaults | given)

    def __post_init__(self) -> None:
        size = self.fleet_size
        require(size is None or 1 <= size <= 10**6, f"fleet_size must be from 1 to 1,000,000, not {size}.")
        require(0 < self.fleet_ratio <= 100, f"fleet_ratio must be above 0, up to 100, not {self.fleet_ratio}.")
        require(1 <= self.batch_s <= 3600, f"batch_s must be from 1 to 3600, not {self.batch_s}.")
        require(0 < self.patience_s <= 14400, f"patience_s must be above 0, up to 14400, not {self.patience_s}.")
        require(0 <= self.warmup_s <= 14400, f"warmup_s must be from 0 to 14400, not {self.warmup_s}.")
        require(self.dispatch in ("batch", "greedy"), f"dispatch is 'batch' or 'greedy', not {self.dispatch!r}.")
        require(self.fleet in ("fixed", "calibrated"), f"fleet is 'fixed' or 'calibrated', not {self.fleet!r}.")
        require(0 <= self.compliance <= 1, f"compliance is a share from 0 to 1, such as 0.7; not {self.compliance}.")
        require(
            size is None or self.fleet == "fixed",
            'fleet_size sets a fixed fleet. Remove it, or remove fleet = "calibrated".',
        )

    def fleet_for(self, requests_per_hour: float) -> int:
        # Rounded first, or 0.15 x 1,000 could floor to 149.
        return self.fleet_size or math.floor(round(self.fleet_ratio * requests_per_hour, 9))
