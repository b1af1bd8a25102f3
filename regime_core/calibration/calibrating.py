"""From recorded trips to the fleets of some scenarios, as plain data that can be stored."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from regime_core.calibration.facts import Facts
from regime_core.calibration.figures import Traces
from regime_core.calibration.fitting import fit_fleets
from regime_core.calibration.windows import FitPlan, Window, kind_of
from regime_core.data.clock import BLOCK_S, Calendar, to_datetime
from regime_core.data.recorded_trips import RecordedTrips
from regime_core.data.rules import LEAST_TIMED_RIDES, Rules
from regime_core.errors import require
from regime_core.simulation.scenario import AFTER_S, Scenario
from regime_core.travel.learned import Learned
from regime_core.travel.protocol import TravelModel
from regime_core.travel.straight_line import StraightLine


def calibrate(
    recorded: RecordedTrips,
    plan: FitPlan,
    rules: Rules,
    travel_model: TravelModel | None,
    calendar: Calendar,
    facts: Facts,
    traces: Traces | None = None,
) -> dict[str, Any]:
    """`fleets` has a row for each held-out block and each fleet that fits, the best first.

    With no `travel_model`, speeds are learned if any window has enough timed rides before it or after.
    """
    # Erased before anything reads them, so that no held-out wait can reach the fit by any path.
    recorded = recorded.without_outcomes(plan.held_out_s, BLOCK_S)
    recorded = recorded if plan.has_ids else replace(recorded, vehicle=None)
    usable = [one for one in plan.windows if _can_run(recorded, one, rules)]
    require(bool(usable), "No stretch of the log can be fitted on. Add trips, or choose other scenarios.")
    if travel_model is None:
        # Scenarios learn their speeds, and a fleet that was fitted at other speeds would not suit them.
        timed = [one for one in usable if _timed_rides_around(recorded, one) >= LEAST_TIMED_RIDES]
        usable, travel_model = timed or usable, default_travel(LEAST_TIMED_RIDES if timed else 0)
    windows = [
        Scenario.of(
            recorded,
            one.start_s,
            replace(rules, compliance=1.0),
            travel_model,
            duration_s=one.end_s - one.start_s,
            calendar=calendar,
            for_policies=False,
        )
        for one in usable
    ]
    evidence, fleets, settled = fit_fleets(windows, facts, None if plan.is_alone else traces)
    kinds, rows = [kind_of(window.start_s, calendar) for window in usable], []
    for start_s in plan.held_out_s:
        alike = np.array([kind == kind_of(start_s, calendar) for kind in kinds], dtype=bool)
        for fleet in fleets:
            factor = float(np.exp(np.log(fleet.window_factors)[alike].mean())) if alike.any() else 1.0
            rows.append(asdict(fleet) | {"start_s": start_s, "model": asdict(fleet.model.with_idle(factor))})
    is_aimed = evidence.name != "trips alone" or facts != Facts()
    sources = dict.fromkeys(settled if is_aimed else [], "fitted")
    sources |= dict.fromkeys(sorted(evidence.observed), "observed")
    spans = [f"{to_datetime(one.start_s):%Y-%m-%d %H:%M}-{to_datetime(one.end_s):%H:%M}" for one in usable]
    return {
        "evidence": "no other block" if plan.is_alone else evidence.name,
        "fitted_on": "" if plan.is_alone else ", ".join(spans),
        "is_aimed": is_aimed,
        "sources": sources,
        "detour": evidence.detour,
        "fleets": rows,
    }


def _can_run(recorded: RecordedTrips, window: Window, rules: Rules) -> bool:
    """An outage can leave a window of a busy block empty."""
    has_past = len(recorded.between(-np.inf, window.start_s - rules.warmup_s)) > 0
    return has_past and len(recorded.between(window.start_s, window.end_s)) > 0


def _timed_rides_around(recorded: RecordedTrips, window: Window) -> int:
    spans_s = ((-np.inf, window.start_s), (window.end_s, window.end_s + AFTER_S))
    return sum(int(np.count_nonzero(recorded.between(*span_s).ride_s > 0)) for span_s in spans_s)


def default_travel(timed_rides: int) -> TravelModel:
    return Learned(short_drives=True, fill_hours=True) if timed_rides >= LEAST_TIMED_RIDES else StraightLine()
