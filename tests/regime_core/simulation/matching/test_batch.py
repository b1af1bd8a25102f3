"""The compiled matching against scipy's dense one, on random batches of every awkward kind."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from regime_core.data.plane import distance_km
from regime_core.simulation.matching import tables
from regime_core.simulation.matching.batch import Matcher
from regime_core.simulation.reference import match_exactly, match_greedily, pickup_matrix_s
from regime_core.travel.time_table import PACE_TABLE, ROAD_TABLE, TravelTimeTable, paced_km, stops_at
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


class Patchwork:
    """Squares of a kilometre, with paces that are unrelated from pair to pair and in the two directions."""

    def __init__(self, rng, short_drive_km):
        self.paces, self.short_drive_km = np.exp(rng.uniform(3, 7, (25, 25))).astype(np.float32), short_drive_km

    def place(self, xy):
        return (np.floor(xy) % 5).astype(int) @ [5, 1]

    def stops(self, xy):
        return stops_at(xy, self.place(xy))

    def seconds(self, from_xy, to_xy, at_s):
        km = paced_km(distance_km(from_xy, to_xy), self.short_drive_km)
        return km * self.paces[self.place(to_xy), self.place(from_xy)]

    def time_table(self, at_s):
        least_s_per_km = np.full(25, float(self.paces.min()))
        return TravelTimeTable(PACE_TABLE, 0.0, self.paces, least_s_per_km, 1.0, self.short_drive_km), np.inf


class FreeStreets(Patchwork):
    """The same table as whole drives' seconds, a third of which take no time, so that distance bounds nothing."""

    def __init__(self, rng):
        super().__init__(rng, 0.0)
        self.paces *= rng.random((25, 25)) > 1 / 3

    def seconds(self, from_xy, to_xy, at_s):
        start, end = self.place(from_xy), self.place(to_xy)
        return np.where(start == end, distance_km(from_xy, to_xy) * 100, self.paces[end, start])

    def time_table(self, at_s):
        return TravelTimeTable(ROAD_TABLE, 100.0, self.paces, np.zeros(25)), np.inf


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


@pytest.mark.parametrize("short_drive_km", [0.0, 2.0])
def test_paces_may_differ_widely_by_place_and_direction(short_drive_km):
    rng = np.random.default_rng(2)
    for layout in LAYOUTS:
        for counts in (30, 700), (700, 70), (150, 130):
            assert_optimal(Patchwork(rng, short_drive_km), *random_batch(rng, layout, *counts))


def test_streets_may_take_no_time():
    rng = np.random.default_rng(3)
    for layout in LAYOUTS:
        assert_optimal(FreeStreets(rng), *random_batch(rng, layout, *rng.integers(1, 150, 2)))


def test_riders_at_one_stop_keep_their_own_limits(travel):
    """The limits are close enough for the riders to be joined, and many drives fall between them."""
    rng = np.random.default_rng(4)
    for most in [6, 40, 250] * 10:
        rider_xy, _, vehicle_xy = random_batch(rng, "intersections", *rng.integers(1, most, 2))
        limit_s = rng.uniform(0.86, 1, len(rider_xy)) * rng.uniform(50, 400)
        assert_optimal(travel, rider_xy.round(), limit_s, vehicle_xy + rng.normal(0, 0.5, 2))


def test_lists_that_outgrow_their_room_are_made_again(travel, monkeypatch):
    monkeypatch.setattr(tables, "_ENTRIES_PER_SEEKER", 0)
    rng = np.random.default_rng(5)
    for layout in LAYOUTS:
        assert_optimal(travel, LAYOUTS[layout](rng, 150), rng.uniform(0, 900, 150), LAYOUTS[layout](rng, 170))


def test_a_batch_is_matched_the_same_whatever_came_before(travel):
    rng, time_table = np.random.default_rng(6), travel.time_table(MONDAY_S)[0]
    matcher = Matcher(time_table)
    for counts in (200, 200), (5, 9), (513, 60), (64, 65), (300, 512), (1, 4097), (40, 30), (600, 601), (8, 8):
        rider_xy, limit_s, vehicle_xy = random_batch(rng, rng.choice(["hot spot", "intersections"]), *counts)
        stops = travel.stops(rider_xy), limit_s + 100, travel.stops(vehicle_xy)
        assert_array_equal(matcher.match(*stops), Matcher(time_table).match(*stops))
