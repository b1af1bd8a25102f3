"""What earlier days say of a time of day, with thin counts shrunk toward broader ones."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.data.clock import BIN_S, DAY_S, HOUR_S, floor_to
from regime_core.data.coverage import within
from regime_core.data.history import History
from regime_core.data.library import Library
from regime_core.data.zones import Zones

PAST_BINS = 12

_MARGIN_BINS = 9
_DAYS = 28
_HALF_LIFE_DAYS = 28
_SAME_WEEKDAY, _SAME_TYPE, _OTHER_TYPE = 1.0, 0.33, 0.02
_NEIGHBOURS = 7
_TIME_OF_DAY_SD_H = 1.5
_SHARP_SD_BINS, _SMOOTH_SD_BINS = 0.6, 3.5
# How many expected trips it takes for a zone's own counts to weigh as much as the broader estimate.
_TIME_OF_DAY_TRIPS, _WIDE_TRIPS, _NEAR_TRIPS = 3.0, 10.0, 30.0


@dataclass(frozen=True)
class Expectation:
    """The usual for some bins: the city's totals, hardly and heavily smoothed, and shares by bin and zone.

    `broad_shares` are those of the hours around.
    """

    sharp_totals: Floats
    smooth_totals: Floats
    shares: Floats
    broad_shares: Floats


class SeasonalBaseline:
    """For one run and one set of zones. Each answer rests only on what lay before the moment asked about."""

    def __init__(self, settled: History, zones: Zones) -> None:
        from scipy.spatial import KDTree

        self.library, self.zones = Library.of(settled), zones
        self._calendar = settled.calendar
        first_s = max(self.library.first_s, floor_to(settled.until_s, DAY_S) - _DAYS * DAY_S)
        self._hours_s = np.arange(first_s, settled.until_s, HOUR_S)
        self._hourly = self.library.counts(zones, self._hours_s, 1, HOUR_S)[:, 0]
        ranks = list(range(1, min(_NEIGHBOURS, len(zones)) + 1))
        self._neighbours = np.ascontiguousarray(KDTree(zones.centres_xy).query(zones.centres_xy, ranks)[1].T)
        self._time_of_day_at = lru_cache(maxsize=2)(self._time_of_day)
        self._outlook_at = lru_cache(maxsize=2)(self._expectation)

    def seen(self, history: History, bins: int) -> Floats:
        """Requests by zone in the bins just before the present. They are not kept: live, a trip can come late."""
        return history.counts(self.zones, history.until_s - bins * BIN_S, bins).astype(float)

    def around(self, counts: Floats) -> Floats:
        """The sum over each zone and its nearest neighbours."""
        return counts[self._neighbours].sum(axis=0)

    def as_shares(self, counts: Floats | Ints) -> Floats:
        """Never 0: a zone gets up to one trip more than it had, the more the busier its neighbours."""
        around = self.around(counts.astype(float)) / len(self._neighbours)
        padded = counts + around / (around + 2) + 0.01
        return padded / padded.sum()

    def expectation(self, until_s: float, now_s: float, rows: tuple[int, ...]) -> Expectation | None:
        """For the bins numbered `rows` from `now_s`; None unless earlier days cover them, or nearly.

        The usual changes slowly, so one answer serves all the decisions of a bin.
        """
        return self._outlook_at(floor_to(until_s, HOUR_S), floor_to(now_s + BIN_S / 2, BIN_S), rows)

    def _expectation(self, known_s: float, now_s: float, rows: tuple[int, ...]) -> Expectation | None:
        steps = np.arange(-PAST_BINS, rows[-1] + 1 + _MARGIN_BINS)
        sharp, smooth = (_bell(np.subtract.outer(rows, steps), sd) for sd in (_SHARP_SD_BINS, _SMOOTH_SD_BINS))
        pooled, exposure = self._pooled(now_s, steps)
        if (sharp @ exposure < 1e-9).any():
            return None
        sharp_totals, smooth_totals = (kernel @ pooled.sum(axis=1) / (kernel @ exposure) for kernel in (sharp, smooth))
        broad = self._time_of_day_at(known_s, floor_to(now_s, HOUR_S))
        shares = _updated(_updated(broad, pooled.sum(axis=0), _WIDE_TRIPS), smooth @ pooled, _NEAR_TRIPS)
        return Expectation(sharp_totals, smooth_totals, shares, broad)

    def _time_of_day(self, known_s: float, hour_s: float) -> Floats:
        """Zones' shares in the hours of day near `hour_s`, shrunk toward their shares of all trips."""
        hours_s = self._hours_s[self._hours_s < known_s]
        hourly = self._hourly[: len(hours_s)]
        apart_h = ((hours_s - hour_s) / HOUR_S + 12) % 24 - 12
        weights = _bell(apart_h, _TIME_OF_DAY_SD_H) * np.sqrt(self._likeness(hour_s, hours_s))
        counts = np.einsum("h,hz->z", weights.astype(hourly.dtype), hourly)
        return _updated(self.as_shares(hourly.sum(axis=0)), counts, _TIME_OF_DAY_TRIPS)

    def _pooled(self, now_s: float, steps: Ints) -> tuple[Floats, Floats]:
        """Weighted requests by zone in the bins `steps` from this time on earlier days, and each bin's total weight."""
        days_s = self.library.earlier(now_s, 0, BIN_S)[:_DAYS]
        bins_s = days_s[:, None] + steps * BIN_S
        likeness = self._likeness(now_s, days_s)
        weights = within(self.library.spans, bins_s, bins_s + BIN_S) * (likeness / likeness.max(initial=0))[:, None]
        return self.library.pooled(self.zones, days_s + steps[0] * BIN_S, weights), weights.sum(axis=0)

    def _likeness(self, now_s: float, earlier_s: Floats) -> Floats:
        days_back = np.round((now_s - earlier_s) / DAY_S)
        same_type = self.library.days_off(earlier_s) == self._calendar.is_day_off(now_s)
        kind = np.where(same_type, np.where(days_back % 7 == 0, _SAME_WEEKDAY, _SAME_TYPE), _OTHER_TYPE)
        return kind * 0.5 ** (days_back / _HALF_LIFE_DAYS)


def _updated(shares: Floats, counts: Floats, prior_trips: float) -> Floats:
    """Shares after seeing counts by zone (the last axis): the gamma-Poisson update.

    A zone's counts and its earlier share weigh the same where that share would give `prior_trips` of them.
    """
    posterior = shares * (counts + prior_trips) / (shares * counts.sum(axis=-1, keepdims=True) + prior_trips)
    return posterior / posterior.sum(axis=-1, keepdims=True)


def _bell(apart: Floats | Ints, sd: float) -> Floats:
    return np.exp(-0.5 * (apart / sd) ** 2)
