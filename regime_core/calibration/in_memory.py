"""A calibrated scenario straight from trips in memory, with no home to keep the fit in."""

import hashlib
import pickle
from dataclasses import replace
from typing import Any

import numpy as np

from regime_core.calibration.calibrating import calibrate, default_travel
from regime_core.calibration.facts import Facts
from regime_core.calibration.windows import RecordedBlock, fit_plans
from regime_core.data.clock import BLOCK_S, Calendar
from regime_core.data.recorded_trips import RecordedTrips
from regime_core.data.rules import LEAST_TIMED_RIDES, Rules
from regime_core.simulation.fleet_model import FleetModel
from regime_core.simulation.scenario import Scenario
from regime_core.travel.protocol import TravelModel

# A caller runs policy after policy on one block, and a fit is a few numbers.
_fits: dict[Any, dict[str, Any]] = {}
_MOST_KEPT = 1000


def recorded_blocks(recorded: RecordedTrips) -> list[RecordedBlock]:
    at_s = recorded.recorded_s
    starts_s, firsts, counts = np.unique(at_s // BLOCK_S * BLOCK_S, return_index=True, return_counts=True)
    has_id = np.zeros(len(at_s), dtype=int) if recorded.vehicle is None else (recorded.vehicle >= 0).astype(int)
    columns = (starts_s, counts, at_s[firsts], at_s[firsts + counts - 1], np.add.reduceat(has_id, firsts))
    return [RecordedBlock(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def calibrated_scenario(
    recorded: RecordedTrips,
    start_s: float,
    rules: Rules,
    travel_model: TravelModel | None,
    calendar: Calendar,
    facts: Facts,
    duration_s: float = BLOCK_S,
) -> tuple[Scenario, bool]:
    """And whether its fleet was fitted to anything."""
    model = travel_model or default_travel(recorded.ended_before(start_s - rules.warmup_s, LEAST_TIMED_RIDES))
    scenario = Scenario.of(recorded, start_s, rules, model, duration_s=duration_s, calendar=calendar)
    trips = hashlib.sha256(pickle.dumps((recorded.columns(), recorded.shapes.polygons))).digest()
    key = (trips, start_s, replace(rules, compliance=1), _state(travel_model), calendar, facts)
    if key not in _fits:
        if len(_fits) >= _MOST_KEPT:
            del _fits[next(iter(_fits))]
        (plan,) = fit_plans(recorded_blocks(recorded), [start_s], rules.warmup_s, calendar)
        _fits[key] = calibrate(recorded, plan, rules, travel_model, calendar, facts)
    fit = _fits[key]
    return replace(scenario, fleet=FleetModel(**fit["fleets"][0]["model"])), fit["is_aimed"]


def _state(model: TravelModel | None) -> str:
    return f"{type(model).__qualname__}{getattr(model, '__dict__', model)!r}"
