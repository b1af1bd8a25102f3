"""The parameters of the calibrated fleets, as one table that people can read."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from regime_core.calibration.facts import Facts
from regime_core.calibration.gain_ranges import BEST

MEANINGS = {
    "idle_factor": "Idle vehicles for each one at work, or for each seen between fares where ids show those.",
    "shift_s": "Mean length of a shift, in seconds.",
    "break_s": "Seconds between fares from which a vehicle counts as having been off duty.",
    "accept_s": "Mean seconds from a match until the driver sets off; with boarding, if the log has no arrivals.",
    "pickup_pace": "The time of a pickup drive over that of a ride between the same places.",
    "drive_sd": "Spread of a pickup drive's time about its estimate, as a share.",
    "board_s": "Mean seconds from the vehicle's arrival until the ride starts.",
    "moves_per_hour": "How often a standing driver thinks of moving. A drop-off counts as 20 minutes of standing.",
    "reach_km": "The distance at which a place tempts a driver less by a factor of e.",
    "staying": "How many times better another neighbourhood must look to tempt a driver as much as their own.",
    "herding": "At 0 drivers avoid other free vehicles, at 1 they ignore them, and above that they flock together.",
    "neighbourhood_km": "The side of the squares that drivers compare: 0.4 times the median ride.",
    "detour": "Kilometres on the odometer for each simulated one, which is a straight line.",
    "vehicle_hours_per_trip": "Hours on duty for each trip, over the hours that were fitted on.",
    "empty_km_per_trip": "Kilometres driven without a rider for each trip, over those hours.",
    "mean_wait_s": "The riders' mean wait, in seconds.",
}


def parameter_table(fits: list[dict[str, Any]], facts: Facts) -> pd.DataFrame:
    """The rows of `calibration`, from what `calibrate` gave for each fit."""
    fleets = pd.DataFrame(
        [fleet | fleet["model"] | {"detour": fit["detour"]} for fit in fits for fleet in fit["fleets"]]
    )
    # What any fit had to assume is assumed in some scenario.
    sources = {
        name: source for name, source in fits[0]["sources"].items() if all(name in fit["sources"] for fit in fits)
    }
    given, rows = asdict(facts), []
    for name, meaning in MEANINGS.items():
        if given.get(name) is not None:
            rows.append((name, given[name], given[name], given[name], "given", meaning))
        elif name in fleets and fleets[name].notna().any():
            value, source = fleets.loc[fleets["name"] == BEST, name].median(), sources.get(name, "assumed")
            rows.append((name, value, fleets[name].min(), fleets[name].max(), source, meaning))
    return pd.DataFrame(rows, columns=["parameter", "value", "low", "high", "source", "meaning"])
