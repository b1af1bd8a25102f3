from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from regime_core.data.clock import DAY_S, HOUR_S, Calendar, clock_changes, to_datetime, to_seconds
from regime_core.data.history import History, TimeGrid
from regime_core.data.trips import Trips
from regime_core.forecast.prediction import predict
from regime_core.forecast.recent import Recent
from regime_core.zoning.h3_cells import H3Cells
from tests.support.toy_city import MONDAY_S, PLANE, toy_frame, toy_history

NEW_YORK = Calendar("America/New_York", "US")


def test_a_view_holds_nothing_from_its_moment_on_and_cannot_be_widened():
    at_s = MONDAY_S + 3 * DAY_S + 10 * HOUR_S
    view = toy_history().before(at_s)
    for reached in (view, view.before(at_s + DAY_S), view.settled()):
        assert reached.until_s == at_s
        assert reached.trips().request_s.max() < at_s
        assert reached.totals(at_s, 12).sum() == 0
        assert not reached.covers(at_s - 60, at_s + 60)


def test_a_trip_under_way_has_no_dropoff_time_yet():
    at_s = MONDAY_S + DAY_S + 12 * HOUR_S
    whole = toy_history()
    later, then = whole.trips(end_s=at_s), whole.before(at_s).trips()
    under_way = later.dropoff_s >= at_s
    assert under_way.any()
    assert np.array_equal(np.isnan(then.dropoff_s), under_way)
    assert np.array_equal(np.isnan(then.ride_s), under_way)


def test_a_coarse_record_is_unknown_until_its_interval_has_passed():
    trips = Trips.of([100.0, 500.0, 1000.0], np.zeros((3, 2)), np.zeros((3, 2)))
    history = History.of(trips, PLANE, 5000.0, grid=TimeGrid(-450, 900))
    assert (history.before(1349).until_s, len(history.before(1349).trips())) == (450, 1)
    assert (history.before(1350).until_s, len(history.before(1350).trips())) == (1350, 3)


def test_writing_to_what_a_view_gives_does_not_alter_the_past():
    history = toy_history()
    zones = H3Cells().divide(history, history.until_s)
    for given in (
        lambda: history.trips().pickup_xy,
        lambda: predict(Recent(), history, zones, history.until_s, 1).expected,
    ):
        given()[:] = 0
        assert given().any()


def test_covariates_appear_only_once_known():
    rain = pd.DataFrame(
        {"name": "rain", "start_s": [0, 1], "end_s": [1, 2], "known_s": [MONDAY_S + 1, MONDAY_S + DAY_S]}
    )
    assert len(toy_history(covariates=rain).before(MONDAY_S + HOUR_S).covariates()) == 1


def test_what_is_remembered_at_one_moment_is_not_served_at_another():
    history = toy_history()
    assert history.remember("key", lambda: "late") == "late"
    assert history.before(MONDAY_S + DAY_S).remember("key", lambda: "early") == "early"
    assert history.before(history.until_s).remember("key", lambda: "again") == "late"


def test_counts_agree_with_a_crosstab():
    history, start_s = toy_history(), MONDAY_S + 8 * HOUR_S + 17
    zones = H3Cells().divide(history, start_s)
    trips = history.trips(start_s, start_s + 6 * 300)
    expected = np.zeros((6, len(zones)), dtype=int)
    np.add.at(expected, (((trips.request_s - start_s) // 300).astype(int), zones.locate(trips.pickup_xy)), 1)
    assert np.array_equal(history.counts(zones, start_s, 6), expected)
    assert np.array_equal(history.totals(start_s, 6), expected.sum(axis=1))


@pytest.mark.parametrize("options", [{}, {"eq": False, "slots": True}])
def test_counts_take_any_class_of_zones_that_can_locate(options):
    @dataclass(**options)
    class Halves:
        def __len__(self):
            return 2

        def locate(self, xy):
            return (xy[:, 0] > 0).astype(int)

    history, start_s = toy_history(), MONDAY_S + 8 * HOUR_S
    is_east = history.trips(start_s, start_s + HOUR_S).pickup_xy[:, 0] > 0
    assert history.counts(Halves(), start_s, 1, HOUR_S).tolist() == [[(~is_east).sum(), is_east.sum()]]


def test_days_without_trips_are_not_offered_as_history():
    frame = toy_frame()
    history = toy_history(frame=frame[frame["pickup_at"].dt.day_of_week < 5])
    starts_s = history.same_time_earlier(history.until_s, history.until_s + HOUR_S)
    assert [to_datetime(at_s).day for at_s in starts_s] == [9, 8, 5, 4, 3, 2, 1]


def test_clock_changes_are_the_skipped_and_the_repeated_hour():
    spans = [tuple(map(to_datetime, span)) for span in clock_changes("America/New_York", 2024)]
    assert spans == [
        (datetime(2024, 3, 10, 2), datetime(2024, 3, 10, 3)),
        (datetime(2024, 11, 3, 1), datetime(2024, 11, 3, 2)),
    ]
    assert clock_changes("Asia/Singapore", 2024) == ()


@pytest.mark.parametrize(("day", "is_off"), [("2024-07-04", True), ("2024-07-05", False), ("2024-07-06", True)])
def test_holidays_and_weekends_are_days_off(day, is_off):
    assert NEW_YORK.is_day_off(to_seconds(datetime.fromisoformat(day))) is is_off
