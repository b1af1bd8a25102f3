"""What the page draws of a run, as whole numbers: places in steps of STEP_KM, and seconds from the block's start."""

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.replay.legs import Legs, State
from regime_core.simulation.block import Block
from regime_core.simulation.metrics import waits_s
from regime_core.simulation.records import Records
from regime_core.travel.network import NetworkTravel

STEP_KM = 0.005
OFF_DUTY = len(State)

_WAYPOINT_EVERY_S = 15.0
_MOST_WAYPOINTS = 500_000

Columns = dict[str, Ints]


def places(xy: Floats) -> Columns:
    x, y = np.rint(xy.reshape(-1, 2) / STEP_KM).astype(np.int64).T
    return {"x": x, "y": y}


def vehicle_track(block: Block, legs: Legs, every: int) -> Columns:
    """Every so-manyth vehicle's waypoints, each with its state from then on. The last of each is OFF_DUTY."""
    legs = legs[(legs.end_s > block.start_s) & (legs.start_s <= block.end_s) & (legs.vehicle % every == 0)]
    pieces = _pieces(block, legs)
    leg = np.repeat(np.arange(len(legs)), pieces)
    share = (np.arange(len(leg)) - (pieces.cumsum() - pieces)[leg]) / pieces[leg]
    at_s, xy, within = legs.start_s[leg] + share * (legs.end_s - legs.start_s)[leg], legs.from_xy[leg], share > 0
    if within.any():
        xy[within] = block.travel.along(xy[within], legs.goal_xy[leg[within]], (share * legs.share[leg])[within])
    is_last = np.diff(legs.vehicle, append=len(block.fleet_xy)) > 0
    ends = pieces.cumsum()[is_last]
    return {
        "second": _seconds(block, np.insert(at_s, ends, legs.end_s[is_last])),
        "state": np.insert(legs.state[leg], ends, OFF_DUTY),
    } | places(np.insert(xy, ends, legs.to_xy[is_last], axis=0))


def _pieces(block: Block, legs: Legs) -> Ints:
    """How many straight lines each leg is drawn as."""
    if not isinstance(block.travel, NetworkTravel):
        return np.ones(len(legs), dtype=np.int64)
    driving_s = np.where(legs.state == State.IDLE, 0, legs.end_s - legs.start_s)
    return (driving_s // max(_WAYPOINT_EVERY_S, driving_s.sum() / _MOST_WAYPOINTS)).astype(np.int64) + 1


def rider_track(block: Block, records: Records, every: int) -> Columns:
    """Every so-manyth scored rider, in order of request."""
    requests = block.requests[block.scored][::every]
    return {
        "second": _seconds(block, requests.request_s),
        "wait": np.rint(waits_s(block, records)[::every]).astype(np.int64),
        "lost": (records.rides.vehicle[block.scored][::every] < 0).astype(np.int64),
    } | places(requests.pickup_xy)


def vehicles_by_state(legs: Legs, at_s: Floats) -> Ints:
    """(states, moments). A leg holds the moment of its end, and not that of its start."""
    spans_s = [(legs.start_s[legs.state == state], legs.end_s[legs.state == state]) for state in State]
    return np.array([np.sort(start).searchsorted(at_s) - np.sort(end).searchsorted(at_s) for start, end in spans_s])


def _seconds(block: Block, at_s: Floats) -> Ints:
    return np.rint(at_s - block.start_s).astype(np.int64)
