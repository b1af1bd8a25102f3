"""What is known of the real fleet in the simulated blocks, without any model of its drivers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regime_core.calibration.contradictions import MOST_EMPTY_FOR_OCCUPIED
from regime_core.calibration.skilled import Known

FIGURES = ["wait_s", "empty_km", "lost"]
OBSERVED, GIVEN, ASSUMED = "observed", "given", "assumed"

_OF_SUPPLY = ["between_fares_s", "vehicles_on_duty"]
_METRICS = [
    "mean_wait_s",
    "empty_km_per_trip",
    "vacant_km",
    "between_fares_km",
    "vehicle_hours_per_trip",
    "vacant_share",
    *_OF_SUPPLY,
]


def per_request(runs: pd.DataFrame) -> pd.DataFrame:
    """Rows of `simulation_results` or `fleet_runs`, with the FIGURES of each."""
    empty_km = (runs["pickup_km"] + runs["reposition_km"]) / runs["requests"]
    return runs.assign(wait_s=runs["mean_wait_s"], empty_km=empty_km, lost=1 - runs["served"] / runs["requests"])


def mean_of(figures: pd.DataFrame, weights: pd.Series) -> pd.Series:
    """Over scenarios, each request counting once."""
    return figures.mul(weights, axis="index").sum(skipna=False) / weights.sum()


@dataclass(frozen=True, eq=False)
class Today:
    """`observed` has the FIGURES by scenario, and a column of NaN for one that neither the log nor the user gives.

    `least_empty_km` is the straight line from each drop-off to the next pickup, which no driver can undercut; 0 if
    the log does not show it. `most_empty_km` is that of the largest fleet that fits, if its drivers never stood still.
    `weights` are the requests that each scenario stands for, and `unseen` the FIGURES that the log lacks.
    """

    observed: pd.DataFrame
    weights: pd.Series
    least_empty_km: float
    detour: float
    has_detour: bool
    known: Known
    most_empty_km: float = 0.0
    unseen: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        baseline_runs: pd.DataFrame,
        weights: pd.Series,
        validation: pd.DataFrame,
        calibration: pd.DataFrame,
        scenarios: pd.DataFrame,
    ) -> "Today":
        """The frames are the tables of those names."""
        simulated = per_request(baseline_runs).groupby("scenario")[FIGURES].mean()
        blocks = validation[validation["grouping"] == "block"]
        seen, found, requests = (
            blocks.pivot(index="scenario", columns="metric", values=column)
            .reindex(simulated.index, columns=_METRICS)
            .astype(float)
            for column in ("observed", "simulated", "requests")
        )
        source, value, high = (calibration.set_index("parameter")[column] for column in ("source", "value", "high"))
        given = value[source == "given"]
        # As a ratio, since the log may have the waits of only some riders.
        wait_s = simulated["wait_s"] * seen["mean_wait_s"] / found["mean_wait_s"]
        empty_km = seen["empty_km_per_trip"].fillna(seen["vacant_km"] / requests["vacant_km"])
        observed = pd.DataFrame(
            {
                "wait_s": _filled(wait_s, simulated["wait_s"], weights, given.get("mean_wait_s")),
                "empty_km": _filled(empty_km, simulated["empty_km"], weights, given.get("empty_km_per_trip")),
                "lost": 0.0,
            }
        )
        # Pickups are read off the log only where its places are exact, and only there is the straight line a true one.
        has_pickups = source.get("pickup_pace") == "observed"
        least_km = mean_of(seen[["between_fares_km"]].fillna(0), weights).item() if has_pickups else 0.0
        has_supply = "vehicle_hours_per_trip" in given or seen[_OF_SUPPLY].notna().any(axis="columns").all()
        known = Known(bool(has_supply), bool(has_pickups))
        busy_h = np.average(found["vehicle_hours_per_trip"] * (1 - found["vacant_share"]), weights=weights)
        most_idle_h = np.clip(high["vehicle_hours_per_trip"] - busy_h, 0, MOST_EMPTY_FOR_OCCUPIED * busy_h)
        most_km = most_idle_h * scenarios["speed_kmh"].mean()
        has_detour = source["detour"] == "observed"
        unseen = tuple(name for name, one in (("wait_s", wait_s), ("empty_km", empty_km)) if not _covers(one, weights))
        return cls(observed, weights, least_km, value["detour"], has_detour, known, np.nan_to_num(most_km), unseen)

    @property
    def mean(self) -> pd.Series:
        return mean_of(self.observed, self.weights)

    def has(self, figure: str) -> bool:
        return bool(np.isfinite(self.mean[figure]))

    def source(self, figure: str) -> str:
        return ASSUMED if not self.has(figure) else GIVEN if figure in self.unseen else OBSERVED


def _covers(seen: pd.Series, weights: pd.Series) -> bool:
    return bool(weights[seen.notna()].sum() >= weights.sum() / 2)


def _filled(seen: pd.Series, simulated: pd.Series, weights: pd.Series, given: float | None) -> pd.Series:
    """The log's figure if it has that for half of the requests, else the user's. The simulation gives the shape."""
    has = seen.notna()
    if _covers(seen, weights):
        return seen.fillna(simulated * (seen * weights)[has].sum() / (simulated * weights)[has].sum())
    return simulated * (np.nan if given is None else given * weights.sum() / (simulated * weights).sum())
