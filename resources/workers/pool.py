"""Where simulations run: on this machine's cores, or on an existing Dask scheduler."""

from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from typing import NoReturn, TypeVar

from threadpoolctl import threadpool_limits

from regime_core.errors import UserError
from resources.workers.cluster import Cluster
from resources.workers.local_workers import LocalWorkers
from resources.workers.memory import collected_afterwards

Task = TypeVar("Task")
Result = TypeVar("Result")

_CHECK_CLUSTER_AFTER_S = 2


class Pool:
    """Workers start on first use and last until `close`, so that later steps find their imports and data warm."""

    def __init__(self, workers: int | None = None, scheduler: str | None = None) -> None:
        self.workers, self.scheduler = workers, scheduler
        self._local: LocalWorkers | None = None
        self._cluster: Cluster | None = None

    def size(self) -> int:
        if self.scheduler:
            return self._connected(self.scheduler).size()
        return self.local_size()

    def local_size(self) -> int:
        import loky

        return self.workers or loky.cpu_count()

    def run(
        self,
        work: Callable[[Task], Result],
        tasks: Sequence[Task],
        scenario_of: Callable[[Task], str | None] = lambda _: None,
    ) -> Iterator[tuple[Task, Result]]:
        """Each task with its result, as they finish. A failure comes last, so that finished work can be stored."""
        if not tasks:
            return
        if not self.scheduler and (self.size() == 1 or (len(tasks) == 1 and self._local is None)):
            yield from ((task, _on_one_thread(work, task)) for task in tasks)
            return
        pending = dict(zip(self._submitted(work, tasks, [*map(scenario_of, tasks)]), tasks, strict=True))
        failure: BaseException | None = None
        while pending:
            for future in self._finished(pending):
                task = pending.pop(future)
                error = CancelledError() if future.cancelled() else future.exception()
                if error is None:
                    yield task, future.result()
                failure = failure or error
            if failure is not None:
                pending = {future: task for future, task in pending.items() if not future.cancel()}
        if failure is not None:
            self._raise(failure)

    def close(self) -> None:
        if self._cluster is not None:
            self._cluster.close()
        if self._local is not None:
            self._local.close()
        self._local = self._cluster = None

    def _finished(self, futures: Collection[Future]) -> list[Future]:
        """Waits for at least one, for as long as there is something to finish it."""
        while not wait(futures, _CHECK_CLUSTER_AFTER_S, FIRST_COMPLETED).done:
            try:
                if self._cluster is not None:
                    self._cluster.check()
            except UserError:
                if not any(future.done() for future in futures):
                    raise
                break
        return [future for future in futures if future.done()]

    def _raise(self, failure: BaseException) -> NoReturn:
        if isinstance(failure, BrokenProcessPool) or type(failure).__name__ == "KilledWorker":
            raise UserError(
                "A worker was killed, most likely for want of memory. Finished work is stored. "
                "Run again with fewer --workers, or a smaller simulation.history_days."
            ) from failure
        if self._cluster is not None and isinstance(failure, CancelledError):
            raise self._cluster.lost("stopped, or cancelled the work") from failure
        if self._cluster is not None and isinstance(failure, OSError):
            self._cluster.check()  # Tells a result that could not be fetched from the task's own error.
        raise failure

    def _submitted(
        self, work: Callable[[Task], Result], tasks: Sequence[Task], scenarios: list[str | None]
    ) -> list[Future]:
        if self.scheduler:
            return [self._connected(self.scheduler).submit(_on_one_thread, work, task) for task in tasks]
        self._local = self._local or LocalWorkers(self.size())
        return self._local.submit([partial(_on_one_thread, work, task) for task in tasks], scenarios)

    def _connected(self, scheduler: str) -> Cluster:
        if self._cluster is None:
            self._cluster = Cluster(scheduler)
        return self._cluster


def _on_one_thread(work: Callable[[Task], Result], task: Task) -> Result:
    import scipy.linalg  # noqa: F401  # The limit reaches only the libraries that are loaded.

    # Threaded linear algebra adds in another order, and results must not depend on where they are computed.
    # A history and its views refer to each other, and would linger with all their arrays.
    with threadpool_limits(1), collected_afterwards():
        return work(task)
