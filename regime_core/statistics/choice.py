"""Each policy's gain over the baseline, in money or else in wait, and the one to recommend."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from regime_core.data.prices import Prices
from regime_core.statistics import money
from regime_core.statistics.gain_test import FEWEST_DAYS, Gain, recommended
from regime_core.statistics.intervals import ALPHA
from regime_core.statistics.pairing import Pairing
from regime_core.statistics.significance import NOT_SIGNIFICANT, SIGNIFICANT

LOSS, TOO_FEW_DAYS = "loss", "too few days"

_EVIDENCE = ["choice_p", "choice_evidence", "days", "days_ahead", "days_needed", "recommended"]
_MONEY = [
    *("cost_per_request", "net_benefit_per_request", "net_benefit_ci_low", "net_benefit_ci_high"),
    *("net_benefit_per_day", "requests_per_day", "hours_per_day", *money.SAVINGS),
]


def choose_by_wait(
    pairings: Mapping[str, Pairing], days: pd.DataFrame, sees_ahead: pd.Series, baseline: str
) -> pd.DataFrame:
    """The league's columns of evidence, by policy. The gain is the cut in percent, each scenario counting once."""
    rows = {}
    for policy, pairing in pairings.items():
        names = days.index[pairing.scenarios[pairing.has_relative_change()]]
        cuts = pd.DataFrame({"gain": -pairing.changes_pct().scenario_means(), "level": 100.0, "weight": 1.0}, names)
        if len(cuts):
            rows[policy] = _evidence(cuts, days, _family_size(policy, sees_ahead, baseline))
    return _with_recommendation(rows, sees_ahead)


def choose_by_money(
    runs: pd.DataFrame,
    prices: Prices,
    days: pd.DataFrame,
    sees_ahead: pd.Series,
    baseline: str,
    weights: money.Weights | None = None,
) -> pd.DataFrame:
    """The league's columns of money and evidence, by policy. Each request counts once, as it does in the accounts.

    `runs` is by scenario and seed, with a column for each figure and policy.
    """
    rows, before = {}, runs.xs(baseline, axis="columns", level="policy")
    for policy in sees_ahead.index:
        savings = money.savings_by_run(runs.xs(policy, axis="columns", level="policy"), before, prices)
        if savings.empty:
            continue
        if weights:
            savings["weight"] = savings.index.get_level_values("scenario").map(weights.requests)
        scenarios = savings.groupby("scenario").mean()
        means = scenarios.mul(scenarios["weight"], axis="index").sum() / scenarios["weight"].sum()
        day = money.day_of(weights.mean_day) if weights else money.simulated_day(scenarios["weight"], days)
        row = means[list(money.SAVINGS)].to_dict() | day
        row["cost_per_request"] = means["level"] - means["gain"]
        row["net_benefit_per_request"] = means["gain"]
        row["net_benefit_per_day"] = means["gain"] * row["requests_per_day"]
        if policy != baseline:
            row |= _evidence(scenarios, days, _family_size(policy, sees_ahead, baseline))
            seeds = savings.index.get_level_values("seed")
            bounds = row["interval"] if row["days"] > 1 else _gain(savings, pd.factorize(seeds)[0]).interval()
            # No policy saves more than all that a request costs.
            row["net_benefit_ci_low"], row["net_benefit_ci_high"] = map(float, np.minimum(bounds, means["level"]))
        rows[policy] = row
    return _with_recommendation(rows, sees_ahead)


def _family_size(policy: str, sees_ahead: pd.Series, baseline: str) -> int:
    return int((sees_ahead.drop(baseline) == sees_ahead[policy]).sum())


def _gain(rows: pd.DataFrame, units: np.ndarray) -> Gain:
    level = float(np.average(rows["level"], weights=rows["weight"]))
    return Gain.of(rows["gain"].to_numpy(), rows["weight"].to_numpy(), units, level)


def _evidence(scenarios: pd.DataFrame, days: pd.DataFrame, policies: int) -> dict[str, object]:
    day = days["day"].reindex(scenarios.index).to_numpy()
    gain = _gain(scenarios, day)
    p_value = float(gain.p_value(policies))
    if gain.days < FEWEST_DAYS:
        evidence = TOO_FEW_DAYS
    else:
        evidence = SIGNIFICANT if p_value <= ALPHA else LOSS if gain.interval()[1] < 0 else NOT_SIGNIFICANT
    # One day cannot tell how days differ. How its own blocks differ is the only guide there is.
    guide = gain if gain.days > 1 else _gain(scenarios, np.arange(len(scenarios)))
    worth_more_days = evidence != SIGNIFICANT and gain.mean > 0 and guide.days > 1
    return {
        "gain": float(gain.mean),
        "interval": gain.interval(),
        "p_alone": float(gain.p_value(1)),
        "choice_p": p_value,
        "choice_evidence": evidence,
        "days": gain.days,
        "days_ahead": int(((scenarios["gain"] * scenarios["weight"]).groupby(day).sum() > 0).sum()),
        "days_needed": guide.days_needed(policies) if worth_more_days else None,
    }


def _with_recommendation(rows: Mapping[str, Mapping[str, object]], sees_ahead: pd.Series) -> pd.DataFrame:
    table = pd.DataFrame(list(rows.values()), list(rows), columns=["gain", "p_alone", *_MONEY, *_EVIDENCE])
    table = table.reindex(sees_ahead.index)
    tests = table[["gain", "p_alone", "choice_p"]].astype(float).mask(sees_ahead, axis="index")
    table["recommended"] = recommended(*tests.to_numpy().T)
    types = dict.fromkeys([*_MONEY, "choice_p"], "float") | dict.fromkeys(
        ["days", "days_ahead", "days_needed"], "Int64"
    )
    return table[[*_MONEY, *_EVIDENCE]].astype(types)
