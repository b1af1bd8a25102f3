"""The instructions of the last hours, kept on disk so that they outlast a restart."""

from pathlib import Path
from typing import Any

import numpy as np

from regime_core.planning.instructions import ENTRY, Instructions
from resources.live.database import open_database

_SCHEMA = "CREATE TABLE plans (at_s REAL PRIMARY KEY, entries BLOB NOT NULL)"
# A file may lack this table. Its times are then taken to be on the clock of the next plan.
_CLOCK = "CREATE TABLE IF NOT EXISTS clock (offset_s REAL PRIMARY KEY)"


class StoredInstructions(Instructions):
    def __init__(self, path: Path) -> None:
        self._con = open_database(path, _SCHEMA)
        self._con.execute(_CLOCK)
        (offset_s,) = self._con.execute("SELECT max(offset_s) FROM clock").fetchone()
        stored = self._con.execute("SELECT at_s, entries FROM plans ORDER BY rowid")
        super().__init__({at_s: np.frombuffer(entries, ENTRY) for at_s, entries in stored}, offset_s)

    def close(self) -> None:
        self._con.close()

    def _store(self, at_s: float, entries: Any, old_s: list[float]) -> None:
        with self._con:
            self._con.execute("INSERT OR IGNORE INTO clock VALUES (?)", (self.offset_s,))
            self._con.execute("REPLACE INTO plans VALUES (?, ?)", (at_s, entries.tobytes()))
            self._con.executemany("DELETE FROM plans WHERE at_s = ?", [(one_s,) for one_s in old_s])
