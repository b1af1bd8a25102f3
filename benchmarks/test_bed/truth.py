"""A fleet's log, and what the policy truly saves when it is run on the same riders and shifts."""

import copy
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.test_bed.city import DAY_S, FIRST_DAY
from benchmarks.test_bed.fleets import FOLLOWING, Fleet
from benchmarks.test_bed.simulator import PATIENCE_S, Run
from regime_core.api import Planner

POLICY = "anticipatory"
WAIT_PER_HOUR, EMPTY_PER_KM, LOST_RIDER = 30.0, 0.5, 10.0
# The first day lets the drivers settle and is not logged. The second is history, and the rest are judged.
FIRST_JUDGED_DAY = 2
_LEAD_IN_S = 3 * 3600


@dataclass(frozen=True)
class Figures:
    """For each request of the days that are judged."""

    wait_s: float
    empty_km: float
    lost: float

    @classmethod
    def of(cls, run: Run) -> "Figures":
        at_s = run.fleet.requests.at_s
        wait_s = (run.arrived_s - at_s)[(at_s >= FIRST_JUDGED_DAY * DAY_S) & (at_s < run.now_s - PATIENCE_S)]
        empty_km = run.empty_km_by_day[FIRST_JUDGED_DAY:].sum() / np.count_nonzero(at_s >= FIRST_JUDGED_DAY * DAY_S)
        return cls(float(np.nan_to_num(wait_s, nan=PATIENCE_S).mean()), float(empty_km), float(np.isnan(wait_s).mean()))

    @property
    def cost(self) -> float:
        return self.wait_s * WAIT_PER_HOUR / 3600 + self.empty_km * EMPTY_PER_KM + self.lost * LOST_RIDER


@dataclass(frozen=True, eq=False)
class Truth:
    log: pd.DataFrame
    today: Figures
    with_policy: Figures

    @classmethod
    def of(cls, fleet: Fleet) -> "Truth":
        is_following, end_s = fleet.drivers == FOLLOWING, fleet.days * DAY_S
        run = Run(fleet).play((1 if is_following else FIRST_JUDGED_DAY) * DAY_S - _LEAD_IN_S)
        with_policy = copy.deepcopy(run).play(end_s, Planner(run.trips(), POLICY))
        today = with_policy if is_following else run.play(end_s)
        log = today.trips()
        log = log[log["requested_at"] >= FIRST_DAY + pd.Timedelta(days=1)]
        return cls(log, Figures.of(today), Figures.of(with_policy))

    @property
    def gain(self) -> float:
        return self.today.cost - self.with_policy.cost
