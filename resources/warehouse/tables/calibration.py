"""The calibrated fleet, how well its simulation matches the log, and how far the gains depend on it."""

from resources.warehouse.schema import Table

_SCENARIO = ("VARCHAR", "The scenario's name in the study.")
_GROUPING = (
    "VARCHAR",
    "block, hour, ring (by distance from the centre), hour_ring, area (an H3 resolution 7 cell) or wait_band.",
)

CALIBRATION = Table.of(
    "calibration",
    "A parameter of the calibrated fleet. A study with a fixed fleet has none.",
    parameter=("VARCHAR", "Its name."),
    value=("DOUBLE", "In the fleet that fits best; the median over the scenarios."),
    low=("DOUBLE", "The least over all scenarios and all fleets that fit."),
    high=("DOUBLE", "The most."),
    source=("VARCHAR", "observed, fitted, given or assumed."),
    meaning=("VARCHAR", "What it is, with its unit."),
)

CALIBRATED_FLEETS = Table.of(
    "calibrated_fleets",
    "A fleet that fits the log, as one scenario is simulated with it.",
    scenario=_SCENARIO,
    fleet=("VARCHAR", "'best', which the results use, or in which way it differs from that."),
    evidence=("VARCHAR", "What the log has, such as 'waits and ids', 'trips alone' or 'no other block'."),
    fitted_on=("VARCHAR", "The stretches of the log that it was fitted on. The scenario's block is never one."),
    misfit=("DOUBLE", "Root mean square error on those, in tolerances; about 1 or less is a good fit."),
    empty_km_per_trip=("DOUBLE", "Its empty driving there."),
    vehicle_hours_per_trip=("DOUBLE", "Its time on duty there."),
    detour=("DOUBLE", "Kilometres of a GPS trace for each simulated one; 1 without traces."),
    parameters=("VARCHAR", "Its parameters, as JSON."),
)

VALIDATION = Table.of(
    "validation",
    "A figure of one scenario, as the log has it and as the baseline simulates it.",
    scenario=_SCENARIO,
    grouping=_GROUPING,
    group_name=("VARCHAR", "Which hour, ring, cell or band of seconds; 'all' for the block."),
    metric=("VARCHAR", "What is measured, such as mean_wait_s, p95_wait_s, served_share or vacant_km."),
    observed=("DOUBLE", "Null where the log does not show it."),
    simulated=("DOUBLE", "The mean over the seeds."),
    requests=("DOUBLE", "The requests in the group."),
)

VALIDATION_ERRORS = Table.of(
    "validation_errors",
    "How far the baseline is from the log, over all scenarios. Groups of under 20 requests are left out.",
    grouping=_GROUPING,
    metric=("VARCHAR", "As in validation."),
    groups=("INTEGER", "The groups compared. A ring is one group over all scenarios."),
    error_pct=("DOUBLE", "The mean over groups of the absolute error, as a percentage of the observed figure."),
    constant_error_pct=("DOUBLE", "The same for one constant, the observed mean over all groups."),
    limit_pct=("DOUBLE", "The error up to which the simulation counts as matching; null if none is set."),
    passed=("BOOLEAN", "Whether the error is within that limit."),
)

STUDY_WARNINGS = Table.of(
    "study_warnings",
    "A reason to doubt the study's result, or a way to make it truer.",
    severity=("VARCHAR", "'warning' if the baseline contradicts the data, else 'advice'."),
    message=("VARCHAR", "What was found, and what to change."),
    study_key=("VARCHAR", "The key to change."),
    stops_pilot=("BOOLEAN", "Whether it touches the supply or the costs, so that no pilot is advised."),
)

GAIN_RANGES = Table.of(
    "gain_ranges",
    "A policy's change against the baseline, over the fleets that fit and as fewer drivers comply.",
    policy=("VARCHAR", "The policy's name in the study."),
    metric=("VARCHAR", "mean_wait_s, empty_km, or cost at the study's prices."),
    compliance=("DOUBLE", "The share of instructions that drivers follow."),
    change_pct=("DOUBLE", "Mean over scenarios of the relative change, with the fleet that fits best."),
    low_pct=("DOUBLE", "The least over the fleets that fit; given at the study's own compliance only."),
    high_pct=("DOUBLE", "The most."),
)

FLEET_RUNS = Table.of(
    "fleet_runs",
    "A run with another fleet that fits the log, or at another compliance. The ranges are made from these.",
    scenario=_SCENARIO,
    seed=("INTEGER", "The study's first."),
    policy=("VARCHAR", "The policy's name in the study. The baseline's row is the fleet's own drivers."),
    fleet=("VARCHAR", "As in calibrated_fleets, or 'drivers as good as' a policy."),
    compliance=("DOUBLE", "The share of instructions that drivers follow."),
    fleet_size=("INTEGER", "The mean number of vehicles on duty."),
    requests=("INTEGER", "As in simulation_results."),
    served=("INTEGER", "As in simulation_results."),
    mean_wait_s=("DOUBLE", "As in simulation_results."),
    pickup_km=("DOUBLE", "As in simulation_results."),
    reposition_km=("DOUBLE", "As in simulation_results."),
    directed_share=("DOUBLE", "The share of their idle time that drivers spent following an instruction or a hold."),
)
