"""The league table, for the page and for the terminal."""

from collections.abc import Callable

import pandas as pd

from regime_core.report.data import policy_label
from regime_core.report.parts import MISSING, Cell, Row, Table, shown, shown_change, shown_p
from regime_core.statistics.choice import LOSS
from regime_core.statistics.comparison import Comparison
from regime_core.statistics.league import is_priced
from regime_core.statistics.verdict import amount, day_phrase
from regime_core.verdict.action import PILOT
from regime_core.verdict.conclusion import Conclusion

_LEFT_OUT_FIRST = ("Instructions an hour", "P95 wait", "Adjusted p", "A day", "Mean wait", "Served", "95% interval")


def benefits_part(comparison: Comparison, conclusion: Conclusion) -> Table:
    """The league of a calibrated study, in which each policy stands beside the real fleet."""
    verdict, benefits = conclusion.verdict, conclusion.benefits
    simulated = comparison.league[["policy", "served_share", "instructions_per_vehicle_hour"]]
    frame = benefits.assign(benefit_per_day=benefits["benefit_per_request"] * verdict["requests_per_day"])
    cells: dict[str, Cell] = {
        "Policy": lambda row: policy_label(row["policy"], row["sees_ahead"]),
        "Net benefit": shown_amount("benefit_per_request"),
        "Range": lambda row: f"{amount(row['benefit_low'], '+')} to {amount(row['benefit_high'], '+')}",
        "A day": shown_amount("benefit_per_day"),
        "Wait change": lambda row: f"{-row['wait_saved_s']:+z.0f} s",
        "Empty change": lambda row: f"{-row['empty_saved_km']:+z.2f} km",
        "Served": shown("served_share", "{:.2%}"),
        "Instructions an hour": shown("instructions_per_vehicle_hour", "{:.1f}"),
    }
    note = (
        f"Net benefit is in {verdict['currency']} a request, against what drivers do now. Its range covers the days, "
        "the fleets that fit the log and the model's form."
    )
    if verdict["action"] == PILOT:
        note += f" A day is {day_phrase(verdict)}."
    else:  # A sum of money a day would read as a promise.
        del cells["A day"]
    return Table(
        "League table", frame.merge(simulated), cells, note, stands_out=lambda row: row["policy"] == verdict["policy"]
    )


def league_part(comparison: Comparison) -> Table:
    def against_baseline(cell: Cell) -> Cell:
        return lambda row: "" if row["policy"] == comparison.baseline else cell(row)

    league = comparison.league
    cells: dict[str, Cell] = {"Policy": lambda row: policy_label(row["policy"], row["sees_ahead"])}
    note = ""
    if is_priced(league):
        cells |= {
            "Net benefit": against_baseline(shown_amount("net_benefit_per_request")),
            "95% interval": against_baseline(_benefit_interval),
            "A day": against_baseline(shown_amount("net_benefit_per_day")),
        }
        note = f"{money_note(comparison)} "
    cells |= {
        "Mean wait": shown("mean_wait_s", "{:.1f} s"),
        "Wait change": against_baseline(shown_change("wait_change_pct")),
        "Empty change": against_baseline(shown_change("empty_change_pct")),
        "Served": shown("served_share", "{:.2%}"),
        "Evidence": lambda row: "baseline" if row["policy"] == comparison.baseline else shown("choice_evidence")(row),
        "Adjusted p": against_baseline(shown_p("choice_p")),
        "P95 wait": shown("p95_wait_s", "{:.0f} s"),
    }
    note += (
        "A change is against the baseline on the same riders, and is the mean of the scenarios' changes. An unserved "
        "rider counts as waiting until they give up. Empty distance is driving to pickups plus repositioning."
    )
    if league["instructions_per_vehicle_hour"].notna().any():
        cells["Instructions an hour"] = shown("instructions_per_vehicle_hour", "{:.1f}")
        note += " Instructions are for each vehicle."
    if league["sees_ahead"].any():
        note += " A policy that sees ahead is for reference only, and is tested apart from the others."
    return Table("League table", league, cells, note, stands_out=lambda row: row["recommended"])


def league_table(
    comparison: Comparison, conclusion: Conclusion, fits: Callable[[pd.DataFrame], bool] = lambda _: True
) -> pd.DataFrame:
    """The league as text, best first, with as many of its columns as `fits` allows."""
    league = (benefits_part(comparison, conclusion) if conclusion.is_advice else league_part(comparison)).text()
    for column in _LEFT_OUT_FIRST:
        if not fits(league):
            league = league.drop(columns=column, errors="ignore")
    return league


def money_note(comparison: Comparison) -> str:
    """What the league's figures of money are."""
    league = comparison.league
    note = (
        f"Net benefit is in {comparison.prices.currency} a request, and is what the interval and the evidence refer "
        f"to. A day is {day_phrase(league.set_index('policy').loc[comparison.baseline])}."
    )
    if league["days"].fillna(0).max() == 1 and league["net_benefit_ci_low"].notna().any():
        note += " Intervals are over the seeds of one day."
    if (league["choice_evidence"] == LOSS).any():
        note += " A p-value tests for a gain, so a loss has a high one."
    return note


def shown_amount(column: str, sign: str = "+") -> Cell:
    return lambda row: MISSING if pd.isna(row[column]) else amount(row[column], sign)


def _benefit_interval(row: Row) -> str:
    low, high = row["net_benefit_ci_low"], row["net_benefit_ci_high"]
    return MISSING if pd.isna(low) else f"{amount(low, '+')} to {amount(high, '+')}"
