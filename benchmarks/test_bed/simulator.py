"""A plain simulator that steps through time. It knows the product only as a `Planner` that it asks for moves."""

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from benchmarks.test_bed.city import DAY_S, FIRST_DAY, lon_lat, times, xy_km
from benchmarks.test_bed.drivers import HABITS, Outlook, standing
from benchmarks.test_bed.fleets import Fleet
from regime_core.api import Planner

PATIENCE_S = 1800
_STEP_S = 10
_THINK_EVERY_S = 30
_INSTRUCTION_LASTS_S = 900
_NEVER_S = -np.inf


class Run:
    """Arrays are by shift or by request. A busy vehicle's leg stands at its drop-off."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self.now_s, self._random = fleet, 0, np.random.default_rng(fleet.seed)
        roster, requests = fleet.roster, len(fleet.requests.at_s)
        self._from_xy, self._to_xy = roster.home_xy.copy(), roster.home_xy.copy()
        self._left_s, self._arrives_s, self._free_s, self._thinks_s = (roster.on_s.astype(float) for _ in range(4))
        self._held_until_s, self._since_ride_km = np.full(len(roster.on_s), _NEVER_S), np.zeros(len(roster.on_s))
        self._waiting: list[int] = []
        self._unposted: list[int] = []
        self._asked = 0
        self.vehicle = np.full(requests, -1)
        self.arrived_s, self.dropoff_s, self.empty_km = (np.full(requests, np.nan) for _ in range(3))
        self.empty_km_by_day = np.zeros(fleet.days)

    def play(self, until_s: float, planner: Planner | None = None) -> "Run":
        self._unposted = []
        while self.now_s < until_s:
            if self.now_s % self.fleet.dispatch_every_s == 0:
                self._dispatch()
            if planner and self.now_s % planner.every_s == 0:
                self._follow(planner)
            if self.now_s % _THINK_EVERY_S == 0:
                self._move_unasked()
            self.now_s += _STEP_S
        return self

    def trips(self, rows: np.ndarray | None = None) -> pd.DataFrame:
        """The log of some rides, by default of all so far."""
        rows, requests = np.flatnonzero(self.vehicle >= 0) if rows is None else rows, self.fleet.requests
        pickup, dropoff = lon_lat(requests.pickup_xy[rows]), lon_lat(requests.dropoff_xy[rows])
        return pd.DataFrame(
            {
                "requested_at": times(requests.at_s[rows]),
                "arrived_at": times(self.arrived_s[rows]),
                "pickup_at": times(self.arrived_s[rows] + self.fleet.board_s[rows]),
                "dropoff_at": times(self.dropoff_s[rows]),
                "pickup_lon": pickup[:, 0],
                "pickup_lat": pickup[:, 1],
                "dropoff_lon": dropoff[:, 0],
                "dropoff_lat": dropoff[:, 1],
                "vehicle_id": self.vehicle[rows].astype(str),
                "empty_km": self.empty_km[rows],
            }
        )

    def _on_duty(self) -> np.ndarray:
        return (self.fleet.roster.on_s <= self.now_s) & (self.now_s < self.fleet.roster.off_s)

    def _free(self) -> np.ndarray:
        return np.flatnonzero(self._on_duty() & (self._free_s <= self.now_s))

    def _xy(self, vehicles: np.ndarray) -> np.ndarray:
        left_s, from_xy = self._left_s[vehicles], self._from_xy[vehicles]
        done = np.clip((self.now_s - left_s) / np.maximum(self._arrives_s[vehicles] - left_s, 1e-9), 0, 1)
        return from_xy + done[:, None] * (self._to_xy[vehicles] - from_xy)

    def _set_off(self, vehicles: np.ndarray, to_xy: np.ndarray) -> np.ndarray:
        """Gives the length of the new legs. Each is counted at once, less what was left of the last."""
        city, xy = self.fleet.city, self._xy(vehicles)
        km = city.road_km(xy, to_xy)
        added_km = km - city.road_km(xy, self._to_xy[vehicles])
        self._since_ride_km[vehicles] += added_km
        self.empty_km_by_day[self.now_s // DAY_S] += added_km.sum()
        self._from_xy[vehicles], self._to_xy[vehicles], self._left_s[vehicles] = xy, to_xy, self.now_s
        self._arrives_s[vehicles] = self.now_s + city.drive_s(km, self.now_s)
        return km

    def _dispatch(self) -> None:
        requests, asked = self.fleet.requests, self._asked
        self._asked = int(requests.at_s.searchsorted(self.now_s, "right"))
        waiting = [*self._waiting, *range(asked, self._asked)]
        self._waiting = [rider for rider in waiting if self.now_s - requests.at_s[rider] < PATIENCE_S]
        if not self._waiting or not len(free := self._free()):
            return
        km = self.fleet.city.road_km(requests.pickup_xy[self._waiting, None], self._xy(free))
        if self.fleet.dispatch == "batch":
            rows, columns = linear_sum_assignment(km)
        else:
            rows = np.arange(min(km.shape))
            columns = np.zeros_like(rows)
            for row in rows:
                columns[row] = km[row].argmin()
                km[:, columns[row]] = np.inf
        self._serve(np.array(self._waiting)[rows], free[columns])
        self._waiting = np.delete(self._waiting, rows).tolist()

    def _serve(self, riders: np.ndarray, vehicles: np.ndarray) -> None:
        fleet, city, requests = self.fleet, self.fleet.city, self.fleet.requests
        pickup_xy, dropoff_xy = requests.pickup_xy[riders], requests.dropoff_xy[riders]
        km = np.column_stack([self._set_off(vehicles, pickup_xy), city.road_km(pickup_xy, dropoff_xy)])
        drive_s, ride_s = (city.drive_s(km, self.now_s) * requests.traffic[riders]).T
        self.vehicle[riders], self.empty_km[riders] = vehicles, np.maximum(self._since_ride_km[vehicles], 0)
        self.arrived_s[riders] = self.now_s + fleet.accept_s[riders] + drive_s
        self.dropoff_s[riders] = self._free_s[vehicles] = self.arrived_s[riders] + fleet.board_s[riders] + ride_s
        self._from_xy[vehicles] = self._to_xy[vehicles] = dropoff_xy
        self._arrives_s[vehicles], self._since_ride_km[vehicles], self._held_until_s[vehicles] = self.now_s, 0, _NEVER_S
        self._thinks_s[vehicles] = self._free_s[vehicles] + self._random.exponential(fleet.pause_s / 4, len(riders))
        self._unposted += riders.tolist()

    def _move_unasked(self) -> None:
        fleet, habit, free = self.fleet, HABITS.get(self.fleet.drivers, standing), self._free()
        may_s = np.maximum(self._thinks_s[free], np.maximum(self._arrives_s[free], self._held_until_s[free]))
        if habit is standing or not len(drivers := free[may_s <= self.now_s]):
            return
        recent_xy = fleet.requests.pickup_xy[max(self._asked - 100, 0) : self._asked]
        own = (self._to_xy[drivers], fleet.roster.home_xy[drivers])
        self._set_off(drivers, habit(Outlook(fleet.city, self.now_s, *own, self._to_xy[free], recent_xy, self._random)))
        self._thinks_s[drivers] = self._arrives_s[drivers] + self._random.exponential(fleet.pause_s, len(drivers))

    def _follow(self, planner: Planner) -> None:
        if self._unposted:
            planner.add_trips(self.trips(np.array(self._unposted)))
            self._unposted = []
        vehicles, requests = np.flatnonzero(self._on_duty()), self.fleet.requests
        at, heading = lon_lat(self._xy(vehicles)), lon_lat(self._to_xy[vehicles])
        heading[self._arrives_s[vehicles] <= self.now_s] = np.nan
        held_until_s = self._held_until_s[vehicles]
        snapshot = {
            "vehicle_id": vehicles.astype(str),
            "lon": at[:, 0],
            "lat": at[:, 1],
            "free_at": times(np.floor(self._free_s[vehicles])),
            "heading_lon": heading[:, 0],
            "heading_lat": heading[:, 1],
            "held_until": times(np.where(held_until_s == _NEVER_S, np.nan, held_until_s)),
        }
        waiting = pd.DataFrame(lon_lat(requests.pickup_xy[self._waiting]), columns=["lon", "lat"])
        moves = planner.plan(FIRST_DAY + pd.Timedelta(seconds=self.now_s), pd.DataFrame(snapshot), waiting)
        told = moves["vehicle_id"].to_numpy().astype(int)
        is_free = self._free_s[told] <= self.now_s
        told, to_xy = told[is_free], xy_km(moves[["to_lon", "to_lat"]].to_numpy(float))[is_free]
        self._set_off(told, to_xy)
        self._held_until_s[told] = self._arrives_s[told] + _INSTRUCTION_LASTS_S
