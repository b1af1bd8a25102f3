"""A study together with its home and its workers: what every stage works on."""

import shutil
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar
from uuid import uuid4

import duckdb

from regime_core.errors import UserError, require
from regime_core.methods import Builder
from resources.sources.credit import credit_for
from resources.sources.study_files import Sources, gather_sources
from resources.study.locating import environment, locate_home
from resources.study.study import Study
from resources.warehouse.home import Home
from resources.workers.kept_scenarios import forget_scenarios
from resources.workers.pool import Pool

Value = TypeVar("Value")


class Project:
    def __init__(self, study: Study, home: Home, pool: Pool, offline: bool = False) -> None:
        """An offline project makes do with the months that are already downloaded."""
        home.check_owner(*study.identity)
        self.study, self.home, self.pool = study, home, pool
        self._known: dict[Hashable, Any] = {}
        self._depth = 0
        # Where the workers share trips while the home's lock is held.
        self.run_folder: Path | None = None
        self.refresh_downloads, self._offline = False, offline

    @classmethod
    def open(
        cls,
        study: str | Path | None = None,
        home: str | Path | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> "Project":
        """What is not given comes from the environment, and then from the defaults. Nothing is written yet."""
        loaded = Study.load(study)
        if workers is None and (given := environment("REGIME_WORKERS")):
            require(given.isdecimal() and int(given) > 0, f"REGIME_WORKERS is '{given}'. Set it to 1 or more.")
            workers = int(given)
        pool = Pool(workers, scheduler or environment("REGIME_SCHEDULER"))
        return cls(loaded, Home(locate_home(loaded.name, home, loaded.path)), pool)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Holds the home's lock. Input files are looked at once while it is held, and afresh the next time."""
        try:
            with self.home.locked():
                self._depth += 1
                folder = self.run_folder = self.run_folder or self.home.scratch / f"trips-{uuid4().hex}"
                try:
                    yield
                finally:
                    self._depth -= 1
                    if self._depth == 0:
                        self._known.clear()
                        self.pool.close()
                        forget_scenarios()
                        shutil.rmtree(folder, ignore_errors=True)
                        self.run_folder = None
        except (OSError, duckdb.IOException) as error:
            raise UserError(
                f"Could not read or write for the home {self.home.root}: {error}. Nothing stored was lost. "
                "Free some disk space or mend the permissions, and run again."
            ) from error

    def once(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]

    @property
    def sources(self) -> Sources:
        return self.once(
            "sources", lambda: gather_sources(self.study, self.home, self.refresh_downloads, self._offline)
        )

    @property
    def credit(self) -> str:
        files = [] if self.study.synthetic else self.sources.files
        return credit_for(self.study.keys.source.service, (file.survey.format for file in files))

    def builder(self) -> Builder:
        return self.study.builder(self.home.weights)
