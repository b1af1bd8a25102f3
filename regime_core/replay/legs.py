"""Each vehicle's time on duty, as one unbroken series of legs."""

from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import Any

import numpy as np

from regime_core.arrays import Bools, Floats, Ints
from regime_core.data.trips import rows_of
from regime_core.simulation.block import Block
from regime_core.simulation.metrics import driven_in_block_km
from regime_core.simulation.records import Records


class State(IntEnum):
    WITH_RIDER = 0
    IDLE = 1
    TO_PICKUP = 2
    OWN_MOVE = 3
    INSTRUCTED_MOVE = 4


@dataclass(frozen=True)
class Legs:
    """A leg heads for `goal_xy`, and ends at `to_xy` after `share` of the time that the whole way takes.

    `request` is a row of the block's requests, or -1. `scored_km` is what the leg adds to the run's empty distance.
    """

    vehicle: Ints
    state: Ints
    start_s: Floats
    end_s: Floats
    from_xy: Floats
    to_xy: Floats
    goal_xy: Floats
    share: Floats
    request: Ints
    scored_km: Floats

    def __len__(self) -> int:
        return len(self.vehicle)

    def __getitem__(self, rows: Ints | Bools) -> "Legs":
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Legs(*(rows_of(getattr(self, one.name), rows) for one in fields(self)))


def legs_of(block: Block, records: Records) -> Legs:
    """By vehicle and then by time, from the start of the warm-up or of the vehicle's shift."""
    busy = _in_order(*_rides(block, records), _moves(block, records))
    vehicles, drivers = np.arange(len(block.fleet_xy)), block.drivers
    free_s = np.full(len(vehicles), block.warmup_start_s, dtype=float)
    off_s = np.full(len(vehicles), block.end_s, dtype=float)
    if drivers:
        free_s, off_s = np.maximum(drivers.on_s, free_s), np.minimum(drivers.off_s, off_s)
    is_first, is_last = np.diff(busy.vehicle, prepend=-1) > 0, np.diff(busy.vehicle, append=len(vehicles)) > 0
    since_s = np.where(is_first, free_s[busy.vehicle], np.roll(busy.end_s, 1))
    at_xy = np.where(is_first[:, None], block.fleet_xy[busy.vehicle], np.roll(busy.to_xy, 1, axis=0))
    last, last_xy = busy[is_last], np.array(block.fleet_xy, dtype=float)
    free_s[last.vehicle], last_xy[last.vehicle] = last.end_s, last.to_xy
    return _in_order(
        replace(busy, from_xy=at_xy),
        _idle(busy.vehicle, since_s, busy.start_s, at_xy),
        _idle(vehicles, free_s, off_s, last_xy),
    )


def _rides(block: Block, records: Records) -> tuple[Legs, Legs]:
    rides, requests = records.rides, block.requests
    rows = np.flatnonzero(rides.vehicle >= 0)
    vehicle, pickup_s, pickup_km = rides.vehicle[rows], rides.pickup_s[rows], rides.pickup_km[rows] * block.scored[rows]
    return (
        _legs(vehicle, State.TO_PICKUP, rides.matched_s[rows], pickup_s, requests.pickup_xy[rows], rows, pickup_km),
        _legs(vehicle, State.WITH_RIDER, pickup_s, rides.dropoff_s[rows], requests.dropoff_xy[rows], rows),
    )


def _moves(block: Block, records: Records) -> Legs:
    """An instruction to stay takes no time, and is no leg."""
    drives, travel = records.drives, block.travel
    state = np.where(drives.instructed, State.INSTRUCTED_MOVE, State.OWN_MOVE)
    scored_km = driven_in_block_km(block, records)
    rows = np.flatnonzero(drives.end_s > drives.start_s)
    legs = _legs(drives.vehicle, state, drives.start_s, drives.end_s, drives.to_xy, scored_km=scored_km)[rows]
    from_xy, due_s = drives.from_xy[rows], legs.start_s.copy()
    for start_s in np.unique(legs.start_s).tolist():
        begun = slice(legs.start_s.searchsorted(start_s), legs.start_s.searchsorted(start_s, side="right"))
        due_s[begun] += travel.seconds(from_xy[begun], legs.goal_xy[begun], start_s)
    share = (legs.end_s - legs.start_s) / (due_s - legs.start_s)
    cut, to_xy = share < 1, legs.goal_xy.copy()
    if cut.any():
        to_xy[cut] = travel.along(from_xy[cut], to_xy[cut], share[cut])
    return replace(legs, to_xy=to_xy, share=share)


def _idle(vehicle: Ints, start_s: Floats, end_s: Floats, xy: Floats) -> Legs:
    return _legs(vehicle, State.IDLE, start_s, end_s, xy)[end_s > start_s]


def _legs(
    vehicle: Ints, state: Any, start_s: Floats, end_s: Floats, to_xy: Floats, request: Any = -1, scored_km: Any = 0.0
) -> Legs:
    """Where they start is known only once they are in order."""
    state, share, request, scored_km = (np.broadcast_to(one, len(vehicle)) for one in (state, 1.0, request, scored_km))
    return Legs(vehicle, state, start_s, end_s, to_xy, to_xy, to_xy, share, request, scored_km)


def _in_order(*parts: Legs) -> Legs:
    legs = Legs(*(np.concatenate([getattr(part, one.name) for part in parts]) for one in fields(Legs)))
    return legs[np.lexsort((legs.end_s, legs.start_s, legs.vehicle))]
