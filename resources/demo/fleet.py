"""Serves the demo's rides with a fleet of its own.

It shares no code or model with the project's simulator, so that calibrating to its log is a fair trial.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regime_core.arrays import Bools, Ints
from regime_core.compiling import compiled, subroutine
from resources.demo.drivers import Drivers, draw_drivers
from resources.demo.profile import Profile
from resources.demo.rides import Rides
from resources.demo.streets import ROUND_THE_BLOCK_KM, grid_places

_TICK_S = 30
_ROUND_THE_BLOCK_M = round(1000 * ROUND_THE_BLOCK_KM)
_PULLING_OUT_S = 60
_CRUISING_SHARE_OF_SPEED = 0.8
_LONGEST_BREAK_S = 3600
_INDEX_BITS = 14  # Room for 16,384 idle vehicles, up to 131 km away.
_UPTOWN, _CROSSTOWN, _ZONE = range(3)


@dataclass(frozen=True)
class Service:
    """For each ride, who came and how long after the request; then the fleet's totals, which no log shows."""

    vehicle: Ints
    wait_s: Ints
    boarding_s: Ints
    vehicle_hours: float
    pickup_km: float
    drift_km: float


class _Requests(NamedTuple):
    at_s: Ints
    origin: Ints
    destination: Ints
    accept_s: Ints
    drive_percent: Ints  # Of the pickup drive's usual time.
    aboard_s: Ints


class _Fleet(NamedTuple):
    """By vehicle, then two lists of vehicles, and the places of the idle ones in their list's order."""

    place: Ints
    goal: Ints
    is_working: Bools
    free_at_s: Ints
    off_at_s: Ints
    working: Ints
    idle: Ints
    idle_uptown_m: Ints
    idle_crosstown_m: Ints

    @classmethod
    def of(cls, drivers: Drivers) -> "_Fleet":
        home, size = drivers.home, len(drivers.home)
        wide, narrow = np.zeros((4, size), np.int64), np.zeros((2, size), np.int32)
        return cls(home.copy(), home.copy(), np.zeros(size, bool), *wide, *narrow)


def serve(profile: Profile, rides: Rides, rng: np.random.Generator) -> Service:
    count = len(rides.km)
    boarding_s = 10 + rng.gamma(2, 22, count).astype(np.int64)
    requests = _Requests(
        rides.pickup_s,
        grid_places(rides.pickup_xy, profile.zone_ids.searchsorted(rides.pickup_zone)),
        grid_places(rides.dropoff_xy, profile.zone_ids.searchsorted(rides.dropoff_zone)),
        accept_s=5 + rng.gamma(2, 10, count).astype(np.int64),
        drive_percent=np.rint(100 * rng.lognormal(0, 0.2, count)).astype(np.int64),
        aboard_s=boarding_s + rides.ride_s,
    )
    speed_kmh = profile.speed_kmh[np.arange(len(rides.traffic_factor)) % 24] * rides.traffic_factor[:, None, None]
    speed_m_h = np.rint(1000 * speed_kmh).astype(np.int32)
    drivers = draw_drivers(profile, rides, rng)
    vehicle, wait_s = np.empty((2, count), np.int64)
    duty_s, pickup_m, drift_m = _run(requests, drivers, _Fleet.of(drivers), speed_m_h, rng, vehicle, wait_s)
    return Service(vehicle, wait_s, boarding_s, duty_s / 3600, pickup_m / 1000, drift_m / 1000)


