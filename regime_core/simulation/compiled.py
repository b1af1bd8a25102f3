"""The compiled simulator: the plain one's steps as loops, around a matching that needs no matrix."""

import math

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.compiling import UNCOUNTED, compiled
from regime_core.simulation.block import Block
from regime_core.simulation.matching.batch import Matcher
from regime_core.simulation.matching.unchecked import inlined
from regime_core.simulation.run import Run
from regime_core.travel.time_table import ONE_PACE, ROAD_TABLE, Tabulated


class CompiledRun(Run):
    def __init__(self, block: Block, travel: Tabulated) -> None:
        super().__init__(block)
        self._travel, self._greedy = travel, block.rules.dispatch == "greedy"
        self._pickups, self._dropoffs = travel.stops(block.requests.pickup_xy), travel.stops(block.requests.dropoff_xy)
        # Where each vehicle was last located, or will be when its ride ends.
        self._located = travel.stops(self.xy)
        requests, size = len(block.requests), len(self.xy)
        self._ride_s = np.empty(requests)
        # Filled anew for each batch: handing arrays back from compiled code costs more than filling them.
        self._riders: tuple[Ints, Floats, Floats] = (
            np.empty(requests, dtype=np.int64),
            np.empty((requests, 4)),
            np.empty(requests),
        )
        self._free, self._moved = np.empty((2, size), dtype=np.int64)
        self._vehicles = np.empty((size, 4))
        self._kind, self._time_table_ends_s = travel.time_table(block.warmup_start_s)[0].kind, -math.inf

    def positions(self, now_s: float) -> Floats:
        if self._kind == ROAD_TABLE:
            return super().positions(now_s)
        xy = self.to_xy.copy()
        _place_moving(xy, self.xy, self.left_s, self.arrives_s, now_s)
        return xy

    def match(self, arrivals: range, now_s: float) -> None:
        if now_s >= self._time_table_ends_s:
            self._change_time_table(int(self.waiting[0]) if len(self.waiting) else arrivals.start, now_s)
        (waiting, riders, limit_s), new = self._riders, (arrivals.start, arrivals.stop)
        count = _list_waiting(len(self.waiting), *new, self.expires_s, self._pickups, now_s, waiting, riders, limit_s)
        waiting, riders, limit_s = waiting[:count], riders[:count], limit_s[:count]
        vehicles = self._free_vehicles(now_s)
        chosen, drive_s = self._matcher.match(riders, limit_s, vehicles)
        if self.block.drivers:
            drive_s = np.minimum(drive_s * self.drive_factor[waiting], limit_s)
        requests = (self.accept_s, self._ride_s, self._dropoffs)
        rides = (self.vehicle, self.matched_s, self.matched_xy, self.pickup_s, self.dropoff_s, self.move_cut)
        fleet = (self._located, self.to_xy, self.free_s, self.arrives_s, self.move)
        self.waiting = waiting[: _board(waiting, self._free, chosen, drive_s, now_s, *requests, *rides, *fleet)]

    def _change_time_table(self, first_unserved: int, now_s: float) -> None:
        """Time, all at once, the rides that may be matched while the new time table lasts."""
        time_table, self._time_table_ends_s = self._travel.time_table(now_s)
        self._matcher, requests = Matcher(time_table, self._greedy), self.block.requests
        rows = slice(first_unserved, int(requests.request_s.searchsorted(self._time_table_ends_s)))
        self._ride_s[rows] = self._travel.seconds(requests.pickup_xy[rows], requests.dropoff_xy[rows], now_s)
        self._ride_s[rows] += self.board_s[rows]

    def _free_vehicles(self, now_s: float) -> Floats:
        """Their stops. Their numbers are left in `_free`."""
        if self.moves_made:
            on_roads = self._kind == ROAD_TABLE
            to_xy, fleet = self.positions(now_s) if on_roads else self.to_xy, (self.xy, self.left_s, self.arrives_s)
            count = _note_moves(self.free_s, to_xy, not on_roads, *fleet, now_s, self._located, self._moved)
            if count and self._kind != ONE_PACE:
                moved = self._moved[:count]
                self._located[moved] = self._travel.stops(self._located.take(moved, axis=0)[:, :2])
        return self._vehicles[: _list_free(self.free_s, self._located, now_s, self._free, self._vehicles)]


