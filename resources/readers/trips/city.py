"""Where a study's one city is, if it is not built in: around the spot that most of its trips start near."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import duckdb
import shapely

from regime_core.data.plane import degrees_east
from resources.readers.trips.areas import service_area
from resources.readers.trips.layouts import CITIES, Box
from resources.readers.trips.options import Point, ReadOptions
from resources.readers.zones import read_zones

# How far a city's trips may lie from its centre, about 150 km, and how far its inner part reaches.
CITY_REACH_DEGREES, INNER_REACH_DEGREES = 1.35, 0.4

_SPOTS_A_MONTH, _CANDIDATES = 100, 50


class Spot(NamedTuple):
    """A month's pickups in a square of a tenth of a degree, by its south-west corner."""

    month: str
    lon: float
    lat: float
    rows: int


def busy_spots(con: duckdb.DuckDBPyConnection, rows: str, month: str = "''") -> tuple[Spot, ...]:
    """`rows` is a relation with the pickup's coordinates, and `month` is SQL for a row's month."""
    found = con.execute(f"""
        SELECT {month} AS month, floor(pickup_lon * 10) / 10 AS lon, floor(pickup_lat * 10) / 10 AS lat, count(*) AS n
        FROM {rows} WHERE abs(pickup_lon) <= 180 AND abs(pickup_lat) < 85 AND pickup_lon * pickup_lat <> 0
        GROUP BY 1, 2, 3 QUALIFY row_number() OVER (PARTITION BY month ORDER BY n DESC, lon, lat) <= {_SPOTS_A_MONTH}
        ORDER BY 1, 2, 3""")
    return tuple(Spot(*row) for row in found.fetchall())


def city_centre(spots: Iterable[Spot], options: ReadOptions) -> Point | None:
    """Of several cities, the one in `options.area`, or else the one with the most trips."""
    spots = list(spots)
    if spots and options.area:
        outline = service_area(options.area, read_zones(options.zones)).outline
        near = shapely.dwithin(outline, shapely.points([one[1:3] for one in spots]), INNER_REACH_DEGREES)
        spots = [one for one, is_near in zip(spots, near, strict=True) if is_near] or spots
    if not spots:
        return None
    totals = _rows_by_point(spots)
    candidates = sorted(totals, key=lambda point: (-totals[point], point))[:_CANDIDATES]
    busiest = max(candidates, key=lambda point: sum(rows for one, rows in totals.items() if _is_near(one, point)))
    # It goes by the city's first month, so that a new month does not move it and make the others stale.
    inner = [one for one in spots if _is_near((one.lon, one.lat), busiest)]
    first_month = min(one.month for one in inner)
    totals = _rows_by_point(one for one in inner if one.month == first_month)
    return min(totals, key=lambda point: (-totals[point], point))


def city_bounds(options: ReadOptions) -> Box:
    if city := CITIES.get(options.city or ""):
        return city.bounds
    return box_around(options.centre, CITY_REACH_DEGREES) if options.centre else (-180, -85, 180, 85)


def box_around(centre: Point, reach_degrees: float) -> Box:
    """Across the 180th meridian, its west is greater than its east."""
    lon, lat = centre
    across = reach_degrees / math.cos(math.radians(lat))
    west, east = (float(degrees_east(edge, 0)) for edge in (lon - across, lon + across))
    return west, lat - reach_degrees, east, lat + reach_degrees


def in_box(box: Box, lon: str, lat: str) -> str:
    """SQL for whether a point is inside."""
    west, south, east, north = box
    spans = [(west, east)] if west <= east else [(west, 180), (-180, east)]
    in_spans = " OR ".join(f"{lon} BETWEEN {low} AND {high}" for low, high in spans)
    return f"({in_spans}) AND {lat} BETWEEN {south} AND {north}"


def _rows_by_point(spots: Iterable[Spot]) -> Counter[Point]:
    totals = Counter[Point]()
    for one in spots:
        totals[one.lon, one.lat] += one.rows
    return totals


def _is_near(one: Point, other: Point) -> bool:
    east = abs((one[0] - other[0] + 180) % 360 - 180) * math.cos(math.radians(other[1]))
    return max(east, abs(one[1] - other[1])) <= INNER_REACH_DEGREES
