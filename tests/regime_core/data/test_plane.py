import numpy as np
import pytest

from regime_core.data.plane import Plane, distance_km


def test_a_city_across_the_180th_meridian_is_in_one_piece():
    lon, lat = np.array([179.99, -179.99]), np.zeros(2)
    plane = Plane.around(lon, lat)
    xy = plane.to_xy(lon, lat)
    assert distance_km(*xy) == pytest.approx(2.224, abs=0.001)
    assert np.abs(xy).max() < 2
    assert plane.to_lon_lat(xy)[0] == pytest.approx(lon)
