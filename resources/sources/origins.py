"""Where a study's files come from: its own folders, a publisher, or the demo's generator."""

from dataclasses import dataclass, field
from pathlib import Path

from resources import progress
from resources.readers.formats.polygons import files_of
from resources.readers.weather.source import WeatherSource
from resources.sources.archives import with_zips_unpacked
from resources.sources.gps_days import derived_trip_files
from resources.sources.gps_source import trace_files
from resources.study.parsing import validated
from resources.study.study import Study
from resources.warehouse.atomic import write_text
from resources.warehouse.fingerprints import digest, source_digest
from resources.warehouse.home import Home


@dataclass(frozen=True)
class Origin:
    trip_files: list[Path]
    zones: Path | None = None
    weather: WeatherSource | None = None
    unpublished: list[str] = field(default_factory=list)
    unreachable: list[str] = field(default_factory=list)

    @property
    def weather_files(self) -> list[Path]:
        return list(self.weather.files) if self.weather else []


def origin_of(study: Study, home: Home, refresh_downloads: bool = False, offline: bool = False) -> Origin:
    source = study.keys.source
    zones = study.existing_file("source.zones", source.zones) if source.zones else None
    weather = _weather_source(study)
    if source.service == "demo":
        folder = _demo_folder(study, home)
        weather = weather or WeatherSource.model_validate({"files": ["weather.csv"], "timezone": "UTC"}).under(folder)
        return Origin(sorted(folder.glob("*.parquet")), zones or folder / "zones.geojson", weather)
    if source.gps:
        return Origin(derived_trip_files(study, home), zones, weather)
    if source.service is None:
        return Origin(with_zips_unpacked(home, local_trip_files(study)), zones, weather)
    from resources.sources.downloads import fetch_months, held_months, publisher_of

    months = held_months(study) if offline else fetch_months(study, refresh_downloads)
    zones = zones or publisher_of(study).fetch_zones()
    return Origin(months.files, zones, weather, months.unpublished, months.unreachable)


def local_trip_files(study: Study) -> list[Path]:
    return study.all_matching_files("source.files", study.keys.source.files)


def local_files(study: Study) -> list[Path]:
    """The trip, GPS, zone, area and weather files that the user keeps."""
    source, weather = study.keys.source, _weather_source(study)
    polygons = [study.existing_file("source.zones", source.zones) if source.zones else None, area_file(study)]
    shapes = [file for path in polygons if path for file in files_of(path)]
    return [*local_trip_files(study), *trace_files(study), *shapes, *(weather.files if weather else [])]


def area_file(study: Study) -> Path | None:
    area = study.keys.source.area
    is_file = isinstance(area, str) and area.lower().endswith((".geojson", ".json", ".zip", ".shp"))
    return study.existing_file("source.area", area) if is_file else None


def _weather_source(study: Study) -> WeatherSource | None:
    given = study.keys.source.weather
    return None if given is None else validated(WeatherSource, given, ("source", "weather")).under(study.path.parent)


def _demo_folder(study: Study, home: Home) -> Path:
    ride_hail = study.is_calibrated
    folder, generator = home.root / ("demo-ride-hail" if ride_hail else "demo"), Path(__file__).parents[1] / "demo"
    version = digest([source_digest(path) for path in sorted(generator.iterdir()) if path.is_file()])
    marker = folder / "version"
    if not marker.exists() or marker.read_text("utf-8") != version:
        from resources.demo import write_demo

        with progress.bar("Generating synthetic trips", 1) as advance:
            write_demo(folder, ride_hail)
            advance(1)
        write_text(marker, version)
    return folder
