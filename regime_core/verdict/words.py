"""A verdict in plain words, for the table, the terminal and the report alike."""

import pandas as pd

from regime_core.statistics.choice import TOO_FEW_DAYS
from regime_core.statistics.gain_test import FEWEST_DAYS
from regime_core.statistics.league import is_priced
from regime_core.statistics.verdict import all_lose, amount, baseline_phrase, counted, day_phrase, is_ahead
from regime_core.verdict import action
from regime_core.verdict.action import KEEP, PILOT, Grounds

RESEARCH_RESULT = (
    "This compares policies in a fixed, idealised fleet. It is a research result, and no advice to an operator. "
    'To learn what a real fleet would gain, set simulation.fleet = "calibrated".'
)
_HEADLINES = {
    action.EMPTY_KM: "Measure your empty distance first",
    action.WAIT: "Measure your riders' waits first",
    action.SUPPLY: "Measure your vehicles' hours on duty first",
    action.OTHER_FLEETS: "Measure more: no other fleet was tried",
    action.MATCH: "Measure more: the simulation is unlike your log",
    action.DAYS: "Measure more days first",
    action.FIELD_TRIAL: "Measure in the field: any gain is too small for a simulation to show",
}


def research_headline(league: pd.DataFrame, best: pd.Series, baseline: str) -> str:
    """For a fixed fleet. `best` is a row of its league."""
    if best["recommended"]:
        found = f"{best['policy']} wins"
    elif is_ahead(best) and (best["choice_evidence"] == TOO_FEW_DAYS or pd.notna(best["days_needed"])):
        found = f"{best['policy']} leads, but {counted(best['days'], 'day')} cannot show that it wins"
    elif is_ahead(best) or not is_priced(league):
        found = f"no policy is shown to beat {baseline_phrase(baseline)}"
    else:
        found = "no policy pays" if all_lose(league, baseline) else f"no policy paid on {counted(best['days'], 'day')}"
    return f"Research result: {found}"


def in_words(row: pd.Series, grounds: Grounds) -> dict[str, str]:
    """For a calibrated study in which some policy was compared with the drivers."""
    if row["action"] == KEEP:
        headline = "Keep what you do: no policy pays"
        next_step = "No policy pays even at the top of its range, at these prices."
    elif row["action"] == PILOT:
        headline = f"Pilot {row['policy']}"
        next_step = (
            "The simulated fleet's costs are near those in the log, and the whole range is a gain. Only the street can "
            "confirm it, so try the policy in periods that are drawn at random before you adopt it."
        )
    else:
        headline, next_step = _HEADLINES[row["missing"]], _how_to_settle(row, grounds)
    return {"headline": headline, "finding": f"{_benefit(row)} {_split(row, grounds)}", "next_step": next_step}


def _benefit(row: pd.Series) -> str:
    policy, benefit, currency = row["policy"], row["benefit_per_request"], row["currency"]
    low, high, cost = row["benefit_low"], row["benefit_high"], row["cost_today"]
    if row["action"] == PILOT and row["empty_is_observed"]:
        return (
            f"{policy} would save about {amount(benefit)} {currency} a request (range {amount(low)} to "
            f"{amount(high)}). That is {benefit / cost:.0%} of today's cost, or "
            f"{amount(benefit * row['requests_per_day'])} {currency} a day ({day_phrase(row)})."
        )
    worst, best = (f"a {'loss' if end < 0 else 'gain'} of {amount(abs(end))}" for end in (low, high))
    dearer = " The top is for drivers who cruise all the time, and so cost far more." if high > cost else ""
    return (
        f"The best policy is {policy}. It could bring anything from {worst} to {best} {currency} a request.{dearer} "
        f"In the fleet that fits best, a request costs {amount(cost)} and the policy "
        f"{'saves' if benefit >= 0 else 'adds'} {amount(abs(benefit))}."
    )


def _split(row: pd.Series, grounds: Grounds) -> str:
    names = {action.WAIT: "waits", action.EMPTY_KM: "empty distance"}
    assumed = [name for key, name in names.items() if key in grounds.unmeasured]
    if len(assumed) != 1:
        return f"Today's waits and empty distance are both {'assumed' if assumed else 'observed'}."
    (observed,) = set(names.values()) - set(assumed)
    return (
        f"Of that, {amount(row['benefit_observed'])} rests on the observed {observed}, and "
        f"{amount(row['benefit_assumed'])} on the assumed {assumed[0]}."
    )


def _how_to_settle(row: pd.Series, grounds: Grounds) -> str:
    missing, policy, even = row["missing"], row["policy"], row["break_even"]
    if missing == action.EMPTY_KM:
        waits = f" Give your riders' mean wait as {action.WAIT} too." if action.WAIT in grounds.unmeasured else ""
        return (
            f"The log cannot tell whether your drivers are already as good as {policy}. It pays if they now drive "
            f"more than about {even:.1f} empty km a trip. Take the odometers' kilometres less those with a rider, "
            f"divide by the trips, and give that as {missing}.{waits}"
        )
    if missing == action.WAIT:
        pays = f"{policy} pays if riders now wait more than about {even:,.0f} s on average."
        if not even > 0:
            pays = f"The distance that {policy} saves would outweigh any wait, if the simulated fleet is like yours."
        return f"Nothing shows how long your riders wait. {pays} Give their mean wait as {missing}."
    if missing == action.SUPPLY:
        return (
            f"Nothing shows how many vehicles were on duty. {policy} gives today's waits with about {even:.2f} "
            f"vehicle hours a trip, so it cuts them only if your fleet has more. Give that figure as {missing}, or "
            "add vehicle ids to the log."
        )
    if missing == action.DAYS:
        needed = FEWEST_DAYS if pd.isna(row["days_needed"]) else max(row["days_needed"], FEWEST_DAYS)
        return (
            f"The study has {counted(grounds.days, 'day')} of evidence. It would take about {needed:.0f} days to "
            "advise a pilot, so simulate blocks of more days."
        )
    return {
        action.OTHER_FLEETS: f"Many fleets fit one log. Set {missing} to 2 or more, so that the others are tried.",
        action.MATCH: "The baseline contradicts the log, so no gain can be trusted. The warnings say what to check.",
        action.FIELD_TRIAL: (
            f"The range reaches zero, and more days of the log would not change that. Your drivers may already be as "
            f"good as {policy}, and only a trial on the street could tell."
        ),
    }[missing]
