"""The errors and warnings that are told apart by their class."""

import inspect
import warnings
from collections.abc import Sequence
from typing import Any


class OutOfMemory(MemoryError, ValueError):
    """The work needs more memory, or more threads, than the process can have.

    It is a `ValueError` too, since work that is refused before it starts is a bad request.
    """


class Overflow(ValueError):
    """A number, or a cost, does not fit its type."""


class Violated(ValueError):
    """Constraints contradict each other, or an assignment breaks one.

    Its arguments are a message with gaps, and for each gap an axis and some indices on it.
    """

    def in_words(self, axes: Sequence[Any]) -> str:
        template, mentions = self.args
        return str(template.format(*(axes[axis].describe(*some) for axis, some in mentions)))


class Infeasible(ValueError):
    """No assignment that meets every constraint was found.

    Its message names a few constraints that conflict, or else those that the closest attempt broke.

    Parameters
    ----------
    message : str
        What cannot be met.
    proved, results
        Kept as the attributes below.

    Attributes
    ----------
    proved : bool
        Whether none exists. If not, a longer search may find one.
    results : list or None
        From `solve_many`: the result of each problem, or None for one that has none.

    Examples
    --------
    >>> flow = [[0, 5, 0], [0, 0, 2], [0, 0, 0]]
    >>> problem = qaprs.Problem.on_grid(flow, 1, 3, far=[(0, 1, 2)], fixed={0: 1})
    >>> try:
    ...     qaprs.solve(problem)
    ... except qaprs.Infeasible as error:
    ...     print(error.proved, *str(error).split("; "), sep="\\n")
    True
    no assignment meets all of these: far: facilities 0, 1 are at least 2 apart
    fixed: facility 0 is at site 1
    """

    def __init__(self, message: str, proved: bool, results: list[Any] | None = None) -> None:
        super().__init__(message, proved, results)
        self.proved, self.results = proved, results

    def __str__(self) -> str:
        return str(self.args[0])


class FileError(ValueError):
    """Its message already names the file."""


class UnclearColumns(FileError):
    """It is not known what the columns of a table hold. `likely` has roles that may be meant."""

    def __init__(self, message: str, likely: dict[str, list[int]] | None = None) -> None:
        super().__init__(message)
        self.likely = likely


class ReadWarning(UserWarning):
    r"""The answer could depend on how some input was read, or on a part that was left out.

    Examples
    --------
    Make every such warning an error:

    >>> import warnings
    >>> from pathlib import Path
    >>> _ = Path("trips.csv").write_text("from,to,trips\nSaw,Weld,5\nWeld,Paint,\n")
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", qaprs.ReadWarning)
    ...     try:
    ...         qaprs.read("trips.csv", grid=(1, 3))
    ...     except qaprs.ReadWarning as warning:
    ...         print(warning)
    trips.csv: the blank weight on line 3 is taken as 0; fill it in
    """


def warn_of_reading(message: str) -> None:
    """Points at the caller's own line, however deep in the package it arose."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("qaprs."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ReadWarning, stacklevel=level)


class ExecutorError(RuntimeError):
    """The executor broke for good. Any checkpoint has been saved.

    Parameters
    ----------
    message : str
        What went wrong.
    result
        Kept as the attribute below.

    Attributes
    ----------
    result : Result, list of Result or Matching
        What the call would have returned, with the best so far.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> problem = qaprs.Problem.on_grid([[0, 5], [0, 0]], rows=1, columns=2)
    >>> pool = ThreadPoolExecutor()
    >>> pool.shutdown()
    >>> try:
    ...     qaprs.solve(problem, "tabu", executor=pool)
    ... except qaprs.ExecutorError as error:
    ...     print(error.result.cost)
    5
    """

    def __init__(self, message: str, result: Any) -> None:
        super().__init__(message, result)
        self.result = result

    def __str__(self) -> str:
        return str(self.args[0])


class ExecutorFailure(Exception):
    """An `ExecutorError` that has no result yet."""
