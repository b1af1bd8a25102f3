"""A verdict in plain words, for the table, the terminal and the report alike."""

import pandas as pd

from regime_core.phrases import listed
from regime_core.statistics.choice import TOO_FEW_DAYS
from regime_core.statistics.gain_test import FEWEST_DAYS
from regime_core.statistics.league import is_priced
from regime_core.statistics.verdict import all_lose, amount, baseline_phrase, counted, day_phrase, is_ahead
from regime_core.verdict import action
from regime_core.verdict.action import KEEP, PILOT, Grounds
from regime_core.verdict.today import ASSUMED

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
    action.FIELD_TRIAL: "Measure in the field: the simulation cannot tell a gain from none",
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
    # The name `none` would read as a word.
    policy = 'the policy "none" (telling drivers to stay)' if row["policy"] == "none" else row["policy"]
    if row["action"] == KEEP:
        headline = "Keep what you do: no policy pays"
        next_step = "No policy pays even at the top of its range, at these prices."
    elif row["action"] == PILOT:
        headline = f"Pilot {policy}"
        next_step = (
            "The whole range is a gain, but only the street can confirm it. Try the policy in periods that are drawn "
            "at random before you adopt it."
        )
    else:
        headline, next_step = _HEADLINES[row["missing"]], _how_to_settle(row, grounds)
        if grounds.days < FEWEST_DAYS and row["missing"] != action.DAYS:
            next_step += f" Also, {_too_few(grounds.days)}: advice to pilot takes at least {FEWEST_DAYS}."
    return {"headline": headline, "finding": f"{_benefit(row, policy)} {_split(row)}", "next_step": next_step}


def _benefit(row: pd.Series, policy: str) -> str:
    benefit, currency, cost = row["benefit_per_request"], row["currency"], row["cost_today"]
    low, high = row["benefit_low"], row["benefit_high"]
    is_assumed = row["empty_source"] == ASSUMED
    if row["action"] == PILOT and not is_assumed:
        return (
            f"It would save about {amount(benefit)} {currency} a request (range {amount(low)} to {amount(high)}). "
            f"That is {benefit / cost:.0%} of today's cost, or {amount(benefit * row['requests_per_day'])} {currency} "
            f"a day ({day_phrase(row)})."
        )
    worst, best = (f"a {'loss' if end < 0 else 'gain'} of {amount(abs(end))}" for end in (low, high))
    dearer = " The top of that range supposes that your drivers hardly ever stand still." if is_assumed else ""
    return (
        f"The best choice is {policy}. It could bring anything from {worst} to {best} {currency} a request.{dearer} "
        f"In the fleet that fits best, a request costs {amount(cost)} and the policy "
        f"{'saves' if benefit >= 0 else 'loses'} {amount(abs(benefit))}."
    )


def _split(row: pd.Series) -> str:
    waits, empty = f"the {row['wait_source']} waits", f"the {row['empty_source']} empty distance"
    if (row["wait_source"] == ASSUMED) == (row["empty_source"] == ASSUMED):
        return f"That rests on {waits} and {empty}."
    known, assumed = (empty, waits) if row["wait_source"] == ASSUMED else (waits, empty)
    of_known, of_assumed = amount(row["benefit_observed"]), amount(row["benefit_assumed"])
    return f"Of that, {of_known} rests on {known}, and {of_assumed} on {assumed}."


def _how_to_settle(row: pd.Series, grounds: Grounds) -> str:
    missing, even = row["missing"], row["break_even"]
    others = [key for key in grounds.unmeasured if key != missing]
    also = f" Give {listed(others, 'and')} too, if you can." if others else ""
    if missing == action.EMPTY_KM:
        return (
            "The log cannot tell whether your drivers are already as good as the policy. If they are nearly as good, "
            f"it breaks even at about {even:.1f} empty km a trip, and above {row['enough_empty_km']:.1f} it would "
            "clearly pay. Take the odometers' kilometres less those with a rider, divide by the trips, and give that "
            f"as {missing}.{also}"
        )
    if missing == action.WAIT:
        pays = f"The policy breaks even if they now wait about {even:,.0f} s on average, and pays if they wait longer."
        if not even > 0:
            pays = "The distance that the policy saves would outweigh any wait, if the simulated fleet is like yours."
        return f"The log does not show how long most riders wait. {pays} Give their mean wait as {missing}.{also}"
    if missing == action.SUPPLY:
        return (
            f"Nothing shows how many vehicles were on duty. The policy gives today's waits with about {even:.2f} "
            f"vehicle hours a trip, so it cuts them only if your fleet has more. Give that figure as {missing}, or "
            "add vehicle ids to the log."
        )
    if missing == action.DAYS:
        return f"{_too_few(grounds.days)}. {_days_wanted(row)}"
    return {
        action.OTHER_FLEETS: f"Many fleets fit one log. Set {missing} to 2 or more, so that the others are tried.",
        action.MATCH: "The baseline contradicts the log, so no gain can be trusted. The warnings say what to check.",
        action.FIELD_TRIAL: (
            "The range reaches zero, and more days of the log would not change that. Your drivers may already be as "
            "good as the policy, and only a trial on the street could tell."
        ),
    }[missing]


def _too_few(days: int) -> str:
    return f"{counted(days, 'day')} {'is' if days == 1 else 'are'} too few"


def _days_wanted(row: pd.Series) -> str:
    if pd.notna(row["days_needed"]):
        return f"If others are like them, about {row['days_needed']:.0f} days would make the whole range a gain."
    doubt = "" if row["benefit_low"] > 0 else " A gain as small as this one would not show even then."
    return f"Advice to pilot takes at least {FEWEST_DAYS}, so simulate blocks of more days.{doubt}"
