"""A study's home: the folder that holds all that was computed for it.

home.json          the format version, and whose home it is
warehouse.duckdb   views over tables/
report.html
replay.html        the run that the report links to
tables/NAME/       one parquet file a partition, each carrying its own fingerprint
live/              what `regime serve` stores
cache/             what is slow to work out and safe to delete
scratch/           emptied at the start of each run
"""

import json
import re
import shutil
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from regime_core.errors import UserError, require
from resources import progress
from resources.warehouse import sql
from resources.warehouse.atomic import PARTIAL_SUFFIX, replacing, write_text
from resources.warehouse.fingerprints import digest
from resources.warehouse.schema import Table

FORMAT_VERSION = 1
WHOLE = "all"  # The one partition of a table that is not partitioned.

# A SELECT, or the rows themselves.
Rows: TypeAlias = str | pd.DataFrame | pa.Table

_NO_ROWS = "_no_rows"
# Trying dictionaries and filters on columns of distinct times costs a quarter of the work, and doubles the size.
_PARQUET_OPTIONS = "FORMAT parquet, PARQUET_VERSION v2, DICTIONARY_SIZE_LIMIT 5000, WRITE_BLOOM_FILTER false"


@dataclass(frozen=True)
class Stamp:
    fingerprint: Any
    rows: int


