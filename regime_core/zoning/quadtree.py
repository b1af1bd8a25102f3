"""Squares that are split where demand is, anew for each time slot (Miao et al. 2021, section 3.4)."""

import heapq
from dataclasses import dataclass

import numpy as np

from regime_core.data.clock import DAY_S, floor_to
from regime_core.data.comparable_days import alike_starts, day_key
from regime_core.data.history import History
from regime_core.data.zones import Zones
from regime_core.errors import require
from regime_core.zoning.squares import Square, TripEnds, square_zones

_DAYS = 20
_LEAST_TRIPS = 200
_LEAST_PICKUPS_TO_SPLIT = 8
_LEAST_SIDE_KM = 0.1


@dataclass(frozen=True)
class QuadTree:
    """Splits the square with the most pickups in four, for as long as that leaves at most `regions` with trips.

    That is the paper's rule, to split above a threshold, with the threshold set by the regions wanted. The trips
    are those of the same slot on earlier days of the same type, or all earlier trips if these are under 200.
    Slots count from midnight. A zone's name is its path from the root: 0 south-west, 1 south-east, 2 and 3 north.
    """

    regions: int = 50
    slot_s: float = 3600.0

    def __post_init__(self) -> None:
        require(1 <= self.regions <= 5000, f"regions must be from 1 to 5,000, not {self.regions}.")
        require(300 <= self.slot_s <= DAY_S, f"slot_s must be from 300 to {DAY_S}, not {self.slot_s}.")

    def divide(self, history: History, at_s: float) -> Zones:
        settled = history.settled()
        start_s = floor_to(at_s, DAY_S) + floor_to(at_s % DAY_S, self.slot_s)
        return settled.remember((self, day_key(history, start_s)), lambda: self._of_slot(settled, start_s))

    def _of_slot(self, settled: History, start_s: float) -> Zones:
        everything = TripEnds.of_all(settled)
        span_s = min(self.slot_s, DAY_S - start_s % DAY_S)
        starts_s = alike_starts(settled, start_s, span_s)[:_DAYS].tolist()
        ends = TripEnds.of(settled, [(at_s, at_s + span_s) for at_s in starts_s])
        if ends.trips < _LEAST_TRIPS:
            return settled.remember(self, lambda: self._grown(everything, everything))
        return self._grown(ends, everything)

    def _grown(self, ends: TripEnds, everything: TripEnds) -> Zones:
        root = _root(everything, ends)
        leaves, splittable = [], [(0, root.name, root)]
        while splittable:
            leaf = heapq.heappop(splittable)[2]
            if len(ends.pickups(leaf.rows)) < _LEAST_PICKUPS_TO_SPLIT or leaf.side_km < 2 * _LEAST_SIDE_KM:
                leaves.append(leaf)
                continue
            children = _quarters(leaf, ends)
            if len(leaves) + len(splittable) + len(children) > self.regions:
                leaves += [leaf, *(entry[2] for entry in splittable)]
                break
            for child in children:
                heapq.heappush(splittable, (-len(ends.pickups(child.rows)), child.name, child))
        return square_zones(leaves, ends)


def _root(everything: TripEnds, ends: TripEnds) -> Square:
    """One square for every slot, so that a name always means the same place. It leaves out the farthest strays."""
    low, high = everything.bounds_xy()
    side_km = float((high - low).max()) + _LEAST_SIDE_KM
    corner_xy = (low + high - side_km) / 2
    inside = ((ends.xy >= corner_xy) & (ends.xy < corner_xy + side_km)).all(axis=1)
    return Square("q", corner_xy, side_km, np.flatnonzero(inside if inside.any() else ~inside))


def _quarters(square: Square, ends: TripEnds) -> list[Square]:
    """The quarters that hold any trip's end."""
    half_km = square.side_km / 2
    quarter = (ends.xy[square.rows] >= square.corner_xy + half_km) @ [1, 2]
    return [
        Square(f"{square.name}{one}", square.corner_xy + half_km * np.array([one % 2, one // 2]), half_km, rows)
        for one in range(4)
        if len(rows := square.rows[quarter == one])
    ]
