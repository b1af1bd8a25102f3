"""Plan the whole fleet over the forecast, carry out the plan's first moves, and plan again."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from scipy.special import pdtrc

from regime_core.arrays import Floats, Ints
from regime_core.data.clock import BIN_S
from regime_core.errors import require
from regime_core.forecast.blend.forecast import Blend
from regime_core.forecast.protocol import Forecast
from regime_core.optimisation.transportation import SOLVE_FAILED, SolveFailed
from regime_core.policies.mpc.network import Network
from regime_core.policies.mpc.regions import zoning_for
from regime_core.policies.mpc.rides import LatestTrips, last_known_hour, whole_requests
from regime_core.policies.protocol import Moves, Situation
from regime_core.policies.zone_flows import IdleVehicles, drive_km, drive_s
from regime_core.zoning.protocol import Zoning

_MOST_STEPS = 48
# A vehicle counts in a step if it is there for at least this share of it.
_PRESENT_SHARE = 0.25
# Spare vehicles are valued in tiers, each of this many standard deviations of a zone's requests.
_TIERS, _TIER_SD = 3, 0.7
# A tier that is worth less would only slow the solve.
_LEAST_WORTH_KM = 0.02


@dataclass(frozen=True)
class Mpc:
    """The plan has `steps` of 5 minutes, and drives up to `request_worth_km` empty to serve one more request.

    A vehicle that waits beyond a zone's forecast earns `spare_weight` of that, times the chance that it is needed.
    Without a `zoning`, the number of zones follows the requests of the last known hour.
    """

    request_worth_km: float = 15.0
    spare_weight: float = 0.3
    steps: int = 6
    every_s: float = 300.0
    forecast: Forecast = field(default_factory=Blend)
    zoning: Zoning | None = None
    # As in the paper, a vehicle that is not sent anywhere stands still.
    hold: ClassVar[bool] = True

    def __post_init__(self) -> None:
        worth_km = self.request_worth_km
        require(0 < worth_km <= 10_000, f"request_worth_km must be above 0, up to 10,000, not {worth_km}.")
        require(0 <= self.spare_weight <= 1, f"spare_weight must be from 0 to 1, not {self.spare_weight}.")
        require(1 <= self.steps <= _MOST_STEPS, f"steps must be from 1 to {_MOST_STEPS}, not {self.steps}.")
        require(self.every_s > 0, f"every_s must be above 0, not {self.every_s}.")

    def decide(self, situation: Situation) -> Moves:
        zoning = self.zoning or zoning_for(len(last_known_hour(situation.history)))
        fleet, zones = situation.fleet, zoning.divide(situation.history, situation.now_s)
        is_standing = fleet.free & (fleet.arrives_s <= situation.now_s)
        if not is_standing.any():
            return Moves.none()
        zone, step = zones.locate(fleet.heading_xy), _whole_steps(np.maximum(fleet.arrives_s - situation.now_s, 0))
        standing = IdleVehicles(zones, np.flatnonzero(is_standing), fleet.xy[is_standing], zone[is_standing])
        arriving, is_coming = np.zeros((self.steps, len(zones)), dtype=np.int64), ~is_standing & (step < self.steps)
        np.add.at(arriving, (step[is_coming], zone[is_coming]), 1)

        expected = situation.demand(self.forecast, zones, self.steps).expected
        requests, latest = whole_requests(expected), LatestTrips.of(situation, zones)
        spares = self._spares(expected, requests)
        requests[0] += zones.count(situation.waiting_xy)
        drive_steps = _whole_steps(drive_s(situation, zones))
        np.fill_diagonal(drive_steps, 0)
        drives = drive_km(situation, zones), drive_steps
        network = Network(standing.counts(), arriving, *drives, latest.rides(requests), self.request_worth_km, *spares)
        try:
            moves = standing.moves(network.first_moves())
        except SolveFailed:
            situation.notes[SOLVE_FAILED] += 1
            return Moves.none()
        return Moves(moves.vehicles, latest.spread(moves.to_xy))

    def _spares(self, expected: Floats, requests: Ints) -> tuple[Ints, Floats]:
        """The vehicles of each (tier, step, zone) and their worth, if requests are Poisson."""
        size = np.maximum(np.rint(_TIER_SD * np.sqrt(expected)), 1).astype(np.int64)
        before_middle = requests + size * np.arange(_TIERS)[:, None, None] + (size - 1) // 2
        worth_km = self.spare_weight * self.request_worth_km * pdtrc(before_middle, expected)
        return size * (worth_km > _LEAST_WORTH_KM), worth_km


def _whole_steps(seconds: Floats) -> Ints:
    return np.floor(seconds / BIN_S + _PRESENT_SHARE).astype(np.int64)