class Home:
    def __init__(self, root: Path) -> None:
        self.root = root.expanduser().resolve()
        self.warehouse = self.root / "warehouse.duckdb"
        self.report = self.root / "report.html"
        self.replay = self.root / "replay.html"
        self.scratch = self.root / "scratch"
        self.weights = self.root / "weights"
        self._marker = self.root / "home.json"
        self._lock: FileLock | None = None

    def exists(self) -> bool:
        """Whether anything was ever stored here. A home that this release cannot read is refused."""
        require(self.root.is_dir() or not self.root.exists(), f"The home {self.root} is a file. Name a folder.")
        if not self._marker.exists():
            return False
        try:
            version = int(json.loads(self._marker.read_bytes())["format_version"])
        except (ValueError, KeyError, TypeError):
            raise UserError(f"{self._marker} is damaged. Restore it, or choose another home with --home.") from None
        require(
            version <= FORMAT_VERSION,
            f"The home {self.root} has format version {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade regime-dispatch, or choose another home with --home.",
        )
        return True

    @contextmanager
    def locked(self, wait: bool = True) -> Iterator[None]:
        """The right to write. It is a file lock because the system frees one when its holder is killed."""
        self.exists()
        self.root.mkdir(parents=True, exist_ok=True)
        self._lock = self._lock or FileLock(self.root / ".lock", thread_local=False)
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            if not wait:
                raise
            progress.say(f"Waiting for another run that is writing to {self.root}")
            self._lock.acquire()
        try:
            if self._lock.lock_counter == 1:
                self._prepare()
            yield
        finally:
            self._lock.release()

    def _prepare(self) -> None:
        if not self.exists():
            taken = [name for name in ("tables", "cache", "scratch") if (self.root / name).exists()]
            require(not taken, f"{self.root} is not a home, yet it holds {', '.join(taken)}. Choose an empty folder.")
            write_text(self._marker, json.dumps({"format_version": FORMAT_VERSION}))
        shutil.rmtree(self.scratch, ignore_errors=True)
        self.scratch.mkdir(exist_ok=True)
        for pattern in ("", "cache/", "tables/*/"):
            for left_by_a_crash in self.root.glob(f"{pattern}.*{PARTIAL_SUFFIX}*"):
                left_by_a_crash.unlink()

    def claim(self, name: str, source: str) -> None:
        write_text(self._marker, json.dumps({"format_version": FORMAT_VERSION, "study": name, "source": source}))

    def check_owner(self, name: str, source: str) -> None:
        """A study may be renamed, or given other files. One that differs in both would wipe another's results."""
        owner = json.loads(self._marker.read_bytes()) if self.exists() else {}
        require(
            name == owner.get("study", name) or source == owner.get("source"),
            f"The home {self.root} holds the study '{owner.get('study')}', and running '{name}' would replace its "
            "results. Name that study, or give another --home.",
        )

    def connect(self) -> duckdb.DuckDBPyConnection:
        return sql.connect(self.scratch)

    def folder(self, table: Table) -> Path:
        return self.root / "tables" / table.name

    def path(self, table: Table, partition: str = WHOLE) -> Path:
        """Partitions are named by users, so any but the plainest name is made safe and kept apart by a digest."""
        if not re.fullmatch(r"[a-z0-9_][a-z0-9_-]{0,60}", partition):
            partition = f"{re.sub(r'[^A-Za-z0-9_]+', '-', partition)[:60]}.{digest(partition)[:10]}"
        return self.folder(table) / f"{partition}.parquet"

    def stamp(self, table: Table, partition: str = WHOLE) -> Stamp | None:
        """What a stored partition says of itself; None if it is missing or damaged, and so has to be computed."""
        try:
            with self.path(table, partition).open("rb") as file:
                about = pq.read_metadata(file)
            return Stamp(json.loads(about.metadata[b"fingerprint"]), about.num_rows)
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def holds(self, table: Table, partition: str, fingerprint: Any) -> bool:
        stamp = self.stamp(table, partition)
        return stamp is not None and stamp.fingerprint == fingerprint

    def write(self, con: duckdb.DuckDBPyConnection, table: Table, partition: str, rows: Rows, fingerprint: Any) -> None:
        """Replace a partition. Its fingerprint is inside the file, so that the two cannot disagree."""
        if not isinstance(rows, str):
            if len(rows):
                con.register("given_rows", rows)
            rows = "FROM given_rows" if len(rows) else table.no_rows()
        options = f"{_PARQUET_OPTIONS}, KV_METADATA {{fingerprint: {sql.literal(json.dumps(fingerprint))}}}"
        with replacing(self.path(table, partition)) as partial:
            con.execute(f"COPY ({table.cast(rows)}) TO {sql.literal(partial)} ({options})")

    def ensure_readable(self, con: duckdb.DuckDBPyConnection, table: Table) -> None:
        """DuckDB refuses a pattern that matches no file, so each table has one without rows, with today's columns."""
        if not self.holds(table, _NO_ROWS, digest(table)):
            self.write(con, table, _NO_ROWS, table.no_rows(), digest(table))

    def relation(self, table: Table, partitions: Collection[str] = (WHOLE,)) -> str:
        """SQL for the rows of some partitions."""
        if not partitions:
            return f"({table.no_rows()})"
        return sql.read_parquet(self.path(table, partition) for partition in partitions)

    def read(self, table: Table, partitions: Collection[str] = (WHOLE,)) -> pd.DataFrame:
        with sql.connect_to_read() as con:
            return con.execute(f"FROM {self.relation(table, partitions)}").df()

    def set_aside_damaged(self, table: Table) -> None:
        for path in self.folder(table).glob("*.parquet"):
            try:
                with path.open("rb") as file:
                    pq.read_metadata(file)
            except pa.ArrowInvalid:
                progress.say(f"{path} is damaged. It is set aside, and the next run computes it again.")
                path.replace(path.with_suffix(".damaged"))

    def keep_only(self, table: Table, partitions: Collection[str]) -> None:
        wanted = {self.path(table, partition).name for partition in (*partitions, _NO_ROWS)}
        for path in self.folder(table).glob("*.parquet"):
            if path.name not in wanted:
                path.unlink()

    def remember(self, key: object, compute: Callable[[], Any]) -> Any:
        """`compute()`, which gives JSON data, kept on disk under a key that names all that it depends on."""
        known = self.recall(key)
        return self.memorise(key, compute()) if known is None else known

    def recall(self, key: object) -> Any:
        try:
            return json.loads((self.root / "cache" / f"{digest(key)}.json").read_bytes())
        except (OSError, ValueError):
            return None

    def memorise(self, key: object, value: Any) -> Any:
        """Returns the value as `recall` will, so that the first run sees what later ones do."""
        text = json.dumps(value)
        write_text(self.root / "cache" / f"{digest(key)}.json", text)
        return json.loads(text)
