import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

from regime_core.data.recorded_trips import RecordedTrips
from regime_core.data.zone_shapes import ZoneShapes
from regime_core.errors import UserError
from tests.support.toy_city import PLANE, toy_frame

ELL = shapely.Polygon([(-74, 40.7), (-73.98, 40.7), (-73.98, 40.71), (-73.99, 40.71), (-73.99, 40.72), (-74, 40.72)])


def same_minute(count, **columns):
    return pd.DataFrame({"pickup_at": pd.Timestamp("2024-04-01 08:00"), **columns}, index=range(count))


@pytest.mark.parametrize(("offset_s", "span_s"), [(0, 60), (-450, 900)])
def test_coarse_times_are_spread_uniformly_over_their_interval(offset_s, span_s):
    places = {"pickup_lon": -74, "pickup_lat": 40.7, "dropoff_lon": -74, "dropoff_lat": 40.7}
    recorded = RecordedTrips.of(same_minute(4000, time_offset_s=offset_s, time_span_s=span_s, **places))
    trips, rows = recorded.spread(PLANE, 1)
    recorded_s = recorded.recorded_s[rows]
    assert stats.kstest(trips.request_s - recorded_s, stats.uniform(offset_s, span_s).cdf).pvalue > 0.01
    assert np.array_equal(trips.request_s, recorded.spread(PLANE, 1)[0].request_s)
    assert not np.array_equal(trips.request_s, recorded.spread(PLANE, 2)[0].request_s)


def test_zone_only_places_fill_their_polygon_evenly():
    recorded = RecordedTrips.of(same_minute(6000, pickup_zone=7, dropoff_zone=7), ZoneShapes({7: ELL}))
    trips, _ = recorded.spread(PLANE, 1)
    lon, lat = PLANE.to_lon_lat(trips.pickup_xy)
    assert shapely.contains_xy(ELL.buffer(1e-9), lon, lat).all()
    assert np.mean(lat > 40.71) == pytest.approx(1 / 3, abs=0.02)
    assert abs(np.corrcoef(trips.pickup_xy[:, 0], trips.dropoff_xy[:, 0])[0, 1]) < 0.05


def test_centroids_are_spread_only_where_the_outline_is_known():
    places = {"pickup_lon": -73.995, "pickup_lat": 40.705, "dropoff_lon": -73.9, "dropoff_lat": 40.8}
    frame = same_minute(50, pickup_zone=7, dropoff_zone=8, coordinates_are_centroids=True, **places)
    trips, _ = RecordedTrips.of(frame, ZoneShapes({7: ELL})).spread(PLANE, 1)
    assert (len(np.unique(trips.pickup_xy, axis=0)), len(np.unique(trips.dropoff_xy, axis=0))) == (50, 1)


def test_a_trip_is_spread_the_same_whatever_other_times_are_loaded():
    recorded = RecordedTrips.of(toy_frame(days=1).assign(time_span_s=1))
    start_s, end_s = recorded.recorded_s[[300, 900]]
    whole, _ = recorded.spread(PLANE, 3)
    part, _ = recorded.between(start_s, end_s).spread(PLANE, 3)
    assert np.array_equal(whole.request_s[whole.rows_between(start_s, end_s)], part.request_s)


def test_a_trip_with_no_place_names_the_fix():
    with pytest.raises(UserError, match=r"source\.zones"):
        RecordedTrips.of(same_minute(3, pickup_zone=7, dropoff_zone=7))


def test_empty_km_is_unknown_where_implausible_and_is_erased_with_the_outcomes():
    trips = toy_frame(days=1).sort_values("pickup_at")[:5].assign(empty_km=[1.5, -1, 5000, 0, 2])
    recorded = RecordedTrips.of(trips, with_fleet=True)
    np.testing.assert_array_equal(recorded.empty_km, [1.5, np.nan, np.nan, 0, 2])
    hidden = recorded.without_outcomes([recorded.recorded_s[4]], 60)
    np.testing.assert_array_equal(hidden.empty_km, [1.5, np.nan, np.nan, 0, np.nan])
    assert np.isnan(RecordedTrips.of(trips.drop(columns="empty_km"), with_fleet=True).empty_km).all()
