"""Axes, projection and precision of coordinates, and zones that the zone file lacks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import shapely

from regime_core.arrays import Floats
from regime_core.data.plane import degrees_east
from resources.readers.formats.scans import ROW_NUMBER
from resources.readers.geography import is_outside, km_from_city, looks_swapped, other_clock_at
from resources.readers.trips.areas import ServiceArea, service_area
from resources.readers.trips.city import INNER_REACH_DEGREES, box_around
from resources.readers.trips.layouts import CITIES
from resources.readers.trips.sample import ENDS, Sample
from resources.readers.zones import zone_code, zone_key

if TYPE_CHECKING:
    import pandas as pd

_FEW_ROWS = 20
_TLC_UNKNOWN_ZONES = (264, 265)
_FAR_DEGREES = 2
_FINEST_GRID_DEGREES = 0.007


def place_doubts(sample: Sample) -> Iterator[str]:
    if doubt := second_city(sample):
        yield doubt
        # The middle of two cities is in neither.
        sample = replace(sample, rows=sample.rows[sample.rows["reason"] != "outside_city"])
    middles = {end: middle for end in ENDS if (middle := _middle(sample, end))}
    faults = {end: fault for end, middle in middles.items() if (fault := _fault_of(sample, *middle))}
    if not faults and len(middles) == len(ENDS) and not _are_near(middles["pickup"], middles["dropoff"]):
        is_swapped = _are_near(middles["pickup"], middles["dropoff"][::-1])
        cause = "look swapped. Exchange them" if is_swapped else "are far from the pickups. Check them"
        faults = {"dropoff": f"{cause} in source.columns"}
    if faults:
        end, fault = next(iter(faults.items()))
        names = " and ".join(f"{end}_{axis} ('{sample.name_of(f'{end}_{axis}')}')" for axis in ("lon", "lat"))
        both = ". The same goes for the drop-off" if len(faults) > 1 else ""
        lon, lat = middles[end]
        yield f"{names} are around longitude {lon:.8g}, latitude {lat:.8g}, and {fault}{both}."
    else:
        yield from _precision_doubts(sample)


def second_city(sample: Sample) -> str | None:
    """Many rides that start and end in one other place. Stray fixes are scattered, and seldom at both ends."""
    rows = sample.rows[sample.rows["reason"] == "outside_city"]
    east = degrees_east(rows["dropoff_lon"], rows["pickup_lon"].to_numpy())
    rows = rows[(np.hypot(east, rows["dropoff_lat"] - rows["pickup_lat"]) < 1) & rows["pickup_x"].isna()]
    points = rows[["pickup_lon", "pickup_lat"]]
    points = points[(points["pickup_lon"].abs() <= 180) & (points["pickup_lat"].abs() < 85)]
    options = sample.reader.options
    is_built_in = options.city in CITIES
    centre = options.centre
    if is_built_in and not sample.reader.layout.city:
        centre = _middle(replace(sample, rows=sample.kept), "pickup")
    if centre is None or len(points) < max(5, 0.01 * len(sample.rows)):
        return None
    corners = points.round()
    lon, lat = points[(corners == list(corners.value_counts().index[0])).all(axis="columns")].median()
    if _are_near((lat, lon), centre) or _are_near((-lon, lat), centre) or _are_near((lon, -lat), centre):
        return None
    box = [round(edge, 1) for edge in box_around((lon, lat), INNER_REACH_DEGREES)]
    return (
        f"{sample.share_of(len(points), len(sample.rows))} were rejected as outside_city. They are rides in another "
        f"place, such as around longitude {lon:.1f}, latitude {lat:.1f}. A study has one city, and this one is around "
        f"longitude {centre[0]:.1f}, latitude {centre[1]:.1f}. To study the other, set source.area = {box}"
        + (", and make source.city and source.timezone its own." if is_built_in else ".")
    )


def _middle(sample: Sample, end: str) -> tuple[float, float] | None:
    points = sample.sound[[f"{end}_lon", f"{end}_lat"]].dropna()
    points = points[(points != 0).all(axis="columns")]
    # A publisher's few stray points are no mistake of the user's.
    if not len(points) or len(points) < 0.2 * len(sample.sound):
        return None
    lon, lat = points.quantile(0.5, interpolation="lower")
    return float(lon), float(lat)


def _are_near(one: tuple[float, ...], other: tuple[float, ...]) -> bool:
    return max(abs(float(degrees_east(one[0], other[0]))), abs(one[1] - other[1])) < _FAR_DEGREES


def _fault_of(sample: Sample, lon: float, lat: float) -> str | None:
    options = sample.reader.options
    city, zone = CITIES.get(options.city or ""), None if options.clock in (None, "UTC", "Etc/UTC") else options.clock

    def fits(lon: float, lat: float) -> bool:
        if city:
            return city.bounds[0] <= lon <= city.bounds[2] and city.bounds[1] <= lat <= city.bounds[3]
        return abs(lon) <= 180 and -60 < lat < 80 and not (zone and is_outside(lon, lat, zone))

    where = f"in {options.city if city else zone}" if city or zone else "where people live"
    if max(abs(lon), abs(lat)) > 180:
        scale = next((10**power for power in (5, 6, 7) if (city or zone) and fits(lon / 10**power, lat / 10**power)), 0)
        return (
            "are not degrees. If they are projected, in metres or feet, convert them to WGS 84 (EPSG:4326); if they "
            f'are multiples of degrees, divide them in source.columns, as in "NAME / {scale or 10**6}"'
        )
    if (not fits(lon, lat) and fits(lat, lon)) or (zone and not city and looks_swapped(lon, lat, zone)):
        return f"look swapped: that is not {where}. Exchange them in source.columns"
    if fits(lon, lat):
        return _fault_by_cities(lon, lat, zone) if zone and not city else None
    if max(abs(lon), abs(lat)) <= np.pi and fits(np.degrees(lon), np.degrees(lat)):
        return 'look like radians. Convert them in source.columns, as in "NAME * 57.29578"'
    for axis, flipped in (("longitude", (-lon, lat)), ("latitude", (lon, -lat))):
        if fits(*flipped):
            return (
                f"that is not {where}. Check source.city and source.timezone; if the {axis} has lost its sign, "
                'write "NAME * -1" in source.columns'
            )
    return f"that is not {where}. Check source.city, source.timezone and the coordinates in source.columns"


def _fault_by_cities(lon: float, lat: float, zone: str) -> str | None:
    """Smaller errors, which show only where the point, or its mirror image, is a city that a time zone is named for."""
    if km_from_city(lon, lat, zone) < 300:
        return None
    if km_from_city(lat, lon, zone) < 75:
        return f"look swapped: the other way round, that is at {zone}. Exchange them in source.columns"
    for axis, flipped in (("longitude", (-lon, lat)), ("latitude", (lon, -lat))):
        if km_from_city(*flipped, zone) < 20:
            return f'the {axis} seems to have lost its sign. If so, write "NAME * -1" in source.columns'
    if other := other_clock_at(lon, lat, zone):
        return f"that is at {other}, whose clock is not that of {zone}. Check source.timezone"
    return None


def _precision_doubts(sample: Sample) -> Iterator[str]:
    found = sample.reader.found
    ends = sample.sound[["pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat"]].dropna()
    ends = ends[(ends != 0).all(axis="columns")]
    for kind in ("lon", "lat", "zone"):
        if f"pickup_{kind}" in found and found[f"pickup_{kind}"] == found.get(f"dropoff_{kind}"):
            yield (
                f"pickup_{kind} and dropoff_{kind} are both read from '{sample.name_of(f'pickup_{kind}')}'. "
                "Give each end its own column in source.columns."
            )
            return
    for end in ENDS:
        if len(ends) and (ends[f"{end}_lon"] == ends[f"{end}_lat"]).all():
            yield f"{end}_lon and {end}_lat are the same number. Give each its own column in source.columns."
            return
    if len(ends) < _FEW_ROWS or sample.sound["coordinates_are_centroids"].any():
        return
    if (ends.to_numpy()[:, :2] == ends.to_numpy()[:, 2:]).all(axis=1).mean() > 0.9:
        yield "Nearly all trips end where they began. Check dropoff_lon and dropoff_lat in source.columns."
    steps = [10.0**-decimals for decimals in range(3) if _share_whole(ends.to_numpy() * 10**decimals) > 0.9]
    steps += [_grid_step(ends[[f"{end}_lon", f"{end}_lat"]].to_numpy()) for end in ENDS]
    if step := next(filter(None, steps), 0):
        yield (
            f"Coordinates are rounded to {step:.3g} degrees, about {100 * step:.3g} km, so trips pile up on a few "
            "points and pickups look free. Export more decimals, or give pickup_zone and dropoff_zone in "
            "source.columns in their place, with source.zones."
        )


def _share_whole(rows: Floats) -> float:
    return float((np.abs(rows - rows.round()) < 1e-3).all(axis=1).mean())


def _grid_step(points: Floats) -> float:
    """The spacing in degrees of a coarse grid that all points lie on, wherever it starts; else 0."""
    gaps = [np.diff(np.unique(axis.round(5))) for axis in points.T]
    if not all(3 <= len(one) <= len(points) / 3 for one in gaps):
        return 0
    step = min(one.min() for one in gaps)
    multiples = [one / one.min() for one in gaps]
    return (
        float(step)
        if step > _FINEST_GRID_DEGREES and all(np.allclose(one, one.round(), 0.01) for one in multiples)
        else 0
    )


def zone_doubts(sample: Sample) -> Iterator[str]:
    if not sample.zone_file.zones:
        return
    far_apart = set(map(zone_key, sample.zone_file.shared_names.keys() - sample.zone_file.by_code.keys()))
    for end in ENDS:
        rows = sample.sound[sample.sound[f"{end}_zone_key"].notna()]
        if sample.reader.options.city == "nyc":
            rows = rows[~rows[f"{end}_zone_key"].isin(_TLC_UNKNOWN_ZONES)]
        unknown = rows[rows[f"{end}_zone"].isna()]
        shared = unknown[unknown[f"{end}_zone_key"].isin(far_apart)]
        if len(shared):
            yield (
                f"{end}_zone is {_listed(_zone_names(sample, end, shared['source_row'].tolist()))} in "
                f"{sample.share_of(len(shared), len(rows))}, a name shared by zones of source.zones that lie far "
                "apart, so it places no trip. Give ids in source.columns, or rename those zones."
            )
        elif len(unknown) > 0.1 * len(rows):
            yield (
                f"{end}_zone ('{sample.name_of(f'{end}_zone')}') is no id or name of source.zones in "
                f"{sample.share_of(len(unknown), len(rows))}. Give the polygons that go with it, or another column."
            )


def place_notes(sample: Sample) -> Iterator[str]:
    reader, zone_file = sample.reader, sample.zone_file
    if reader.layout.coordinates_are_centroids and "pickup_lon" in reader.found and not zone_file.zones:
        yield "Coordinates are the centres of areas. Without source.zones, trips pile up on those points."
    if reader.options.area and len(sample.kept):
        yield _left_out_by_area(sample.kept, service_area(reader.options.area, zone_file))
    keys = {key for end in ENDS for key in sample.kept[f"{end}_zone_key"].dropna()}
    for code, zones in zone_file.shared_names.items():
        if zone_key(code) in keys and code in zone_file.by_code:
            yield (
                f"The name '{zones[0].name}' is shared by the neighbouring zones "
                f"{', '.join(zone.code for zone in zones)}; its trips are placed in {zone_file.by_code[code].code}."
            )


def _left_out_by_area(trips: "pd.DataFrame", area: ServiceArea) -> str:
    starts, ends = (
        np.where(
            trips[f"{end}_lon"].isna(),
            trips[f"{end}_zone"].isin(area.zones),
            shapely.intersects_xy(area.outline, trips[f"{end}_x"], trips[f"{end}_y"]),
        )
        for end in ENDS
    )
    note = (
        f"source.area keeps about {np.mean(starts & ends):.0%} of the usable trips. It leaves out the "
        f"{np.mean(starts & ~ends):.0%} that leave the area, the {np.mean(~starts & ends):.0%} that enter it and the "
        f"{np.mean(~starts & ~ends):.0%} that are wholly outside."
    )
    if not (starts & ~ends).any():
        return note
    return f"{note} So {np.mean(~ends[starts]):.0%} of the riders who start inside it are not simulated."


def _zone_names(sample: Sample, end: str, source_rows: list[int]) -> list[str]:
    scan = sample.reader.scan
    text = scan.text(sample.reader.found[f"{end}_zone"][0])
    rows = scan.con.execute(f"SELECT {text} FROM {scan.relation} WHERE {ROW_NUMBER} IN {source_rows[:50]} ORDER BY 1")
    return list({zone_code(name): name for (name,) in rows.fetchall()}.values())


def _listed(names: list[str]) -> str:
    return " or ".join(repr(name[:40]) for name in names[:3])
