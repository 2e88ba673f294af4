"""Costs that no assignment can beat."""

import math

from qaprs import _core
from qaprs._arguments import seconds
from qaprs._errors import Infeasible, Violated
from qaprs._model.statement import statement_of
from qaprs.problem import Problem


def bound(
    problem: Problem, method: str = "gilmore_lawler", *, time_limit: float | None = None
) -> int | float:
    """A cost that no assignment can beat: a lower bound, or an upper one with `maximize`.

    Parameters
    ----------
    problem : Problem
        What to bound. Its pins, bans, allowed sites and capacities count; for the rest, see
        :doc:`/rules`.
    method : {"gilmore_lawler", "rlt1", "dnn"}
        Gilmore and Lawler's bound is the quickest. RLT1 is never weaker, and the doubly nonnegative
        bound is mostly far stronger still, but takes seconds for 30 sites. :doc:`/benchmarks` has
        their time and strength.
    time_limit : float, optional
        Wall seconds. When they run out, the answer is the best bound reached, which may be weak.

    Returns
    -------
    int or float
        The bound, in the type of the problem's costs.

    Raises
    ------
    ValueError, TypeError
        For a bad argument, or more than 10,000 sites.
    Infeasible
        If the bound shows that no assignment meets the constraints.
    MemoryError
        If the bound needs more memory than the process may have. This one is a `ValueError` too.

    Notes
    -----
    Gilmore and Lawler's bound is the least, over all assignments p, of::

        sum(linear[i][p[i]] + flow[i][i] * distance[p[i]][p[i]] + least[i][p[i]])

    where least[i][k] is the scalar product of the other flows from i, falling, and the other
    distances from k, rising. The other two bounds relax the products x[i][k] * x[j][l] of the 0-1
    placements: RLT1 to a linear programme, and DNN to a semidefinite matrix with no negative entry.

    References
    ----------
    Gilmore (1962) and Lawler (1963). For RLT1, Adams and Johnson (1994), and Hahn and Grant (1998).
    For DNN, Graham, Hu, Im, Li and Wolkowicz (2022).

    Examples
    --------
    >>> flow = [[0, 1, 4, 4], [9, 0, 3, 5], [5, 3, 0, 6], [2, 8, 8, 0]]
    >>> problem = qaprs.Problem(flow, [[0, 4, 4, 5], [8, 0, 3, 5], [4, 2, 0, 1], [3, 3, 1, 0]])
    >>> qaprs.bound(problem), qaprs.solve(problem, "exact").cost
    (164, 179)
    """
    statement = statement_of(problem)
    if not isinstance(method, str):
        raise TypeError(f"method must be a string, not {type(method).__name__}")
    if method not in _core.BOUNDS:
        raise ValueError(f"method must be one of {', '.join(_core.BOUNDS)}, not {method!r}")
    limit = math.inf if time_limit is None else seconds(time_limit, "time_limit")
    try:
        value = statement.core.bound(method, limit)
    except Violated as conflict:
        raise Infeasible(conflict.in_words(statement.axes), proved=True) from None
    # Floats that are all whole numbers are bounded as integers.
    return float(value) if statement.data.dtype.kind == "f" else value
