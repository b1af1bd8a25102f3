import numpy as np
import pytest

from regime_core.optimisation.rounding import apportion, whole, whole_flows


def test_the_largest_remainders_get_the_units_left_over():
    assert apportion(np.array([5, 3, 2]), 4).tolist() == [2, 1, 1]


def test_without_any_weight_nothing_is_given():
    assert apportion(np.zeros(3), 7).tolist() == [0, 0, 0]


def test_thin_demand_is_not_rounded_away():
    assert whole(np.array([0.2, 0.4, 0.3, 0.1])).tolist() == [0, 1, 0, 0]


def test_a_row_of_flows_keeps_its_total_but_sends_no_more_than_it_has():
    flows = np.array([[0.6, 0.7, 0.6], [0, 6, 3], [-1e-9, 0.2, 0.2]])
    assert whole_flows(flows, np.array([5, 3, 5])).tolist() == [[1, 1, 0], [0, 2, 1], [0, 0, 0]]


@pytest.mark.parametrize("seed", range(20))
def test_rounding_keeps_totals_and_moves_nothing_by_a_whole_unit(seed):
    rng = np.random.default_rng(seed)
    weights, total = rng.exponential(size=30) * (rng.random(30) < 0.7), int(rng.integers(0, 200))
    units = apportion(weights, total)
    assert units.sum() == total
    assert (np.abs(units - weights * total / weights.sum()) < 1).all()
    available = rng.uniform(0, 10, 5)
    assert (whole_flows(weights.reshape(5, 6), available).sum(axis=1) <= available).all()
