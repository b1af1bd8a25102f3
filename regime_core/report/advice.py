"""The opening of a calibrated study's report: the action, the benefit with its range, and what they rest on."""

from collections.abc import Iterator

import pandas as pd

from regime_core.report.data import ReportData
from regime_core.report.parts import Tile
from regime_core.report.reality import compliance_in_words
from regime_core.report.sections.fleet import fleet_saving_words
from regime_core.statistics.gain_test import FEWEST_DAYS
from regime_core.statistics.verdict import amount, counted
from regime_core.verdict.action import PILOT
from regime_core.verdict.today import ASSUMED, OBSERVED

RULE = (
    "How the action is chosen: keep what you do if no policy pays even at the top of its range. Pilot a policy if the "
    f"whole range is a gain over at least {FEWEST_DAYS} days, today's waits are known, and the simulated costs and "
    "supply are off the log by no more than twice the limits of a match. Otherwise measure what is missing. A policy "
    "that sees ahead is never chosen."
)


def tiles(data: ReportData) -> list[Tile]:
    verdict = data.conclusion.verdict
    best, currency = data.conclusion.benefits.set_index("policy").loc[verdict["policy"]], verdict["currency"]
    span = f"{amount(verdict['benefit_low'])} to {amount(verdict['benefit_high'])}"
    estimate = amount(verdict["benefit_per_request"])
    benefit = (
        Tile("Net benefit a request", f"{estimate} {currency}", f"The range is {span}.")
        if verdict["action"] == PILOT and best["empty_source"] != ASSUMED
        else Tile(f"Net benefit a request, {currency}", span, f"It is {estimate} in the fleet that fits best.")
    )
    return [
        benefit,
        _today_tile("Mean wait", best, "wait", "s", "{:,.0f}"),
        _today_tile("Empty distance a request", best, "empty", "km", "{:.2f}"),
        Tile("Evidence", counted(verdict["days"], "day"), f"The log has {data.evidence}."),
    ]


def _today_tile(label: str, best: pd.Series, figure: str, unit: str, pattern: str) -> Tile:
    today, saved = best[f"{figure}_today_{unit}"], best[f"{figure}_saved_{unit}"]
    before, after = (f"{pattern.format(value)}\xa0{unit}" for value in (today, today - saved))
    if (source := best[f"{figure}_source"]) != ASSUMED:
        origin = "is observed in the log" if source == OBSERVED else "is given in the study"
        return Tile(label, f"{before} today", f"That {origin}. With the policy it simulates at {after}.")
    return Tile(label, "Not observed", f"It is assumed to be {before} today, and {after} with the policy.")


def remarks(data: ReportData) -> Iterator[str]:
    verdict = data.conclusion.verdict
    if compliance := compliance_in_words(data.gain_ranges, verdict):
        yield compliance
    if verdict["action"] == PILOT:
        yield from fleet_saving_words(data)
