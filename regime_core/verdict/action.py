"""The one action that the evidence supports, and what would settle the matter where it supports none."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regime_core.statistics.gain_test import FEWEST_DAYS

KEEP, MEASURE, PILOT = "keep", "measure", "pilot"

# What is missing. The first three are keys of a study.
EMPTY_KM, WAIT, SUPPLY = (
    f"calibration.{key}" for key in ("empty_km_per_trip", "mean_wait_s", "vehicle_hours_per_trip")
)
OTHER_FLEETS, CALIBRATION = "calibration.range_scenarios", "simulation.fleet"
MATCH, DAYS, FIELD_TRIAL = "a baseline that matches the log", "more days", "a field trial"

_BREAK_EVEN = {EMPTY_KM: "break_even_empty_km", WAIT: "break_even_wait_s", SUPPLY: "break_even_vehicle_hours"}


@dataclass(frozen=True)
class Grounds:
    """What a calibrated study's benefits rest on. `unmeasured` holds those of EMPTY_KM, WAIT and SUPPLY that are."""

    unmeasured: tuple[str, ...]
    matches_log: bool
    tried_other_fleets: bool
    days: int


def choose(benefits: pd.DataFrame, grounds: Grounds) -> dict[str, object]:
    """The row of `verdict`, less its words. `benefits` are best first, and some policy can be used."""
    usable = benefits[~benefits["sees_ahead"]]
    paying = usable[usable["benefit_low"] > 0]
    best = (usable if paying.empty else paying).iloc[0]
    # A baseline that contradicts the log can no more rule a gain out than show one.
    if (usable["benefit_high"] <= 0).all() and grounds.matches_log:
        return best.to_dict() | {"action": KEEP}
    missing = _missing(best, grounds)
    break_even = best.get(_BREAK_EVEN.get(missing or ""), np.nan)
    return best.to_dict() | {"action": MEASURE if missing else PILOT, "missing": missing, "break_even": break_even}


def _missing(best: pd.Series, grounds: Grounds) -> str | None:
    """What most stands in the way of a pilot."""
    pays, unmeasured = best["benefit_low"] > 0, grounds.unmeasured
    wants = {
        EMPTY_KM: EMPTY_KM in unmeasured and not pays and grounds.tried_other_fleets,
        # However much distance a policy saves, only the waits can show that the simulated fleet is the real one.
        WAIT: WAIT in unmeasured,
        OTHER_FLEETS: not grounds.tried_other_fleets,
        MATCH: not grounds.matches_log,
        SUPPLY: SUPPLY in unmeasured and not pays,
        DAYS: grounds.days < FEWEST_DAYS or (not pays and pd.notna(best["days_needed"])),
        FIELD_TRIAL: not pays,
    }
    return next((name for name, is_wanted in wants.items() if is_wanted), None)
