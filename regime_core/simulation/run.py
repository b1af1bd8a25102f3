"""The state of a simulation: the fleet, its rides and its moves. The two simulators add how a batch is matched."""

from abc import ABC, abstractmethod
from bisect import bisect_right

import numpy as np

from regime_core.arrays import Bools, Floats, Ints
from regime_core.policies.protocol import RECENT_S, RecentRequests
from regime_core.simulation.block import Block
from regime_core.simulation.records import Drives, Rides
from regime_core.travel.protocol import driven_km


class Run(ABC):
    """A vehicle is free from `free_s`, which is infinite once its shift is over.

    One on a move left `xy` at `left_s` and reaches `to_xy` at `arrives_s`.
    """

    def __init__(self, block: Block) -> None:
        self.block = block
        size, requests = len(block.fleet_xy), len(block.requests)
        self.xy = np.array(block.fleet_xy, dtype=float, order="C")
        self.to_xy = self.xy.copy()
        self.free_s, self.left_s, self.arrives_s = np.full((3, size), block.warmup_start_s, dtype=float)
        drivers = block.drivers
        self.accept_s = drivers.accept_s if drivers else np.zeros(requests)
        self.board_s = drivers.board_s if drivers else np.zeros(requests)
        self.drive_factor = drivers.drive_factor if drivers else np.ones(requests)
        # The last moment at which a vehicle could reach each rider if it set off at once.
        self.expires_s = block.requests.request_s + float(block.rules.patience_s) - self.accept_s
        self._on_s = drivers.on_s if drivers else self.free_s.copy()
        self.free_s[:] = self._on_s
        off_s = drivers.off_s if drivers else np.empty(0)
        self._leaving, self._left = np.argsort(off_s, kind="stable"), 0
        self._leaving_s = off_s[self._leaving].tolist()
        self.waiting: Ints = np.empty(0, dtype=np.int64)
        self.vehicle = np.full(requests, -1)
        self.matched_s, self.pickup_s, self.dropoff_s = np.full((3, requests), np.nan)
        self.matched_xy = np.array(block.requests.pickup_xy, dtype=float, order="C")
        # For each vehicle its latest move, and for each request the move that it cut short, or -1.
        self.move, self.move_cut = np.full(size, -1), np.full(requests, -1)
        self.moves_made = 0
        self._replaced: list[tuple[Ints, float]] = []
        self._orders: list[tuple[Ints, Floats, Floats, Floats, Floats, Bools]] = []

    @abstractmethod
    def match(self, arrivals: range, now_s: float) -> None:
        """Add the new requests to `waiting`, drop the expired ones, and serve those who can be served."""

    def positions(self, now_s: float) -> Floats:
        xy = self.to_xy.copy()
        moving = np.flatnonzero(self.arrives_s > now_s)
        if len(moving):
            share = (now_s - self.left_s[moving]) / (self.arrives_s[moving] - self.left_s[moving])
            xy[moving] = self.block.travel.along(self.xy[moving], self.to_xy[moving], share)
        return xy

    def end_shifts(self, now_s: float) -> None:
        if (left := bisect_right(self._leaving_s, now_s)) == self._left:
            return
        leaving, self._left = self._leaving[self._left : left], left
        self._replaced.append((self.move[leaving[self.arrives_s[leaving] > now_s]], now_s))
        self.free_s[leaving], self.arrives_s[leaving] = np.inf, now_s

    def on_duty(self, now_s: float) -> Ints:
        return np.flatnonzero((self._on_s <= now_s) & (self.free_s < np.inf))

    def as_known(self, now_s: float) -> tuple[RecentRequests, Floats]:
        """The last hour's requests, and when each vehicle is free. What is yet to come is a dispatcher's estimate."""
        requests, drivers, free_s = self.block.requests, self.block.drivers, self.free_s
        rows = slice(*requests.request_s.searchsorted([now_s - RECENT_S, now_s], side="right"))
        pickup_s = self.pickup_s[rows]
        if drivers and rows.stop:
            accept_s, board_s = self.accept_s[: rows.stop].mean(), self.board_s[: rows.stop].mean()
            vehicle, matched_s, boarded_s = self.vehicle[rows], self.matched_s[rows], pickup_s + self.board_s[rows]
            (coming,), (starting,) = (pickup_s > now_s).nonzero(), (boarded_s > now_s).nonzero()
            pickup_s, free_s = pickup_s.copy(), free_s.copy()
            ends_xy = self.matched_xy[rows][coming], requests.pickup_xy[rows][coming]
            drive_s = (self.block.known_travel or self.block.travel).seconds(*ends_xy, now_s)
            pickup_s[coming] = np.maximum(matched_s[coming] + accept_s + drive_s, now_s + 1)
            due_s = np.maximum(pickup_s[starting] + board_s, now_s + 1)
            free_s[vehicle[starting]] += due_s - boarded_s[starting]
        wait_s = np.where(self.vehicle[rows] < 0, np.inf, pickup_s - requests.request_s[rows])
        return RecentRequests(requests.request_s[rows].copy(), requests.pickup_xy[rows].copy(), wait_s), free_s

    def send(self, vehicles: Ints, to_xy: Floats, xy: Floats, now_s: float, instructed: bool) -> None:
        if not len(vehicles):
            return
        from_xy = xy.take(vehicles, axis=0)
        due_s = now_s + self.block.travel.seconds(from_xy, to_xy, now_s)
        self._replaced.append((self.move[vehicles[self.arrives_s[vehicles] > now_s]], now_s))
        self.move[vehicles] = np.arange(self.moves_made, self.moves_made + len(vehicles))
        self.moves_made += len(vehicles)
        self.xy[vehicles], self.to_xy[vehicles] = from_xy, to_xy
        self.left_s[vehicles], self.arrives_s[vehicles] = now_s, due_s
        self._orders.append(
            (vehicles, np.full(len(vehicles), now_s), due_s, from_xy, to_xy, np.full(len(vehicles), instructed))
        )

    def rides(self) -> Rides:
        pickup_km = self.block.travel.km(self.matched_xy, self.block.requests.pickup_xy)
        pickup_km = np.where(self.vehicle < 0, np.nan, pickup_km)
        return Rides(self.vehicle, self.matched_s, self.pickup_s, self.dropoff_s, pickup_km)

    def drives(self) -> Drives:
        nothing = (
            np.empty(0, dtype=np.int64),
            np.empty(0),
            np.empty(0),
            np.empty((0, 2)),
            np.empty((0, 2)),
            np.empty(0, dtype=bool),
        )
        vehicle, start_s, due_s, from_xy, to_xy, instructed = map(
            np.concatenate, zip(nothing, *self._orders, strict=True)
        )
        end_s = due_s.copy()
        for moves, at_s in self._replaced:
            end_s[moves] = at_s
        cutting = np.flatnonzero(self.move_cut >= 0)
        end_s[self.move_cut[cutting]] = self.matched_s[cutting]
        share = np.divide(end_s - start_s, due_s - start_s, out=np.ones(len(vehicle)), where=due_s > start_s)
        return Drives(
            vehicle, start_s, end_s, from_xy, to_xy, driven_km(self.block.travel, from_xy, to_xy, share), instructed
        )
