"""SQLite files whose commits are on the disk when they return, and outlast a kill or a torn write."""

import os
import sqlite3
from contextlib import ExitStack
from pathlib import Path

from regime_core.errors import UserError, require

FORMAT_VERSION = 1


def open_database(path: Path, schema: str) -> sqlite3.Connection:
    """For the one writer, which may be any thread. The file's `user_version` is its format version."""
    with ExitStack() as on_failure:
        try:
            con = sqlite3.connect(path, check_same_thread=False)
            on_failure.callback(con.close)
            (version,) = con.execute("PRAGMA user_version").fetchone()
            require(
                version <= FORMAT_VERSION,
                f"{path} has format version {version}, and this release reads up to {FORMAT_VERSION}. "
                "Upgrade regime-dispatch.",
            )
            con.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON")
            if version == 0:
                con.executescript(f"BEGIN; {schema}; PRAGMA user_version = {FORMAT_VERSION}; COMMIT")
                _sync_folders(path.parent, path.parent.parent)
        except sqlite3.DatabaseError as error:
            raise UserError(f"{path} cannot be opened: {error}. Restore it, or move it away to start anew.") from None
        on_failure.pop_all()
    return con


def _sync_folders(*folders: Path) -> None:
    for folder in folders if os.name == "posix" else ():
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
