"""The figures by which a simulated fleet is compared with the real one."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from regime_core.arrays import Floats, Ints
from regime_core.calibration.logs import Log, is_recorded
from regime_core.data.clock import HOUR_S, to_datetime
from regime_core.data.plane import distance_km
from regime_core.simulation.block import Block
from regime_core.simulation.metrics import driven_in_block_km, mean_on_duty, seconds_in_block
from regime_core.simulation.records import Records
from regime_core.simulation.supply import BREAK_S

RING_EDGES_KM = (1, 2, 4, 8, 16)
RINGS = tuple(f"{near}-{far} km" for near, far in zip((0, *RING_EDGES_KM), RING_EDGES_KM, strict=False))
RINGS += (f"over {RING_EDGES_KM[-1]} km",)


class Key(NamedTuple):
    grouping: str
    group_name: str
    metric: str


class Figure(NamedTuple):
    value: float
    requests: int


Figures = dict[Key, Figure]


def of_block(metric: str) -> Key:
    return Key("block", "all", metric)


def wait_figures(log: Log, centre_xy: Floats, start_s: float) -> Figures:
    """Mean waits by hour and by ring around the centre, the 95th percentile, and the share served."""
    found = {of_block("served_share"): Figure(float(log.served[log.scored].mean()), int(log.scored.sum()))}
    rows = np.flatnonzero(log.scored & ~np.isnan(log.wait_s))
    if not len(rows):
        return found
    wait_s = log.wait_s[rows]
    found[of_block("mean_wait_s")] = Figure(float(wait_s.mean()), len(rows))
    found[of_block("p95_wait_s")] = Figure(float(np.quantile(wait_s, 0.95)), len(rows))
    first_hour = int(start_s // HOUR_S)
    hour = np.maximum(log.requests.request_s[rows] // HOUR_S - first_hour, 0).astype(np.int64)
    ring = np.searchsorted(RING_EDGES_KM, distance_km(log.requests.pickup_xy[rows], centre_xy))
    hours = [f"{to_datetime((first_hour + count) * HOUR_S):%Y-%m-%d %H:%M}" for count in range(hour.max() + 1)]
    cells = [f"{one}, {other}" for one in hours for other in RINGS]
    for grouping, group, names in (
        ("hour", hour, hours),
        ("ring", ring, RINGS),
        ("hour_ring", hour * len(RINGS) + ring, cells),
    ):
        found |= mean_waits(grouping, group, list(names), wait_s)
    return found


def mean_waits(grouping: str, group: Ints, names: list[str], wait_s: Floats) -> Figures:
    counts, totals = np.bincount(group), np.bincount(group, wait_s)
    return {
        Key(grouping, names[one], "mean_wait_s"): Figure(float(totals[one] / counts[one]), int(counts[one]))
        for one in np.flatnonzero(counts)
    }


def between_fares(log: Log) -> Figures:
    """The time, and the straight line, from a vehicle's drop-off to its next pickup within a shift."""
    last, following = log.consecutive()
    gap_s = log.ride_start_s[following] - log.ride_end_s[last]
    kept = log.scored[following] & (gap_s < BREAK_S)
    if not kept.any():
        return {}
    km = distance_km(log.dropoff_xy[last[kept]], log.pickup_xy[following[kept]])
    means = {"between_fares_s": gap_s[kept].mean(), "between_fares_km": km.mean()}
    return {of_block(metric): Figure(float(mean), len(km)) for metric, mean in means.items()}


def empty_distance(log: Log) -> Figures:
    """Of a real log that records it."""
    km = log.empty_km[log.scored]
    if not is_recorded(km >= 0) or not np.nanmean(km) > 0:
        return {}
    return {of_block("empty_km_per_trip"): Figure(float(np.nanmean(km)), int(np.count_nonzero(km >= 0)))}


def fleet_figures(block: Block, records: Records, log: Log, detour: float = 1.0) -> Figures:
    """Of a simulation. `detour` turns its kilometres into those of an odometer, which follows the streets."""
    on_duty, requests, duration_s = mean_on_duty(block, records), int(block.scored.sum()), block.end_s - block.start_s
    empty_km = np.nansum(records.rides.pickup_km[block.scored]) + driven_in_block_km(block, records).sum()
    figures = {
        "vehicles_on_duty": on_duty,
        "vacant_share": 1 - seconds_in_block(block, log.ride_start_s, log.ride_end_s) / (on_duty * duration_s),
        "vacant_km": empty_km * detour,
        "vehicle_hours_per_trip": on_duty * duration_s / HOUR_S / requests,
        "empty_km_per_trip": empty_km * detour / requests,
    }
    return {of_block(metric): Figure(float(value), requests) for metric, value in figures.items()}


@dataclass(frozen=True, eq=False)
class Traces:
    """What GPS traces show of a fleet: by `bin_start_s`, its `on_duty_s`, `vacant_s`, `vacant_km` and `occupied_km`."""

    bins: pd.DataFrame

    def figures(self, start_s: float, end_s: float, requests: int) -> Figures:
        sums = self._sums(start_s, end_s)
        if not sums["vacant_km"] > 0:
            return {}
        figures = {
            "vehicles_on_duty": sums["on_duty_s"] / (end_s - start_s),
            "vacant_share": sums["vacant_s"] / sums["on_duty_s"],
            "vacant_km": sums["vacant_km"],
        }
        return {of_block(metric): Figure(float(value), requests) for metric, value in figures.items()}

    def occupied_km(self, start_s: float, end_s: float) -> float:
        return float(self._sums(start_s, end_s)["occupied_km"])

    def _sums(self, start_s: float, end_s: float) -> pd.Series:
        return self.bins[self.bins["bin_start_s"].between(start_s, end_s, inclusive="left")].sum()
