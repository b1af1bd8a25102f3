"""The tables of `regime_core.statistics`. Each is the frame of the same name in a `Comparison`."""

from resources.warehouse.schema import Table

_POLICY = ("VARCHAR", "The policy's name in the study.")
_BASELINE = ("VARCHAR", "The policy that it is compared with.")
_METRIC = ("VARCHAR", "A column of simulation_results; empty_km is pickup_km plus reposition_km.")
_SEES_AHEAD = ("BOOLEAN", "Whether the policy is given the true future, and so is for reference only.")

POLICY_COMPARISON = Table.of(
    "policy_comparison",
    "A policy against the baseline on one metric, over all scenarios.",
    policy=_POLICY,
    baseline=_BASELINE,
    metric=_METRIC,
    change_pct=("DOUBLE", "Mean over scenarios of the relative change; negative is a fall. Null from a zero baseline."),
    ci_low_pct=("DOUBLE", "Low end of the 95% two-level bootstrap interval. Null for one day and seed."),
    ci_high_pct=("DOUBLE", "High end of that interval."),
    p_value=("DOUBLE", "Two-sided Wilcoxon signed-rank test on the means of days."),
    p_adjusted=("DOUBLE", "After Holm's correction over the policies compared on this metric."),
    scenarios=("INTEGER", "Scenarios in which both policies have a value."),
    days=("INTEGER", "The days that those scenarios fall on."),
    evidence=("VARCHAR", "'significant' at 5% after Holm, 'not significant', or 'too few scenarios' to be either."),
    scenarios_needed=("INTEGER", "The fewest scenarios, each on its own day, with which p_adjusted can reach 5%."),
    scenarios_lower=("INTEGER", "Scenarios in which the policy's value is below the baseline's."),
    zero_baselines=("INTEGER", "Scenarios left out of change_pct because the baseline is zero there."),
    effect_size=("DOUBLE", "Cohen's d for pairs: the mean of the days' differences over their standard deviation."),
    policy_mean=("DOUBLE", "The policy's mean over scenarios, in the metric's unit."),
    baseline_mean=("DOUBLE", "The baseline's mean over the same scenarios."),
    difference=("DOUBLE", "policy_mean less baseline_mean."),
    difference_low=("DOUBLE", "Low end of the difference's 95% interval."),
    difference_high=("DOUBLE", "High end of that interval."),
    sees_ahead=_SEES_AHEAD,
)

SCENARIO_COMPARISON = Table.of(
    "scenario_comparison",
    "A policy against the baseline on one metric, in one scenario.",
    scenario=("VARCHAR", "The scenario's name in the study."),
    policy=_POLICY,
    baseline=_BASELINE,
    metric=_METRIC,
    change_pct=("DOUBLE", "Relative change of the mean over seeds. Null from a zero baseline."),
    ci_low_pct=("DOUBLE", "Low end of the 95% paired t interval over seeds. Null for one seed."),
    ci_high_pct=("DOUBLE", "High end of that interval."),
    policy_mean=("DOUBLE", "The policy's mean over seeds, in the metric's unit."),
    baseline_mean=("DOUBLE", "The baseline's mean over the same seeds."),
    seeds=("INTEGER", "Seeds for which both policies have a value."),
)

POLICY_RANKS = Table.of(
    "policy_ranks",
    "A policy's rank by mean wait among those that do not see ahead. Each row repeats the figures of the tests.",
    policy=_POLICY,
    mean_rank=("DOUBLE", "Mean over days; 1 is the shortest wait."),
    scenarios=("INTEGER", "Scenarios in which every policy ran."),
    days=("INTEGER", "The days that those scenarios fall on."),
    friedman_chi2=("DOUBLE", "Friedman's statistic, corrected for ties."),
    friedman_p=("DOUBLE", "The chance of ranks this uneven if all policies were alike."),
    critical_difference=("DOUBLE", "The gap in mean rank at which Nemenyi's test tells two policies apart, at 5%."),
    evidence=("VARCHAR", "Friedman's test: 'significant', 'not significant' or 'too few scenarios'."),
)

