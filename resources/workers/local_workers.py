"""This machine's worker processes. A task goes, if it can, to the one that has its scenario loaded."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import psutil

from resources.workers.kept_scenarios import MOST_SCENARIOS
from resources.workers.memory import free_less_often

_WORKER_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    # A worker keeps trips in memory on purpose. loky would take that for a leak, and restart it.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15",
}
_OPEN_FILES_A_WORKER, _OTHER_OPEN_FILES = 12, 256


@dataclass(frozen=True, eq=False)
class _Job:
    call: Callable[[], Any]
    scenario: Hashable
    future: Future = field(default_factory=Future)


@dataclass(eq=False)
class _Worker:
    """`scenarios` are those that it may have kept, the latest last. Its process starts with its first job."""

    executor: Any = None
    scenarios: list[Hashable] = field(default_factory=list)


class LocalWorkers:
    """Each has an executor of its own, as one executor hands its tasks to whichever process asks first."""

    def __init__(self, size: int) -> None:
        self._workers, self._lock = [_Worker() for _ in range(size)], threading.Lock()
        self._waiting: list[_Job] = []
        self._idle = list(self._workers)
        _allow_open_files(_OTHER_OPEN_FILES + _OPEN_FILES_A_WORKER * size)

    def submit(self, calls: Sequence[Callable[[], Any]], scenarios: Sequence[Hashable]) -> list[Future]:
        """A call that is of no scenario has None."""
        jobs = [_Job(*one) for one in zip(calls, scenarios, strict=True)]
        with self._lock:
            self._waiting += jobs
            # Those that know a scenario choose first, and then those that are running.
            for worker in sorted(self._idle, key=lambda one: (not {*scenarios} & {*one.scenarios}, not one.executor)):
                if started := self._start_next(worker):
                    self._idle.remove(worker)
                    threading.Thread(target=self._work, args=(worker, started), daemon=True).start()
        return [job.future for job in jobs]

    def close(self) -> None:
        with self._lock:
            for job in self._waiting:
                job.future.cancel()
                job.future.set_running_or_notify_cancel()  # Or else one who waits for it would never hear.
            self._waiting.clear()
        for worker in self._workers:
            if worker.executor is not None:
                worker.executor.shutdown(kill_workers=True)

    def _work(self, worker: _Worker, started: tuple[Future, Future] | None) -> None:
        while started:
            ours, theirs = started
            # A failure is told first, so that the jobs that wait may yet be cancelled.
            if error := theirs.exception():
                ours.set_exception(error)
            # A result is told last, so that the jobs that it leads to find this worker idle.
            with self._lock:
                if not (started := self._start_next(worker)):
                    self._idle.append(worker)
            if not error:
                ours.set_result(theirs.result())

    def _start_next(self, worker: _Worker) -> tuple[Future, Future] | None:
        """The job's own future, and the executor's."""
        # Its own latest, which it is surest to have kept; then nobody's; then what another would come to last.
        preference = {one: -rank for other in self._workers for rank, one in enumerate(other.scenarios, 1)}
        preference |= {one: rank for rank, one in enumerate(worker.scenarios, 1)}
        while self._waiting:
            job = max(self._waiting, key=lambda one: preference.get(one.scenario, 0))
            self._waiting.remove(job)
            if job.future.set_running_or_notify_cancel():
                if job.scenario is not None:
                    earlier = [one for one in worker.scenarios if one != job.scenario]
                    worker.scenarios = [*earlier, job.scenario][-MOST_SCENARIOS:]
                return job.future, _submitted(worker, job.call)
        return None


def _submitted(worker: _Worker, call: Callable[[], Any]) -> Future:
    # loky, because the standard pool imports the main script again in each worker, and that may be Dagster.
    import loky

    try:
        worker.executor = worker.executor or loky.ProcessPoolExecutor(
            1, initializer=_prepare_worker, initargs=(os.getpid(),), env=_WORKER_ENVIRONMENT
        )
        return worker.executor.submit(call)
    except Exception as error:  # Such as a process that was killed while idle. Somebody waits for the answer.
        failed: Future = Future()
        failed.set_exception(error)
        return failed


def _allow_open_files(count: int) -> None:
    if sys.platform != "win32":
        import resource

        allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= allowed < count:
            with suppress(ValueError, OSError):  # The workers may still fit.
                resource.setrlimit(resource.RLIMIT_NOFILE, (count if most < 0 else min(count, most), most))


def _prepare_worker(parent_pid: int) -> None:
    free_less_often()
    _leave_with_parent(parent_pid)


def _leave_with_parent(parent_pid: int) -> None:
    """A run that is killed outright cannot stop its workers, so each watches for that itself."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the run, which then stops its workers.

    def watch() -> None:
        # Not by `os.getppid`, which on Windows goes on naming a parent that is dead.
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
