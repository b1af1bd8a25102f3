"""A home's folder `live/`, held open by the one service that may write to it."""

import math
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from regime_core.errors import UserError
from resources.live.stored_instructions import StoredInstructions
from resources.live.trip_log import TripLog

_FULL_BYTES = 2**20
# A service that is called unhealthy may get no further write by which to show that it has recovered.
_FAILURE_HOLDS_S = 60
_FILES = (".lock", "trips.sqlite", "trips.sqlite-wal", "instructions.sqlite", "instructions.sqlite-wal")
_REPLACED = "the home's folder live/ was replaced or removed, and the service has not opened the new one yet"


class LiveStores:
    """An open file outlives its name. So a write counts only if the files are still the ones in the home after it."""

    def __init__(self, home: Path) -> None:
        self._folder = folder = home / "live"
        self.work = folder / "work"
        with ExitStack() as stack:
            folder.mkdir(exist_ok=True)
            try:
                stack.enter_context(FileLock(folder / ".lock", timeout=0, thread_local=False))
            except Timeout:
                raise UserError(
                    f"Another `regime serve` is using the home {home}. Stop it, or give another --home."
                ) from None
            shutil.rmtree(self.work, ignore_errors=True)
            self.work.mkdir()
            self.trips = TripLog(folder / "trips.sqlite")
            stack.callback(self.trips.close)
            self.instructions = StoredInstructions(folder / "instructions.sqlite")
            stack.callback(self.instructions.close)
            self._opened: list[tuple[int, int]] | None = self._identities()
            self._failure, self._failed_s = "", -math.inf
            self._stack = stack.pop_all()

    @property
    def are_in_place(self) -> bool:
        try:
            return self._identities() == self._opened
        except OSError:
            return False

    def close(self) -> None:
        if self.are_in_place:  # Otherwise the folder may be another service's by now.
            shutil.rmtree(self.work, ignore_errors=True)
        self._opened = None
        self._stack.close()

    @contextmanager
    def writing(self) -> Iterator[None]:
        self.require_in_place()
        revision = self.trips.revision
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            if not self._is_full():  # That is seen directly, and so is its end.
                self._failure, self._failed_s = str(error), time.monotonic()
            raise
        self.require_in_place()
        if self.trips.revision != revision:
            self._failed_s = -math.inf

    def fault(self) -> str | None:
        """Why a write cannot be expected to succeed, if so."""
        if not self.are_in_place:
            return _REPLACED
        if self._is_full():
            return "the home's disk is full"
        return (
            f"a write has just failed: {self._failure}"
            if time.monotonic() < self._failed_s + _FAILURE_HOLDS_S
            else None
        )

    def require_in_place(self) -> None:
        if not self.are_in_place:
            raise OSError(f"{_REPLACED}. Send the request again.")

    def _is_full(self) -> bool:
        try:
            return shutil.disk_usage(self._folder).free < _FULL_BYTES
        except OSError:  # The folder is gone, which `are_in_place` tells.
            return False

    def _identities(self) -> list[tuple[int, int]]:
        return [(status.st_dev, status.st_ino) for status in ((self._folder / name).stat() for name in _FILES)]
