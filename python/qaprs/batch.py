"""Problems by the thousand: arrays in, arrays out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from qaprs import _core
from qaprs._arguments import flag
from qaprs._model.stacks import checked_stacks
from qaprs._run.progress import ProgressArgument, observer_of_batch
from qaprs._run.request import checked_request, pass_on, raise_if_stopped_by, resolved

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from qaprs.methods import Method


@dataclass(frozen=True, eq=False, repr=False)
class Batch:
    """The answers of `solve_batch` to k problems of m facilities. Its length is k.

    Attributes
    ----------
    assignments : numpy.ndarray
        k x m: entry [p, i] is the site of facility i in problem p, from 0.
    costs : numpy.ndarray
        One for each problem: ``int64`` if all the matrices hold integers, else ``float64``.
    optimal : numpy.ndarray
        For each problem, whether its cost is proved to be the best.
    finished : int
        How many problems, from the first on, had their whole search. After Ctrl-C or a stop from
        `progress`, the rest have a valid assignment and its cost, but maybe a poor one.

    Examples
    --------
    >>> batch = qaprs.solve_batch([[[0, 5], [0, 0]], [[0, 0], [4, 0]]], [[0, 1], [3, 0]])
    >>> batch.assignments.tolist(), batch.costs.tolist(), batch.optimal.tolist()
    ([[0, 1], [1, 0]], [5, 4], [True, True])
    """

    assignments: NDArray[np.int64]
    costs: NDArray[Any]
    optimal: NDArray[np.bool_]
    finished: int

    def __len__(self) -> int:
        return len(self.costs)

    def __repr__(self) -> str:
        finished = "" if self.finished == len(self) else f", {self.finished} finished"
        return (
            f"Batch({len(self)} problems, {self.assignments.shape[1]} facilities{finished}, "
            f"{self.optimal.sum()} proved optimal)"
        )


def solve_batch(
    flows: ArrayLike,
    distances: ArrayLike,
    method: str | Method = "auto",
    *,
    linear: ArrayLike | None = None,
    maximize: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: ProgressArgument = False,
) -> Batch:
    """Solve many problems of one size, with arrays in and arrays out.

    It makes no Python object for a single problem. With a `seed`, the answers are those of
    `solve_many`, which also takes names, pins, mixed sizes and an executor.

    Parameters
    ----------
    flows : array
        k x m x m, or one m x m matrix for all.
    distances : array
        k x n x n with m <= n, or one matrix for all.
    method : str or Method
        As for `solve`.
    linear : array, optional
        k x m x n, or one matrix for all: the cost of placing each facility at each site.
    maximize : bool
        Seek the greatest costs.
    time_limit, iterations, target, seed, workers, progress
        As for `solve_many`. The limits hold for each problem.

    Returns
    -------
    Batch

    Raises
    ------
    ValueError, TypeError
        For a bad argument, before any problem is solved. A bad entry is named by its index.
    Interrupted
        On Ctrl-C. Its `result` is the `Batch` so far.

    Notes
    -----
    A NumPy array of booleans, integers, ``float32`` or ``float64`` is read where it lies, in any
    layout, so it must not change during the call. Beyond the answer, the memory is then that of one
    problem for each worker. Lists and other types are converted as a whole first.

    Examples
    --------
    >>> flows = [[[0, 9, 0], [0, 0, 1], [0, 0, 0]], [[0, 1, 0], [0, 0, 1], [5, 0, 0]]]
    >>> qaprs.solve_batch(flows, [[0, 8, 9], [7, 0, 1], [2, 6, 0]]).costs.tolist()
    [11, 15]
    """
    request = checked_request(resolved(method), time_limit, iterations, target, seed, workers)
    stacks = checked_stacks(flows, distances, linear, flag(maximize, "maximize"))
    with observer_of_batch(progress, request, len(stacks.flows)) as observe:
        (fields, warned), raised = _core.solve_batch(stacks, request, observe)
    batch = Batch(**fields)
    raise_if_stopped_by(raised, batch)
    pass_on(warned, len(batch))
    return batch
