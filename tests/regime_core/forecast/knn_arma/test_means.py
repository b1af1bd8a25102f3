from datetime import datetime

import numpy as np
import pytest

from regime_core.data.clock import DAY_S, Calendar, to_seconds
from regime_core.forecast.knn_arma.seasonal import GROUPINGS, UNKNOWN, SeasonalMeans
from regime_core.forecast.knn_arma.smoother import AS_PUBLISHED, FOLDS, WIDTHS, Smoother, Smoothing, over_time

RANDOM = np.random.default_rng(0)
XY = RANDOM.uniform(0, 5, (120, 2))
NOISE = RANDOM.normal(size=(3, len(XY)))
FIRST_S = to_seconds(datetime(2024, 1, 1))  # A Monday


def test_errors_and_means_equal_those_of_scikit_learn():
    from sklearn.model_selection import PredefinedSplit, cross_val_predict
    from sklearn.neighbors import KNeighborsRegressor

    smoother, ks = Smoother.of(XY), np.array([1, 7, 50])
    assert np.bincount(smoother.fold).tolist() == [12] * FOLDS
    for index, k in enumerate(ks):
        told = cross_val_predict(KNeighborsRegressor(k), XY, NOISE.T, cv=PredefinedSplit(smoother.fold))
        assert smoother.errors(NOISE)[k - 1] == pytest.approx(((told - NOISE.T) ** 2).mean(axis=0))
        smoothed = KNeighborsRegressor(k).fit(XY, NOISE[index]).predict(XY)
        assert smoother.smooth(NOISE, ks)[index] == pytest.approx(smoothed)


def test_noise_gets_more_neighbours_than_a_sharp_pattern():
    pattern_k, noise_k = Smoother.of(XY).best_k(np.array([np.sin(2 * XY[:, 0]), NOISE[0]]))
    assert pattern_k <= 4 < 15 <= noise_k


@pytest.mark.parametrize("cells", [1, 2, 5])
def test_fewer_cells_than_folds_or_neighbours(cells):
    smoother, maps = Smoother.of(XY[:cells]), NOISE[:1, :cells]
    assert 1 <= smoother.best_k(maps)[0] <= max(cells - 1, 1)
    assert smoother.smooth(maps, np.array([9]))[0] == pytest.approx([maps.mean()] * cells)


@pytest.mark.parametrize(
    ("days", "asked", "grouping", "days_used"),
    [
        (91, 91, "season and weekday", [63, 70, 77, 84]),  # Spring starts on day 60.
        (70, 70, "weekday", range(0, 70, 7)),
        (21, 21, "season and weekday", [0, 7, 14]),
        (10, 14, "type of day", [0, 1, 2, 3, 4, 7, 8, 9]),
        (10, 12, "type of day", [5, 6]),
        (3, 5, "all days", [0, 1, 2]),
    ],
)
def test_the_mean_is_of_the_finest_group_with_enough_days(days, asked, grouping, days_used):
    values = np.arange(days * 48.0)[:, None]
    means = SeasonalMeans(values, FIRST_S, Calendar(), XY[:1], AS_PUBLISHED).at(FIRST_S + asked * DAY_S + 3600, 2)
    assert GROUPINGS[means.grouping[0]].name == grouping
    assert means.plain[:, 0] == pytest.approx(48 * np.mean(days_used) + np.array([2, 3]))


def test_a_gap_is_left_out_and_a_half_hour_never_seen_is_unknown():
    values = np.arange(96.0)[:, None]
    values[[0, 1, 49]] = np.nan
    means = SeasonalMeans(values, FIRST_S, Calendar(), XY[:1], AS_PUBLISHED).at(FIRST_S + 3 * DAY_S - 1800, 4)
    np.testing.assert_equal(means.smoothed[:, 0], [71, 48, np.nan, 26])
    assert (means.grouping == UNKNOWN).tolist() == [False, False, True, False]


def means_of(level, smoothing, days=4):
    """For a Friday, from earlier weekdays of `level` and noise."""
    values = level + np.random.default_rng(1).normal(size=(days, 48, len(XY)))
    seasonal = SeasonalMeans(values.reshape(-1, len(XY)), FIRST_S, Calendar(), XY, smoothing)
    return values, seasonal.at(FIRST_S + 4 * DAY_S, 48)


def test_held_out_days_keep_the_lasting_differences_that_held_out_cells_smooth_away():
    lasting = 3 * NOISE[0]
    by_days, by_cells = (means_of(lasting, one)[1] for one in (Smoothing(over_time=False), AS_PUBLISHED))
    assert by_days.k.max() == 1 < by_cells.k.min()
    assert (by_days.smoothed - lasting).std() < 0.6 < 2 < (by_cells.smoothed - lasting).std()


@pytest.mark.parametrize("smoothing", [Smoothing(over_time=False), AS_PUBLISHED], ids=["days", "cells"])
def test_where_neighbours_are_alike_either_choice_of_k_beats_the_plain_mean(smoothing):
    means = means_of(np.sin(XY[:, 0]), smoothing)[1]
    assert (means.smoothed - np.sin(XY[:, 0])).std() < 0.7 * (means.plain - np.sin(XY[:, 0])).std()


def test_k_and_the_width_are_those_that_leaving_out_each_day_in_turn_finds():
    from scipy.ndimage import gaussian_filter1d

    def in_time(maps, width):
        weighted = [
            gaussian_filter1d(one, width or 0.01, 0, mode="constant", radius=48) for one in (maps, maps * 0 + 1)
        ]
        return weighted[0] / weighted[1]

    values, means = means_of(np.sin(np.arange(48)[:, None] / 2 + 2 * XY[:, 0]), Smoothing())
    nearest, rests = Smoother.of(XY).nearest, [np.delete(values, day, 0).mean(axis=0) for day in range(4)]
    by_k = np.stack(rests)[:, :, nearest].cumsum(axis=-1) / np.arange(1, 51)
    k = ((by_k - values[..., None]) ** 2).sum(axis=(0, 2)).argmin(axis=1) + 1
    at_k = np.stack([by_k[:, slot, :, k[slot] - 1] for slot in range(48)])
    width = min(WIDTHS, key=lambda width: ((in_time(at_k, width) - values.swapaxes(0, 1)) ** 2).sum())
    assert (means.k.tolist(), means.width[0]) == (k.tolist(), width)
    assert k.min() > 1 and 0 < width < WIDTHS[-1]
    np.testing.assert_allclose(means.smoothed, in_time(at_k.mean(axis=1), width), atol=1e-5)


def test_smoothing_over_time_passes_over_a_half_hour_never_seen():
    np.testing.assert_allclose(over_time(np.array([[2.0], [np.nan], [2]]), 1.0), [[2], [np.nan], [2]])
