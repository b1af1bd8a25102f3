"""What all stages share: a partition is fresh when every table that the stage stores holds its fingerprint."""

import inspect
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from duckdb import DuckDBPyConnection

from regime_core.errors import require
from resources.project import Project
from resources.warehouse import sql
from resources.warehouse.fingerprints import code_digest, digest, source_digest
from resources.warehouse.home import WHOLE, Rows
from resources.warehouse.schema import Table
from resources.warehouse.tables.catalogue import STORED_TABLES

if TYPE_CHECKING:
    import pandas as pd

_STORED = {table.name for table in STORED_TABLES}

Output = Iterator[tuple[Table, Rows]]
BatchOutput = Iterator[tuple[str, Table, Rows]]


@dataclass(frozen=True)
class Partitioning:
    """`keys` lists the partitions that the study has now, in order."""

    name: str
    keys: Callable[[Project], list[str]]


UNPARTITIONED = Partitioning("whole", lambda project: [WHOLE])
BY_MONTH = Partitioning("month", lambda project: project.sources.months)


@dataclass(frozen=True, eq=False, kw_only=True)
class Stage:
    """One step of the pipeline.

    Attributes:
        assets: Each asset key with its tables.
        reads: The assets upstream, beyond the refs of its SQL models.
        code: The modules that can change its rows, beyond the file of `compute`.
        depends_on: All else that decides a partition's rows.
        compute: Yields a partition's rows, table by table. Each is stored before it goes on.
        compute_together: In place of `compute`, where partitions share work.
        stores: The tables on disk, where those of `assets` are views over them.
        is_checked: Whether each partition must pass a Great Expectations suite before it is read.
    """

    assets: Mapping[str, tuple[Table, ...]]
    partitioning: Partitioning = UNPARTITIONED
    reads: tuple[str, ...] = ()
    code: tuple[str, ...] = ()
    depends_on: Callable[[Project, str], object]
    compute: Callable[[Project, DuckDBPyConnection, str], Output] | None = None
    compute_together: Callable[[Project, DuckDBPyConnection, list[str]], BatchOutput] | None = None
    stores: tuple[Table, ...] = ()
    is_checked: bool = False

    @property
    def name(self) -> str:
        return next(iter(self.assets))

    @property
    def tables(self) -> list[Table]:
        return [*self.stores] or [table for tables in self.assets.values() for table in tables]

    @property
    def upstream(self) -> list[str]:
        own = {table.name for table in self.tables}
        return [*self.reads, *(name for name in self._lineage if name in _STORED and name not in own)]

    @cached_property
    def _lineage(self) -> list[str]:
        return sql.model_lineage([key for key in self.assets if key in sql.model_paths()], _STORED)

    def _version(self) -> str:
        """Its code, its SQL models with the staging models beneath them, and its columns."""
        own = (name for name in self._lineage if name in self.assets or name not in _STORED)
        models = {name: sql.model_version(name) for name in own if name in sql.model_paths()}
        compute: Any = self.compute or self.compute_together
        columns = [(table.name, one.name, one.type) for table in self.tables for one in table.columns]
        return digest(code_digest(*self.code), source_digest(Path(inspect.getfile(compute))), models, columns)

    def fingerprint(self, project: Project, partition: str = WHOLE) -> str:
        return project.once(
            (self, partition), lambda: digest(self.depends_on(project, partition), project.once(self, self._version))
        )

    def fingerprints(self, project: Project) -> dict[str, str]:
        return {partition: self.fingerprint(project, partition) for partition in self.partitioning.keys(project)}

    def is_fresh(self, project: Project, partition: str = WHOLE) -> bool:
        fingerprint = self.fingerprint(project, partition)
        return all(project.home.holds(table, partition, fingerprint) for table in self.tables)

    def relation(self, project: Project, table: Table, partitions: list[str] | None = None) -> str:
        """SQL for a table's rows, by default all. Stale ones are refused: they would be stored as if fresh."""
        partitions = self.partitioning.keys(project) if partitions is None else partitions
        stale = [partition for partition in partitions if not self.is_fresh(project, partition)]
        require(
            not stale,
            (
                f"{self.name} is missing or stale. "
                if stale == [WHOLE]
                else f"{len(stale)} of {len(partitions)} partitions of {self.name} are missing or stale, "
                f"such as {''.join(stale[:1])}. "
            )
            + "Materialize it first, or materialize `evaluation`, which brings everything up to date.",
        )
        return project.home.relation(table, partitions)

    def read(self, project: Project, con: DuckDBPyConnection, table: Table) -> "pd.DataFrame":
        """All of a table's rows, which must be fresh."""
        return con.execute(f"FROM {self.relation(project, table)}").df()

    def build(self, project: Project, *partitions: str) -> float | None:
        """Brings some partitions, by default all, up to date. Returns the seconds that took, or None if they were."""
        stale = [one for one in partitions or self.partitioning.keys(project) if not self.is_fresh(project, one)]
        if not stale:
            return None
        started_s = time.perf_counter()
        with project.home.connect() as con:
            for partition, table, rows in self._outputs(project, con, stale):
                project.home.write(con, table, partition, rows, self.fingerprint(project, partition))
        return time.perf_counter() - started_s

    def _outputs(self, project: Project, con: DuckDBPyConnection, partitions: list[str]) -> BatchOutput:
        if self.compute_together:
            yield from self.compute_together(project, con, partitions)
        elif self.compute:
            for partition in partitions:
                yield from ((partition, table, rows) for table, rows in self.compute(project, con, partition))
