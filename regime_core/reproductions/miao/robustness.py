"""Section 5.1 of Miao et al.: robust plans against the plan for the expected demand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from regime_core.data.clock import HOUR_S
from regime_core.policies.robust_balancing.policy import RobustBox, RobustSoc
from regime_core.reproductions.gains import Change, judged, verdict, verdicts_among, with_verdict
from regime_core.reproductions.miao import published as paper
from regime_core.reproductions.miao.conditions import CONTROL, FORECAST, MAIN, NOISE, SWEEP, Condition
from regime_core.reproductions.miao.scoring import plans, with_cost
from regime_core.reproductions.miao.trial import GRID, Trial
from regime_core.reproductions.protocol import Finding

PAPERS_SOC = "robust_soc, the paper's thresholds"

_MEASURES = {
    "mismatch_error": ("mismatch error", paper.ROBUST_MISMATCH_CHANGE_PCT),
    "idle_km": ("idle distance", paper.ROBUST_IDLE_CHANGE_PCT[paper.MEAN]),
    "cost": ("cost", paper.ROBUST_COST_CHANGE_PCT),
}
_CLOSE_PCT = 2.0


@dataclass(frozen=True)
class Outcome:
    """The scored plans of a condition's three planners."""

    condition: Condition
    nominal: pd.DataFrame
    dro: pd.DataFrame
    true_demand: pd.DataFrame

    @classmethod
    def of(cls, trial: Trial, condition: Condition) -> "Outcome":
        scored = [plans(trial, one) for one in (condition.nominal, condition.dro, condition.true_demand)]
        return cls(condition, *(with_cost(one, scored[0]) for one in scored))

    def change(self, measure: str) -> Change:
        return Change.of(self.dro[measure], self.nominal[measure])

    def ceiling_pct(self, measure: str) -> float:
        return Change.of(self.true_demand[measure], self.nominal[measure]).pct


