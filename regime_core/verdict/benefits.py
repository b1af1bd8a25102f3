"""Each policy's benefit over today's fleet, with one range for the days, the fleets that fit and the model's form."""

from dataclasses import replace

import numpy as np
import pandas as pd

from regime_core.arrays import Floats
from regime_core.calibration.evidence import USUAL_DETOUR
from regime_core.calibration.gain_ranges import AS_IDS_SHOW, BEST
from regime_core.calibration.skilled import SKILLED
from regime_core.data.clock import BLOCK_S, HOUR_S
from regime_core.data.prices import Prices
from regime_core.statistics.gain_test import DAYS_TO_TRY
from regime_core.verdict.cases import DETOURS, Case, figures_by_fleet
from regime_core.verdict.day_spread import DaySpread
from regime_core.verdict.today import FIGURES, Today, per_request

# Of today's cost: how far off another simulator's result may be, though all conditions are known.
FORM_MARGIN = 0.08


def policy_benefits(
    results: pd.DataFrame, fleet_runs: pd.DataFrame, today: Today, days: pd.DataFrame, baseline: str, prices: Prices
) -> pd.DataFrame:
    """Rows of `policy_benefits`, best first. `fleet_runs` are those at the study's own compliance."""
    price = np.array([prices.wait_per_hour / HOUR_S, prices.empty_per_km, prices.lost_rider])
    runs = per_request(results).groupby(["policy", "scenario"])[FIGURES].mean()
    fleets = figures_by_fleet(results, fleet_runs, today.weights, baseline)
    directed, rows = fleet_runs.groupby("policy")["directed_share"].mean(), []
    for policy, sees_ahead in results.groupby("policy")["sees_ahead"].any().drop(baseline).items():
        share = directed.get(policy, 0.0)
        cases = {name: Case.of(one.loc[baseline], one.loc[policy], today, share) for name, one in fleets.items()}
        by_scenario = Case.of(runs.loc[baseline], runs.loc[policy], today, share)
        gains = pd.Series(by_scenario.savings @ price, today.observed.index)
        likeliest = _likeliest(cases)
        spread = DaySpread.of(gains, today.weights, days, float(likeliest.today @ price))
        row = _estimate(likeliest, price) | _range(cases, today, spread, price) | _break_even(cases, today, price)
        sources = {"wait_source": today.source("wait_s"), "empty_source": today.source("empty_km")}
        rows.append({"policy": policy, "sees_ahead": sees_ahead} | row | sources | _enough(cases, today, spread, price))
    skilled = fleet_runs[fleet_runs["fleet"].str.startswith(SKILLED) & (fleet_runs["policy"] == baseline)]
    hours = skilled["fleet_size"].sum() * BLOCK_S / HOUR_S / skilled["requests"].sum() if len(skilled) else np.nan
    benefits = pd.DataFrame(rows).assign(break_even_vehicle_hours=hours)
    # A policy that does no more than hold drivers must not take the credit from `none`.
    order = np.lexsort((benefits["policy"], benefits["policy"] != "none", -benefits["benefit_per_request"].round(9)))
    return benefits.iloc[order].reset_index(drop=True)


def _likeliest(cases: dict[str, Case]) -> Case:
    return cases.get(AS_IDS_SHOW, cases[BEST])


def _estimate(best: Case, price: Floats) -> dict[str, float]:
    savings, is_observed = best.savings, ~np.isnan(best.observed)
    return {
        "benefit_per_request": savings @ price,
        "benefit_observed": (savings * is_observed) @ price,
        "benefit_assumed": (savings * ~is_observed) @ price,
        "cost_today": best.today @ price,
        "wait_today_s": best.today[0],
        "wait_saved_s": savings[0],
        "empty_today_km": best.today[1],
        "empty_saved_km": savings[1],
    }


def _range(cases: dict[str, Case], today: Today, spread: DaySpread, price: Floats) -> dict[str, float | None]:
    """The three doubts are independent, so their squares add up. No case is below the range."""
    likeliest = _likeliest(cases)
    benefit, form_margin = float(likeliest.savings @ price), FORM_MARGIN * float(likeliest.today @ price)
    possible = [one for fleet, case in cases.items() for one in case.variations(today, fleet)]
    # Drivers who are as good as the policy can only be ruled out by trying them, against a known supply or distance.
    may_be_nil = len(cases) == 1 or not (today.known.supply or today.has("empty_km") or not price[1])
    benefits = [benefit, *(float(one.savings @ price) for one in possible), *([0.0] if may_be_nil else [])]

    def doubt(end: float, days: int | None = None) -> float:
        return float(np.linalg.norm([end - benefit, form_margin, spread.margin(days)]))

    enough = (days for days in DAYS_TO_TRY if days > spread.days and benefit > doubt(min(benefits), days))
    low = benefit - doubt(min(benefits))
    return {
        "benefit_low": low,
        "benefit_high": max(min(benefit + doubt(max(benefits)), _whole_cost(likeliest, price)), benefit),
        "days_needed": None if low > 0 else next(enough, None),
    }


def _whole_cost(best: Case, price: Floats) -> float:
    """No policy saves more than a request costs. Where part of that is assumed, the simulated cost binds too."""
    costs = [best.today, *([best.own] if np.isnan(best.observed[1]) else [])]
    return float(min(figures @ price for figures in costs))


def _enough(cases: dict[str, Case], today: Today, spread: DaySpread, price: Floats) -> dict[str, float]:
    """About the empty distance today at which the whole range would be a gain."""
    if not price[1]:
        return {}
    worst = [replace(case, detour=today.detour if today.has_detour else DETOURS[1]) for case in cases.values()]
    even_km = max(case.today[1] - case.savings @ price / price[1] for case in worst)
    margin = np.hypot(FORM_MARGIN * _likeliest(cases).today @ price, spread.margin())
    return {"enough_empty_km": max(even_km + margin / price[1], 0)}


def _break_even(cases: dict[str, Case], today: Today, price: Floats) -> dict[str, float]:
    """Today's figure at which the benefit is nil, in the best fleet or with skilled drivers, whichever asks more."""
    detour = today.detour if today.has_detour else USUAL_DETOUR
    telling = [
        replace(case, detour=detour)
        for name, case in cases.items()
        if case is _likeliest(cases) or name.startswith(SKILLED)
    ]
    return {
        column: max(0, *(case.today[figure] - case.savings @ price / price[figure] for case in telling))
        for figure, column in enumerate(("break_even_wait_s", "break_even_empty_km"))
        if price[figure]
    }
