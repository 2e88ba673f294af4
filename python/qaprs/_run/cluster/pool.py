"""One face for a `concurrent.futures.Executor` and a Dask client, which retries lost tasks."""

import os
import queue
import sys
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from qaprs._errors import ExecutorFailure

ATTEMPTS = 3
#: The longest wait between looks at the clock, the observer and the executor's health.
PATIENCE = 0.05


class _Flight(NamedTuple):
    task: Callable[[], Any]
    future: Any
    attempt: int


class Pool:
    """Numbered slots, with one task in flight at most in each. Tasks must be safe to run twice."""

    def __init__(self, executor: Any, workers: int | None) -> None:
        dask = sys.modules.get("distributed")
        self._is_dask = dask is not None and isinstance(executor, dask.Client)
        if not (self._is_dask or isinstance(executor, Executor)):
            raise TypeError(
                "executor must be a concurrent.futures.Executor or a Dask Client, "
                f"not {type(executor).__name__}"
            )
        if self._is_dask and executor.asynchronous:
            raise TypeError("executor must be a blocking Dask Client, not an asynchronous one")
        self._executor = executor
        self._flights: dict[int, _Flight] = {}
        self._landed: queue.SimpleQueue[tuple[int, Any, BaseException | None]] = queue.SimpleQueue()
        self.size = workers or self._capacity()

    def _capacity(self) -> int:
        if not self._is_dask:
            return getattr(self._executor, "_max_workers", None) or os.cpu_count() or 1
        # A client that cannot answer fails at the first task, where the error gets a result.
        with suppress(Exception):
            return sum(self._executor.nthreads().values()) or 1
        return 1

    def free_slots(self) -> list[int]:
        return [slot for slot in range(self.size) if slot not in self._flights]

    def is_idle(self) -> bool:
        return not self._flights

    def submit(self, slot: int, task: Callable[[], Any], attempt: int = 1) -> None:
        try:
            if self._is_dask:
                with warnings.catch_warnings():
                    # Dask would rather have it scattered, but scattered data dies with its worker.
                    warnings.filterwarnings("ignore", "Sending large graph")
                    future = self._executor.submit(task, pure=False)
            else:
                future = self._executor.submit(task)
            self._flights[slot] = _Flight(task, future, attempt)
            future.add_done_callback(
                partial(self._collect_apart if self._is_dask else self._collect, slot)
            )
        except Exception as error:
            raise ExecutorFailure(f"the executor takes no more tasks: {error!r}") from error

    def _collect_apart(self, slot: int, future: Any) -> None:
        """Fetching from a lost cluster can block for ever, and all Dask clients of a process share
        one thread for their callbacks. So each fetch gets a thread of its own.
        """
        threading.Thread(target=self._collect, args=(slot, future), daemon=True).start()

    def _collect(self, slot: int, future: Any) -> None:
        try:
            self._landed.put((slot, future.result(), None))
        except BaseException as error:
            self._landed.put((slot, None, error))

    def wait(self, seconds: float = PATIENCE) -> tuple[int, Any] | None:
        """The slot and the value of a task that is done, or None if there is none yet."""
        try:
            slot, value, error = self._landed.get(timeout=max(0.0, min(seconds, PATIENCE)))
        except queue.Empty:
            if self._is_dask and self._executor.status == "closed":
                raise ExecutorFailure("the Dask client is closed") from None
            return None
        flight = self._flights.pop(slot)
        if error is None:
            return slot, value
        if isinstance(error, BrokenExecutor) or flight.attempt == ATTEMPTS:
            raise ExecutorFailure(f"the executor cannot finish a task: {error!r}") from error
        self.submit(slot, flight.task, flight.attempt + 1)
        return None

    def abandon(self) -> None:
        """Withdraw the tasks that have not begun. The others end with their round."""
        while self._flights:
            future = self._flights.popitem()[1].future
            # Dask's `cancel` waits for the scheduler, which may be gone.
            with suppress(Exception):
                future.release() if self._is_dask else future.cancel()
