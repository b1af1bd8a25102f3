"""How many vehicles are on duty through a block, and the shifts that make up that number.

Only request times, places and vehicle ids are read. When a rider is reached is for the simulation to find.
"""

import heapq
from dataclasses import dataclass

import numpy as np
import scipy

from regime_core.arrays import Floats, Ints
from regime_core.data.clock import HOUR_S
from regime_core.data.draws import keys_of, uniform
from regime_core.data.plane import distance_km
from regime_core.data.trips import Trips
from regime_core.travel.protocol import Travel

STEP_S = 60
# A vehicle whose next request comes later than this has been off duty. Where riders are few, it takes longer.
BREAK_S, LONGEST_BREAK_S = HOUR_S, 3 * HOUR_S

_SMOOTHING_S = 900
_HALF_HOUR_S = 1800
_SAMPLE = 200
# Within this share of a break of the data's end, vehicles that wait for a request look as if they had gone home.
_BLIND = 2 / 3


@dataclass(frozen=True)
class Activity:
    """Vehicles at each of `at_s`: `engaged` with a request, and seen `between` two requests by their ids."""

    at_s: Floats
    engaged: Floats
    between: Floats

    @classmethod
    def of(
        cls, request_s: Floats, engaged_s: Floats, vehicle: Ints, start_s: float, end_s: float, break_s: float = BREAK_S
    ) -> "Activity":
        """From the requests of a few hours around the block, and the modelled time that each takes."""
        first_s = start_s - STEP_S * (max(start_s - request_s[0] - engaged_s.mean(), 0) // STEP_S)
        at_s = np.arange(first_s, end_s, STEP_S)
        engaged = _smoothed(_under_way(request_s, request_s + engaged_s, at_s))
        order = np.lexsort((request_s, vehicle))
        from_s, free_s, to_s = request_s[order][:-1], (request_s + engaged_s)[order][:-1], request_s[order][1:]
        joined = (
            (vehicle[order][1:] >= 0) & (np.diff(vehicle[order]) == 0) & (to_s - from_s < break_s + engaged_s.mean())
        )
        # A request that comes before the last one's modelled end counts against the gaps, so that errors cancel.
        between = _under_way(free_s[joined], to_s[joined], at_s)
        seen = max(int(np.count_nonzero(at_s < max(end_s, request_s[-1]) - _BLIND * break_s)), 1)
        between = np.maximum(_smoothed(between[:seen]), 0)
        between = np.append(between, engaged[seen:] * between[-1] / max(engaged[seen - 1], 1e-9))
        kept = at_s >= start_s
        return cls(at_s[kept], engaged[kept], between[kept])


def least_empty_s(trips: Trips, travel: Travel) -> Floats:
    """For each trip, the mean empty drive that its half hour needs at the least: drop-offs matched to pickups.

    It is long when riders flow one way, as out of town at night, and the fleet has to be that much larger.
    """
    empty_s = np.empty(len(trips))
    halves, firsts = np.unique(trips.request_s // _HALF_HOUR_S, return_index=True)
    for half, rows in zip(halves, np.split(np.arange(len(trips)), firsts[1:]), strict=True):
        # Of a fixed size, as a smaller sample matches worse.
        middle = int(np.clip(rows[len(rows) // 2], _SAMPLE // 2, max(len(trips) - _SAMPLE // 2, _SAMPLE // 2)))
        sample = trips[
            rows[np.linspace(0, len(rows) - 1, _SAMPLE).astype(int)]
            if len(rows) >= _SAMPLE
            else slice(middle - _SAMPLE // 2, middle + _SAMPLE // 2)
        ]
        between_km = distance_km(sample.dropoff_xy[:, None], sample.pickup_xy[None])
        ends, starts = scipy.optimize.linear_sum_assignment(between_km)
        empty_s[rows] = travel.seconds(
            sample.dropoff_xy[ends], sample.pickup_xy[starts], (half + 0.5) * _HALF_HOUR_S
        ).mean()
    return empty_s


def _under_way(start_s: Floats, end_s: Floats, at_s: Floats) -> Floats:
    return (np.sort(start_s).searchsorted(at_s, "right") - np.sort(end_s).searchsorted(at_s, "right")).astype(float)


def _smoothed(counts: Floats) -> Floats:
    sd = _SMOOTHING_S / STEP_S
    smooth = scipy.ndimage.gaussian_filter1d
    return smooth(counts, sd, mode="constant") / smooth(np.ones(len(counts)), sd, mode="constant")


def shifts_for(at_s: Floats, on_duty: Floats, shift_s: float, seed: int) -> tuple[Floats, Floats]:
    """Each vehicle's (on_s, off_s), in order of starting, such that `on_duty` are at work at each of `at_s`.

    Drivers leave after `shift_s` on average and are replaced, and more leave when fewer are wanted.
    """
    wanted = np.maximum(np.round(on_duty), 1).astype(np.int64)
    falls = np.maximum(-np.diff(wanted, prepend=wanted[0]), 0)
    turnover = np.diff(np.floor(np.append(0, wanted[:-1] * STEP_S / shift_s).cumsum()), prepend=0).astype(np.int64)
    leaving = np.minimum(np.maximum(falls, turnover), np.append(0, wanted[:-1]))
    on_s = np.repeat(at_s, np.diff(wanted, prepend=0) + leaving).astype(float)
    # Those whose own shift would end soonest go first.
    due_s = on_s - shift_s * np.log(uniform(keys_of(seed, np.arange(len(on_s))), 0))
    off_s, started = np.full(len(on_s), np.inf), 0
    drivers, at_work = list(zip(due_s.tolist(), range(len(on_s)), strict=True)), list[tuple[float, int]]()
    for now_s, now_started, count in zip(
        at_s.tolist(), on_s.searchsorted(at_s).tolist(), leaving.tolist(), strict=True
    ):
        for driver in drivers[started:now_started]:
            heapq.heappush(at_work, driver)
        started = now_started
        for _ in range(count):
            off_s[heapq.heappop(at_work)[1]] = now_s
    return on_s, off_s
