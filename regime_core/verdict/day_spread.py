"""How far a mean gain over some days may be from that over other days like them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from regime_core.statistics.intervals import ALPHA

# A few days cannot show their own spread, so one of this share of the cost counts as if it had been seen on 3 more.
_USUAL_SPREAD, _USUAL_DAYS = 0.05, 3


@dataclass(frozen=True)
class DaySpread:
    """`variance` is that of the mean gain over `days`."""

    variance: float
    days: int

    @classmethod
    def of(cls, gains: pd.Series, weights: pd.Series, days: pd.DataFrame, cost: float) -> "DaySpread":
        """All are by scenario, and `days` is as `scenario_days` gives it.

        Days differ in the hours that were simulated, so each block is set against the others of its time of day.
        """
        day, hour = days["day"].reindex(gains.index), days["hour"].reindex(gains.index).fillna(-1)
        share, count = weights / weights.sum(), day.nunique()
        alike = gains.groupby(hour).transform("size")
        usual = (gains * share).groupby(hour).transform("sum") / share.groupby(hour).transform("sum")
        errors = (gains - usual) * np.sqrt(alike / (alike - 1).clip(lower=1))
        errors = errors.where(alike > 1, gains - gains @ share)
        seen = float(((errors * share).groupby(day).sum() ** 2).sum())
        unseen = (_USUAL_SPREAD * cost) ** 2 * float((share.groupby(day).sum() ** 2).sum())
        return cls(((count - 1) * seen + _USUAL_DAYS * unseen) / (count - 1 + _USUAL_DAYS), count)

    def margin(self, days: int | None = None) -> float:
        """Half of the 95% interval, over these days or over another number of them."""
        days = days or self.days
        return float(
            scipy.special.stdtrit(days - 1 + _USUAL_DAYS, 1 - ALPHA / 2) * np.sqrt(self.variance * self.days / days)
        )
