"""The errors and warnings that are told apart by their class."""

import inspect
import warnings
from typing import Any


class OutOfMemory(MemoryError, ValueError):
    """The work needs more memory, or more threads, than the process can have.

    It is a `ValueError` too, since work that is refused before it starts is a bad request.
    """


class Overflow(ValueError):
    """A number, or a cost, does not fit its type."""


class Infeasible(ValueError):
    """Its arguments are some facilities, and the fewer sites that they have left."""


class FileError(ValueError):
    """Its message already names the file."""


class ReadWarning(UserWarning):
    """The answer could depend on how some input was read, or on a part that was left out."""


def warn_of_reading(message: str) -> None:
    """Points at the caller's own line, however deep in the package the doubt arose."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("qaprs."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ReadWarning, stacklevel=level)


class ExecutorError(RuntimeError):
    """The executor broke for good; `result` is the best that the run had found."""

    def __init__(self, message: str, result: Any) -> None:
        super().__init__(message, result)
        self.result = result

    def __str__(self) -> str:
        return str(self.args[0])


class ExecutorFailure(Exception):
    """An `ExecutorError` that has no result yet."""
