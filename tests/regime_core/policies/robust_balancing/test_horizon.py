from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest

from regime_core.data.clock import DAY_S, HOUR_S
from regime_core.forecast.protocol import Demand
from regime_core.policies.robust_balancing.horizon import RECENT_TRANSITIONS, TIMED_BY_MODEL, Horizon
from regime_core.travel.straight_line import StraightLine
from regime_core.zoning.quadtree import QuadTree
from tests.support.toy_city import MONDAY_S, toy_frame, toy_history

WEDNESDAY_S = MONDAY_S + 9 * DAY_S
TREE = QuadTree(10)
history = cache(toy_history)


@dataclass
class Spy:
    """Forecasts 2 requests everywhere, and records what it was shown."""

    def __post_init__(self):
        self.calls = []

    def predict(self, history, zones, start_s, bins):
        self.calls.append((history.settled().until_s, history.until_s, start_s))
        return Demand(np.full((bins, len(zones)), 2.0), fallback="guessed")


def observed_on(horizon, days_back):
    return np.array([replace(horizon, start_s=horizon.start_s - day * DAY_S).observed(history()) for day in days_back])


@pytest.mark.parametrize(("hour", "days_back"), [(11.5, [1, 2, 5, 6, 7, 8, 9]), (23.5, [2, 5, 6, 7, 8, 9])])
def test_algorithm_1_takes_the_same_slots_of_earlier_working_days(hour, days_back):
    horizon = Horizon.of(history(), TREE, WEDNESDAY_S + hour * HOUR_S, 1800, 3)
    assert horizon.zones[0] is not horizon.zones[1]
    bootstrap, columns = horizon.days(history(), TREE)
    assert np.array_equal(bootstrap.samples[:, columns], observed_on(horizon, days_back))


def test_the_whole_day_is_prepared_once():
    first, second = (Horizon.of(history(), TREE, WEDNESDAY_S + hour * HOUR_S, 1800, 3) for hour in (9, 15))
    assert first.days(history(), TREE)[0] is second.days(history(), TREE)[0]


def test_algorithm_2_scores_a_forecast_on_days_that_it_was_not_fitted_on():
    horizon, spy = Horizon.of(history(), TREE, WEDNESDAY_S + 12 * HOUR_S, 1800, 3), Spy()
    bootstrap, fallbacks = horizon.errors(history(), spy)
    assert np.array_equal(bootstrap.samples, observed_on(horizon, [1, 2, 5, 6]) - 12)
    assert all(fitted_s == WEDNESDAY_S - 6 * DAY_S and known_s == start_s for fitted_s, known_s, start_s in spy.calls)
    assert fallbacks == ["guessed"]


def test_algorithm_2_has_an_error_for_each_further_day_from_a_fit_that_is_neither_stale_nor_early():
    now_s = MONDAY_S + 42 * DAY_S
    past, spy = toy_history(now_s, toy_frame(days=42, per_hour=20)), Spy()
    bootstrap, _ = Horizon.of(past, TREE, now_s + 12 * HOUR_S, 1800, 3).errors(past, spy)
    assert len(bootstrap.samples) == len({start_s for *_, start_s in spy.calls}) == 30 - 5
    assert all(0 < start_s - fitted_s < 14 * DAY_S for fitted_s, _, start_s in spy.calls)


def test_two_days_off_are_too_few_for_a_set():
    saturday = Horizon.of(history(), TREE, WEDNESDAY_S + 3 * DAY_S + 12 * HOUR_S, 1800, 3)
    assert saturday.days(history(), TREE)[0] is None
    assert saturday.errors(history(), Spy())[0] is None


def test_transitions_say_what_stood_in_for_missing_data():
    def notes(past):
        return Horizon.of(past, TREE, past.until_s, 300, 2).transitions(past, StraightLine(), 40)[1]

    assert notes(history()) == []
    assert notes(toy_history(frame=toy_frame().drop(columns="dropoff_at"))) == [TIMED_BY_MODEL]
    assert RECENT_TRANSITIONS in notes(toy_history(MONDAY_S + 5 * HOUR_S))


def test_transitions_need_no_day_with_enough_trips_to_count_as_covered():
    past = toy_history(MONDAY_S + 20 * HOUR_S, frame=toy_frame().iloc[:5])
    assert not len(past.covered())
    found, notes = Horizon.of(past, TREE, past.until_s, 300, 2).transitions(past, StraightLine(), 40)
    assert notes == [RECENT_TRANSITIONS]
    assert (found[0].vacant_to_vacant + found[0].vacant_to_occupied).sum(axis=1) == pytest.approx(1)
