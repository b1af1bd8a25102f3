"""The plain simulator: numpy and dense matching. It states the rules, and the compiled one is tested against it."""

from collections import Counter

import numpy as np
from scipy.optimize import linear_sum_assignment

from regime_core.arrays import Bools, Floats, Ints
from regime_core.policies.protocol import Fleet, Moves, Policy
from regime_core.simulation.asking import ask, decision_batches, situation_at
from regime_core.simulation.block import Block
from regime_core.simulation.records import Drives, Records, Rides


def simulate_plainly(block: Block, policy: Policy) -> Records:
    run = _Run(block)
    rules, request_s = block.rules, block.requests.request_s
    notes: Counter[str] = Counter()
    due = decision_batches(block, policy)
    waiting = np.empty(0, dtype=np.int64)
    arrived = batch = 0
    while (now_s := block.warmup_start_s + batch * rules.batch_s) < block.end_s or (
        len(waiting) or arrived < len(request_s)
    ):
        known = int(request_s.searchsorted(now_s, side="right"))
        waiting, arrived = np.concatenate([waiting, np.arange(arrived, known)]), known
        waiting = run.match(waiting[request_s[waiting] + rules.patience_s >= now_s], now_s)
        if batch in due:
            waiting_xy = block.requests.pickup_xy[waiting]
            run.send(ask(policy, situation_at(block, policy, now_s, run.fleet(now_s), waiting_xy, notes)), now_s)
        batch += 1
    return Records(run.rides, run.drives(), notes)


def match_exactly(pickup_s: Floats, allowed: Bools) -> tuple[Ints, Ints]:
    """The (riders, vehicles) that serve as many as possible, and among those take the least total time."""
    # One forbidden pair must cost more than any whole matching of allowed ones.
    forbidden_s = (pickup_s.max(where=allowed, initial=0.0) + 1.0) * (min(allowed.shape) + 1)
    riders, vehicles = linear_sum_assignment(np.where(allowed, pickup_s, forbidden_s))
    kept = allowed[riders, vehicles]
    return riders[kept], vehicles[kept]


def match_greedily(pickup_s: Floats, allowed: Bools) -> tuple[Ints, Ints]:
    """Each rider in turn, longest waiting first, takes the nearest vehicle left."""
    left_s = np.where(allowed, pickup_s, np.inf)
    pairs = []
    for rider in range(len(left_s)):
        vehicle = int(left_s[rider].argmin())
        if np.isfinite(left_s[rider, vehicle]):
            pairs.append((rider, vehicle))
            left_s[:, vehicle] = np.inf
    riders, vehicles = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    return riders, vehicles


class _Run:
    """The fleet as it changes. A vehicle on a move left `xy` at `left_s` and reaches `to_xy` at `arrives_s`."""

    def __init__(self, block: Block) -> None:
        self.block = block
        size, requests = len(block.fleet_xy), len(block.requests)
        self.xy, self.to_xy = block.fleet_xy.copy(), block.fleet_xy.copy()
        self.free_s, self.left_s, self.arrives_s = np.full((3, size), block.warmup_start_s, dtype=float)
        self.rides = Rides(np.full(requests, -1), *np.full((4, requests), np.nan))
        self.orders: list[tuple[Ints, Floats, Floats, Floats, Floats]] = []
        self.order_count = 0
        self.order_of = np.full(size, -1)
        self.cut_short: list[tuple[Ints, float]] = []

    def positions(self, now_s: float) -> Floats:
        xy = self.to_xy.copy()
        moving = np.flatnonzero(self.arrives_s > now_s)
        share = (now_s - self.left_s[moving]) / (self.arrives_s[moving] - self.left_s[moving])
        xy[moving] = self.block.travel.along(self.xy[moving], self.to_xy[moving], share)
        return xy

    def fleet(self, now_s: float) -> Fleet:
        arrives_s = np.maximum(np.maximum(self.free_s, self.arrives_s), now_s)
        return Fleet(self.positions(now_s), self.free_s <= now_s, self.to_xy.copy(), arrives_s)

    def match(self, waiting: Ints, now_s: float) -> Ints:
        """Serve those who can be served, and return the rest."""
        requests, travel, rules = self.block.requests, self.block.travel, self.block.rules
        free = np.flatnonzero(self.free_s <= now_s)
        if not len(waiting) or not len(free):
            return waiting
        free_xy = self.positions(now_s)[free]
        pickup_s = travel.seconds(free_xy[None], requests.pickup_xy[waiting][:, None], now_s)
        allowed = pickup_s <= (requests.request_s[waiting] + rules.patience_s - now_s)[:, None]
        rows, columns = (match_exactly if rules.dispatch == "batch" else match_greedily)(pickup_s, allowed)
        riders, vehicles = waiting[rows], free[columns]
        ride_s = travel.seconds(requests.pickup_xy[riders], requests.dropoff_xy[riders], now_s)
        self.rides.vehicle[riders] = vehicles
        self.rides.matched_s[riders] = now_s
        self.rides.pickup_s[riders] = now_s + pickup_s[rows, columns]
        self.rides.dropoff_s[riders] = self.rides.pickup_s[riders] + ride_s
        self.rides.pickup_km[riders] = travel.km(free_xy[columns], requests.pickup_xy[riders])
        self._stop(vehicles, now_s)
        self.xy[vehicles] = self.to_xy[vehicles] = requests.dropoff_xy[riders]
        self.free_s[vehicles] = self.rides.dropoff_s[riders]
        return np.delete(waiting, rows)

    def send(self, moves: Moves, now_s: float) -> None:
        vehicles = moves.vehicles
        from_xy = self.positions(now_s)[vehicles]
        self._stop(vehicles, now_s)
        self.xy[vehicles], self.to_xy[vehicles] = from_xy, moves.to_xy
        self.left_s[vehicles] = now_s
        self.arrives_s[vehicles] = now_s + self.block.travel.seconds(from_xy, moves.to_xy, now_s)
        self.orders.append((vehicles, self.left_s[vehicles], self.arrives_s[vehicles], from_xy, moves.to_xy))
        self.order_of[vehicles] = self.order_count + np.arange(len(vehicles))
        self.order_count += len(vehicles)

    def drives(self) -> Drives:
        nothing = (np.empty(0, dtype=np.int64), np.empty(0), np.empty(0), np.empty((0, 2)), np.empty((0, 2)))
        vehicle, start_s, due_s, from_xy, to_xy = map(np.concatenate, zip(nothing, *self.orders, strict=True))
        end_s = due_s.copy()
        for orders, at_s in self.cut_short:
            end_s[orders] = at_s
        share = np.divide(end_s - start_s, due_s - start_s, out=np.ones(len(vehicle)), where=due_s > start_s)
        return Drives(vehicle, start_s, end_s, from_xy, to_xy, share * self.block.travel.km(from_xy, to_xy))

    def _stop(self, vehicles: Ints, now_s: float) -> None:
        moving = vehicles[self.arrives_s[vehicles] > now_s]
        self.cut_short.append((self.order_of[moving], now_s))
        self.arrives_s[moving] = now_s
