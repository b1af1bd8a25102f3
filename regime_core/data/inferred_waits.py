"""How long each rider may have stood waiting, as GPS traces show it."""

from dataclasses import dataclass

from regime_core.arrays import Floats

# A pickup is cleaned, and its wait bounded, with the help of the next fixes, which may be 10 minutes apart.
KNOWN_AFTER_S = 1800.0


@dataclass(frozen=True)
class InferredWaits:
    """One row a pickup, sorted by `pickup_s`. Each is known only KNOWN_AFTER_S later."""

    pickup_s: Floats
    longest_wait_s: Floats
    lon: Floats
    lat: Floats

    def between(self, start_s: float, end_s: float) -> "InferredWaits":
        rows = slice(*self.pickup_s.searchsorted([start_s, end_s]))
        return InferredWaits(*(column[rows] for column in vars(self).values()))
