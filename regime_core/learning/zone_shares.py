"""An agent's zones, what it observes of them, and how its target shares become moves.

The environment and `Agent` both call these, so that an agent is evaluated exactly as it was trained.
"""

from functools import cached_property
from typing import Any

import numpy as np
import scipy

from regime_core.arrays import Floats, Ints
from regime_core.data.clock import DAY_S, HOUR_S
from regime_core.data.history import History, all_requests
from regime_core.data.zones import Zones
from regime_core.errors import UserError, require
from regime_core.optimisation.rounding import apportion
from regime_core.optimisation.transportation import Transportation
from regime_core.policies.protocol import Moves, Situation
from regime_core.policies.zone_flows import IdleVehicles, drive_s

MOST_ZONES = 2000
COUNTS = ("idle", "arriving", "waiting", "requests_15_min", "requests_60_min")

_QUARTER_S = 900
_FAR_KM = 50.0
_LATEST_TRIPS = 1000

Observation = dict[str, np.ndarray]


class _NearestCentres(Zones):
    def locate(self, xy: Floats) -> Ints:
        return self._tree.query(xy)[1]

    @cached_property
    def _tree(self) -> Any:
        return scipy.spatial.KDTree(self.centres_xy)


def checked_centres(zones: Any) -> Floats:
    advice = f"`zones` must hold 1 to {MOST_ZONES:,} centres, each a longitude and a latitude, as `env.zones` does."
    try:
        lon_lat = np.array(zones, dtype=float)
    except (TypeError, ValueError):
        raise UserError(advice) from None
    require(lon_lat.shape[1:] == (2,) and 1 <= len(lon_lat) <= MOST_ZONES, advice)
    require(bool((np.abs(lon_lat) <= [180, 90]).all()), advice)
    require(len(np.unique(lon_lat, axis=0)) == len(lon_lat), "`zones` holds the same centre twice. Remove one.")
    lon_lat.flags.writeable = False
    return lon_lat


def zones_around(centres_lon_lat: Floats, history: History) -> Zones:
    """The centres are in degrees because each scenario has a plane of its own."""

    def place() -> Zones:
        xy = history.plane.to_xy(*centres_lon_lat.T)
        apart_km = scipy.spatial.KDTree(xy).query(all_requests(history.settled()).pickup_xy[-_LATEST_TRIPS:])[0]
        require(
            not len(apart_km) or apart_km.min() < _FAR_KM,
            "The agent's zones are far from these trips. Are they another city's, or is latitude given first?",
        )
        return _NearestCentres(tuple(map(str, range(len(xy)))), xy[:, None], xy)

    return history.settled().remember(("agent's zones", centres_lon_lat.tobytes()), place)


def observe(situation: Situation, zones: Zones) -> Observation:
    fleet, history, now_s = situation.fleet, situation.history, situation.now_s
    requests = history.remember(
        ("last hour", zones), lambda: history.counts(zones, history.until_s - HOUR_S, HOUR_S // _QUARTER_S, _QUARTER_S)
    )
    arriving = ~fleet.free & (fleet.arrives_s <= now_s + _QUARTER_S)
    places_xy = fleet.heading_xy[fleet.free], fleet.xy[arriving], situation.waiting_xy
    counts = [*map(zones.count, places_xy), requests[-1], requests.sum(axis=0)]
    by_zone = {name: np.array(one, dtype=np.float32) for name, one in zip(COUNTS, counts, strict=True)}
    return by_zone | {"hour": np.array([now_s % DAY_S / HOUR_S], dtype=np.float32)}


def moves_to_shares(situation: Situation, zones: Zones, action: Any) -> Moves:
    """The moves that give each zone its share of the idle vehicles, with the least driving."""
    shares, idle = _checked_shares(action, len(zones)), IdleVehicles.of(situation.fleet, zones)
    if not shares.any():
        return Moves.none()
    surplus = idle.counts() - apportion(shares / shares.max(), len(idle))
    problem = Transportation(np.maximum(surplus, 0), np.maximum(-surplus, 0), drive_s(situation, zones))
    return idle.moves(problem.solve_or_count(situation.notes))


def _checked_shares(action: Any, zones: int) -> Floats:
    advice = f"An action is a share for each of the {zones} zones"
    try:
        shares = np.asarray(action, dtype=float)
    except (TypeError, ValueError):
        raise UserError(f"{advice}, not a {type(action).__name__}.") from None
    require(shares.shape == (zones,), f"{advice}, not an array of shape {shares.shape}.")
    require(bool(((shares >= 0) & (shares < np.inf)).all()), f"{advice}: each finite, and none negative. Clip them.")
    return shares
