"""The report's opening: what to do, what it gains and costs, and how sure that is."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from regime_core.report import advice
from regime_core.report.data import ReportData
from regime_core.report.parts import Tile
from regime_core.report.sections.fleet import fleet_saving_words
from regime_core.report.sections.money import price_changes
from regime_core.statistics.choice import LOSS, TOO_FEW_DAYS
from regime_core.statistics.gain_test import FEWEST_DAYS
from regime_core.statistics.league import of_metric
from regime_core.statistics.significance import NOT_SIGNIFICANT, SIGNIFICANT
from regime_core.statistics.verdict import amount, counted

_STRENGTH = {
    SIGNIFICANT: "Significant",
    NOT_SIGNIFICANT: "Not significant",
    LOSS: "A loss",
    TOO_FEW_DAYS: "Too few days",
}
_FEWEST_FOR_INTERVALS = 5
_RULE = (
    "How the policy is chosen: it has the largest net benefit among those that are shown to pay, and its gain is still "
    "significant at 5% after allowing for the number of policies tried. The blocks of one day are one piece of "
    f"evidence, and it takes at least {FEWEST_DAYS} days. A policy that sees ahead is never chosen."
)


@dataclass(frozen=True)
class Recommendation:
    headline: str
    verdict: str
    next_step: str
    tiles: list[Tile]
    remarks: list[str]
    cautions: list[str]
    rule: str = _RULE


def recommend(data: ReportData) -> Recommendation:
    comparison, words = data.comparison, data.conclusion.verdict
    if data.featured is None:
        return Recommendation(
            words["headline"], words["finding"], words["next_step"], [], [], list(_odd_scenarios(data))
        )
    league = comparison.league.set_index("policy", drop=False)
    best, baseline = league.loc[data.featured], league.loc[comparison.baseline]
    cautions = [*_fewer_served(best, baseline), *_fallbacks(data), *_odd_scenarios(data)]
    if data.conclusion.is_advice:
        remarks = [*advice.remarks(data), *_instructions(best)]
        return Recommendation(
            words["headline"], words["finding"], words["next_step"], advice.tiles(data), remarks, cautions, advice.RULE
        )
    wait = of_metric(comparison.policy_comparison, "mean_wait_s").loc[data.featured]
    first_tiles = [*_money_tile(best), _wait_tile(wait)]
    return Recommendation(
        words["headline"],
        words["finding"],
        words["next_step"],
        [*first_tiles, *_empty_tile(best, baseline), _evidence_tile(best)],
        [
            *_over_period(data),
            *price_changes(data),
            *fleet_saving_words(data),
            *_instructions(best),
            *_with_foresight(league),
        ],
        [*_thin_evidence(wait), *cautions],
    )


def _money_tile(best: pd.Series) -> Iterator[Tile]:
    if pd.isna(best["net_benefit_per_request"]):
        return
    detail = f"{amount(best['net_benefit_per_day'])}\xa0{best['currency']} a day."
    if pd.notna(best["net_benefit_ci_low"]):
        low, high = (
            amount(best[end] * best["requests_per_day"]) for end in ("net_benefit_ci_low", "net_benefit_ci_high")
        )
        detail += f" 95% interval{' over seeds' if best['days'] == 1 else ''} {low} to {high}."
    yield Tile("Net benefit a request", f"{amount(best['net_benefit_per_request'])} {best['currency']}", detail)


def _wait_tile(wait: pd.Series) -> Tile:
    detail = f"From {wait['baseline_mean']:.1f}\xa0s to {wait['policy_mean']:.1f}\xa0s."
    word, sign = ("added", 1) if round(wait["difference"], 1) > 0 else ("saved", -1)
    if pd.notna(wait["difference_low"]):
        low, high = sorted([sign * wait["difference_low"], sign * wait["difference_high"]])
        detail += f" 95% interval {low:z.1f} to {high:z.1f}\xa0s {word}."
    return Tile(f"Wait {word}", f"{sign * wait['difference']:z.1f}\xa0s", detail)


def _empty_tile(best: pd.Series, baseline: pd.Series) -> Iterator[Tile]:
    if pd.notna(best["empty_change_pct"]):
        before_m, after_m = (1000 * one["empty_km_per_request"] for one in (baseline, best))
        detail = f"From {before_m:,.0f}\xa0m to {after_m:,.0f}\xa0m per request."
        if pd.notna(best["served_share"]):
            detail += f" Serves {best['served_share']:.2%}, against {baseline['served_share']:.2%}."
        yield Tile("Empty distance", f"{best['empty_change_pct']:+z.1f}%", detail)


def _evidence_tile(best: pd.Series) -> Tile:
    detail = f"Ahead on {best['days_ahead']:,} of {counted(best['days'], 'day')}."
    if pd.notna(best["days_needed"]):
        detail += f" It would take about {best['days_needed']} days."
    elif best["choice_evidence"] == TOO_FEW_DAYS:
        detail += f" It takes at least {FEWEST_DAYS} days."
    return Tile("Evidence", _STRENGTH[best["choice_evidence"]], detail)


def _over_period(data: ReportData) -> Iterator[str]:
    if data.period and data.featured:
        yield data.period.in_words(data.featured)


def _instructions(best: pd.Series) -> Iterator[str]:
    if pd.notna(hourly := best["instructions_per_vehicle_hour"]):
        yield f"{best['policy']} gives each vehicle {hourly:.1f} instructions an hour."


def _with_foresight(league: pd.DataFrame) -> Iterator[str]:
    for oracle in league[league["sees_ahead"]].head(1).itertuples():
        benefit = oracle.net_benefit_per_request
        worth = "" if pd.isna(benefit) else f", for a net benefit of {amount(benefit)} {oracle.currency} a request"
        yield (
            f"For scale, {oracle.policy} sees ahead, which no real fleet can, and changes the wait by "
            f"{oracle.wait_change_pct:+z.1f}%{worth}."
        )


def _thin_evidence(wait: pd.Series) -> Iterator[str]:
    if wait["days"] == 1:
        yield "One day says nothing about other days. Simulate other days too before acting on this."
    elif wait["days"] < _FEWEST_FOR_INTERVALS:
        yield f"With only {wait['days']} days, the intervals of wait and distance may be too narrow."


def _fewer_served(best: pd.Series, baseline: pd.Series) -> Iterator[str]:
    lost = 10_000 * (baseline["served_share"] - best["served_share"])
    if lost >= 1:
        yield f"{best['policy']} serves fewer riders than the baseline: {lost:,.0f} fewer in 10,000."


def _fallbacks(data: ReportData) -> Iterator[str]:
    if data.notes.empty:
        return
    if occurrences := data.notes.loc[data.notes["policy"] == data.featured, "occurrences"].sum():
        yield f"{data.featured} recorded {counted(occurrences, 'fallback')} in its runs; see Data quality."


def _odd_scenarios(data: ReportData) -> Iterator[str]:
    scenarios = data.scenarios.reindex(columns=["scenario", "status"])
    has_results = scenarios["scenario"].isin(data.block_starts.index)
    if left_out := (~has_results).sum():
        yield f"The figures leave out {counted(left_out, 'scenario')} that could not be simulated; see Data quality."
    if in_doubt := (has_results & (scenarios["status"] != "simulated")).sum():
        yield f"The figures include {counted(in_doubt, 'scenario')} simulated with a reservation; see Data quality."
