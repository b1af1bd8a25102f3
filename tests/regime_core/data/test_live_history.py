from dataclasses import replace

import numpy as np

from regime_core.data import live_history
from regime_core.data.history import History
from regime_core.data.live_history import LiveHistory
from regime_core.data.trips import Trips
from tests.support.toy_city import PLANE


def summary(history):
    return [np.nansum(column) for column in vars(history.trips()).values()]


def test_what_is_remembered_always_equals_that_of_a_history_made_anew(monkeypatch):
    monkeypatch.setattr(live_history, "_SPARE_ROWS", 3)
    rng = np.random.default_rng(0)
    trips = Trips.of(rng.uniform(0, 3000, 200), rng.random((200, 2)), rng.random((200, 2)))
    ride_s = rng.uniform(60, 900, 200)
    is_known, has_ended = trips.request_s < 600, trips.request_s < 600

    def known():
        ridden_s = np.where(has_ended, ride_s, np.nan)
        return replace(trips, dropoff_s=trips.request_s + ridden_s, ride_s=ridden_s)[is_known]

    live, computed = LiveHistory(History.of(known(), PLANE, 600)), []
    for row in rng.choice(np.flatnonzero(~is_known), 250):
        has_ended[row], is_known[row] = is_known[row], True
        live.replace_from(trips.request_s[row] - rng.uniform(0, 900), known())
        for now_s in (600, 1200, 2100, 3000):
            view = live.at(now_s)
            found = view.remember("summary", lambda view=view: (computed.append(view.until_s), summary(view))[1])
            assert found == summary(History.of(known(), PLANE, now_s))
    assert computed.count(600) == 1 and computed.count(1200) < 80


def test_only_the_edges_of_bins_stay_remembered():
    live = LiveHistory(History.of(Trips.of([1.0], [0, 0], [1, 1]), PLANE, 600))
    for now_s in range(600, 1300, 60):
        live.at(now_s).remember("key", lambda: "first")
    assert [live.at(now_s).remember("key", lambda: "anew") for now_s in (900, 960)] == ["first", "anew"]
