"""Whatever is done piece by piece, against doing it to all the trips at once."""

import numpy as np
import pandas as pd
import pytest
import shapely

from regime_core.data import history, spreading
from regime_core.data.columns import GrowingColumn, lean
from regime_core.data.history import all_requests, finished_rides
from regime_core.data.recorded_trips import RecordedTrips
from regime_core.data.zone_shapes import ZoneShapes
from regime_core.zoning import tiling
from regime_core.zoning.h3_cells import H3Cells
from tests.support.toy_city import PLANE, toy_history

SHAPES = ZoneShapes({7: shapely.Point(-74, 40.7).buffer(0.01), 70_000: shapely.box(-73.9, 40.7, -73.8, 40.8)})


def assert_same_columns(one, other):
    for name, column in vars(other).items():
        if isinstance(column, np.ndarray):
            np.testing.assert_array_equal(getattr(one, name), column, name)


def trips_of_mixed_precision(seed, count=300):
    random = np.random.default_rng(seed)
    pickup_at = pd.Timestamp("2024-04-01") + pd.to_timedelta(np.sort(random.integers(0, 120, count)), "min")
    offset_s, span_s = np.array([(0, 0), (0, 60), (-450, 900)])[random.integers(0, 1 + seed % 3, count)].T
    zones = dict(zip(("pickup_zone", "dropoff_zone"), random.choice([7, 70_000], (2, count)), strict=True))
    ends = {"pickup_at": pickup_at, "dropoff_at": pickup_at + pd.to_timedelta(random.integers(1, 9, count), "min")}
    return pd.DataFrame(ends | zones | {"time_offset_s": offset_s, "time_span_s": span_s})


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("rows_a_piece", [1, 17, 1000])
def test_a_history_spread_in_pieces_is_that_spread_at_once(monkeypatch, seed, rows_a_piece):
    monkeypatch.setattr(spreading, "ROWS_A_PIECE", rows_a_piece)
    whole = RecordedTrips.of(trips_of_mixed_precision(seed), SHAPES)
    for part in (whole, whole.between(*whole.recorded_s[[40, 200]])):
        assert_same_columns(part.as_history(PLANE), part.spread(PLANE, spreading._HISTORY_SEED)[0])


@pytest.mark.parametrize("seed", range(3))
def test_trips_read_in_parts_are_those_read_at_once(seed):
    frame = trips_of_mixed_precision(seed)
    parts = [RecordedTrips.of(frame[start:end], SHAPES) for start, end in ((0, 0), (0, 1), (1, 120), (120, 300))]
    joined = RecordedTrips.joined(parts, len(frame))
    assert_same_columns(joined, RecordedTrips.of(frame, SHAPES))
    assert joined.pickup_zone.tolist() == frame["pickup_zone"].tolist()
    assert joined.pickup_lon_lat.strides == (0, 0)


@pytest.mark.parametrize(
    "parts", [[[1, 1], [1]], [[1, 1], [2]], [[np.nan], [1]], [[np.nan, 1], []], [[], []], [[1, 2], [0.5]]]
)
def test_lean_columns_keep_their_values(parts):
    column = GrowingColumn(sum(map(len, parts)))
    for part in parts:
        column.append(lean(np.array(part)))
    np.testing.assert_array_equal(column.values, np.concatenate(parts))


def test_points_in_a_zone_are_those_of_plain_numpy():
    uniforms = np.random.default_rng(0).random((3, 500))
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(SHAPES.polygons[7]))
    areas = shapely.area(triangles).cumsum()
    chosen = triangles[areas.searchsorted(uniforms[0] * areas[-1])]
    a, b, c, _ = shapely.get_coordinates(chosen).reshape(-1, 4, 2).transpose(1, 0, 2)
    reach, turn = np.sqrt(uniforms[1])[:, None], uniforms[2][:, None]
    assert np.array_equal(
        SHAPES.points_in(np.full(uniforms.shape[1], 7), uniforms), a + reach * ((1 - turn) * (b - a) + turn * (c - a))
    )


@pytest.mark.parametrize(("recent_s", "most"), [(1e9, 10**6), (1e9, 100), (7200, 7)])
def test_finished_rides_are_an_even_sample_of_those_that_a_view_shows(monkeypatch, recent_s, most):
    monkeypatch.setattr(history, "ROWS_A_PIECE", 50)
    view = toy_history().before(toy_history().until_s - 30_000)
    trips = view.trips()
    rides = trips[trips.ride_s > 0]
    assert 0 < len(rides) < len(trips)
    rides = rides[rides.request_s >= rides.request_s[-1] - recent_s]
    assert_same_columns(finished_rides(view, recent_s, most), rides[:: len(rides) // most + 1])


def test_all_requests_show_nothing_of_the_future():
    view = toy_history().before(toy_history().until_s - 30_000)
    assert np.array_equal(all_requests(view).pickup_xy, view.trips().pickup_xy)
    assert np.isnan([all_requests(view).dropoff_s, all_requests(view).ride_s]).all()


def test_zones_do_not_depend_on_the_size_of_a_piece(monkeypatch):
    def centres_xy():
        past = toy_history().settling_at(np.inf)
        return H3Cells().divide(past, past.until_s).centres_xy

    monkeypatch.setattr(tiling, "_POINTS_A_ROUND", 20)
    at_once = centres_xy()
    monkeypatch.setattr(tiling, "ROWS_A_PIECE", 97)
    assert np.array_equal(centres_xy(), at_once)