def by_condition(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    rows = []
    for one in outcomes:
        rows.append({"condition": one.condition.name})
        for measure, name in (("mismatch_error", "mismatch"), ("idle_km", "idle"), ("objective", "objective")):
            rows[-1] |= {name: str(one.change(measure)), f"{name} ceiling": f"{one.ceiling_pct(measure):+z.1f}%"}
    return pd.DataFrame(rows)


def thresholds_used(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Alpha and beta do not alter a set, so each set is listed once."""
    columns = ["samples", "dimensions", "gamma1", "gamma2"]
    rows = [{"condition": one.condition.name, **one.dro[columns].mean()} for one in outcomes]
    return pd.DataFrame(rows).round(2).drop_duplicates(columns, ignore_index=True)


def by_policy(trial: Trial, main: Outcome, epsilons: Sequence[float]) -> dict[tuple[str, float], pd.DataFrame]:
    """The main condition's scored plans, by policy and epsilon, which is NaN for a policy that has none."""
    scored = {("true demand", np.nan): main.true_demand, ("nominal", np.nan): main.nominal, ("dro", np.nan): main.dro}
    # The box uses no threshold, but the ellipsoid grows with them.
    for name, robust, widen in (
        ("robust_box", RobustBox, True),
        ("robust_soc", RobustSoc, True),
        (PAPERS_SOC, RobustSoc, False),
    ):
        for epsilon in epsilons:
            policy = robust(**trial.settings(GRID, HOUR_S, None), epsilon=epsilon, widen=widen)
            scored[name, epsilon] = with_cost(plans(trial, policy), main.nominal)
    return scored


def averages(scored: dict[tuple[str, float], pd.DataFrame]) -> Iterator[dict[str, Any]]:
    columns = ["cost", "mismatch_error", "idle_km", "moved_km", "objective", "within_plan_pct"]
    for (name, epsilon), one in scored.items():
        row = {"policy": name, "epsilon": epsilon, "plans": len(one), **one[columns].mean()}
        # It plans for the very cost that it is held to, so only rounding would decide.
        yield row | {"within_plan_pct": np.nan} if name == "true demand" else row


def gain_findings(outcomes: Sequence[Outcome]) -> Iterator[Finding]:
    def finding(one: Outcome, measure: str, published_pct: float) -> Finding:
        claim = f"DRO has a lower {_MEASURES[measure][0]} than the non-robust plan, {one.condition.name}"
        return judged(claim, f"{published_pct:+g}%", one.change(measure), published_pct, one.ceiling_pct(measure))

    def of_kind(*kinds: str) -> list[Outcome]:
        return [one for one in outcomes if one.condition.kind in kinds]

    for measure, (_, published_pct) in _MEASURES.items():
        yield finding(outcomes[0], measure, published_pct)
    for one in of_kind(FORECAST):
        yield finding(one, "idle_km", paper.ROBUST_IDLE_CHANGE_PCT[one.condition.name])
    for where, among in (
        ("at some alpha, beta or thresholds", of_kind(MAIN, SWEEP)),
        ("with unequal forecast errors (synthetic)", of_kind(NOISE)),
    ):
        for measure in _MEASURES:
            yield _in_any(where, among, measure)
    for one in of_kind(CONTROL):
        ours = "; ".join(f"{what} {one.change(measure)}" for measure, (what, _) in _MEASURES.items())
        yield Finding("Control: DRO's gain if a third of the regions are forecast too low (synthetic)", "none", ours)


def _in_any(where: str, among: Sequence[Outcome], measure: str) -> Finding:
    """Of the conditions whose ceiling leaves room for the gain, one must show it, or all must rule it out."""
    what, published_pct = _MEASURES[measure]
    trials = [(one.dro[measure], one.nominal[measure], one.true_demand[measure]) for one in among]
    has_room = [one.ceiling_pct(measure) <= published_pct / 2 for one in among]
    roomy, verdicts = list(compress(among, has_room)), list(compress(verdicts_among(trials, published_pct), has_room))
    ours = f"the ceiling leaves room in {len(roomy)} of {len(among)} conditions"
    if roomy:
        best = min(roomy, key=lambda one: one.change(measure).pct)
        ours += f"; allowing for all {len(among)}, it holds in {verdicts.count(True)}"
        ours += f"; at best {best.change(measure)}, with {best.condition.name}"
    holds = verdict(any(verdicts), set(verdicts) == {False})
    return with_verdict(f"DRO has a lower {what} {where}", f"{published_pct:+g}%", ours, holds)


def set_findings(scored: dict[tuple[str, float], pd.DataFrame], main: Outcome) -> Iterator[Finding]:
    box, soc = (
        sorted(
            (Change.of(one["cost"], main.dro["cost"]) for (name, _), one in scored.items() if name == policy),
            key=lambda change: change.pct,
        )
        for policy in ("robust_box", PAPERS_SOC)
    )
    dearer = verdict(all(one.low_pct > 0 for one in box), any(one.high_pct < 0 for one in box))
    yield with_verdict("DRO costs less than the box at every ε", "yes", f"the best box costs {box[0]}", dearer)
    low_pct, high_pct = soc[0].low_pct, soc[0].high_pct
    close = verdict(low_pct > -_CLOSE_PCT and high_pct < _CLOSE_PCT, low_pct > _CLOSE_PCT or high_pct < -_CLOSE_PCT)
    claim = f"At its best ε, SOC with the paper's thresholds costs the same as DRO (within {_CLOSE_PCT:g}%)"
    yield with_verdict(claim, "yes", str(soc[0]), close)
    kept = [one["within_plan_pct"].mean() >= 100 * (1 - at) for (_, at), one in scored.items() if not np.isnan(at)]
    nominal_pct = main.nominal["within_plan_pct"].mean()
    yield with_verdict(
        "A robust plan's real objective is within its planned one with probability 1 - ε",
        "yes",
        f"in {sum(kept)} of {len(kept)} settings; the non-robust plan's is in {nominal_pct:.0f}% of plans",
        all(kept) if len(main.nominal) else None,
    )
