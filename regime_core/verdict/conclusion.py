"""The tables `verdict` and `policy_benefits`, from a study's comparison and, if it is calibrated, its log."""

from dataclasses import dataclass

import pandas as pd

from regime_core.statistics.comparison import Comparison
from regime_core.statistics.days import scenario_days
from regime_core.statistics.verdict import all_lose, front_runner
from regime_core.verdict import action
from regime_core.verdict.action import CALIBRATION, KEEP, MEASURE, PILOT, Grounds, choose
from regime_core.verdict.benefits import policy_benefits
from regime_core.verdict.today import Today
from regime_core.verdict.words import RESEARCH_RESULT, in_words, research_headline

_FROM_LEAGUE = {
    "net_benefit_per_request": "benefit_per_request",
    "net_benefit_ci_low": "benefit_low",
    "net_benefit_ci_high": "benefit_high",
}


@dataclass(frozen=True, eq=False)
class Conclusion:
    """The row of `verdict`, and the table `policy_benefits`, which is empty for a fixed fleet."""

    verdict: pd.Series
    benefits: pd.DataFrame

    @property
    def is_advice(self) -> bool:
        return not self.benefits.empty

    @property
    def text(self) -> str:
        verdict = self.verdict
        return f"{verdict['headline']}. {verdict['finding']}" if self.is_advice else verdict["finding"]

    def recommended(self, comparison: Comparison) -> str | None:
        """The policy to pilot, or the one that is shown to lead in a fixed fleet."""
        if not self.is_advice:
            return comparison.recommended
        return self.verdict["policy"] if self.verdict["action"] == PILOT else None


def research_conclusion(comparison: Comparison) -> Conclusion:
    """For a fixed fleet, all of whose benefit rests on assumptions."""
    league, leader = comparison.league, front_runner(comparison.league, comparison.baseline)
    if leader is None:
        return _nothing_compared(comparison)
    row = leader.rename(_FROM_LEAGUE).drop("days_needed").to_dict()
    row |= {"benefit_observed": 0.0, "benefit_assumed": row["benefit_per_request"]}
    row |= {"action": KEEP} if all_lose(league, comparison.baseline) else {"action": MEASURE, "missing": CALIBRATION}
    headline = research_headline(league, leader, comparison.baseline)
    words = {"headline": headline, "finding": comparison.verdict, "next_step": RESEARCH_RESULT}
    return Conclusion(pd.Series(row | words), pd.DataFrame())


def calibrated_conclusion(
    comparison: Comparison, results: pd.DataFrame, fleet_runs: pd.DataFrame, today: Today, matches_log: bool
) -> Conclusion:
    """`results` need their `block_start`, and `fleet_runs` are those at the study's own compliance."""
    if front_runner(comparison.league, comparison.baseline) is None:
        return _nothing_compared(comparison)
    days, prices = scenario_days(results), comparison.prices
    benefits = policy_benefits(results, fleet_runs, today, days, comparison.baseline, prices)
    is_measured = {
        action.EMPTY_KM: today.has("empty_km") or not prices.empty_per_km,
        action.WAIT: today.has("wait_s"),
        action.SUPPLY: today.known.supply,
    }
    unmeasured = tuple(key for key, measured in is_measured.items() if not measured)
    grounds = Grounds(unmeasured, matches_log, not fleet_runs.empty, days["day"].nunique())
    row = pd.Series(choose(benefits, grounds) | _of_the_study(comparison) | {"days": grounds.days})
    return Conclusion(pd.Series(row.to_dict() | in_words(row, grounds)), benefits)


def _of_the_study(comparison: Comparison) -> dict[str, object]:
    baseline = comparison.league.set_index("policy").loc[comparison.baseline]
    return baseline[["currency", "requests_per_day", "hours_per_day"]].to_dict()


def _nothing_compared(comparison: Comparison) -> Conclusion:
    row = {"policy": comparison.baseline, "action": KEEP} | dict.fromkeys(_FROM_LEAGUE.values(), 0.0)
    next_step = "Add a policy to the study's list of policies and run it again."
    words = {"headline": "Nothing to compare yet", "finding": comparison.verdict, "next_step": next_step}
    return Conclusion(pd.Series(row | _of_the_study(comparison) | words), pd.DataFrame())
