"""The files that a study reads, each with the hash of its content and what a first look at it found."""

from dataclasses import dataclass, replace
from pathlib import Path

from regime_core.errors import error_context, require
from resources.readers.trips.judgement import Judgement, judge_file
from resources.readers.trips.months import TripFile
from resources.readers.trips.options import ReadOptions
from resources.readers.trips.survey import Survey, settled, survey_part
from resources.sources.origins import Origin, area_file, origin_of
from resources.study.study import Study
from resources.warehouse.file_identity import content_sha256, labels_of
from resources.warehouse.fingerprints import code_digest, digest
from resources.warehouse.home import Home


@dataclass(frozen=True)
class Sources:
    """`options_digest` stands for the options by content, so that moving the files makes nothing stale.

    `empty_files` have no rows, and come with their labels.
    """

    origin: Origin
    files: list[TripFile]
    options: ReadOptions
    options_digest: str
    sha256: dict[Path, str]
    empty_files: dict[Path, str]

    @property
    def months(self) -> list[str]:
        return sorted({month for file in self.files for month in file.survey.months})

    def files_of(self, month: str) -> list[TripFile]:
        return [file for file in self.files if month in file.survey.months]


def gather_sources(study: Study, home: Home, refresh_downloads: bool, offline: bool = False) -> Sources:
    with error_context(study.path):
        origin = origin_of(study, home, refresh_downloads, offline)
        options = _read_options(study, origin.zones)
    sha256 = {path: content_sha256(home, path) for path in (*origin.trip_files, *options.files)}
    labels = labels_of(origin.trip_files)
    surveys = {path: _survey(home, path, sha256[path], options, len(labels) == 1) for path in origin.trip_files}
    files = [TripFile(path, labels[path], survey) for path, survey in surveys.items() if survey]
    require(bool(files) or not surveys, f"{study.path}: no part of source.files has rows. Check the export's filters.")
    with error_context(study.path):
        options = settled(options, [file.survey for file in files])
    area = None if isinstance(options.area, Path) else options.area
    options_digest = digest(replace(options, zones=None, area=area), [sha256[path] for path in options.files])
    return Sources(
        origin, files, options, options_digest, sha256, {one: labels[one] for one in surveys if not surveys[one]}
    )


def _read_options(study: Study, zones: Path | None) -> ReadOptions:
    source, listed = study.keys.source, study.keys.source.area
    area = None if listed is None else area_file(study) or (tuple(listed) if isinstance(listed, list) else (listed,))
    columns = tuple(sorted(source.columns.items()))
    times = None if source.gps else source.times  # Trips from traces are on the local clock already.
    return ReadOptions(
        source.city, study.calendar.timezone, columns, zones, area, source.date_order, times, source.company
    )


def _survey(home: Home, path: Path, sha256: str, options: ReadOptions, is_alone: bool) -> Survey | None:
    def look() -> object:
        with home.connect() as con:
            survey = survey_part(con, path, options, home.scratch, is_alone)
        return survey.to_json() if survey else {}

    key = ("survey", sha256, path.name, replace(options, zones=None, area=None), code_digest(survey_part.__module__))
    found = home.remember(key, look)
    return Survey.from_json(found) if found else None


def judgement_of(home: Home, sources: Sources, file: TripFile) -> Judgement:
    def judge() -> object:
        with home.connect() as con:
            return judge_file(con, file, sources.options, home.scratch).to_json()

    code = code_digest(judge_file.__module__)
    key = ("judgement", sources.sha256[file.path], file.path.name, sources.options_digest, code)
    return Judgement.from_json(home.remember(key, judge))