@inlined
def _place(vehicle: int, xy: Floats, from_xy: Floats, left_s: Floats, arrives_s: Floats, now_s: float) -> tuple:
    """Of a vehicle that is on its way to its `xy`, along a straight line."""
    share = (now_s - left_s[vehicle]) / (arrives_s[vehicle] - left_s[vehicle])
    x, y = from_xy[vehicle, 0], from_xy[vehicle, 1]
    return x + (xy[vehicle, 0] - x) * share, y + (xy[vehicle, 1] - y) * share


@compiled(**UNCOUNTED)
def _place_moving(xy: Floats, from_xy: Floats, left_s: Floats, arrives_s: Floats, now_s: float) -> None:
    for vehicle in range(len(xy)):
        if arrives_s[vehicle] > now_s:
            xy[vehicle, 0], xy[vehicle, 1] = _place(vehicle, xy, from_xy, left_s, arrives_s, now_s)


@compiled(**UNCOUNTED)
def _note_moves(
    free_s: Floats,
    xy: Floats,
    is_heading: bool,
    from_xy: Floats,
    left_s: Floats,
    arrives_s: Floats,
    now_s: float,
    located: Floats,
    moved: Ints,
) -> int:
    """List the free vehicles that are not where they were last located, and correct their coordinates.

    `xy` is where each one is, or else where it `is_heading`.
    """
    count = 0
    for vehicle in range(len(xy)):
        moved[count] = vehicle
        count += free_s[vehicle] <= now_s
    free, count = count, 0
    for at in range(free):
        vehicle = moved[at]
        x, y = xy[vehicle, 0], xy[vehicle, 1]
        if is_heading and arrives_s[vehicle] > now_s:
            x, y = _place(vehicle, xy, from_xy, left_s, arrives_s, now_s)
        moved[count] = vehicle
        count += (x != located[vehicle, 0]) | (y != located[vehicle, 1])
        located[vehicle, 0], located[vehicle, 1] = x, y
    return count


@compiled(**UNCOUNTED)
def _list_waiting(
    earlier: int,
    first_new: int,
    end_new: int,
    expires_s: Floats,
    pickups: Floats,
    now_s: float,
    waiting: Ints,
    stops: Floats,
    limit_s: Floats,
) -> int:
    """Add new requests to the earlier ones and drop the expired. Lists each one's stop and seconds left too."""
    count = 0
    for at in range(earlier + end_new - first_new):
        request = waiting[at] if at < earlier else first_new + at - earlier
        waiting[count], limit_s[count] = request, expires_s[request] - now_s
        for column in range(4):
            stops[count, column] = pickups[request, column]
        count += limit_s[count] >= 0
    return count


@compiled(**UNCOUNTED)
def _list_free(free_s: Floats, located: Floats, now_s: float, free: Ints, stops: Floats) -> int:
    count = 0
    for vehicle in range(len(free_s)):
        free[count] = vehicle
        count += free_s[vehicle] <= now_s
    for at in range(count):
        vehicle = free[at]
        for column in range(4):
            stops[at, column] = located[vehicle, column]
    return count


@compiled(**UNCOUNTED)
def _board(
    waiting: Ints,
    free: Ints,
    chosen: Ints,
    drive_s: Floats,
    now_s: float,
    accept_s: Floats,
    ride_s: Floats,
    dropoffs: Floats,
    served_by: Ints,
    matched_s: Floats,
    matched_xy: Floats,
    pickup_s: Floats,
    dropoff_s: Floats,
    move_cut: Ints,
    located: Floats,
    to_xy: Floats,
    free_s: Floats,
    arrives_s: Floats,
    move: Ints,
) -> int:
    """Record a batch's rides. The requests that still wait move to the front, and their number is returned."""
    left = 0
    for at in range(len(waiting)):
        request = waiting[at]
        if chosen[at] < 0:
            waiting[left] = request
            left += 1
            continue
        vehicle = free[chosen[at]]
        served_by[request], matched_s[request] = vehicle, now_s
        pickup_s[request] = now_s + drive_s[at] + accept_s[request]
        dropoff_s[request] = free_s[vehicle] = pickup_s[request] + ride_s[request]
        if arrives_s[vehicle] > now_s:
            move_cut[request], arrives_s[vehicle] = move[vehicle], now_s
        for axis in range(2):
            matched_xy[request, axis], to_xy[vehicle, axis] = located[vehicle, axis], dropoffs[request, axis]
        for column in range(4):
            located[vehicle, column] = dropoffs[request, column]
    return left
