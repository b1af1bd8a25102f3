"""The streets that a cab drove between two fixes: the shortest route, as far as it has no rival."""

import heapq
from dataclasses import dataclass

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.compiling import compiled
from regime_core.gps.segments import NOWHERE, RoadSegments

_LONGEST_ROUTE_KM = 1.5
# Of two routes that differ by less than this, either may have been taken.
_RIVAL_KM = 0.03


@dataclass(frozen=True)
class Legs:
    """One row for each street of a route. `km` and `share` are (legs, 2): where the leg begins and ends, along its
    segment and as a share of its route."""

    route: Ints
    segment: Ints
    km: Floats
    share: Floats


def legs_between(roads: RoadSegments, segment: Ints, along_km: Floats) -> Legs:
    """For routes whose two ends, as `RoadSegments.place` gives them, are the rows of `segment` and `along_km`.

    A route has no legs if an end is off the road, and none before the last junction that two ways reach alike.
    """
    junctions = roads.junctions
    order = np.argsort(junctions.ravel(), kind="stable")
    firsts = junctions.ravel()[order].searchsorted(np.arange(junctions.max() + 2))
    length_km = roads.length_km(np.arange(len(junctions)))
    rows = _legs(junctions, length_km, order // 2, firsts, segment, along_km)
    return Legs(rows[:, 0].astype(np.int64), rows[:, 1].astype(np.int64), rows[:, 2:4], rows[:, 4:])


@compiled
def _legs(junctions: Ints, length_km: Floats, streets: Ints, firsts: Ints, segment: Ints, along_km: Floats) -> Floats:
    """The `streets` of a junction begin at its `firsts`. Rows are (route, segment, 2 of km, 2 of share)."""
    legs = [(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)][:0]
    best_km, rival_km = np.full(len(firsts), np.inf), np.full(len(firsts), np.inf)
    came_by = np.full(len(firsts), NOWHERE)
    for route in range(len(segment)):
        (first, last), (from_km, to_km) = segment[route], along_km[route]
        if first == NOWHERE or last == NOWHERE:
            continue
        if first == last:
            legs.append((float(route), float(first), from_km, to_km, 0.0, 1.0))
            continue
        queue = [(abs(end * length_km[first] - from_km), junctions[first, end], first) for end in range(2)]
        heapq.heapify(queue)
        reached, whole_km, other_km, goal = [0][:0], np.inf, np.inf, NOWHERE
        while queue and queue[0][0] < min(whole_km + _RIVAL_KM, _LONGEST_ROUTE_KM):
            km, junction, by = heapq.heappop(queue)
            if best_km[junction] < np.inf:
                rival_km[junction] = min(rival_km[junction], km)
                continue
            best_km[junction], came_by[junction] = km, by
            reached.append(junction)
            for street in streets[firsts[junction] : firsts[junction + 1]]:
                end = int(junctions[street, 1] == junction)
                if street == last:
                    total_km = km + abs(end * length_km[last] - to_km)
                    other_km = min(other_km, max(total_km, whole_km))
                    if total_km < whole_km:
                        whole_km, goal = total_km, junction
                elif street != first and street != by:
                    heapq.heappush(queue, (km + length_km[street], junctions[street, 1 - end], street))
        if goal != NOWHERE and other_km - whole_km >= _RIVAL_KM:
            street, junction, left_km, left_share = last, goal, to_km, 1.0
            while True:
                share = best_km[junction] / max(whole_km, 1e-9)
                entered_km = length_km[street] * (junctions[street, 1] == junction)
                legs.append((float(route), float(street), entered_km, left_km, share, left_share))
                if rival_km[junction] - best_km[junction] < _RIVAL_KM:
                    break
                street, left_share = came_by[junction], share
                end = int(junctions[street, 1] == junction)
                left_km, junction = end * length_km[street], junctions[street, 1 - end]
                if street == first:
                    legs.append((float(route), float(first), from_km, left_km, 0.0, left_share))
                    break
        for junction in reached:
            best_km[junction] = rival_km[junction] = np.inf
    rows = np.empty((len(legs), 6))
    for row, leg in enumerate(legs):
        rows[row] = leg
    return rows
