"""A forecast's rolling-origin errors over one window of time."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regime_core.arrays import Floats
from regime_core.data.clock import BIN_S
from regime_core.data.history import History
from regime_core.data.zones import Zones
from regime_core.forecast.prediction import predict
from regime_core.forecast.protocol import Forecast

HORIZON_BINS = 6
EVERY_S = 900
NOMINAL_COVERAGE = 0.9


@dataclass(frozen=True)
class _Trials:
    """Forecasts made at `origins_s`, knowing all before `known_s`. The arrays are (origins, bins, zones)."""

    origins_s: Floats
    known_s: Floats
    expected: Floats
    actual: Floats
    fallbacks: list[str | None]


def backtest(history: History, forecast: Forecast, zones: Zones, start_s: float, end_s: float) -> pd.DataFrame:
    """One row a horizon, of sums over zones and over origins a quarter of an hour apart.

    `history` must reach `end_s` and be settled at or before `start_s`; the forecast sees it only up to each origin.
    Origins between those two moments are not scored, and serve only to size the first intervals.
    """
    trials = _trials(history, forecast, zones, start_s, end_s)
    scored = trials.origins_s >= start_s
    low, high = (bound[scored] for bound in _intervals(trials))
    actual, expected = trials.actual[scored], trials.expected[scored]
    fallbacks = Counter(why for why, counted in zip(trials.fallbacks, scored, strict=True) if why and counted)
    cells = (0, 2)
    return pd.DataFrame(
        {
            "horizon_min": (np.arange(HORIZON_BINS) + 1) * BIN_S // 60,
            "origins": len(actual),
            "fallbacks": fallbacks.total(),
            "fallback": max(fallbacks, key=fallbacks.__getitem__, default=None),
            "cells": len(actual) * len(zones),
            "requests": actual.sum(axis=cells),
            "absolute_error": np.abs(expected - actual).sum(axis=cells),
            "squared_error": ((expected - actual) ** 2).sum(axis=cells),
            "city_absolute_error": np.abs((expected - actual).sum(axis=2)).sum(axis=0),
            "intervals": np.isfinite(high).sum(axis=cells),
            "covered": ((low <= actual) & (actual <= high)).sum(axis=cells),
            "width": np.nansum(high - low, axis=cells),
        }
    )


def _trials(history: History, forecast: Forecast, zones: Zones, start_s: float, end_s: float) -> _Trials:
    horizon_s = HORIZON_BINS * BIN_S
    first_s = start_s - (start_s - history.settled().until_s) // EVERY_S * EVERY_S
    moments_s = np.arange(first_s, end_s - horizon_s + 1, EVERY_S).tolist()
    origins_s = [at_s for at_s in moments_s if history.covers(at_s, at_s + horizon_s)]
    views = [history.before(at_s) for at_s in origins_s]
    demands = [predict(forecast, view, zones, at_s, HORIZON_BINS) for view, at_s in zip(views, origins_s, strict=True)]
    actual = history.remember(
        (backtest, zones, *origins_s), lambda: [history.counts(zones, at_s, HORIZON_BINS) for at_s in origins_s]
    )
    shape = (-1, HORIZON_BINS, len(zones))
    return _Trials(
        np.array(origins_s),
        np.array([view.until_s for view in views]),
        np.array([demand.expected for demand in demands], dtype=float).reshape(shape),
        np.array(actual, dtype=float).reshape(shape),
        [demand.fallback for demand in demands],
    )


def _intervals(trials: _Trials) -> tuple[Floats, Floats]:
    """Conformal intervals, sized by the errors at the same horizon whose outcome was known at the origin.

    Errors are measured in units of sqrt(forecast + 1), so that busy and quiet zones can be pooled. NaN while there
    are too few of them.
    """
    unit = np.sqrt(trials.expected + 1)
    misses = np.abs(trials.actual - trials.expected) / unit
    reach = np.full(unit.shape[:2], np.nan)
    for step in range(HORIZON_BINS):
        resolved = (trials.origins_s + (step + 1) * BIN_S).searchsorted(trials.known_s, side="right")
        for origin, earlier in enumerate(resolved.tolist()):
            known = misses[:earlier, step].ravel()
            rank = int(np.ceil(NOMINAL_COVERAGE * (len(known) + 1))) - 1
            if rank < len(known):
                # Not `partition`, which is many times slower where most values are equal.
                reach[origin, step] = np.sort(known)[rank]
    # The slack keeps a count that lies exactly on a bound inside it, whatever the rounding.
    margin = reach[..., None] * unit + 1e-9
    return np.maximum(trials.expected - margin, 0), trials.expected + margin
