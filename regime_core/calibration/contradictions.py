"""Where a study's baseline contradicts its own data, in words, with the key to change."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from regime_core.calibration.validation import pooled

WARNING, ADVICE = "warning", "advice"
# No fleet is supposed to drive over three quarters of its distance empty.
MOST_EMPTY_FOR_OCCUPIED = 3

_MOST_LOST = 0.03
# A figure contradicts the log when its error is this many times the limit of a match.
_FAR = 2.0
# These, and waits by hour or place, tell where drivers go. No cost or supply is made of them.
_OF_HABIT = ("p95_wait_s", "between_fares_km")
_PLAUSIBLE_KMH = (3.0, 90.0)
_MOST_SPEED_RATIO = 1.5
_FACT_MISSED = 0.25
_CALIBRATE = 'Set simulation.fleet = "calibrated"'
_WORDS = {
    "mean_wait_s": ("mean wait", "{:,.0f} s"),
    "p95_wait_s": ("95th percentile of the waits", "{:,.0f} s"),
    "between_fares_s": ("time between fares", "{:,.0f} s"),
    "between_fares_km": ("distance between fares", "{:.1f} km"),
    "vehicles_on_duty": ("number of vehicles on duty", "{:,.0f}"),
    "vacant_share": ("vacant share of time", "{:.0%}"),
    "empty_km_per_trip": ("empty distance a trip", "{:.1f} km"),
    "vacant_km": ("vacant distance a block", "{:,.0f} km"),
}


class Finding(NamedTuple):
    severity: str
    message: str
    study_key: str
    stops_pilot: bool = True


@dataclass(frozen=True, eq=False)
class Baseline:
    """`runs` are its rows of `simulation_results`; the other frames are the tables of those names.

    `fleet` is the study's key as it was given, and `evidence` what the log has that a fleet could be fitted to.
    `is_aimed` says whether the fit had anything to aim at.
    """

    name: str
    fleet: str | None
    evidence: list[str]
    runs: pd.DataFrame
    scenarios: pd.DataFrame
    validation: pd.DataFrame
    validation_errors: pd.DataFrame
    calibration: pd.DataFrame
    is_aimed: bool = False

    @property
    def is_calibrated(self) -> bool:
        return self.fleet == "calibrated"


def findings(baseline: Baseline) -> list[Finding]:
    checks = (_lost_riders, _far_from_the_log, _speeds, _unmet_facts, _too_much_empty_driving, _advice)
    return [finding for check in checks for finding in check(baseline)]


def _lost_riders(baseline: Baseline) -> Iterator[Finding]:
    sums = baseline.runs.groupby("scenario")[["served", "requests"]].sum()
    lost, by_scenario = 1 - sums["served"].sum() / sums["requests"].sum(), 1 - sums["served"] / sums["requests"]
    if lost <= _MOST_LOST and by_scenario.max() <= 3 * _MOST_LOST:
        return
    worst = f", and {by_scenario.max():.0%} in {by_scenario.idxmax()}" if len(sums) > 1 else ""
    key = "simulation.patience_s" if baseline.is_calibrated else "simulation.fleet"
    fix = (
        "Raise simulation.patience_s, or give calibration.vehicle_hours_per_trip."
        if baseline.is_calibrated
        else f"{_CALIBRATE}, or raise simulation.fleet_ratio or simulation.patience_s."
    )
    yield Finding(
        WARNING,
        f"Every recorded rider was served, yet the baseline {baseline.name} loses {lost:.1%} of them{worst}. "
        f"Gains over it are overstated. {fix}",
        key,
    )


def _far_from_the_log(baseline: Baseline) -> Iterator[Finding]:
    errors = baseline.validation_errors
    far = errors[(errors["error_pct"] > _FAR * errors["limit_pct"].astype(float)) & errors["metric"].isin(_WORDS)]
    if far.empty:
        return
    blocks, phrases = baseline.validation[baseline.validation["grouping"] == "block"], []
    means = pooled(blocks, ["metric"]).set_index("metric")
    for row in far.drop_duplicates("metric").itertuples():
        words, pattern = _WORDS[row.metric]
        simulated, observed = (pattern.format(means.loc[row.metric, one]) for one in ("simulated", "observed"))
        sizes = f": {simulated} against the log's {observed}" if row.grouping == "block" else ""
        phrases.append(f"its {words} is {row.error_pct:.0f}% off by {row.grouping}{sizes}")
    key = "source.columns" if baseline.is_calibrated else "simulation.fleet"
    fix = (
        "Check source.columns and the [calibration] and [simulation] keys, or give the fit more days like "
        "the scenarios'."
        if baseline.is_calibrated
        else f"{_CALIBRATE}."
    )
    message = f"The baseline {baseline.name} is unlike the real fleet: {'; '.join(phrases)}. {fix}"
    yield Finding(WARNING, message, key, bool(((far["grouping"] == "block") & ~far["metric"].isin(_OF_HABIT)).any()))


def _speeds(baseline: Baseline) -> Iterator[Finding]:
    known = baseline.scenarios.dropna(subset="speed_kmh")
    ratio = known["speed_kmh"] / known["recorded_speed_kmh"].astype(float)
    is_unlike = (ratio > _MOST_SPEED_RATIO) | (ratio < 1 / _MOST_SPEED_RATIO)
    is_absurd = ~known["speed_kmh"].between(*_PLAUSIBLE_KMH)
    if (odd := known[is_unlike | is_absurd]).empty:
        return
    where = (
        f"In {len(odd)} of {len(known)} scenarios vehicles drive at {odd['speed_kmh'].mean():.1f} km/h along the "
        "straight line"
    )
    if is_absurd.any() and (odd["travel"] == "learned").all():
        message = f"{where}, as learned from the rides. Check the units of their times and places in source.columns."
        yield Finding(WARNING, message, "source.columns")
    elif is_unlike.any():
        message = (
            f"{where}, but the recorded rides went at {odd['recorded_speed_kmh'].mean():.1f} km/h. "
            'Set simulation.travel = "learned" with earlier trips to learn from, or change simulation.speed_kmh.'
        )
        yield Finding(WARNING, message, "simulation.travel")
    else:
        yield Finding(WARNING, f"{where}, as in no city. Change simulation.speed_kmh.", "simulation.speed_kmh")


def _unmet_facts(baseline: Baseline) -> Iterator[Finding]:
    blocks = baseline.validation[baseline.validation["grouping"] == "block"]
    for row in baseline.calibration[baseline.calibration["source"] == "given"].itertuples():
        means = pooled(blocks[blocks["metric"] == row.parameter], ["metric"])
        seen, found = means["observed"].mean(), means["simulated"].mean()
        if abs(seen / row.value - 1) > _FACT_MISSED:
            message = (
                f"calibration.{row.parameter} is {row.value:g}, but the log itself shows {seen:.3g} in the scenarios. "
                "Remove the key, or check the log's column."
            )
            yield Finding(WARNING, message, f"calibration.{row.parameter}")
        elif abs(found / row.value - 1) > _FACT_MISSED:
            message = (
                f"calibration.{row.parameter} is {row.value:g}, but the fitted fleet comes to {found:.3g} in the "
                "scenarios. Check the figure, and that it is of the same hours and area."
            )
            yield Finding(WARNING, message, f"calibration.{row.parameter}")


def _too_much_empty_driving(baseline: Baseline) -> Iterator[Finding]:
    if not baseline.is_calibrated:
        return
    means = pooled(baseline.validation[baseline.validation["grouping"] == "block"], ["metric"]).set_index("metric")
    fleet, simulated = baseline.calibration.set_index("parameter"), means["simulated"]
    is_given = fleet["source"]["empty_km_per_trip"] == "given"
    empty_km = fleet["value"]["empty_km_per_trip"] if is_given else means["observed"]["empty_km_per_trip"]
    ride_h = simulated["vehicle_hours_per_trip"] * (1 - simulated["vacant_share"])
    ride_km = ride_h * baseline.scenarios["speed_kmh"].mean() * fleet["value"]["detour"]
    if empty_km > MOST_EMPTY_FOR_OCCUPIED * ride_km:
        key = "calibration.empty_km_per_trip" if is_given else "source.columns.empty_km"
        message = (
            f"{key} comes to {empty_km:.3g} km a trip, but a ride is only about {ride_km:.1f} km. The fleet would "
            f"drive {empty_km / (empty_km + ride_km):.0%} of its distance empty. Check the figure and its unit."
        )
        yield Finding(WARNING, message, key)


def _advice(baseline: Baseline) -> Iterator[Finding]:
    if baseline.fleet is None and baseline.evidence:
        message = (
            f"This log has {' and '.join(baseline.evidence)}, so the simulated fleet could be fitted to the real one. "
            f'{_CALIBRATE}, or "fixed" to keep this idealised one.'
        )
        yield Finding(ADVICE, message, "simulation.fleet", False)
    if baseline.is_calibrated and not baseline.is_aimed:
        why = (
            "no other block of the log shows enough of it"
            if baseline.evidence
            else "the log has no waits timed to the minute, no ids and no traces"
        )
        message = (
            f"The fleet's size and habits are assumed, as {why}. Give calibration.mean_wait_s or "
            "calibration.vehicle_hours_per_trip, more trips, or the columns requested_at, arrived_at and vehicle_id."
        )
        yield Finding(ADVICE, message, "calibration.mean_wait_s", False)
