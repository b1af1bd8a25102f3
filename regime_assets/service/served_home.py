"""One state of a home, which stays readable whatever a later run does to it."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from regime_assets.stages.order import are_ready
from regime_assets.stages.planning import live_policy, settled_s_of, spec_at
from regime_assets.stages.scenarios import block_contents, stored_trips
from regime_assets.stages.trips import TRIPS_STAGE, ZONES_STAGE
from regime_assets.stages.weather import WEATHER_STAGE
from regime_core.data.clock import DAY_S, floor_to, to_datetime
from regime_core.data.coverage import FEWEST_TRIPS_A_DAY
from regime_core.data.recorded_trips import COLUMNS
from regime_core.errors import require
from regime_core.planning.moments import Moment
from resources.live.identity import FileIdentity
from resources.live.stores import LiveStores
from resources.project import Project
from resources.readers.trips.posted import PostedTripCleaner
from resources.study.scenario_spec import ScenarioSpec
from resources.study.scenarios import scenario_spec
from resources.warehouse import sql
from resources.warehouse.home import Home

# How far a time may lie beyond both the data and the present.
_BELIEVABLE_S = 366 * DAY_S
_MOST_COPIED_BYTES = 2**30
# The report stands for the study file, whose changes thus count once they have been evaluated.
_WATCHED = ("report.html", *(f"tables/{name}/*.parquet" for name in ("trips", "zones", "weather", "data_checks")))


def signature(home: Home) -> list[tuple[Path, int, int, int]]:
    """Changes when a run has stored anything that the service reads."""
    return _states(home, _WATCHED)


def whole_signature(home: Home) -> list[tuple[Path, int, int, int]]:
    """Changes for as long as anything is being copied into the home."""
    return _states(home, ("**/*",))


def _states(home: Home, patterns: tuple[str, ...]) -> list[tuple[Path, int, int, int]]:
    found = []
    for path in sorted(path for pattern in patterns for path in home.root.glob(pattern)):
        with suppress(FileNotFoundError):
            status = path.stat()
            found.append((path, status.st_ino, status.st_size, status.st_mtime_ns))
    return found


class ServedHome:
    """It reads its own copies of the files, and takes no lock."""

    def __init__(self, project: Project, policy_name: str, stores: LiveStores) -> None:
        require(
            are_ready(project, (ZONES_STAGE, WEATHER_STAGE, TRIPS_STAGE)),
            f"The trips of {project.home.root} are damaged, stale or still being written. Run `regime evaluate`.",
        )
        self.project, self.stores, self.log = project, stores, stores.trips
        self.policy_name, self.policy = policy_name, live_policy(project, policy_name)
        self.folder = Path(tempfile.mkdtemp(dir=stores.work))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        stored, blocks = stored_trips(project), block_contents(project)
        files = stored.zones, stored.weather, *stored.paths
        is_large = sum(path.stat().st_size for path in (*files, *stored.gps_events)) > _MOST_COPIED_BYTES
        zones, weather, *paths = (self._kept(path, is_large) for path in files)
        events = tuple(self._kept(path, is_large) for path in stored.gps_events)
        self.trips = replace(
            stored, paths=tuple(paths), zones=zones, weather=weather, scratch=self.folder, gps_events=events
        )
        self.first_s, self.last_s = min(one.first_s for one in blocks), max(one.last_s for one in blocks)
        self._days_s = {floor_to(one.start_s, DAY_S) for one in blocks}
        survey = max(project.sources.files, key=lambda file: file.survey.months[-1]).survey
        self.identity = FileIdentity(survey.time_offset_s, survey.time_span_s, survey.needs_zones)
        self.cleaner = PostedTripCleaner(sql.connect(self.folder), project.sources.options, survey, paths, zones)

    def moment(self, text: str, name: str) -> Moment:
        return Moment.of(text, self.project.study.calendar.timezone, name)

    def believable_s(self) -> tuple[float, float]:
        return self.first_s - _BELIEVABLE_S, max(self.last_s, self.moment("now", "").at_s) + _BELIEVABLE_S

    def spec(self, now_s: float, block_start_s: float) -> ScenarioSpec:
        """Once posted trips go on from the home's, the history is the last `history_days` that either of them has."""
        spec = spec_at(self.project, now_s, block_start_s, "at")
        today_s = floor_to(spec.start_s, DAY_S)
        start_s = max(spec.history_start_s, floor_to(self.first_s, DAY_S))
        if self.log.has_any(self.last_s, settled_s_of(spec)):
            posted_s = {day_s for day_s, trips in self.log.trips_by_day.items() if trips >= FEWEST_TRIPS_A_DAY}
            days = scenario_spec("", spec.start, self.project.study.keys.simulation).history_days
            earlier_s = sorted(day_s for day_s in self._days_s | posted_s if day_s < today_s)[-days:]
            start_s = max(spec.history_start_s, min(earlier_s, default=today_s))
        return replace(spec, history_days=round((today_s - start_s) / DAY_S))

    def stored(self, start_s: float, end_s: float) -> pd.DataFrame:
        """The trips of the home's files."""
        query = (
            f"SELECT {', '.join(COLUMNS)} FROM {sql.read_parquet(self.trips.paths)} "
            "WHERE requested_at >= ? AND requested_at < ?"
        )
        with sql.connect_to_read() as con:
            return con.execute(query, [to_datetime(start_s), to_datetime(end_s)]).df()

    def only_posted(self, start_s: float, end_s: float) -> pd.DataFrame:
        """The posted trips that the files lack, between two edges of `identity`."""
        posted = self.log.between(start_s, end_s)
        if posted.empty or start_s > self.last_s:
            return posted
        return posted[~self.identity.are_stored(posted, self.stored(start_s, end_s))]

    def only_posted_by_day(self, start_s: float, end_s: float) -> Iterator[pd.DataFrame]:
        posted_s = [day_s for day_s in self.log.trips_by_day if start_s - DAY_S <= day_s <= end_s + DAY_S]
        # The days are shifted to the edges of `identity`, so each can reach into the one beside it.
        for day_s in sorted({day_s + shift_s for day_s in posted_s for shift_s in (-DAY_S, 0, DAY_S)}):
            first_s, last_s = (
                max(day_s + self.identity.offset_s, start_s),
                min(day_s + DAY_S + self.identity.offset_s, end_s),
            )
            if first_s < last_s and not (trips := self.only_posted(first_s, last_s)).empty:
                yield trips

    def _kept(self, path: Path, is_large: bool) -> Path:
        """A hard link will do, as a run replaces a file and never rewrites it. A copy also outlasts damage."""
        kept = self.folder / f"{path.parent.name}-{path.name}"
        if is_large:
            with suppress(OSError):  # Some file systems have no hard links.
                os.link(path, kept)
                return kept
        return shutil.copyfile(path, kept)
