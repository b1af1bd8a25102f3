import numpy as np
import pytest
import shapely

from regime_core.data import zones as zones_module
from regime_core.data.plane import distance_km
from regime_core.data.zones import Zones


def uneven_zones(rng):
    """Voronoi cells of very different sizes, with gaps where some are left out."""
    seeds = shapely.multipoints(rng.normal(size=(60, 2)) * rng.choice([0.2, 2], (60, 1)))
    cells = shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(seeds)), shapely.box(-4, -3, 4, 3))
    cells = [shapely.geometry.polygon.orient(cell) for cell in cells[::2] if cell.area]
    return Zones.of(list(map(str, range(len(cells)))), [np.array(cell.exterior.coords)[:-1] for cell in cells]), cells


@pytest.mark.parametrize("seed", range(4))
def test_points_are_in_the_zones_that_shapely_finds_or_else_in_the_nearest(seed):
    rng = np.random.default_rng(seed)
    (zones, cells), xy = uneven_zones(rng), rng.normal(0, 2, (20_000, 2))
    is_in = np.array([shapely.contains_xy(cell, *xy.T) for cell in cells])
    expected = np.where(is_in.any(axis=0), is_in.argmax(axis=0), -1)
    assert np.array_equal(zones.containing(xy), expected)
    nearest = distance_km(xy[:, None], zones.centres_xy[None]).argmin(axis=1)
    assert np.array_equal(zones.locate(xy), np.where(expected < 0, nearest, expected))


def test_one_compiled_search_serves_writable_and_read_only_points():
    (zones, _), xy = uneven_zones(np.random.default_rng(0)), np.zeros((3, 2))
    zones.locate(xy)
    assert xy.flags.writeable
    forms = len(zones_module._search.signatures)
    xy.flags.writeable = False
    zones.locate(xy)
    assert len(zones_module._search.signatures) == forms