@compiled(_nrt=False)  # It allocates nothing, and so need not count references.
def _run(
    requests: _Requests,
    drivers: Drivers,
    fleet: _Fleet,
    speed_m_h: Ints,
    rng: np.random.Generator,
    vehicle: Ints,
    wait_s: Ints,
) -> tuple[int, int, int]:
    """Each tick moves the idle vehicles, then gives each request in turn the nearest of them."""
    place, goal, is_working, free_at_s, off_at_s, working, idle, idle_uptown_m, idle_crosstown_m = fleet
    rides = len(requests.at_s)
    now_s = ride = spell = working_count = duty_s = pickup_m = drift_m = 0
    while ride < rides:
        hour = min(now_s // 3600, len(speed_m_h) - 1)
        while spell < len(drivers.spells) and drivers.spells[spell, 0] <= now_s:
            one = drivers.spells[spell, 2]
            if not is_working[one]:
                is_working[one], working[working_count] = True, one
                working_count += 1
                if now_s - off_at_s[one] > _LONGEST_BREAK_S:
                    for axis in range(3):
                        place[one, axis] = goal[one, axis] = drivers.home[one, axis]
            off_at_s[one] = drivers.spells[spell, 1]
            spell += 1

        # The last drivers stay on until every rider is served.
        may_leave = spell < len(drivers.spells)
        staying = idle_count = 0
        for index in range(working_count):
            one = working[index]
            if free_at_s[one] <= now_s:
                if off_at_s[one] <= now_s and may_leave:
                    is_working[one] = False
                    continue
                if place[one, _UPTOWN] != goal[one, _UPTOWN] or place[one, _CROSSTOWN] != goal[one, _CROSSTOWN]:
                    speed = speed_m_h[hour, place[one, _ZONE], goal[one, _ZONE]] * _CRUISING_SHARE_OF_SPEED
                    drift_m += _drift(place, goal, one, int(speed * _TICK_S / 3600))
                elif rng.random() * drivers.lingers_s[one] < _TICK_S:
                    _choose_goal(place, goal, one, drivers, hour, rng)
                idle[idle_count] = one
                idle_uptown_m[idle_count], idle_crosstown_m[idle_count] = place[one, _UPTOWN], place[one, _CROSSTOWN]
                idle_count += 1
            working[staying] = one
            staying += 1
        working_count = staying
        duty_s += working_count * _TICK_S

        while ride < rides and requests.at_s[ride] < now_s + _TICK_S and idle_count:
            index = _nearest(idle_uptown_m, idle_crosstown_m, idle_count, requests.origin, ride)
            one = idle[index]
            idle_count -= 1
            idle[index] = idle[idle_count]
            idle_uptown_m[index], idle_crosstown_m[index] = idle_uptown_m[idle_count], idle_crosstown_m[idle_count]
            drive_m = _apart_m(place, one, requests.origin, ride) + _ROUND_THE_BLOCK_M
            usual_s = (
                _PULLING_OUT_S + drive_m * 3600 // speed_m_h[hour, place[one, _ZONE], requests.origin[ride, _ZONE]]
            )
            leaves_at_s = max(now_s, requests.at_s[ride]) + requests.accept_s[ride]
            arrives_at_s = leaves_at_s + usual_s * requests.drive_percent[ride] // 100
            vehicle[ride], wait_s[ride] = one, arrives_at_s - requests.at_s[ride]
            free_at_s[one] = arrives_at_s + requests.aboard_s[ride]
            for axis in range(3):
                place[one, axis] = goal[one, axis] = requests.destination[ride, axis]
            pickup_m += drive_m
            ride += 1
        now_s += _TICK_S
    return duty_s, pickup_m, drift_m


@subroutine
def _apart_m(places: Ints, one: int, others: Ints, other: int) -> int:
    return abs(places[one, _UPTOWN] - others[other, _UPTOWN]) + abs(places[one, _CROSSTOWN] - others[other, _CROSSTOWN])


@subroutine
def _nearest(uptown_m: Ints, crosstown_m: Ints, count: int, origin: Ints, ride: int) -> int:
    to_uptown_m, to_crosstown_m = origin[ride, _UPTOWN], origin[ride, _CROSSTOWN]
    # The least of one 32-bit number, with the distance above the index, is a loop that compiles to vector code.
    least = np.int32(2**31 - 1)
    for index in range(count):
        apart_m = abs(np.int32(uptown_m[index] - to_uptown_m)) + abs(np.int32(crosstown_m[index] - to_crosstown_m))
        least = min(least, np.int32(apart_m << _INDEX_BITS | index))
    return int(least) % (1 << _INDEX_BITS)


@subroutine
def _drift(place: Ints, goal: Ints, one: int, reach_m: int) -> int:
    """Along the avenue, then across. Gives the metres driven. A vehicle keeps its zone's speeds until it is there."""
    left_m = reach_m
    for axis in range(2):
        step_m = max(-left_m, min(left_m, goal[one, axis] - place[one, axis]))
        place[one, axis] += step_m
        left_m -= abs(step_m)
    if place[one, _UPTOWN] == goal[one, _UPTOWN] and place[one, _CROSSTOWN] == goal[one, _CROSSTOWN]:
        place[one, _ZONE] = goal[one, _ZONE]
    return reach_m - left_m


@subroutine
def _choose_goal(place: Ints, goal: Ints, one: int, drivers: Drivers, hour: int, rng: np.random.Generator) -> None:
    places, chosen = drivers.favourite, one
    if rng.random() >= drivers.favourite_chance[one]:
        places = drivers.busy_places[hour]
        for weighed in range(drivers.places_weighed[one]):
            other = int(rng.random() * len(places))
            if not weighed or _apart_m(place, one, places, other) < _apart_m(place, one, places, chosen):
                chosen = other
    for axis in range(3):
        goal[one, axis] = places[chosen, axis]
