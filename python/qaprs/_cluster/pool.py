"""One interface to a `concurrent.futures.Executor` and a Dask client, which retries lost tasks."""

import os
import queue
import sys
import threading
import warnings
from collections.abc import Callable, Sized
from concurrent.futures import BrokenExecutor, Executor
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from qaprs._errors import ExecutorFailure

ATTEMPTS = 3
#: The longest wait between looks at the clock, the observer and the executor's health.
POLL_SECONDS = 0.05


class _Submission(NamedTuple):
    task: Callable[[], Any]
    future: Any
    attempt: int


def _threads(client: Any, executor: Any) -> list[str]:
    """A worker's address for each thread that a Dask client, or its `get_executor()`, may use."""
    options = getattr(executor, "_kwargs", {})
    only = None if options.get("allow_other_workers") else options.get("workers")
    # A client that cannot answer fails at the first task, where the error gets a result.
    with suppress(Exception):
        threads = client.nthreads([only] if isinstance(only, str | int) else only)
        return [address for address, count in threads.items() for _ in range(count)]
    return []


def _capacity(executor: Executor) -> int:
    """`Executor` has no size, so this reads where the known ones keep theirs."""
    # The standard library's and loky's; mpi4py's; ipyparallel's, with one task for each engine.
    size = getattr(executor, "_max_workers", None) or getattr(executor, "num_workers", None)
    view = getattr(executor, "view", None)
    return size or (len(view) if isinstance(view, Sized) else 0) or os.cpu_count() or 1


class Pool:
    """Numbered slots, with one task in flight at most in each. Tasks must be safe to run twice."""

    def __init__(self, executor: Any, workers: int | None, is_pinned: bool = False) -> None:
        """If `is_pinned`, slots that fill a Dask cluster each prefer one of its workers."""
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
        self._in_flight: dict[int, _Submission] = {}
        self._done: queue.SimpleQueue[tuple[int, Any, BaseException | None]] = queue.SimpleQueue()
        self._last_done = 0
        client = getattr(executor, "_client", executor)
        is_on_dask = dask is not None and isinstance(client, dask.Client)
        self._options: dict[str, Any] = {"pure": False} if is_on_dask else {}
        is_pinned = is_pinned and self._is_dask
        threads = _threads(client, executor) if is_pinned or (is_on_dask and not workers) else []
        self.size = workers or (len(threads) or 1 if is_on_dask else _capacity(executor))
        self._addresses = threads if is_pinned and len(threads) == self.size else None

    def free_slots(self) -> list[int]:
        """The slot that has just finished is first, so that it gets its own work back."""
        free = [slot for slot in range(self.size) if slot not in self._in_flight]
        return sorted(free, key=lambda slot: slot != self._last_done)

    def is_idle(self) -> bool:
        return not self._in_flight

    def submit(self, slot: int, task: Callable[[], Any], attempt: int = 1) -> None:
        options = self._options
        if self._addresses:
            options = {**options, "workers": [self._addresses[slot]], "allow_other_workers": True}
        try:
            if options:
                with warnings.catch_warnings():
                    # Dask would rather have it scattered, but scattered data dies with its worker.
                    warnings.filterwarnings("ignore", "Sending large graph")
                    future = self._executor.submit(task, **options)
            else:
                future = self._executor.submit(task)
            self._in_flight[slot] = _Submission(task, future, attempt)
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
            self._done.put((slot, future.result(), None))
        except BaseException as error:
            self._done.put((slot, None, error))

    def wait(self, seconds: float = POLL_SECONDS) -> tuple[int, Any] | None:
        """The slot and the value of a task that is done, or None if there is none yet."""
        try:
            slot, value, error = self._done.get(timeout=max(0.0, min(seconds, POLL_SECONDS)))
        except queue.Empty:
            if self._is_dask and self._executor.status == "closed":
                raise ExecutorFailure("the Dask client is closed") from None
            return None
        sent = self._in_flight.pop(slot)
        if error is None:
            self._last_done = slot
            return slot, value
        if isinstance(error, BrokenExecutor) or sent.attempt == ATTEMPTS:
            raise ExecutorFailure(f"the executor cannot finish a task: {error!r}") from error
        self.submit(slot, sent.task, sent.attempt + 1)
        return None

    def abandon(self) -> None:
        """Withdraw the tasks that have not begun. The others end with their round."""
        while self._in_flight:
            future = self._in_flight.popitem()[1].future
            # Dask's `cancel` waits for the scheduler, which may be gone.
            with suppress(Exception):
                future.release() if self._is_dask else future.cancel()
