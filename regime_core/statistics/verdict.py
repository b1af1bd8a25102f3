"""A comparison in plain words."""

import pandas as pd

from regime_core.statistics.league import of_metric
from regime_core.statistics.significance import SIGNIFICANT, TOO_FEW


def verdict(league: pd.DataFrame, policy_comparison: pd.DataFrame, baseline: str) -> str:
    """One sentence: the policy, the wait saved with its interval, the empty distance and the evidence."""
    best = front_runner(league, baseline)
    if best is None:
        wait_s = league.set_index("policy").loc[baseline, "mean_wait_s"]
        return (
            f"Riders wait {wait_s:.1f} s with {baseline_phrase(baseline)}, and no usable policy was compared with it."
        )
    wait = of_metric(policy_comparison, "mean_wait_s").loc[best["policy"]]
    gain, cost = _wait_phrase(wait, baseline_phrase(baseline)), _empty_phrase(best["empty_change_pct"])
    effect = f"{gain}{cost}; {_evidence_phrase(wait)}."
    if best["recommended"]:
        return f"{best['policy']} {effect}"
    opening = "No policy can be recommended yet" if wait["evidence"] == TOO_FEW else "No policy is shown to cut waiting"
    return f"{opening}: the best, {best['policy']}, {effect}"


def front_runner(league: pd.DataFrame, baseline: str) -> pd.Series | None:
    """The league's row of the recommended policy, or else of the best other one that does not see ahead."""
    rivals = league[~league["sees_ahead"] & (league["policy"] != baseline) & league["wait_change_pct"].notna()]
    return None if rivals.empty else rivals.sort_values("recommended", ascending=False, kind="stable").iloc[0]


def _evidence_phrase(wait: pd.Series) -> str:
    """From a row of `policy_comparison`."""
    scenarios = counted(wait["scenarios"], "scenario")
    if wait["evidence"] == TOO_FEW:
        verb = "is" if wait["scenarios"] == 1 else "are"
        return (
            f"{scenarios} {verb} too few for the test to reach significance at all ({wait['scenarios_needed']} needed)"
        )
    outcome = "significant" if wait["evidence"] == SIGNIFICANT else "not significant"
    return f"the difference is {outcome} over {scenarios} (Holm-adjusted {p_phrase(wait['p_adjusted'])})"


def baseline_phrase(baseline: str) -> str:
    """The name `none` would read as a word."""
    return "no repositioning" if baseline == "none" else baseline


def p_phrase(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def _wait_phrase(wait: pd.Series, baseline: str) -> str:
    if wait["change_pct"] == 0:
        return f"gives the same mean wait as {baseline}"
    verb, sign = ("cuts", -1) if wait["change_pct"] < 0 else ("raises", 1)
    phrase = f"{verb} mean wait by {sign * wait['change_pct']:.1f}% against {baseline}"
    if pd.isna(wait["ci_low_pct"]):
        return f"{phrase} (one run, so no interval)"
    low, high = sorted([sign * wait["ci_low_pct"], sign * wait["ci_high_pct"]])
    over = " over seeds" if wait["scenarios"] == 1 else ""
    return f"{phrase} (95% interval{over} {low:z.1f}% to {high:z.1f}%)"


def _empty_phrase(change_pct: float) -> str:
    if pd.isna(change_pct):
        return ""
    if round(change_pct, 1) == 0:
        return " for the same empty distance"
    return (
        f" for {change_pct:.1f}% more empty distance"
        if change_pct > 0
        else f" with {-change_pct:.1f}% less empty distance"
    )
