"""Scenarios from a DataFrame of trips, and the rows of their runs: what the Python API's functions share."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import shapely

from regime_core.calibration.facts import Facts
from regime_core.calibration.in_memory import calibrated_scenario
from regime_core.calibration.logs import observed_waits_s
from regime_core.data.clock import BLOCK_S, Calendar, known_timezone, to_seconds
from regime_core.data.prices import Prices
from regime_core.data.recorded_trips import RecordedTrips
from regime_core.data.rules import Rules
from regime_core.data.trip_columns import LONGEST_EMPTY_KM
from regime_core.data.working_days import known_country
from regime_core.data.zone_shapes import ZoneShapes
from regime_core.errors import UserError, require, suggestion
from regime_core.methods import Builder
from regime_core.policies.protocol import Policy
from regime_core.simulation.block import Block
from regime_core.simulation.metrics import summarise
from regime_core.simulation.records import Records
from regime_core.simulation.scenario import Scenario

_NEEDED = ("pickup_at", "pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat")
_ASSUMED_FLEET = "the trips show nothing of the fleet, so it is assumed; give `calibration`"
_IMPLAUSIBLE_EMPTY_KM = f"trips whose empty_km is negative or over {LONGEST_EMPTY_KM}, and was taken as unknown"


class _Default(str):
    """A default that can be told from the same word given on purpose."""


UNLESS_CALIBRATED = _Default("straight-line")


@dataclass(frozen=True)
class NamedScenario:
    """`observed` are figures of the log, to stand beside the simulated ones."""

    name: str
    scenario: Scenario
    observed: Mapping[str, float]
    is_assumed: bool = False
    notes: Mapping[str, int] = field(default_factory=dict)

    def row(self, name: str, block: Block, policy: Policy, records: Records, prices: Prices) -> dict[str, Any]:
        notes = dict(records.notes) | dict(self.notes) | ({_ASSUMED_FLEET: 1} if self.is_assumed else {})
        about = {"sees_ahead": bool(getattr(policy, "sees_ahead", False)), "notes": notes, **self.observed}
        metrics = summarise(block, records)
        empty_km = metrics["pickup_km"] + metrics["reposition_km"]
        about["cost_per_request"] = prices.cost(
            metrics["mean_wait_s"], metrics["requests"], metrics["served"], empty_km
        )
        return {"scenario": self.name, "seed": block.seed, "policy": name} | metrics | about


class GivenTrips:
    """The arguments are those of `simulate`. `caller` is named when one of `rules` is unknown."""

    def __init__(
        self,
        caller: str,
        trips: pd.DataFrame,
        outlines: pd.DataFrame | None,
        travel: Any,
        timezone: str,
        country: str | None,
        calibration: Mapping[str, float] | None,
        rules: Mapping[str, Any],
    ) -> None:
        self._rules, self._calendar = given_rules(caller, rules), given_calendar(timezone, country)
        self._travel = Builder().build("travel", travel) if isinstance(travel, str) else travel
        self._is_calibrated, self._has_default_travel = self._rules.fleet == "calibrated", travel is UNLESS_CALIBRATED
        self._recorded = recorded_trips(trips, given_shapes(outlines), with_fleet=self._is_calibrated)
        self._notes = _empty_km_notes(trips) if self._is_calibrated else {}
        require(
            self._is_calibrated or not calibration,
            '`calibration` applies to fleet="calibrated" only. Add that, or remove it.',
        )
        ratio = rules.get("fleet_ratio") if self._is_calibrated else None
        self._facts = _facts({"vehicle_hours_per_trip": ratio} | dict(calibration or {}))

    def require_block(self, start: datetime) -> None:
        """The quick part of what `scenario_at` checks."""
        start_s, between = to_seconds(start), self._recorded.between
        require(
            len(between(start_s, start_s + BLOCK_S)) > 0 < len(between(-float("inf"), start_s - self._rules.warmup_s)),
            f"The block from {start} needs trips in its four hours, and before its warm-up. Choose a time in the data.",
        )

    def scenario_at(self, start: datetime, duration_s: float = BLOCK_S) -> NamedScenario:
        require(
            isinstance(duration_s, Real) and 0 < duration_s < np.inf,
            f"duration_s must be a number of seconds above 0, not {duration_s!r}.",
        )
        require(
            duration_s <= BLOCK_S or not self._is_calibrated,
            f"A calibrated fleet is fitted for one block, so duration_s can be at most {BLOCK_S}. Run block by block.",
        )
        name, start_s, recorded = start.isoformat(), to_seconds(start), self._recorded
        if not self._is_calibrated:
            scenario = Scenario.of(
                recorded, start_s, self._rules, self._travel, duration_s=duration_s, calendar=self._calendar
            )
            return NamedScenario(name, scenario, {})
        travel = None if self._has_default_travel else self._travel
        scenario, is_fitted = calibrated_scenario(
            recorded, start_s, self._rules, travel, self._calendar, self._facts, duration_s
        )
        waits_s = observed_waits_s(recorded.between(scenario.start_s, scenario.end_s))
        return NamedScenario(name, scenario, {"observed_wait_s": pd.Series(waits_s).mean()}, not is_fitted, self._notes)


def given_rules(caller: str, rules: Mapping[str, Any]) -> Rules:
    known = [one.name for one in fields(Rules)]
    for key in rules:
        require(key in known, f"{caller}() has no argument '{key}'. {suggestion(key, known)}")
    return Rules.of(**rules)


def given_calendar(timezone: str, country: str | None) -> Calendar:
    return Calendar(known_timezone(timezone), None if country is None else known_country(country))


def local_start(start: datetime | str) -> datetime:
    try:
        moment = pd.Timestamp(start)
    except (TypeError, ValueError):
        moment = pd.NaT
    if pd.isna(moment):
        raise UserError(f"The start {start!r} is not a time. Write it as '2024-01-16 08:00'.")
    require(moment.tzinfo is None, "Give `start` in the city's local time, without a time zone.")
    return moment.to_pydatetime()


def _facts(given: dict[str, Any]) -> Facts:
    known = [one.name for one in fields(Facts)]
    for key in given:
        require(key in known, f"`calibration` has no key '{key}'. {suggestion(key, known)}")
    return Facts(**given)


def recorded_trips(trips: pd.DataFrame, shapes: ZoneShapes | None, with_fleet: bool = False) -> RecordedTrips:
    needed = list(_NEEDED if shapes is None else _NEEDED[:1])
    missing = [column for column in needed if column not in trips]
    require(not missing, f"The trips have no column {', '.join(missing)}. They need {', '.join(needed)}.")
    blanks = np.count_nonzero(np.any([pd.isna(trips[column].array) for column in needed], axis=0))
    require(
        blanks == 0,
        f"{blanks:,} trips lack a time or a place. Drop them first, with DataFrame.dropna. "
        "For trips that are known by their zones, give `outlines`.",
    )
    for column in {"requested_at", "pickup_at", "dropoff_at", *["arrived_at"] * with_fleet} & set(trips):
        is_local_time = pd.api.types.is_datetime64_dtype(trips[column])
        require(
            is_local_time,
            f"{column} must hold local times without a zone: see pd.to_datetime and dt.tz_localize(None).",
        )
    if with_fleet and "empty_km" in trips:
        km = pd.to_numeric(trips["empty_km"], errors="coerce").astype(float)
        require(km.count() == trips["empty_km"].count(), "empty_km must hold numbers or blanks: see pd.to_numeric.")
        trips = trips.assign(empty_km=km)
    if shapes is None:
        return RecordedTrips.of(trips, None, with_fleet)
    for end in ("pickup", "dropoff"):
        lon, lat, zone = (trips.get(f"{end}_{part}", pd.Series(None, trips.index)) for part in ("lon", "lat", "zone"))
        unplaced = int(((lon.isna() | lat.isna()) & ~zone.isin(shapes.numbers)).sum())
        require(not unplaced, f"{unplaced:,} trips have neither {end} coordinates nor a {end}_zone in `outlines`.")
    return RecordedTrips.of(trips, shapes, with_fleet)


def _empty_km_notes(trips: pd.DataFrame) -> dict[str, int]:
    km = pd.to_numeric(trips.get("empty_km", pd.Series())).dropna()
    implausible = int((~km.between(0, LONGEST_EMPTY_KM)).sum())
    return {_IMPLAUSIBLE_EMPTY_KM: implausible} if implausible else {}


def given_shapes(outlines: pd.DataFrame | None) -> ZoneShapes | None:
    if outlines is None:
        return None
    advice = "`outlines` must be a DataFrame like the table `zones`: a whole `zone`, and a polygon as `outline_wkt`."
    require(isinstance(outlines, pd.DataFrame) and {"zone", "outline_wkt"} <= set(outlines), advice)
    polygons = shapely.from_wkt(outlines["outline_wkt"].astype(str).fillna("").to_numpy(), on_invalid="ignore")
    require(pd.api.types.is_integer_dtype(outlines["zone"]) and bool((shapely.area(polygons) > 0).all()), advice)
    return ZoneShapes(dict(zip(outlines["zone"].tolist(), polygons, strict=True)))
