"""The compiled matching against scipy's dense one, on random batches of every awkward kind."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from regime_core.simulation.matching.batch import Matcher
from regime_core.simulation.reference import match_exactly, match_greedily, pickup_matrix_s
from tests.support.small_blocks import TRAVEL_NAMES, toy_travel
from tests.support.toy_city import MONDAY_S

LAYOUTS = {
    "even": lambda rng, count: rng.uniform(-2, 2, (count, 2)),
    "hot spot": lambda rng, count: rng.normal(rng.uniform(-1, 1, 2), rng.uniform(0.1, 1), (count, 2)),
    "intersections": lambda rng, count: (rng.normal(0, rng.uniform(0.3, 1), (count, 2)) * 3).round() / 3,
    "one spot": lambda rng, count: np.tile(rng.integers(0, 2, 2) / 2, (count, 1)),
    "one street": lambda rng, count: np.column_stack([rng.normal(rng.normal(), 1, count), np.zeros(count)]),
    "strays": lambda rng, count: rng.standard_cauchy((count, 2)),
}


@pytest.fixture(params=TRAVEL_NAMES)
def travel(request, tmp_path_factory):
    return toy_travel(request.param, tmp_path_factory.getbasetemp())


def random_batch(rng, layout, riders, vehicles):
    limit_s = rng.uniform(0, 1, riders) ** rng.integers(0, 3) * rng.choice([0, 60, 200, 600, 14400])
    return LAYOUTS[layout](rng, riders), limit_s, LAYOUTS[layout](rng, vehicles)


def solved(travel, rider_xy, limit_s, vehicle_xy, greedy=False):
    """The riders served, their vehicles and the matrix of all pickups, once the answer is known to be feasible."""
    time_table = travel.time_table(MONDAY_S)[0]
    chosen, pickup_s = Matcher(time_table, greedy).match(travel.stops(rider_xy), limit_s, travel.stops(vehicle_xy))
    riders, matrix_s = np.flatnonzero(chosen >= 0), pickup_matrix_s(travel, rider_xy, vehicle_xy, MONDAY_S)
    assert len(set(chosen[riders])) == len(riders)
    assert_array_equal(pickup_s[riders], matrix_s[riders, chosen[riders]])
    assert (pickup_s[riders] <= limit_s[riders]).all()
    return riders, chosen[riders], matrix_s


def assert_optimal(travel, rider_xy, limit_s, vehicle_xy):
    riders, vehicles, matrix_s = solved(travel, rider_xy, limit_s, vehicle_xy)
    assert len(riders) == (maximum_bipartite_matching(csr_array(matrix_s <= limit_s[:, None])) >= 0).sum()
    assert matrix_s[riders, vehicles].sum() == pytest.approx(matrix_s[match_exactly(matrix_s, limit_s)].sum(), abs=1e-5)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.slow
def test_as_many_are_served_as_by_scipy_at_the_same_cost(travel, layout):
    rng = np.random.default_rng(0)
    for most in [4, 20, 70, 260] * 10:
        assert_optimal(travel, *random_batch(rng, layout, *rng.integers(1, most, 2)))


@pytest.mark.parametrize(("riders", "vehicles"), [(730, 800), (900, 200), (200, 4200)])
@pytest.mark.slow
def test_large_batches_are_optimal_too(travel, riders, vehicles):
    rng = np.random.default_rng(riders)
    rider_xy, vehicle_xy = rng.normal(0.5, 0.7, (riders, 2)), LAYOUTS["even"](rng, vehicles)
    assert_optimal(travel, rider_xy, rng.uniform(0, 400, riders), vehicle_xy)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.slow
def test_greedy_dispatch_picks_the_same_vehicles_as_the_plain_one(travel, layout):
    rng = np.random.default_rng(1)
    for most in [4, 20, 150] * 4:
        rider_xy, limit_s, vehicle_xy = random_batch(rng, layout, *rng.integers(1, most, 2))
        riders, vehicles, matrix_s = solved(travel, rider_xy, limit_s, vehicle_xy, greedy=True)
        assert_array_equal([riders, vehicles], match_greedily(matrix_s, limit_s))


@pytest.mark.parametrize(("riders", "vehicles"), [(0, 3), (3, 0), (0, 0)])
def test_an_empty_side_matches_no_one(travel, riders, vehicles):
    assert not len(solved(travel, np.zeros((riders, 2)), np.ones(riders), np.zeros((vehicles, 2)))[0])
