"""The service area of `source.area`: boroughs, zone ids, a box or a polygon file."""

from dataclasses import dataclass
from pathlib import Path

import shapely

from regime_core.errors import UserError, require, suggestion
from resources.readers.formats.polygons import read_polygons
from resources.readers.trips.options import Area
from resources.readers.zones import Zone, ZoneFile, zone_code


@dataclass(frozen=True)
class ServiceArea:
    """An end with coordinates is judged by `outline`; an end known only by its zone, by `zones`."""

    outline: shapely.Geometry
    zones: frozenset[int]


def service_area(area: Area, zone_file: ZoneFile) -> ServiceArea:
    if isinstance(area, Path):
        outline = shapely.union_all([feature.outline for feature in read_polygons(area)])
    elif any(not isinstance(part, str) and (part < 0 or part % 1) for part in area) or _is_written_as_box(area):
        outline = _box(area)
    else:
        require(bool(zone_file.zones), "source.area names boroughs or zones. Give their polygons as source.zones.")
        zones = [zone for name in area for zone in _zones_named(name, zone_file)]
        return ServiceArea(shapely.union_all([zone.outline for zone in zones]), frozenset(z.number for z in zones))
    inside = (zone for zone in zone_file.zones if outline.intersects(zone.outline.representative_point()))
    return ServiceArea(outline, frozenset(zone.number for zone in inside))


def _is_written_as_box(area: tuple) -> bool:
    return len(area) == 4 and any(isinstance(part, float) for part in area)


def _box(area: tuple) -> shapely.Geometry:
    is_box = len(area) == 4 and not any(isinstance(part, str) for part in area)
    if is_box and 170 <= area[0] < 180 and -180 < area[2] <= -170:  # Across the 180th meridian.
        return shapely.union(_box((*area[:2], 180, area[3])), _box((-180, *area[1:])))
    require(
        is_box and -180 <= area[0] < area[2] <= 180 and -90 <= area[1] < area[3] <= 90,
        f"source.area is {list(area)}, which is no box. Give [west, south, east, north] in degrees.",
    )
    return shapely.box(*area)


def _zones_named(name: object, zone_file: ZoneFile) -> list[Zone]:
    code = zone_code(name)
    zones = [zone for zone in zone_file.zones if zone.borough and zone_code(zone.borough) == code]
    zones = zones or zone_file.by_name.get(code, [])
    if zones or code in zone_file.by_code:
        return zones or [zone_file.by_code[code]]
    boroughs = {zone.borough for zone in zone_file.zones if zone.borough}
    known = boroughs or {zone.name or zone.code for zone in zone_file.zones[:100]}
    advice = suggestion(name.title(), known) if isinstance(name, str) else "For a box, write its numbers with decimals."
    raise UserError(f"source.area names {name!r}, which is no borough or zone of source.zones. {advice}")