RANK_PAIRS = Table.of(
    "rank_pairs",
    "Nemenyi's test of one policy against another.",
    policy=_POLICY,
    other_policy=_BASELINE,
    rank_difference=("DOUBLE", "The policy's mean rank less the other's; negative is better."),
    p_value=("DOUBLE", "Already allows for the number of pairs."),
)

LEAGUE = Table.of(
    "league",
    "A policy's headline figures. In money and savings each request counts once; in the rest, each scenario.",
    position=("INTEGER", "1 for the largest net benefit. Null for a policy that sees ahead."),
    policy=_POLICY,
    sees_ahead=_SEES_AHEAD,
    recommended=(
        "BOOLEAN",
        "True for at most one policy: the best placed that is shown to pay in the simulation. For advice, see verdict.",
    ),
    on_frontier=("BOOLEAN", "Whether no other policy does better on wait or empty distance and as well on the other."),
    currency=("VARCHAR", "The unit of money, from the study's prices."),
    cost_per_request=("DOUBLE", "Waiting, empty distance and lost riders, at those prices."),
    net_benefit_per_request=("DOUBLE", "The baseline's cost less the policy's; positive is a saving."),
    net_benefit_ci_low=("DOUBLE", "Low end of its 95% interval over days; over seeds if there is one day."),
    net_benefit_ci_high=("DOUBLE", "High end of that interval."),
    net_benefit_per_day=("DOUBLE", "net_benefit_per_request times requests_per_day."),
    requests_per_day=("DOUBLE", "The mean requests of each time of day that was simulated, summed."),
    hours_per_day=("DOUBLE", "The hours that those times of day cover."),
    wait_saved_s=("DOUBLE", "The baseline's wait less the policy's, for each request."),
    empty_km_saved=("DOUBLE", "The same of empty distance; negative if the policy drives more."),
    riders_kept=("DOUBLE", "The share of requests that the policy serves, less the baseline's."),
    choice_p=("DOUBLE", "p-value of the net benefit, adjusted for the number of policies. Null below three days."),
    choice_evidence=("VARCHAR", "Of the net benefit: 'significant', 'not significant', 'loss' or 'too few days'."),
    days=("INTEGER", "Days on which both the policy and the baseline ran. Null for the baseline."),
    days_ahead=("INTEGER", "Those on which its net benefit is positive."),
    days_needed=("INTEGER", "About how many days would show a gain that is not yet significant, if 90 would."),
    mean_wait_s=("DOUBLE", "Mean wait, an unserved request counting as the whole patience."),
    wait_change_pct=("DOUBLE", "Its change against the baseline."),
    wait_ci_low_pct=("DOUBLE", "Low end of the change's 95% interval."),
    wait_ci_high_pct=("DOUBLE", "High end of that interval."),
    empty_km_per_request=("DOUBLE", "Pickup and repositioning distance for each request."),
    empty_change_pct=("DOUBLE", "Its change against the baseline."),
    p95_wait_s=("DOUBLE", "The wait that 95% of requests do not exceed."),
    served_share=("DOUBLE", "Share of requests served, from 0 to 1."),
    instructions_per_vehicle_hour=("DOUBLE", "Instructions, over fleet_size times the four hours of a block."),
    p_adjusted=("DOUBLE", "Holm-adjusted p-value of the change in wait."),
    evidence=("VARCHAR", "Of the change in wait, as in policy_comparison, or 'baseline'."),
    scenarios=("INTEGER", "Scenarios in which the policy ran."),
)

FLEET_SAVING = Table.of(
    "fleet_saving",
    "The fleet with which the leading policy gives the baseline's wait, in one of up to four scenarios.",
    scenario=("VARCHAR", "The scenario's name in the study."),
    seed=("INTEGER", "The one seed that was run."),
    policy=_POLICY,
    baseline_wait_s=("DOUBLE", "The baseline's mean wait with the whole fleet."),
    fleet_size=("INTEGER", "The whole fleet; of a calibrated one, the mean number that take requests."),
    equal_fleet_size=("DOUBLE", "Vehicles with which the policy gives that wait, interpolated between runs."),
    bound=("VARCHAR", "'at most' if half the fleet would do, 'no saving', or why a run failed. Usually null."),
)

TABLES = (POLICY_COMPARISON, SCENARIO_COMPARISON, POLICY_RANKS, RANK_PAIRS, LEAGUE)
