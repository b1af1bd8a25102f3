"""A synthetic fleet, drawn from a seed: its city, its roster, its dispatch rule and its drivers."""

from dataclasses import dataclass

import numpy as np

from benchmarks.test_bed.city import DAY_S, LAYOUTS, City, Requests
from benchmarks.test_bed.drivers import HABITS

FOLLOWING = "following the policy"
# Of any 20 seeds in a row, 5 give drivers who already follow the policy, and 3 give each habit.
_DRIVERS = [*HABITS, *HABITS, *HABITS, *[FOLLOWING] * 5]
_ROSTER_STEP_S = 900


@dataclass(frozen=True)
class Roster:
    """One row for each shift."""

    on_s: np.ndarray
    off_s: np.ndarray
    home_xy: np.ndarray


@dataclass(frozen=True)
class Fleet:
    """`dispatch` is "nearest", for each rider in turn, or "batch". Drivers pause about `pause_s` between moves."""

    seed: int
    days: int
    city: City
    requests: Requests
    roster: Roster
    drivers: str
    dispatch: str
    dispatch_every_s: int
    accept_s: np.ndarray
    board_s: np.ndarray
    pause_s: float

    @classmethod
    def drawn(cls, seed: int, days: int = 5, trips_a_day: float | None = None) -> "Fleet":
        random = np.random.default_rng(seed)
        city = City.drawn(random, LAYOUTS[seed % len(LAYOUTS)], trips_a_day or random.uniform(2500, 6000))
        requests = city.requests(days, random)
        dispatch, every_s = (("nearest", 10), ("batch", 20), ("batch", 60))[random.integers(3)]
        accept_s, board_s = (random.uniform(5, 60) * random.gamma(3, 1 / 3, len(requests.at_s)) for _ in range(2))
        roster, drivers = _roster(city, requests, days, random), _DRIVERS[7 * seed % len(_DRIVERS)]
        return cls(
            seed, days, city, requests, roster, drivers, dispatch, every_s, accept_s, board_s, random.uniform(40, 400)
        )


def _roster(city: City, requests: Requests, days: int, random: np.random.Generator) -> Roster:
    """Planned for the usual demand, so a busy day finds no more drivers than a quiet one."""
    ride_km = city.road_km(requests.pickup_xy, requests.dropoff_xy).mean()
    vehicles_a_job, spare, shift_s = random.uniform(1.3, 2.2), random.uniform(8, 20), 3600 * random.uniform(5, 9)
    on_s: list[float] = []
    off_s: list[float] = []
    for now_s in range(0, days * DAY_S, _ROSTER_STEP_S):
        job_s = city.drive_s(ride_km, now_s) + 300
        hourly = city.requests_an_hour((now_s / 3600 + np.array([-0.5, 0.5])) % 24).max()
        wanted = round(vehicles_a_job * hourly * job_s / 3600 + spare)
        at_work = sorted((one for one, end_s in enumerate(off_s) if end_s > now_s), key=off_s.__getitem__)
        for leaving in at_work[: max(len(at_work) - round(1.1 * wanted), 0)]:
            off_s[leaving] = now_s
        starting = max(wanted - len(at_work), 0)
        on_s += [now_s] * starting
        off_s += (now_s + shift_s * random.uniform(0.6, 1.3, starting)).tolist()
    return Roster(np.array(on_s), np.array(off_s), city.places(random.uniform(0, 24, len(on_s)), random))
