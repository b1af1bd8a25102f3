"""Whether a point can be where a study says. Swapped axes are often valid too, so the time zone decides."""

import math
import re
from datetime import datetime
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

from h3 import great_circle_distance

_CITY_KM, _FAR_KM = 30, 1000
# Kashgar keeps Shanghai's time from 4,200 km away, three hours ahead of its sun.
_WIDEST_ZONE_KM, _MOST_HOURS_FROM_SUN = 4500, 3.5


def looks_swapped(lon: float, lat: float, timezone: str) -> bool:
    """Whether a point is impossible, or far from the city that the zone is named for, and would not be if swapped."""
    if abs(lon) > 90 or abs(lat) > 180:
        return False
    if abs(lat) > 90:
        return True
    city = _cities().get(timezone)
    if city is None:
        return False
    as_given_km, swapped_km = (great_circle_distance(city, point, "km") for point in ((lat, lon), (lon, lat)))
    return as_given_km > max(_FAR_KM, 3 * swapped_km)


def is_outside(lon: float, lat: float, timezone: str) -> bool:
    """Whether a point is too far away to keep a zone's time."""
    if city := _cities().get(timezone):
        return great_circle_distance(city, (lat, lon), "km") > _WIDEST_ZONE_KM
    offset = ZoneInfo(timezone).utcoffset(datetime(2020, 1, 1))
    hours = offset.total_seconds() / 3600 if offset else 0
    return abs((lon / 15 - hours + 12) % 24 - 12) > _MOST_HOURS_FROM_SUN


def km_from_city(lon: float, lat: float, timezone: str) -> float:
    """From the city that the zone is named for; infinite if there is none."""
    city = _cities().get(timezone)
    return great_circle_distance(city, (lat, lon), "km") if city else math.inf


def other_clock_at(lon: float, lat: float, timezone: str) -> str | None:
    """The zone of a city at this point, if its clock differs from `timezone`'s all year."""
    nearest = min(_cities(), key=lambda zone: km_from_city(lon, lat, zone))
    # Urumqi has a zone of its own, but its businesses keep Shanghai's time.
    if km_from_city(lon, lat, nearest) > _CITY_KM or nearest == "Asia/Urumqi":
        return None
    moments = (datetime(2020, month, 1) for month in (1, 7))
    return (
        None if any(ZoneInfo(nearest).utcoffset(at) == ZoneInfo(timezone).utcoffset(at) for at in moments) else nearest
    )


@cache
def zone_countries() -> dict[str, str]:
    """The code of each time zone's country."""
    return {row[2]: row[0] for row in (line.split("\t") for line in _zone_table().splitlines() if line[0] != "#")}


def _zone_table() -> str:
    return (files("tzdata") / "zoneinfo" / "zone.tab").read_text("utf-8")


@cache
def _cities() -> dict[str, tuple[float, float]]:
    """The latitude and longitude of the city that each zone is named for."""
    rows = re.findall(r"\t([+-]\d\d)(\d\d)\d*([+-]\d\d\d)(\d\d)\d*\t(\S+)", _zone_table())
    return {zone: (_degrees(*parts[:2]), _degrees(*parts[2:])) for *parts, zone in rows}


def _degrees(whole: str, minutes: str) -> float:
    return int(whole) + int(whole[0] + minutes) / 60
