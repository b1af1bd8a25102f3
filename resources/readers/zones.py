"""A publisher's or a user's zones: their ids, names, boroughs and outlines."""

import hashlib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import shapely

from regime_core.data.zone_shapes import ZoneShapes
from regime_core.errors import UserError, require
from resources.readers.formats.headers import name_key
from resources.readers.formats.polygons import Feature, files_of, read_polygons
from resources.warehouse.tables.trips import ZONES

if TYPE_CHECKING:
    import pandas as pd


# The properties that may hold each fact, likeliest first.
_IDS = ("zone_id", "location_id", "area_numbe", "area_num_1", "area_number", "area_id", "zone_code", "geoid", "code")
_NAMES = ("zone", "name", "zone_name", "community", "neighborhood", "neighbourhood", "label")
_BOROUGHS = ("borough", "boro_name", "district")
_LAST_RESORT_IDS = ("id", *_NAMES, "objectid", "fid")
# A shapefile cuts longer names, as in `location_i`, and they stay cut in files that are made from it.
_SHAPEFILE_NAME_LENGTH = 10
# About 3 km, which takes in the three islands that the TLC gives one name.
_NEIGHBOURS_DEGREES = 0.03


@dataclass(frozen=True)
class Zone:
    number: int
    code: str
    name: str | None
    borough: str | None
    outline: shapely.Geometry


@dataclass(frozen=True)
class ZoneFile:
    zones: tuple[Zone, ...] = ()

    @cached_property
    def shapes(self) -> "ZoneShapes":
        # It brings numba, which `regime inspect` can do without.
        from regime_core.data.zone_shapes import ZoneShapes

        return ZoneShapes({zone.number: zone.outline for zone in self.zones})

    @cached_property
    def by_code(self) -> dict[str, Zone]:
        """A trip may name a zone by its id or its name. A name that neighbours share stands for the largest."""
        named = {}
        for name, zones in self.by_name.items():
            largest = max(zones, key=lambda zone: zone.outline.area)
            if all(zone is largest or zone.outline.distance(largest.outline) < _NEIGHBOURS_DEGREES for zone in zones):
                named[name] = largest
        return named | {zone.code: zone for zone in self.zones}

    @cached_property
    def by_name(self) -> dict[str, list[Zone]]:
        """Without the names that are some zone's id."""
        named, codes = defaultdict(list), {zone.code for zone in self.zones}
        for zone in self.zones:
            if zone.name and zone_code(zone.name) not in codes:
                named[zone_code(zone.name)].append(zone)
        return dict(named)

    @property
    def shared_names(self) -> dict[str, list[Zone]]:
        return {name: zones for name, zones in self.by_name.items() if len(zones) > 1}

    def frame(self) -> "pd.DataFrame":
        """The rows of the `zones` table."""
        import pandas as pd

        def row(zone: Zone) -> tuple:
            inside = zone.outline.representative_point()
            # Every digit, as simulations draw their points from this outline.
            outline = shapely.to_wkt(zone.outline, rounding_precision=30)
            return zone.number, zone.code, zone.name, zone.borough, inside.x, inside.y, outline

        return pd.DataFrame(map(row, self.zones), columns=ZONES.column_names)


def zone_code(value: object) -> str:
    """One spelling for an id, so that 7, `007` and `7.0` are the same zone, as are `Soho` and `SOHO`."""
    text = " ".join(unicodedata.normalize("NFKC", str(value)).casefold().split())
    if re.fullmatch(r"\d[.,]\d+e\+?\d\d?", text):
        text = f"{float(text.replace(',', '.')):.3f}"
    whole = re.fullmatch(r"0*(\d+?)([.,]0*)?", text)
    return whole[1] if whole else text


def zone_key(code: str) -> int:
    """A code as a number that needs no zone file. Numbers are several times quicker to store and join than text."""
    if re.fullmatch(r"[0-9]{1,18}", code):
        return int(code)
    return -1 - int.from_bytes(hashlib.sha256(code.encode()).digest()[:7])


def read_zones(path: Path | None) -> ZoneFile:
    if path is None:
        return ZoneFile()
    statuses = (file.stat() for file in files_of(path) if file.exists())
    return _read_zones(path, tuple((status.st_size, status.st_ctime_ns) for status in statuses))


@lru_cache(maxsize=4)
def _read_zones(path: Path, _version: object) -> ZoneFile:
    features = read_polygons(path)
    codes = _codes(path, features)
    names, boroughs = _first_property(features, _NAMES), _first_property(features, _BOROUGHS)
    pieces: dict[str, list[int]] = defaultdict(list)
    for index, code in enumerate(codes):
        pieces[code].append(index)
    are_numbers = all(re.fullmatch(r"[0-9]{1,9}", code) for code in pieces)
    zones = []
    for rank, code in enumerate(sorted(pieces, key=int if are_numbers else str), 1):
        first, *others = pieces[code]
        outline = (
            shapely.union_all([features[at].outline for at in pieces[code]]) if others else features[first].outline
        )
        zones.append(Zone(int(code) if are_numbers else rank, code, names[first], boroughs[first], outline))
    return ZoneFile(tuple(zones))


def _codes(path: Path, features: Sequence[Feature]) -> list[str]:
    ids = _first_property(features, (*_IDS, *_LAST_RESORT_IDS))
    if not any(ids):
        properties = list(dict.fromkeys(name for feature in features for name in feature.properties))
        if len(properties) != 1:
            has = ", ".join(properties[:20]) or "no properties"
            raise UserError(f"{path} does not say which property is a zone's id. Name it zone_id; the file has {has}.")
        ids = _first_property(features, properties)
    require(all(ids), f"{path} has {ids.count(None)} polygons without an id. Give each a zone_id, or remove them.")
    codes = list(map(zone_code, ids))
    # The TLC's LocationID repeats 56 and 103 in place of 57, 104 and 105. Its OBJECTID is what the trips use.
    row_codes = [zone_code(one) for one in _first_property(features, ["objectid"])]
    agreeing = sum(code == row_code for code, row_code in zip(codes, row_codes, strict=True))
    is_miscopied = len(set(codes)) < len(set(row_codes)) == len(codes) and agreeing >= 0.9 * len(codes)
    return row_codes if is_miscopied and any(_first_property(features, ["location_id"])) else codes


def _first_property(features: Sequence[Feature], candidates: Sequence[str]) -> list[str | None]:
    """Each feature's value of the first candidate that any has."""
    written = {name_key(name): name for name in {name: None for feature in features for name in feature.properties}}
    spellings = (spelling for name in candidates for spelling in (name, name[:_SHAPEFILE_NAME_LENGTH]))
    for name in (written[key] for key in map(name_key, spellings) if key in written):
        values = [feature.properties.get(name) for feature in features]
        texts = [None if value is None else str(value).strip() or None for value in values]
        if any(texts):
            return texts
    return [None] * len(features)
