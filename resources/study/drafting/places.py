"""Whose holidays a city keeps: its country's, and those of its state or province where that can be told."""

import tomllib
from datetime import date, timedelta
from functools import cache
from importlib.resources import files
from typing import Any

from h3 import great_circle_distance

from regime_core.data.working_days import is_working_day, known_country
from regime_core.errors import UserError
from resources.readers.geography import zone_countries
from resources.readers.trips.options import Point

# Any farther, and a town across the border is taken for the city.
_CITY_KM = 4
# Its states' holidays close few offices, and the built-in cities keep the federal ones.
_NATIONAL_ONLY = ("US",)
_ANY_YEAR = 2024


def holiday_region(timezone: str, centre: Point | None) -> str | None:
    """A value of source.country, or None unless its holidays are known."""
    try:
        country = known_country(zone_countries()[timezone])
    except (UserError, KeyError):
        return None
    by_zone = (code for code, about in _parts_of(country).items() if timezone in about.get("timezones", ()))
    return (centre and _part_at(country, centre)) or next(by_zone, country)


def parts_to_choose_from(region: str | None) -> list[str]:
    """The subdivisions of a country, if any has days off of its own."""
    import holidays

    if region is None or region in _NATIONAL_ONLY:
        return []
    parts = [f"{region}-{one}" for one in holidays.list_supported_countries(include_aliases=False).get(region, ())]
    days = [date(_ANY_YEAR, 1, 1) + timedelta(days=day) for day in range(366)]
    differs = any(is_working_day(part, day) != is_working_day(region, day) for part in parts for day in days)
    return parts if differs else []


def _part_at(country: str, centre: Point) -> str | None:
    (lon, lat), parts = centre, _parts_of(country)
    cities = ((code, city) for code, about in parts.items() for city in about.get("cities", {}).values())
    distances_km = [(great_circle_distance((lat, lon), tuple(city[::-1]), "km"), code) for code, city in cities]
    if distances_km and min(distances_km)[0] <= _CITY_KM:
        return min(distances_km)[1]
    boxes = ((code, box) for code, about in parts.items() for box in about.get("boxes", ()))
    return next((code for code, box in boxes if box[0] <= lon <= box[2] and box[1] <= lat <= box[3]), None)


def _parts_of(country: str) -> dict[str, Any]:
    return {code: about for code, about in _subdivisions().items() if code.startswith(f"{country}-")}


@cache
def _subdivisions() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("subdivisions.toml").read_text(encoding="utf-8"))
