import numpy as np
import pytest

from regime_core.data.history import History
from regime_core.data.plane import Plane
from regime_core.data.trips import Trips
from regime_core.errors import UserError
from regime_core.zoning.grid import Grid
from regime_core.zoning.quadtree import QuadTree
from tests.support.toy_city import toy_history


def history_of(pickup_xy, dropoff_xy):
    return History.of(Trips.of(np.arange(len(pickup_xy)), pickup_xy, dropoff_xy), Plane(0, 0), len(pickup_xy))


@pytest.mark.parametrize("regions", [4, 20, 100])
def test_equal_squares_within_the_budget_hold_nearly_all_trips(regions):
    history = toy_history()
    zones = Grid(regions).divide(history, 0)
    sides_km = np.ptp(zones.outlines_xy, axis=1)
    assert regions * 0.7 <= len(zones) <= regions
    assert sides_km == pytest.approx(np.full(sides_km.shape, sides_km[0, 0]))
    assert (zones.containing(history.trips().pickup_xy) >= 0).mean() > 0.98
    assert zones.locate(zones.centres_xy).tolist() == list(range(len(zones)))
    assert zones is Grid(regions).divide(history, 1e9)


def test_the_bounding_box_grid_spends_squares_on_empty_places_too():
    xy = np.linspace([3.3, 1.2], [11.3, 9.2], 900)
    history = history_of(xy, xy)
    boxed, fitted = (Grid(16, bounding_box=one).divide(history, 0) for one in (True, False))
    assert boxed.names == ("+0e+0n", "+1e+1n", "+2e+2n", "+3e+3n")
    assert boxed.outlines_xy[0, 0] == pytest.approx([3.3, 1.2])
    assert len(fitted) > 10
    with pytest.raises(UserError, match="bounding_box"):
        Grid(side_km=1, bounding_box=True)


def test_a_given_side_keeps_every_touched_square_and_aims_at_its_pickups():
    history = history_of([[0.1, 0.1], [0.3, 0.5]], [[0.9, 0.9], [-7.5, 2.25]])
    zones = Grid(regions=1, side_km=1).divide(history, 0)
    assert zones.names == ("+0e+0n", "-8e+2n")
    assert zones.centres_xy == pytest.approx(np.array([[0.2, 0.3], [-7.5, 2.25]]))


@pytest.mark.parametrize("zoning", [Grid(16), Grid(16, bounding_box=True), QuadTree(16)])
def test_a_stray_trip_does_not_stretch_the_regions(zoning):
    xy = np.random.default_rng(0).uniform(0, 4, (2, 3000, 2))
    xy[1, 0] = 300
    assert np.ptp(zoning.divide(history_of(*xy), 0).outlines_xy, axis=1).max() < 2.5


@pytest.mark.parametrize("zoning", [Grid(), Grid(1), QuadTree(), QuadTree(1)])
def test_trips_from_one_point_make_one_region(zoning):
    assert len(zoning.divide(history_of(np.ones((500, 2)), np.ones((500, 2))), 0)) == 1


@pytest.mark.parametrize("zoning", [Grid(), QuadTree()])
def test_no_trips_is_an_error_that_says_so(zoning):
    with pytest.raises(UserError, match="no earlier trips"):
        zoning.divide(history_of([], []), 0)


@pytest.mark.parametrize(
    "make", [lambda: Grid(0), lambda: Grid(side_km=0), lambda: QuadTree(0), lambda: QuadTree(9, 1)]
)
def test_nonsense_is_refused(make):
    with pytest.raises(UserError, match="must be from"):
        make()
