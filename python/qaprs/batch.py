"""Problems by the thousand: arrays in, arrays out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from qaprs import _core
from qaprs._arguments import flag
from qaprs._model.stacks import checked_stacks
from qaprs._run.progress import ProgressArgument, observer_of_batch
from qaprs._run.request import checked_request, raise_if_stopped_by, resolved, warn_of_spoilt_proofs

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from qaprs.methods import Method


@dataclass(frozen=True, eq=False, repr=False)
class Batch:
    """The answers to k problems of m facilities.

    Attributes
    ----------
    assignments
        k x m: `assignments[p][i]` is the 0-based site of facility i in problem p.
    costs
        k: `int64` if all the matrices hold integers, else `float64`.
    optimal
        k: whether the cost is proved to be the best.
    finished
        How many problems, from the first on, had their whole search. It is k unless the batch was
        interrupted; the rest then have a valid assignment and its cost, but maybe a poor one.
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
    """Solve many problems of one size, with no Python object for any of them.

    The other arguments are those of `solve_many`, and with a `seed` so are the answers. A NumPy
    array is read where it lies, so it must not change during the call.

    Parameters
    ----------
    flows
        k x m x m, or one m x m matrix for all.
    distances
        k x n x n with m <= n, or one matrix for all.
    linear
        k x m x n, or one matrix for all: the cost of placing each facility at each site.
    maximize
        Seek the greatest costs.

    Raises
    ------
    ValueError, TypeError
        For a bad argument, before any problem is solved. A bad entry is named by its index.
    Interrupted
        On Ctrl-C. Its `result` is the `Batch` so far.

    Examples
    --------
    >>> flows = [[[0, 9, 0], [0, 0, 1], [0, 0, 0]], [[0, 1, 0], [0, 0, 1], [5, 0, 0]]]
    >>> solve_batch(flows, [[0, 8, 9], [7, 0, 1], [2, 6, 0]]).costs.tolist()
    [11, 15]
    """
    request = checked_request(resolved(method), time_limit, iterations, target, seed, workers)
    stacks = checked_stacks(flows, distances, linear, flag(maximize, "maximize"))
    with observer_of_batch(progress, request, len(stacks.flows)) as observe:
        (fields, spoilt), raised = _core.solve_batch(stacks, request, observe)
    batch = Batch(**fields)
    raise_if_stopped_by(raised, batch)
    warn_of_spoilt_proofs(spoilt, len(batch))
    return batch
