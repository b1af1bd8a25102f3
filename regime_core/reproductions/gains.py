"""A claimed gain, judged by its interval over held-out days and by what the experiment could have shown."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from regime_core.reproductions.protocol import Finding

NOT_TESTABLE = "not testable on these data"
RULE = (
    "A claimed gain holds if ours is at least half of it and its 95% interval over the held-out days excludes 0. It "
    "does not hold if the interval excludes that half although the ceiling, the gain of a planner that knows the "
    f"held-out demand, reaches it. Otherwise it is {NOT_TESTABLE}."
)


@dataclass(frozen=True)
class Change:
    """In per cent of the base's mean. The interval is NaN with a single day, and all is NaN with a base of 0."""

    pct: float
    low_pct: float
    high_pct: float

    @classmethod
    def of(cls, values: pd.Series, base: pd.Series, tests: int = 1) -> "Change":
        """Both are indexed by day, and a day may have several rows. Only days that are in both count.

        With several `tests`, the interval is widened so that all of them hold together (Bonferroni).
        """
        values, base = values.groupby(level=0).mean().align(base.groupby(level=0).mean(), join="inner")
        by_day_pct = 100 * (values - base) / (abs(base.mean()) or np.nan)
        margin = scipy.stats.t.ppf(1 - 0.025 / tests, len(by_day_pct) - 1) * by_day_pct.sem()
        pct = float(by_day_pct.mean())
        return cls(pct, float(pct - margin), float(pct + margin))

    def __str__(self) -> str:
        interval = "" if np.isnan(self.low_pct) else f" ({self.low_pct:+z.1f} to {self.high_pct:+z.1f})"
        return "not measured" if np.isnan(self.pct) else f"{self.pct:+z.1f}%{interval}"

    def holds(self, claimed_pct: float, ceiling_pct: float) -> bool | None:
        """By `RULE`. A claim of 0 asks only for a rise."""
        side, needed = -1 if claimed_pct < 0 else 1, abs(claimed_pct) / 2
        least, most = sorted((side * self.low_pct, side * self.high_pct))
        return verdict(side * self.pct >= needed and least > 0, most < needed <= side * ceiling_pct)


def verdicts_among(trials: Sequence[tuple[pd.Series, pd.Series, pd.Series]], claimed_pct: float) -> list[bool | None]:
    """A verdict for each condition's values, base and ceiling, where any one of them would confirm the claim.

    Confirming allows for every condition that was tried: those with room under the ceiling are no fair count, as the
    same days chose them. Refuting takes the plain interval, since it must succeed in each.
    """
    verdicts = []
    for values, base, best in trials:
        ceiling_pct = Change.of(best, base).pct
        widened, plain = (Change.of(values, base, tests).holds(claimed_pct, ceiling_pct) for tests in (len(trials), 1))
        verdicts.append(verdict(widened is True, plain is False))
    return verdicts


def verdict(is_confirmed: bool, is_refuted: bool) -> bool | None:
    return True if is_confirmed else False if is_refuted else None


def judged(claim: str, paper: str, change: Change, claimed_pct: float, ceiling_pct: float) -> Finding:
    ours = str(change) if np.isnan(ceiling_pct) else f"{change}; ceiling {ceiling_pct:+z.1f}%"
    return with_verdict(claim, paper, ours, change.holds(claimed_pct, ceiling_pct))


def with_verdict(claim: str, paper: str, ours: str, holds: bool | None) -> Finding:
    """Tells a claim that could not be tested from a figure that is no claim."""
    return Finding(claim, paper, f"{ours}: {NOT_TESTABLE}" if holds is None else ours, holds)
