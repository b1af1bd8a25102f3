"""The case study on a study's own trips."""

from dataclasses import replace

import pandas as pd

from regime_core.reproductions.gains import with_verdict
from regime_core.reproductions.hao.allocations import most_regions
from regime_core.reproductions.hao.case_study import Case, case_study
from regime_core.reproductions.hao.mornings import FARE_A_KM, FLAG_FALL, LEAST_DAYS, Mornings
from regime_core.reproductions.hao.simulated_experiment import BOOKING_FEE
from regime_core.reproductions.protocol import ExperimentInputs, Reproduction

_NAME = "Case study"


def on_study_trips(inputs: ExperimentInputs) -> Reproduction:
    inputs.progress("case study: finding surplus and shortage regions")
    mornings = Mornings.of(inputs.history, inputs.travel_model, most_regions(inputs.quick))
    if mornings is None:
        why = f"it needs {LEAST_DAYS} working days of mornings, with a shortage within 15 minutes of a surplus"
        return Reproduction(_NAME, [with_verdict(_NAME, "98 working days in Singapore", why, None)])
    case = Case(
        _NAME,
        mornings.shortage,
        mornings.covariates,
        mornings.day,
        [mornings.is_test],
        mornings.fares,
        mornings.supply,
        pd.DataFrame(mornings.regions_lon_lat.round(4), columns=["lon", "lat"]),
    )
    return replace(case_study(case, ~mornings.is_test, inputs), notes=_notes(mornings))


def _notes(mornings: Mornings) -> list[str]:
    training_days, test_days = (len(set(mornings.day[part])) for part in (~mornings.is_test, mornings.is_test))
    samples = (
        "each quarter of an hour from 08:00 to 09:00" if mornings.window_s == 900 else "07:00 to 10:00 (trips are few)"
    )
    source = "The tree splits on" if mornings.has_weather else "With no weather for these days, the tree splits on"
    return [
        f"The case study trains on {training_days} working days and tests on the last {test_days}; the paper has 77 "
        f"and 21. A sample is {samples}, where the paper takes 08:00 to 08:15.",
        "The study's simulation.history_days sets how far back those days go.",
        "Trip files show neither idle vehicles nor riders who gave up, so a shortage is an H3 cell's pickups less its "
        f"drop-offs. The supply, {mornings.supply:,.0f} vehicles, is the mean surplus of the cells within 15 minutes "
        f"of the largest. Demand regions are the {len(mornings.fares)} largest shortages within the same reach.",
        f"A fare is taken as {FLAG_FALL} plus {FARE_A_KM} a kilometre, and the booking fee as {BOOKING_FEE:g}.",
        f"{source} {', '.join(mornings.covariates)}. As in the paper, no model sees the test days' covariates.",
    ]
