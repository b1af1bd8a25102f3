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
_CLEAR_GAIN_PCT = 10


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


def compliance_in_words(ranges: pd.DataFrame, verdict: pd.Series) -> str:
    """From the tables `gain_ranges` and `verdict`. A share of a gain is given only where chance does not swamp it."""
    costs = ranges[(ranges["policy"] == verdict["policy"]) & (ranges["metric"] == "cost")] if len(ranges) else ranges
    if costs.empty:
        return ""
    own, costs = costs.dropna(subset="low_pct").iloc[0], costs.sort_values("compliance", ascending=False)
    supposed = f"These figures suppose that drivers follow {own['compliance']:.0%} of the instructions."
    is_clear = verdict["benefit_per_request"] > 0 and own["change_pct"] <= -_CLEAR_GAIN_PCT
    if not (is_clear and costs["change_pct"].is_monotonic_increasing):
        return supposed
    others = costs[costs["compliance"] != own["compliance"]]
    shares = listed([f"{share:.0%}" for share in others["compliance"]], "or")
    kept = listed([f"{max(change_pct / own['change_pct'], 0):.0%}" for change_pct in others["change_pct"]], "or")
    return f"{supposed} If they follow {shares}, the benefit is about {kept} as large."
