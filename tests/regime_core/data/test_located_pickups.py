import pickle
import weakref
from dataclasses import replace

import numpy as np

from regime_core.data.history import History
from regime_core.data.library import Library
from regime_core.data.live_history import LiveHistory
from regime_core.data.trips import Trips
from regime_core.data.zones import Zones
from tests.support.toy_city import PLANE

SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
RANDOM = np.random.default_rng(0)
TRIPS = Trips.of(RANDOM.uniform(0, 9000, 30_000), *RANDOM.uniform(0, (2, 1), (2, 30_000, 2)))


def halves():
    return Zones.of(["west", "east"], [SQUARE, SQUARE + np.array([1, 0])])


def plain_counts(trips, start_s, bins):
    return np.histogram2d(trips.request_s, trips.pickup_xy[:, 0], [start_s + 300 * np.arange(bins + 1), [0, 1, 2]])[0]


def test_views_and_the_library_locate_a_pickup_once_between_them(monkeypatch):
    history, zones, located, locate = History.of(TRIPS, PLANE, 9000), halves(), [], Zones.locate
    monkeypatch.setattr(Zones, "locate", lambda zones, xy: located.append(len(xy)) or locate(zones, xy))
    for start_s, until_s in np.sort(np.random.default_rng(1).uniform(0, 9000, (20, 2))):
        known = TRIPS[TRIPS.request_s < until_s]
        assert np.array_equal(history.before(until_s).counts(zones, start_s, 3), plain_counts(known, start_s, 3))
    assert np.array_equal(Library(history).counts(zones, np.zeros(1), 30)[0], plain_counts(TRIPS, 0, 30))
    assert sum(located) == len(TRIPS)


def test_counts_follow_the_trips_that_replace_others():
    live, zones = LiveHistory(History.of(TRIPS, PLANE, 600)), halves()
    for trips in (TRIPS, replace(TRIPS, pickup_xy=TRIPS.dropoff_xy)):
        live.replace_from(600, trips)
        assert np.array_equal(live.at(9000).counts(zones, 600, 28), plain_counts(trips, 600, 28))


def test_a_history_that_has_counted_keeps_no_zones_alive_and_can_be_pickled():
    history, zones = History.of(TRIPS, PLANE, 9000), halves()
    counts, still_there = history.counts(zones, 0, 30), weakref.ref(zones)
    assert np.array_equal(pickle.loads(pickle.dumps(history)).counts(zones, 0, 30), counts)
    del zones
    assert still_there() is None
