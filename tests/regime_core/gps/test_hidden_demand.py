import numpy as np
import pandas as pd
import pytest

from regime_core.gps.counts import count_riders
from regime_core.gps.hidden_demand import SLOT_S, hidden_demand


def test_a_rider_counts_by_the_chance_of_having_come_when_each_slot_ended():
    rows = hidden_demand(np.array([1000.0, 1100, 2000]), np.array([400.0, 100, 1800]), np.array([7, 7, 8]))
    assert rows.index.tolist() == [(0, 7), (0, 8), (900, 7), (900, 8), (1800, 8)]
    assert rows["pickups"].tolist() == [0, 0, 2, 0, 1]
    assert rows["left_behind"].tolist() == pytest.approx([300 / 400, 700 / 1800, 0, 1600 / 1800, 0])
    assert rows["left_behind_unbounded"].tolist() == pytest.approx([0, 700 / 1800, 0, 1600 / 1800, 0])


def test_by_the_bound_it_has_the_counts_of_the_papers_experiment():
    random = np.random.default_rng(0)
    pickup_s, wait_s, place = 100.0 * random.integers(20, 800, 500), 100.0 * random.integers(0, 19, 500), [0, 1] * 250
    rows = hidden_demand(pickup_s, wait_s, np.array(place))
    rows = rows.reindex(pd.MultiIndex.from_product([SLOT_S * np.arange(96.0), [0, 1]]), fill_value=0)
    riders = pd.DataFrame({"arrival_s": pickup_s - wait_s, "pickup_s": pickup_s, "segment": place})
    counts = count_riders(riders.assign(approach_s=0, approach_share=0), np.arange(2), np.zeros(1), SLOT_S)
    assert rows["pickups"].tolist() == counts.pickups.ravel().tolist()
    assert rows["left_behind_by_bound"].tolist() == counts.left_behind.ravel().tolist()


def test_no_pickups_give_no_rows():
    assert hidden_demand(np.empty(0), np.empty(0), np.empty(0, dtype=int)).empty
