"""The ways that things may be, given the log: each fleet that fits, at the ends of what is not known."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import TypeVar

import numpy as np
import pandas as pd

from regime_core.arrays import Floats
from regime_core.calibration.evidence import USUAL_DETOUR
from regime_core.calibration.gain_ranges import BEST
from regime_core.calibration.skilled import SKILLED
from regime_core.verdict.today import FIGURES, Today, mean_of, per_request

# A wait that nobody has measured may be off by these factors.
_UNMEASURED_WAIT = (0.8, 1.5)
DETOURS = (1.0, 1.5)

Figures = TypeVar("Figures", pd.Series, pd.DataFrame)


@dataclass(frozen=True, eq=False)
class Case:
    """`own` are the FIGURES of a fleet's own drivers, `after` those under a policy, and `observed` the real ones.

    `directed` is the share of idle time that the policy directs. In the rest drivers keep their habit, and with it the
    simulation's error about that habit, which is no gain. `credited` says whether waits that are longer in the log
    than in the simulation count as the drivers' doing, which a policy can mend.
    """

    own: Floats
    after: Floats
    observed: Floats
    directed: float
    detour: float
    credited: bool

    @classmethod
    def of(cls, own: Figures, after: Figures, today: Today, directed: float) -> "Case":
        """From figures over all scenarios, or from frames of them by scenario."""
        observed = today.observed if own.ndim == 2 else today.mean
        own, after, observed = (figures[FIGURES].to_numpy(float) for figures in (own, after, observed))
        return cls(own, after, observed, directed, today.detour, today.known.supply and today.known.pickups)

    @property
    def today(self) -> Floats:
        return np.where(np.isnan(self.observed), self._on_roads(self.own), self.observed)

    @property
    def savings(self) -> Floats:
        own, after = self._on_roads(self.own), self._on_roads(self.after)
        error = np.where([self.credited, True, True], self.today - own, np.minimum(self.today - own, 0))
        return np.minimum(own + self.directed * error - after, np.maximum(self.today - after, 0))

    def variations(self, today: Today, fleet: str) -> Iterator["Case"]:
        """The ends of what is not known. Fleets at the edge of the fit are extremes already, and stay as they are."""
        detours = [self.detour] if today.has_detour else DETOURS if today.has("empty_km") else (1.0, USUAL_DETOUR)
        for detour, end in product(detours, (0, 1)):
            own = self.own.copy()
            if fleet == BEST or fleet.startswith(SKILLED):
                own[0] *= 1 if today.has("wait_s") else _UNMEASURED_WAIT[end]
            if not today.has("empty_km"):
                most_km = max(own[1], today.least_empty_km, today.most_empty_km * (fleet == BEST))
                own[1] = most_km if end else today.least_empty_km or own[1]
            # Skilled drivers' own run is the policy's, so what the log has beyond it is no error of a habit.
            yield replace(self, own=own, detour=detour, credited=bool(end) or fleet.startswith(SKILLED))

    def _on_roads(self, figures: Floats) -> Floats:
        return figures * [1, self.detour, 1]


def figures_by_fleet(
    results: pd.DataFrame, fleet_runs: pd.DataFrame, weights: pd.Series, baseline: str
) -> dict[str, pd.DataFrame]:
    """The FIGURES of each policy over all scenarios.

    Fleets other than the best were run on a few scenarios. How far those are off all of them is taken out.
    """

    def pooled(runs: pd.DataFrame) -> pd.DataFrame:
        return per_request(runs).groupby("policy").apply(lambda rows: mean_of(rows[FIGURES], rows["requests"]))

    by_scenario = per_request(results).groupby(["policy", "scenario"])[FIGURES].mean()
    overall = by_scenario.groupby("policy").apply(lambda rows: mean_of(rows.droplevel("policy"), weights))
    fleets = {BEST: overall}
    if fleet_runs.empty:
        return fleets
    sample = pooled(results.merge(fleet_runs[["scenario", "seed"]].drop_duplicates()))
    # Skilled drivers follow the study's best policy, or one for which the sample is off in much the same way.
    followed = [policy for policy in overall.index if SKILLED + policy in set(fleet_runs["fleet"])]
    for fleet, runs in fleet_runs.groupby("fleet"):
        own = fleet.removeprefix(SKILLED) if fleet.removeprefix(SKILLED) in followed else followed[0]
        like = [own if policy == baseline and fleet.startswith(SKILLED) else policy for policy in overall.index]
        whole, part = (figures.loc[like].set_axis(overall.index) for figures in (overall, sample))
        varied = pooled(runs)
        lost = (varied["lost"] + whole["lost"] - part["lost"]).clip(lower=0)
        fleets[fleet] = (varied * (whole / part).where(part > 0, 1)).assign(lost=lost)
    return fleets
