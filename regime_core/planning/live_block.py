"""The history and models of one 4-hour block: fitted once, and then asked for plan after plan."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from regime_core.data.clock import HOUR_S, Calendar, to_datetime
from regime_core.data.live_history import LiveHistory
from regime_core.data.recorded_trips import RecordedTrips
from regime_core.data.rules import Rules
from regime_core.planning.decision import Decision
from regime_core.planning.instructions import Instructions
from regime_core.planning.moments import Moment
from regime_core.planning.recall import Recall
from regime_core.planning.snapshot import Snapshot
from regime_core.policies.protocol import Policy
from regime_core.simulation.scenario import history_of
from regime_core.travel.protocol import TravelModel

# Trips that came too late for the fit are let pass up to this share of its last hour's.
_LATE_SHARE = 0.05


class LiveBlock:
    """Not for two threads at once. Its owner keeps `history` up with the trips that come.

    As in a simulation of the block, models are fitted on what was known at `settled_s`, when its warm-up began.
    """

    def __init__(
        self,
        recorded: RecordedTrips,
        settled_s: float,
        rules: Rules,
        travel_model: TravelModel,
        calendar: Calendar,
        covariates: pd.DataFrame | None = None,
    ) -> None:
        self.rules, self.settled_s = rules, settled_s
        self.history = LiveHistory(history_of(recorded, settled_s, settled_s, calendar, covariates))
        settled = self.history.at(settled_s).settled()
        self.travel = travel_model.fit(settled)
        self._last_hour_trips = int(settled.totals(settled.until_s - HOUR_S, 1, HOUR_S)[0])
        # The trips that were requested, or ended, before the warm-up, and came after the models were fitted.
        self.late: set[Hashable] = set()

    @property
    def is_outdated(self) -> bool:
        return len(self.late) > _LATE_SHARE * self._last_hour_trips

    def notes(self) -> list[str]:
        note = (
            f"{len(self.late):,} trips from before {to_datetime(self.settled_s)} were posted after this "
            "block was fitted, and count from the next fit."
        )
        return [note] if self.late else []

    def decide(self, policy: Policy, snapshot: Snapshot, moment: Moment, given: Instructions | None = None) -> Decision:
        """The instructions `given` so far fill in what the snapshot leaves out, and this plan's are added to them."""
        with np.errstate(over="ignore", invalid="ignore"):  # Absurd places are refused further on.
            if recall := given and Recall(given, snapshot, moment):
                has_stands = getattr(policy, "stands", None) is not None
                snapshot = recall.completed(self.history.plane, has_stands, self.rules.fleet == "calibrated")
            history = self.history.at(moment.at_s)
            decision = Decision.of(policy, snapshot, history, self.travel, self.rules, moment.at_s)
        if recall:
            recall.record(decision)
        return decision
