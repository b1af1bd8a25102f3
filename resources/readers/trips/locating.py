"""The city and time zone of trips whose user names neither. `regime inspect` and a drafted study both go by this."""

from dataclasses import replace
from pathlib import Path

from resources.readers.geography import km_from_city, zone_countries
from resources.readers.trips.city import INNER_REACH_DEGREES, box_around, busy_spots, city_centre, in_box
from resources.readers.trips.layouts import CITIES
from resources.readers.trips.options import Point, ReadOptions
from resources.readers.trips.reader import Reader

_CITY_KM = 30


def largest(files: list[Path]) -> Path:
    return max(files, key=lambda path: path.stat().st_size)


def with_any_clock(options: ReadOptions) -> ReadOptions:
    """For a look at a file before its time zone is known."""
    return replace(options, timezone=options.clock or "UTC")


def median_pickup(reader: Reader) -> Point | None:
    """In the file's busiest city. None without coordinates in degrees."""
    if not {"pickup_lon", "pickup_lat"} <= set(reader.found):
        return None
    con = reader.scan.con
    if (centre := city_centre(busy_spots(con, reader.relation), ReadOptions())) is None:
        return None
    return con.execute(f"""
        SELECT quantile_disc(pickup_lon, 0.5), quantile_disc(pickup_lat, 0.5) FROM (
            FROM {reader.relation}
            WHERE {in_box(box_around(centre, INNER_REACH_DEGREES), "pickup_lon", "pickup_lat")} LIMIT 20000)
        """).fetchall()[0]


def located(given: ReadOptions, reader: Reader, centre: Point | None) -> ReadOptions:
    """The options, with the city and time zone that the layout or the pickups tell, where they named none."""
    city, timezone = _city_at(centre) if centre else (None, None)
    # A city that the given clock does not fit would hide the warning about that.
    told = replace(given, city=reader.options.city or (city if given.timezone in (None, timezone, "UTC") else None))
    return replace(told, timezone=told.clock or timezone)


def no_timezone(centre: Point | None) -> str:
    """Why a study cannot be drafted for trips to which `located` gave no time zone."""
    finding = "Its city is not recognised, so it needs a time zone."
    if centre is None:
        return finding
    return (
        f"{finding} Its trips are around longitude {centre[0]:.2f}, latitude {centre[1]:.2f}, where no city is: "
        "check that the two are not swapped."
    )


def timezone_named_for(city: str | None) -> str | None:
    return next((zone for zone in zone_countries() if _city_of(zone) == city), None)


def _city_at(lon_lat: Point) -> tuple[str | None, str | None]:
    """Its name, if it is built in or its time zone is named for it, and that time zone. At sea there is neither."""
    for name, city in CITIES.items():
        west, south, east, north = city.bounds
        if west <= lon_lat[0] <= east and south <= lon_lat[1] <= north:
            return name, city.timezone
    from tzfpy import get_tz

    zone = get_tz(*lon_lat)
    if zone not in zone_countries() or zone.startswith("Antarctica/"):
        return None, None
    return (_city_of(zone) if km_from_city(*lon_lat, zone) <= _CITY_KM else None), zone


def _city_of(zone: str) -> str:
    return zone.rpartition("/")[2].replace("_", " ").lower()
