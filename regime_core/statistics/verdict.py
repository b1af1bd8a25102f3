"""A comparison in plain words."""

import math

import pandas as pd

from regime_core.statistics.choice import LOSS, TOO_FEW_DAYS
from regime_core.statistics.gain_test import FEWEST_DAYS
from regime_core.statistics.intervals import ALPHA
from regime_core.statistics.league import is_priced, of_metric

_BASELINE_PHRASES = {"none": "no repositioning", "as_driven": "what drivers do now"}


def verdict(league: pd.DataFrame, policy_comparison: pd.DataFrame, baseline: str) -> str:
    """What to do, the money and the wait saved with their intervals, the empty distance and the evidence."""
    best, against = front_runner(league, baseline), baseline_phrase(baseline)
    if best is None:
        wait_s = league.set_index("policy").loc[baseline, "mean_wait_s"]
        return f"Riders wait {wait_s:.1f} s with {against}, and no usable policy was compared with it."
    wait = of_metric(policy_comparison, "mean_wait_s").loc[best["policy"]]
    empty, evidence = _empty_phrase(best["empty_change_pct"]), _evidence_phrase(best)
    if is_priced(league):
        effect = f"{_money_phrase(best, against)}. It {_wait_phrase(wait, '')}{empty}; {evidence}."
    else:
        effect = f"{_wait_phrase(wait, f' against {against}')}{empty}; {evidence}."
    if best["recommended"]:
        return f"{best['policy']} {effect}"
    return f"{_opening(league, best, baseline)}: the best, {best['policy']}, {effect}"


def front_runner(league: pd.DataFrame, baseline: str) -> pd.Series | None:
    """The league's row of the recommended policy, or else of the best other one that does not see ahead."""
    rivals = _rivals(league, baseline)
    return None if rivals.empty else rivals.sort_values("recommended", ascending=False, kind="stable").iloc[0]


def is_ahead(row: pd.Series) -> bool:
    """Whether a row of the league beat the baseline in these runs, by chance or not."""
    benefit = row["net_benefit_per_request"]
    return bool(benefit > 0 if pd.notna(benefit) else row["wait_change_pct"] < 0)


def all_lose(league: pd.DataFrame, baseline: str) -> bool:
    """Whether every usable policy is shown to be worse than the baseline, on other days too."""
    return bool((_rivals(league, baseline)["choice_evidence"] == LOSS).all())


def _rivals(league: pd.DataFrame, baseline: str) -> pd.DataFrame:
    return league[~league["sees_ahead"] & (league["policy"] != baseline) & league["days"].notna()]


def _opening(league: pd.DataFrame, best: pd.Series, baseline: str) -> str:
    if is_ahead(best):
        return "No policy can be recommended yet"
    if not is_priced(league):
        return "No policy is shown to cut waiting"
    if all_lose(league, baseline):
        return "No policy pays at these prices, so change nothing"
    return f"No policy paid on the {counted(best['days'], 'day')} simulated, so change nothing"


def _evidence_phrase(best: pd.Series) -> str:
    days = counted(best["days"], "day")
    if best["recommended"]:
        return f"the gain is significant over {days} (adjusted {p_phrase(best['choice_p'])})"
    if best["choice_evidence"] == LOSS:
        return f"the loss is significant over {days}"
    if best["choice_evidence"] != TOO_FEW_DAYS:
        found = f"the difference is not significant over {days} (adjusted {p_phrase(best['choice_p'])})"
        if not is_ahead(best):
            return found
        if pd.isna(best["days_needed"]):
            return f"{found}, and is too small or uneven for three months to show"
        return f"{found}, and it would take about {best['days_needed']:.0f} days like these to show"
    found = f"{days} {'is' if best['days'] == 1 else 'are'} too few to speak for other days"
    if not is_ahead(best):
        return found
    found += f": a recommendation takes at least {FEWEST_DAYS}"
    if pd.isna(best["days_needed"]):
        return found if best["scenarios"] == 1 else f"{found}, and months for a gain this small or uneven"
    if best["days_needed"] == FEWEST_DAYS:
        return found
    guide = "this day's blocks" if best["days"] == 1 else "these two"
    return f"{found}, and about {best['days_needed']:.0f} if days differ as much as {guide}"


def baseline_phrase(baseline: str) -> str:
    """Names such as `none` would read as words."""
    return _BASELINE_PHRASES.get(baseline, baseline)


def p_phrase(p_value: float) -> str:
    if p_value > ALPHA and round(p_value, 3) == ALPHA:
        return f"p just over {ALPHA}"
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def amount(money: float, sign: str = "") -> str:
    """To three figures, which is more than a simulation knows, and at most three decimals."""
    if money == 0:
        return "0"
    decimals = min(3, 2 - math.floor(math.log10(abs(money))))
    return f"{round(money, decimals):{sign}z,.{max(decimals, 0)}f}"


def day_phrase(row: pd.Series) -> str:
    """What a row of the league means by a day."""
    requests = counted(row["requests_per_day"], "request")
    if pd.isna(row["hours_per_day"]):
        return f"{requests} in a day's scenarios"
    hours = row["hours_per_day"]
    return requests if hours == 24 else f"{requests} in the {hours:.0f} hours of the day that were simulated"


def _money_phrase(best: pd.Series, baseline: str) -> str:
    verb, sign = ("saves", 1) if best["net_benefit_per_request"] >= 0 else ("loses", -1)
    phrase = f"{verb} {amount(sign * best['net_benefit_per_request'])} {best['currency']} a request against {baseline}"
    if pd.notna(best["net_benefit_ci_low"]):
        low, high = sorted([sign * best["net_benefit_ci_low"], sign * best["net_benefit_ci_high"]])
        phrase += f" (95% interval{' over seeds' if best['days'] == 1 else ''} {amount(low)} to {amount(high)})"
    return f"{phrase}, or {amount(sign * best['net_benefit_per_day'])} {best['currency']} a day ({day_phrase(best)})"


def _wait_phrase(wait: pd.Series, against: str) -> str:
    if pd.isna(wait["change_pct"]):
        return f"changes mean wait by {wait['difference']:+z.1f} s{against}"
    if wait["change_pct"] == 0:
        return f"leaves mean wait unchanged{against}"
    verb, sign = ("cuts", -1) if wait["change_pct"] < 0 else ("raises", 1)
    phrase = f"{verb} mean wait by {sign * wait['change_pct']:.1f}%{against}"
    if pd.isna(wait["ci_low_pct"]):
        return f"{phrase} ({'one run' if wait['scenarios'] == 1 else 'one day and seed'}, so no interval)"
    low, high = sorted([sign * wait["ci_low_pct"], sign * wait["ci_high_pct"]])
    over = " over seeds" if wait["days"] == 1 else ""
    if low < 0 < high:
        interval = f"95% interval{over} {wait['ci_low_pct']:+z.1f}% to {wait['ci_high_pct']:+z.1f}%"
        return f"makes no clear change to mean wait{against} ({wait['change_pct']:+z.1f}%, {interval})"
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
