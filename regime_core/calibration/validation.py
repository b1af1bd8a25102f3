"""A baseline's simulation beside the log of the same block, and the errors over many blocks."""

from typing import Any

import h3.api.basic_int as h3
import numpy as np
import pandas as pd

from regime_core.calibration.figures import (
    Figure,
    Figures,
    Key,
    Traces,
    between_fares,
    empty_distance,
    fleet_figures,
    mean_waits,
    of_block,
    wait_figures,
)
from regime_core.calibration.logs import Log, observed_log, simulated_log
from regime_core.data.plane import Plane
from regime_core.simulation.block import Block
from regime_core.simulation.records import Records
from regime_core.simulation.scenario import Scenario

WAIT_BANDS_S = (*range(0, 600, 60), *range(600, 1200, 120), 1200)
FEWEST_REQUESTS = 20
# The figures that are judged, each with the error in percent up to which it counts as matching.
LIMITS_PCT: dict[tuple[str, str], float | None] = {
    ("block", "served_share"): 2.0,
    ("block", "mean_wait_s"): 10.0,
    ("hour", "mean_wait_s"): 15.0,
    ("ring", "mean_wait_s"): 15.0,
    ("block", "p95_wait_s"): 15.0,
    ("hour_ring", "mean_wait_s"): None,
    ("block", "between_fares_s"): 15.0,
    ("block", "between_fares_km"): 15.0,
    ("block", "vehicles_on_duty"): 15.0,
    ("block", "vacant_share"): 15.0,
    ("block", "vacant_km"): 15.0,
    ("block", "empty_km_per_trip"): 15.0,
}

_AREA_RESOLUTION = 7


def compared_with_log(
    scenario: Scenario,
    block: Block,
    records: Records,
    centre_lon_lat: tuple[float, float],
    traces: Traces | None = None,
    detour: float = 1.0,
) -> list[dict[str, Any]]:
    """Rows of `validation` for one run of the baseline, less the scenario's name."""
    plane, real = scenario.history.plane, observed_log(scenario, block.seed)
    simulated, centre_xy = simulated_log(block, records, real), plane.to_xy(*centre_lon_lat)
    observed, found = (wait_figures(log, centre_xy, block.start_s) for log in (real, simulated))
    if of_block("mean_wait_s") in observed:
        for figures, log in ((observed, real), (found, simulated)):
            figures |= _by_area(log, plane) | _by_wait_band(log)
    if scenario.fleet and scenario.fleet.by_ids:
        observed |= between_fares(real)
    observed |= empty_distance(real)
    observed |= traces.figures(block.start_s, block.end_s, int(block.scored.sum())) if traces else {}
    found |= between_fares(simulated) | fleet_figures(block, records, simulated, detour)
    return [
        key._asdict()
        | {"observed": observed[key].value if key in observed else None, "simulated": value, "requests": requests}
        for key, (value, requests) in found.items()
        if key in observed or key.grouping == "block"
    ]


def _by_area(log: Log, plane: Plane) -> Figures:
    rows = np.flatnonzero(log.scored & ~np.isnan(log.wait_s))
    lon, lat = plane.to_lon_lat(log.requests.pickup_xy[rows])
    at = zip(lat.tolist(), lon.tolist(), strict=True)
    area, cells = pd.factorize(np.array([h3.latlng_to_cell(*one, _AREA_RESOLUTION) for one in at], dtype=np.uint64))
    return mean_waits("area", area, [*map(h3.int_to_str, cells.tolist())], log.wait_s[rows])


def _by_wait_band(log: Log) -> Figures:
    wait_s = log.wait_s[log.scored & ~np.isnan(log.wait_s)]
    counts = np.histogram(wait_s, [*WAIT_BANDS_S, np.inf])[0]
    names = [f"{low}-{high}" for low, high in zip(WAIT_BANDS_S, (*WAIT_BANDS_S[1:], ""), strict=True)]
    return {
        Key("wait_band", name, "share"): Figure(float(count / len(wait_s)), len(wait_s))
        for name, count in zip(names, counts, strict=True)
    }


def pooled(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Rows of `validation` merged over all but `keys`, each counting by its requests."""
    weighted = rows[["observed", "simulated"]].astype(float).mul(rows["requests"], axis=0)
    sums = weighted.assign(requests=rows["requests"]).groupby([rows[key] for key in keys], sort=False).sum(min_count=1)
    sums[["observed", "simulated"]] = sums[["observed", "simulated"]].div(sums["requests"], axis=0)
    return sums.reset_index()


def validation_errors(validation: pd.DataFrame) -> pd.DataFrame:
    """The rows of `validation_errors`."""
    errors = []
    for (grouping, metric), limit_pct in LIMITS_PCT.items():
        rows = validation[(validation["grouping"] == grouping) & (validation["metric"] == metric)]
        rows = rows[rows["observed"] > 0]
        groups = pooled(rows, ["group_name"]) if grouping == "ring" else rows
        if not (groups := groups[groups["requests"] >= FEWEST_REQUESTS]).empty:
            constant = np.average(rows["observed"], weights=rows["requests"])
            error_pct, constant_error_pct = (
                100 * float((guess / groups["observed"] - 1).abs().mean()) for guess in (groups["simulated"], constant)
            )
            passed = None if limit_pct is None else error_pct <= limit_pct
            is_trivial = metric == "served_share" or len(groups) == 1
            errors.append(
                (
                    grouping,
                    metric,
                    len(groups),
                    error_pct,
                    None if is_trivial else constant_error_pct,
                    limit_pct,
                    passed,
                )
            )
    return pd.DataFrame(
        errors, columns=["grouping", "metric", "groups", "error_pct", "constant_error_pct", "limit_pct", "passed"]
    )
