"""Covariates at given moments: what they turned out to be, and what could be known of them at the time.

Rows are those of `History.covariates()`. A name with `_probability` in it is a forecast, not a covariate: the chance
that the covariates named like its first part, as `precipitation_mm` is, will be above 0.
"""

import numpy as np
import pandas as pd

from regime_core.arrays import Floats
from regime_core.clock import DAY_S, HOUR_S, Calendar

PROBABILITY = "_probability"

_FRESH_S = 3 * HOUR_S
_THURSDAY = 3


def outcomes(rows: pd.DataFrame, at_s: Floats) -> pd.DataFrame:
    """The value of each covariate in the period around each moment, or NaN. Those mostly missing are left out."""
    values = _look_up(rows, at_s, as_known_then=False)
    return values.loc[:, [PROBABILITY not in name and values[name].notna().mean() >= 0.5 for name in values]]


def latest_known(rows: pd.DataFrame, at_s: Floats) -> pd.DataFrame:
    """For each moment, the value for its period if that was announced by then, or else the last fresh observation."""
    return _look_up(rows, at_s, as_known_then=True)


def chances(rows: pd.DataFrame, at_s: float) -> dict[str, float]:
    """The newest forecast probabilities for a moment, by what they are of, and averaged over stations."""
    current = rows[(rows["start_s"] <= at_s) & (at_s < rows["end_s"]) & (rows["known_s"] <= at_s)]
    by_subject: dict[str, list[float]] = {}
    for name, value in _look_up(current, np.array([at_s]), as_known_then=False).items():
        subject, is_forecast, _ = str(name).partition(PROBABILITY)
        if is_forecast:
            by_subject.setdefault(subject.removeprefix("daily_"), []).append(value.item())
    return {subject: float(np.mean(values)) for subject, values in by_subject.items()}


def calendar_covariates(calendar: Calendar, at_s: Floats) -> pd.DataFrame:
    """Known for certain in advance. Monday is weekday 0."""
    return pd.DataFrame(
        {
            "hour": at_s % DAY_S / HOUR_S,
            "weekday": (at_s // DAY_S + _THURSDAY) % 7,
            "day_off": [float(calendar.is_day_off(moment_s)) for moment_s in at_s],
        }
    )


def _look_up(rows: pd.DataFrame, at_s: Floats, as_known_then: bool) -> pd.DataFrame:
    start_s, end_s, known_s, value = (rows[column].to_numpy() for column in ("start_s", "end_s", "known_s", "value"))
    if as_known_then:
        end_s = end_s + np.maximum(end_s - start_s, _FRESH_S)
    moments_s = np.sort(at_s)
    relevant = np.flatnonzero(moments_s.searchsorted(start_s) < moments_s.searchsorted(end_s))
    relevant = relevant[np.lexsort((known_s[relevant], start_s[relevant]))]
    code, names = pd.factorize(rows["name"].iloc[relevant], sort=True)
    values = np.full((len(at_s), len(names)), np.nan)
    for column in range(len(names)):
        newest_first = relevant[code == column][::-1]
        applies = (start_s[newest_first] <= at_s[:, None]) & (at_s[:, None] < end_s[newest_first])
        if as_known_then:
            applies &= known_s[newest_first] <= at_s[:, None]
        values[:, column] = np.where(applies.any(axis=1), value[newest_first][applies.argmax(axis=1)], np.nan)
    return pd.DataFrame(values, columns=list(names))
