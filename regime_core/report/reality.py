"""How well a simulation matches its log, in words, for the page, the terminal and the asset check."""

import pandas as pd

from regime_core.phrases import listed

FIGURE_NAMES = {
    ("block", "served_share"): "riders served",
    ("block", "mean_wait_s"): "mean wait by block",
    ("hour", "mean_wait_s"): "mean wait by hour",
    ("ring", "mean_wait_s"): "mean wait by distance from the centre",
    ("block", "p95_wait_s"): "P95 wait",
    ("hour_ring", "mean_wait_s"): "mean wait by hour and distance",
    ("block", "between_fares_s"): "time between fares",
    ("block", "between_fares_km"): "distance between fares",
    ("block", "vehicles_on_duty"): "vehicles on duty",
    ("block", "vacant_share"): "vacant share of time",
    ("block", "vacant_km"): "vacant distance",
    ("block", "empty_km_per_trip"): "empty distance",
}


def match_in_words(errors: pd.DataFrame) -> str:
    """From the table `validation_errors`."""
    judged = errors.dropna(subset="limit_pct")
    if judged.empty:
        return "Too few riders were simulated to compare the baseline with the log."
    is_served = judged["metric"] == "served_share"
    served = f"The baseline serves {100 - judged.loc[is_served, 'error_pct'].mean():.1f}% of the recorded riders"
    if is_served.all():
        too_few = "" if judged["passed"].all() else ", too few to count as a match"
        return f"{served}{too_few}. Nothing else was compared with the log."
    rows = judged[~is_served]
    names = [FIGURE_NAMES[key] for key in zip(rows["grouping"], rows["metric"], strict=True)]
    phrases = [f"{error_pct:.1f}% on {name}" for name, error_pct in zip(names, rows["error_pct"], strict=True)]
    failed = [
        f"{name} (limit {row.limit_pct:.0f}%)"
        for name, row in zip(names, rows.itertuples(), strict=True)
        if not row.passed
    ]
    failed += ["riders served"] * (not judged.loc[is_served, "passed"].all())
    misses = f" That is too far to count as a match on {', '.join(failed)}." if failed else ""
    return f"{served}, and on average is off the log by {', '.join(phrases)}.{misses}"


def range_in_words(ranges: pd.DataFrame, policy: str) -> str:
    """From the table `gain_ranges`."""
    own = ranges[ranges["policy"] == policy]
    spans = own.dropna(subset="low_pct").set_index("metric")
    cost, wait = (
        f"{spans['low_pct'][one]:+z.0f}% to {spans['high_pct'][one]:+z.0f}%" for one in ("cost", "mean_wait_s")
    )
    costs = own[own["metric"] == "cost"].sort_values("compliance", ascending=False)
    shares = listed([f"{share:.0%}" for share in costs["compliance"]], "or")
    changes = listed([f"{change_pct:+z.0f}%" for change_pct in costs["change_pct"]], "or")
    return (
        f"Over the fleets that fit the log, {policy} changes the cost of a request by {cost}, and mean wait by {wait}. "
        f"If drivers follow {shares} of its instructions, the cost changes by {changes}."
    )
