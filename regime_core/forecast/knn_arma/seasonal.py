"""Each cell's mean by season, weekday and half hour, or by coarser groups of days where history is short."""

from dataclasses import dataclass

import numpy as np

from regime_core.arrays import Bools, Floats, Ints
from regime_core.data.clock import DAY_S, Calendar, to_datetime
from regime_core.forecast.knn_arma.counts import SLOT_S, SLOTS_A_DAY
from regime_core.forecast.knn_arma.smoother import FOLDS, WIDTHS, Smoother, Smoothing, over_time


@dataclass(frozen=True)
class Grouping:
    """Days are alike if they share the first `traits` of: being a day off, the weekday, the season."""

    name: str
    traits: int
    least_days: int
    fallback: str | None


# Finest first. A mean of fewer than three days adds more noise than it takes away bias.
GROUPINGS = (
    Grouping("season and weekday", 3, 3, None),
    Grouping("weekday", 2, 3, "too few such weekdays this season: used the mean of every season"),
    Grouping("type of day", 1, 1, "too few such weekdays: used the mean of days of this type"),
    Grouping("all days", 0, 1, "no earlier day of this type: used the mean of all days"),
)
UNKNOWN = len(GROUPINGS)


@dataclass(frozen=True)
class Means:
    """One row a slot. `grouping` indexes GROUPINGS; it is UNKNOWN, and the means NaN, where no day covers the slot.

    `width` is that of the kernel over time. `days` counts those behind the plain mean.
    """

    plain: Floats
    smoothed: Floats
    k: Ints
    width: Floats
    grouping: Ints
    days: Ints


class SeasonalMeans:
    """Of (slots, cells) `values` from the midnight `first_s`."""

    def __init__(
        self, values: Floats, first_s: float, calendar: Calendar, centres_xy: Floats, smoothing: Smoothing
    ) -> None:
        padded = np.pad(values, ((0, -len(values) % SLOTS_A_DAY), (0, 0)), constant_values=np.nan)
        days = padded.reshape(-1, SLOTS_A_DAY, len(centres_xy))
        self._known = ~np.isnan(days[:, :, 0])
        self._days = np.nan_to_num(days, copy=False)
        self._calendar, self._smoothing, self._smoother = calendar, smoothing, Smoother.of(centres_xy)
        self._traits = np.array([self._traits_of(first_s + day * DAY_S) for day in range(len(days))])
        self._by_traits: dict[tuple[int, ...], Means] = {}

    def at(self, start_s: float, slots: int) -> Means:
        first_day, first = divmod(int(start_s // SLOT_S), SLOTS_A_DAY)
        days = [self._of_day((first_day + day) * DAY_S) for day in range((first + slots - 1) // SLOTS_A_DAY + 1)]
        columns = zip(*(vars(day).values() for day in days), strict=True)
        return Means(*(np.concatenate(column)[first : first + slots] for column in columns))

    def _traits_of(self, at_s: float) -> tuple[int, ...]:
        day = to_datetime(at_s)
        return int(self._calendar.is_day_off(at_s)), day.weekday(), day.month % 12 // 3

    def _of_day(self, at_s: float) -> Means:
        traits = self._traits_of(at_s)
        if traits not in self._by_traits:
            self._by_traits[traits] = self._means(traits)
        return self._by_traits[traits]

    def _means(self, traits: tuple[int, ...]) -> Means:
        grouping, used = np.full(SLOTS_A_DAY, UNKNOWN), np.zeros_like(self._known)
        for index, one in enumerate(GROUPINGS):
            alike = self._known & (self._traits == traits)[:, : one.traits].all(axis=1)[:, None]
            served = (grouping == UNKNOWN) & (alike.sum(axis=0) >= one.least_days)
            grouping[served], used[:, served] = index, alike[:, served]
        plain, days = self._mean_over(used), used.sum(axis=0)
        folds = self._folds(used)
        k = self._best_k(plain, folds, days)
        width = self._best_width(folds, k) if self._smoothing.over_time else 0.0
        smoothed = over_time(self._smoother.smooth(plain, k), width)
        return Means(plain, smoothed, k, np.full(SLOTS_A_DAY, width), grouping, days)

    def _mean_over(self, used: Bools) -> Floats:
        """The (slots, cells) mean over the (days, slots) that are used; NaN for a slot with none."""
        rows, days = used.any(axis=1), used.sum(axis=0, dtype=np.float32)
        total = self._days[rows].sum(axis=0, where=used[rows, :, None])
        return total / np.where(days > 0, days, np.nan)[:, None]

    def _folds(self, used: Bools) -> list[tuple[Floats, Floats]]:
        """For each fold of days, the mean without it and its own. There are none if the smoothing needs none."""
        smoothing = self._smoothing
        if not (smoothing.over_time or (smoothing.held_out == "days" and not smoothing.neighbours)):
            return []
        fold = (used.any(axis=1).cumsum() % FOLDS)[:, None]
        held_out = [used & (fold == one) for one in np.unique(fold[used.any(axis=1)])]
        return [(self._mean_over(used & ~days), self._mean_over(days)) for days in held_out]

    def _best_k(self, plain: Floats, folds: list[tuple[Floats, Floats]], days: Ints) -> Ints:
        if self._smoothing.neighbours:
            return np.full(SLOTS_A_DAY, self._smoothing.neighbours)
        # A lone day leaves none to hold out.
        by_cells, k = (days < 2) | (self._smoothing.held_out == "cells"), np.ones(SLOTS_A_DAY, dtype=np.int64)
        if by_cells.any():
            k[by_cells] = self._smoother.best_k(plain[by_cells])
        if not by_cells.all():
            errors = np.nansum([self._smoother.errors_against(*fold) for fold in folds], axis=0)
            k[~by_cells] = errors.argmin(axis=0)[~by_cells] + 1
        return k

    def _best_width(self, folds: list[tuple[Floats, Floats]], k: Ints) -> float:
        pairs = [(self._smoother.smooth(rest, k), held_out) for rest, held_out in folds]
        errors = [sum(np.nansum((over_time(rest, width) - own) ** 2) for rest, own in pairs) for width in WIDTHS]
        return WIDTHS[int(np.argmin(errors))]
