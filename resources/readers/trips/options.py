"""What a study says about how to read its trip files."""

from dataclasses import dataclass
from pathlib import Path

from regime_core.data.clock import known_timezone
from regime_core.errors import require, suggestion
from resources.readers.formats.polygons import files_of
from resources.readers.formats.times import CLOCKS, DATE_ORDERS
from resources.readers.trips.layouts import CITIES, FIELDS

CITY_TIMEZONES = {name: city.timezone for name, city in CITIES.items()}

Area = tuple[str | int | float, ...] | Path

# Longitude and latitude.
Point = tuple[float, float]


@dataclass(frozen=True)
class ReadOptions:
    """`columns` pairs a field with the file's name for it. `area` is boroughs, zone ids, a box or a polygon file.

    `centre` is that of a city that is not built in. No user gives it: it is settled from all of a study's files.
    """

    city: str | None = None
    timezone: str | None = None
    columns: tuple[tuple[str, str], ...] = ()
    zones: Path | None = None
    area: Area | None = None
    date_order: str | None = None
    times: str | None = None
    company: str | None = None
    centre: Point | None = None

    def __post_init__(self) -> None:
        for name, _ in self.columns:
            require(name in FIELDS, f"source.columns has the unknown key '{name}'. {suggestion(name, FIELDS)}")
        require(
            self.date_order in (None, *DATE_ORDERS),
            f'source.date_order is {self.date_order!r}. Make it "dmy" (day first) or "mdy" (month first).',
        )
        require(self.times in (None, *CLOCKS), f'source.times is {self.times!r}. Make it "local" or "utc".')
        require(self.company is None or bool(self.company.strip()), "source.company is empty. Name one, or remove it.")
        require(self.area != (), "source.area is empty. List boroughs or zone ids, or remove it.")
        if self.timezone is not None:
            known_timezone(self.timezone)

    @property
    def clock(self) -> str | None:
        """The time zone: as given, else the city's."""
        return self.timezone or CITY_TIMEZONES.get(self.city or "")

    @property
    def files(self) -> list[Path]:
        """The files, other than trips, whose content decides which trips are kept."""
        return [file for path in (self.zones, self.area) if isinstance(path, Path) for file in files_of(path)]
