"""A study's scenarios, named or swept, each with its own settings in full."""

from collections.abc import Iterable
from dataclasses import fields
from datetime import datetime, timedelta
from typing import Any

from regime_core.data.clock import Calendar, to_seconds
from regime_core.data.rules import HISTORY_DAYS, Rules
from regime_core.errors import UserError, require
from resources.study.keys import ScenarioKeys, SimulationKeys, StudyKeys, SweepKeys
from resources.study.scenario_spec import LEARNED_FOR_A_REAL_FLEET, ScenarioSpec

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_TRAVEL_KEYS = {
    "straight-line": {"speed_kmh": "speed_kmh"},
    "network": {"network": "graph", "speed_factor": "speed_factor"},
}


def scenarios_of(keys: StudyKeys, calendar: Calendar) -> dict[str, ScenarioSpec]:
    scenario_spec("", datetime(2000, 1, 1), keys.simulation)  # A mistake here is not blamed on a scenario.
    specs = {name: scenario_spec(name, own.start, keys.simulation, own) for name, own in keys.scenarios.items()}
    named_starts = {spec.start for spec in specs.values()}
    swept = _swept_starts(keys.sweep, calendar) if keys.sweep else []
    return with_blocks(specs, [start for start in swept if start not in named_starts], keys.simulation)


def block_name(start: datetime) -> str:
    return f"{start:%Y-%m-%d_%H}h"


def with_blocks(
    specs: dict[str, ScenarioSpec], starts: Iterable[datetime], shared: SimulationKeys
) -> dict[str, ScenarioSpec]:
    """With a scenario for each of these blocks whose name is free, in order of time."""
    blocks = {block_name(start): scenario_spec(block_name(start), start, shared, swept=True) for start in starts}
    return dict(sorted((blocks | specs).items(), key=lambda item: (item[1].start, item[0])))


def scenario_spec(
    name: str, start: datetime, shared: SimulationKeys, own: ScenarioKeys | None = None, swept: bool = False
) -> ScenarioSpec:
    overrides = own.model_dump(exclude_none=True) if own else {}
    given = shared.model_dump(exclude_none=True) | overrides
    if "fleet_ratio" in overrides and "fleet_size" not in overrides:
        given.pop("fleet_size", None)
    try:
        unshared = sorted(set(overrides) - {"start", "history_days"}) if shared.fleet == "calibrated" else []
        require(
            not unshared,
            f"A calibrated fleet is fitted under one set of rules, so a scenario cannot set {', '.join(unshared)}. "
            'Remove that, or remove simulation.fleet = "calibrated".',
        )
        rules = Rules.of(**{one.name: given[one.name] for one in fields(Rules) if one.name in given})
        travel = _travel_recipe(given, overrides)
    except UserError as error:
        raise UserError(f"{f'scenarios.{name}' if overrides else 'simulation'}: {error}") from None
    return ScenarioSpec(name, start, rules, travel, given.get("history_days", HISTORY_DAYS), swept)


def _travel_named(keys: dict[str, Any]) -> str | None:
    implied = "network" if "network" in keys else "straight-line" if "speed_kmh" in keys else None
    return keys.get("travel") or implied


def _travel_recipe(given: dict[str, Any], overrides: dict[str, Any]) -> dict[str, Any] | None:
    name = _travel_named(overrides) or _travel_named(given)
    require(name != "network" or "network" in given, 'travel = "network" needs a road graph: add network = "FILE".')
    require(name == "network" or "speed_factor" not in given or bool(_travel_named(overrides)), _NEEDS_NETWORK)
    if name is None:
        return None
    if name == "learned" and given.get("fleet") == "calibrated":
        return LEARNED_FOR_A_REAL_FLEET
    return {"use": name} | {to: given[key] for key, to in _TRAVEL_KEYS.get(name, {}).items() if key in given}


_NEEDS_NETWORK = 'speed_factor applies to travel = "network" only. Remove it, or use speed_kmh.'


def _swept_starts(sweep: SweepKeys, calendar: Calendar) -> list[datetime]:
    first = datetime.combine(sweep.start, datetime.min.time())
    days = [first + timedelta(days=count) for count in range((sweep.end - sweep.start).days + 1)]

    def is_wanted(day: datetime) -> bool:
        kind = "day_off" if calendar.is_day_off(to_seconds(day)) else "workday"
        return not sweep.days or kind in sweep.days or _WEEKDAYS[day.weekday()] in sweep.days

    return [day.replace(hour=hour) for day in days if is_wanted(day) for hour in sorted(set(sweep.hours))]
