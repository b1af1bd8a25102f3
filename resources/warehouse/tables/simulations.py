"""The tables of the simulations."""

from resources.warehouse.schema import Table

_SCENARIO = {"scenario": ("VARCHAR", "The scenario's name in the study.")}
_POLICY = {"policy": ("VARCHAR", "The policy's name in the study.")}
_RUN = _SCENARIO | {"seed": ("INTEGER", "The seed that spread the requests and placed the fleet.")} | _POLICY
_WAITS = {
    "requests": ("INTEGER", "Scored requests."),
    "mean_wait_s": ("DOUBLE", "Mean wait, an unserved request counting as patience_s."),
}

SIMULATION_RESULTS = Table.of(
    "simulation_results",
    "One run: a scenario, seed and policy.",
    **_RUN,
    fleet_size=("INTEGER", "Vehicles; of a calibrated fleet, the mean number on duty."),
    requests=_WAITS["requests"],
    served=("INTEGER", "Scored requests that were picked up."),
    mean_wait_s=_WAITS["mean_wait_s"],
    served_wait_s=("DOUBLE", "Mean wait of the served alone."),
    p95_wait_s=("DOUBLE", "95th percentile of the waits."),
    wait_gini=("DOUBLE", "Inequality of the waits, from 0 to 1."),
    pickup_km=("DOUBLE", "Driven empty to scored requests."),
    reposition_km=("DOUBLE", "Driven within the block on the policy's moves and the drivers' own."),
    sees_ahead=("BOOLEAN", "The policy was shown the future, so it is for reference only."),
    synthetic=("BOOLEAN", "The trips were generated, not recorded."),
    instructions=("INTEGER", "Moves and holds that the policy asked for within the block, followed or not."),
)

SIMULATION_TIMELINE = Table.of(
    "simulation_timeline",
    "A run's requests in one 5-minute bin of request time.",
    **_RUN,
    bin_start=("TIMESTAMP", "Start of the bin."),
    **_WAITS,
)

SIMULATION_AREAS = Table.of(
    "simulation_areas",
    "A run's requests in one area.",
    **_RUN,
    area=("VARCHAR", "The H3 resolution 8 cell of the pickup."),
    **_WAITS,
)

SIMULATION_FLOWS = Table.of(
    "simulation_flows",
    "A run's repositioning moves from one area to another, within the block.",
    **_RUN,
    from_area=("VARCHAR", "The H3 resolution 8 cell in which the moves began."),
    to_area=("VARCHAR", "The cell that they were bound for."),
    moves=("INTEGER", "Moves given."),
    driven_km=("DOUBLE", "Distance driven on them; a rider may cut a move short."),
)

SIMULATION_NOTES = Table.of(
    "simulation_notes",
    "A fallback or failure in a run, such as a missing forecast or a failed solve.",
    **_RUN,
    note=("VARCHAR", "What happened."),
    occurrences=("INTEGER", "How often."),
)

# A run's details are stored inside its row, so that one file holds a whole partition and is replaced at once.
RUN_DETAILS = {
    "timeline": SIMULATION_TIMELINE,
    "areas": SIMULATION_AREAS,
    "flows": SIMULATION_FLOWS,
    "notes": SIMULATION_NOTES,
}


def _nested_type(table: Table) -> str:
    return f"STRUCT({', '.join(f'{one.name} {one.type}' for one in table.columns if one.name not in _RUN)})[]"


SIMULATION_RUNS = Table.of(
    "simulation_runs",
    "A run with its details: the stored form of the simulation tables.",
    **{one.name: (one.type, one.description) for one in SIMULATION_RESULTS.columns},
    **{name: (_nested_type(table), table.description) for name, table in RUN_DETAILS.items()},
    fingerprint=("VARCHAR", "Stands for all that decided the run."),
)

SCENARIOS = Table.of(
    "scenarios",
    "A scenario of the study, and how it was simulated.",
    **_SCENARIO,
    block_start=("TIMESTAMP", "Start of its 4-hour block."),
    status=("VARCHAR", "'simulated', or why a swept block was skipped."),
    travel=("VARCHAR", "The travel model used."),
    travel_note=("VARCHAR", "What the travel model is, and why it was chosen if the study named none."),
    travel_error_s=("DOUBLE", "Mean absolute error of its held-out ride times, where it was fitted."),
    one_speed_error_s=("DOUBLE", "The same error for one speed everywhere."),
    settings=("VARCHAR", "Its simulation rules, as JSON."),
    speed_kmh=("DOUBLE", "The speed of its rides along the straight line, as simulated."),
    recorded_speed_kmh=("DOUBLE", "The same as recorded; null if the rides have no durations."),
)

_SCORES = ("ks", "wasserstein", "features", "variance", "events", "calendar", "spatial")

SCENARIO_MATCHES = Table.of(
    "scenario_matches",
    "An earlier moment that the regime forecast matched at a scenario's start.",
    **_SCENARIO,
    matched_at=("TIMESTAMP", "When the question was asked."),
    match_start=("TIMESTAMP", "The earlier moment."),
    rank=("INTEGER", "1 for the best match."),
    score=("DOUBLE", "Weighted similarity, from 0 to 1."),
    **{name: ("DOUBLE", f"The {name} score, from 0 to 1.") for name in _SCORES},
)

FLEET_SENSITIVITY = Table.of(
    "fleet_sensitivity",
    "A scenario and policy with the fleet scaled, averaged over the seeds.",
    **_SCENARIO,
    **_POLICY,
    fleet_scale=("DOUBLE", "The fleet as a multiple of the scenario's own."),
    fleet_size=("INTEGER", "Vehicles."),
    mean_wait_s=_WAITS["mean_wait_s"],
    empty_km=("DOUBLE", "Pickup and repositioning distance."),
    served_share=("DOUBLE", "Share of the scored requests that were served."),
)

SMALLEST_FLEET = Table.of(
    "smallest_fleet",
    "The smallest fleet with which a policy meets the wait target in a scenario.",
    **_SCENARIO,
    **_POLICY,
    target_wait_s=("DOUBLE", "The target for the mean wait over the seeds."),
    fleet_scale=("DOUBLE", "That fleet as a multiple of the scenario's own; null if the largest scale misses it."),
    fleet_size=("INTEGER", "Vehicles; null if the largest scale misses the target."),
)
