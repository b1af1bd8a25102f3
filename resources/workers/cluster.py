"""An existing Dask scheduler, and noticing that it can no longer finish the work."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any

from regime_core.errors import UserError
from resources.workers.kept_scenarios import forget_scenarios

_CONNECT_TIMEOUT_S, _FORGET_TIMEOUT_S = 15, 5
_PATIENCE_S = 60  # For an answer from the scheduler, and for a worker to join one that has none.


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise UserError('A Dask scheduler needs the cluster extra: pip install ".[cluster]"') from None
        self._address = address
        self._client: Any = None
        try:
            self._client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
            self._client.wait_for_workers(1, timeout=_PATIENCE_S)
        except (OSError, ValueError) as error:
            self.close()
            raise UserError(
                f"No Dask scheduler with a worker answers at {address} ({error}). "
                "Check the address, or leave it out to run on this machine."
            ) from None

    def size(self) -> int:
        """The number of workers. With none, Dask would keep the tasks waiting for ever."""
        with self._connected():
            if workers := len(self._client.nthreads(callback_timeout=_PATIENCE_S)):
                return workers
        with self._connected("has no workers left"):
            self._client.sync(self._worker_joined, callback_timeout=_PATIENCE_S)
        return 1

    def submit(self, work: Callable[..., Any], *arguments: Any) -> Future:
        # Not Dask's own executor: its futures never end if fetching a result fails.
        with self._connected():
            remote = self._client.submit(work, *arguments, pure=False)
            return asyncio.run_coroutine_threadsafe(_result(remote), self._client.loop.asyncio_loop)

    def check(self) -> None:
        """Raises a UserError unless the scheduler answers and has a worker."""
        self.size()

    def lost(self, what_happened: str = "stopped answering") -> UserError:
        return UserError(
            f"The Dask scheduler at {self._address} {what_happened}. Finished work is stored. "
            "Restart the scheduler and its workers and run again, or leave it out to run on this machine."
        )

    def close(self) -> None:
        if self._client is not None:
            # Its workers outlive the run. One that does not answer forgets at its next task instead.
            with suppress(Exception):
                self._client.run(forget_scenarios, on_error="ignore", callback_timeout=_FORGET_TIMEOUT_S)
            with suppress(OSError):  # A scheduler that hangs cannot be told.
                self._client.close(timeout=_CONNECT_TIMEOUT_S)

    async def _worker_joined(self) -> None:
        await self._client.wait_for_workers(1)

    @contextmanager
    def _connected(self, otherwise: str = "stopped answering") -> Iterator[None]:
        if self._client.status != "running":
            raise self.lost()
        try:
            yield
        except Exception as error:
            # Once its connection is gone, Dask's client raises errors of many kinds.
            if isinstance(error, OSError) or self._client.status != "running":
                raise self.lost(otherwise) from error
            raise


async def _result(remote: Any) -> Any:
    return await remote
