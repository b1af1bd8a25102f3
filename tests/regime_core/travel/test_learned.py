from dataclasses import replace

import numpy as np
import pytest

from regime_core.data.clock import DAY_S, HOUR_S
from regime_core.data.history import History
from regime_core.data.plane import distance_km
from regime_core.data.trips import Trips
from regime_core.errors import UserError
from regime_core.travel.learned import Learned, _group_sums
from regime_core.travel.protocol import summary_of
from regime_core.travel.straight_line import StraightLine
from tests.support.toy_city import MONDAY_S, PLANE

WEEK_S = 7 * DAY_S
WEST, EAST = np.array([[-3.0, -1.0], [-3.0, 1.0]]), np.array([[3.0, -1.0], [3.0, 1.0]])


def history_with(s_per_km, count=8000, until_s=MONDAY_S + 3 * WEEK_S):
    """Two weeks of rides across a square, whose pace is a function of the trips."""
    rng = np.random.default_rng(0)
    trips = Trips.of(MONDAY_S + rng.uniform(0, 2 * WEEK_S, count), *rng.uniform(-4, 4, (2, count, 2)))
    ride_s = distance_km(trips.pickup_xy, trips.dropoff_xy) * s_per_km(trips)
    return History.of(replace(trips, ride_s=ride_s, dropoff_s=trips.request_s + ride_s), PLANE, until_s)


def planted(trips):
    """Twice as slow from the west, and half as slow again from 8 to 12 on working days."""
    since_s = trips.request_s - MONDAY_S
    rush = (since_s % DAY_S // (4 * HOUR_S) == 2) & (since_s % WEEK_S < 5 * DAY_S)
    return 100 * np.where(trips.pickup_xy[:, 0] < 0, 2, 1) * np.where(rush, 1.5, 1)


def test_slow_districts_and_rush_hours_are_found():
    travel = Learned().fit(history_with(planted))
    for ends_xy, hour, expected_s in (EAST, 3, 200), (WEST, 3, 400), (EAST, 9, 300), (WEST, 9, 600), (EAST, 129, 200):
        assert travel.seconds(*ends_xy, MONDAY_S + hour * HOUR_S) == pytest.approx(expected_s, rel=0.2)
    error = summary_of(travel).held_out
    assert error.trips == pytest.approx(1600, abs=5)
    assert error.error_s < error.one_speed_error_s / 3


def test_the_held_out_rides_do_not_teach_the_model_that_they_test():
    def slower_at_the_end(trips):
        return np.where(np.arange(len(trips)) < 0.81 * len(trips), 100, 200)

    error = summary_of(Learned().fit(history_with(slower_at_the_end))).held_out
    assert error.error_s == pytest.approx(error.one_speed_error_s, rel=1e-3)
    assert error.error_s > 300


def test_noise_in_thin_data_is_shrunk_toward_the_city():
    def noisy(trips):
        return 150 * np.random.default_rng(1).lognormal(0, 0.3, len(trips))

    error = summary_of(Learned().fit(history_with(noisy, count=1500))).held_out
    assert error.error_s < 1.08 * error.one_speed_error_s


def test_one_ride_gives_its_speed_everywhere_and_no_error_figure():
    travel = Learned().fit(history_with(lambda trips: 150, count=1))
    assert travel.seconds(np.array([90.0, 0]), np.array([92.0, 0]), 0.0) == pytest.approx(300)
    assert summary_of(travel).held_out is None


def test_impossible_durations_are_ignored():
    travel = Learned().fit(history_with(lambda trips: np.resize([150, 0, 1, 1e4, -5], len(trips)), count=500))
    assert travel.seconds(*EAST, MONDAY_S) == pytest.approx(300)


@pytest.mark.parametrize("history", [history_with(lambda _: np.nan), history_with(planted, until_s=MONDAY_S)])
def test_without_finished_rides_the_error_names_the_way_out(history):
    with pytest.raises(UserError, match=r"needs rides with durations.*straight-line"):
        Learned().fit(history)


def test_every_model_has_a_description():
    assert summary_of(StraightLine(18)).description == "straight lines at 18 km/h"
    assert summary_of(object()).description == "the travel model object"


def test_the_compiled_sums_of_a_grouping_are_those_of_numpy():
    random = np.random.default_rng(0)
    s_per_km, of_hour, of_pair = random.random((4, 9), np.float32), np.array([0, 1, 1, 0]), np.arange(9) % 3
    hour, pair = random.integers(4, size=50), random.integers(9, size=50)
    counts, true_s, km = random.random((3, 50))
    group = 3 * of_hour[hour] + of_pair[pair]
    expected = [np.bincount(group, values).reshape(2, 3) for values in (counts, true_s, km * s_per_km[hour, pair])]
    assert np.array_equal(_group_sums(s_per_km, of_hour, of_pair, hour, pair, counts, true_s, km), expected)
