"""Ahmed's bias-removal reformulation, in pieces, for study."""

from dataclasses import dataclass

from qaprs._model.matrices import Array
from qaprs._model.statement import statement_of
from qaprs.problem import Problem


@dataclass(frozen=True, eq=False)
class Reformulation:
    """What `qaprs.reformulate` gives: the same objective, with no negative entry.

    For every assignment p, the cost is::

        constant + sum(reduced_flow[i, j] * reduced_distance[p[i], p[j]])
                 + sum(reduced_surplus[i, p[i]])

    All arrays are n x n for n sites. Each spare site adds a facility with no flow, after the real
    ones, and p puts those on the empty sites in any order.

    Attributes
    ----------
    reduced_flow : numpy.ndarray
        F': the flow less its row minima and then its column minima, off the diagonal.
    reduced_distance : numpy.ndarray
        D': the distance, likewise.
    reduced_surplus : numpy.ndarray
        S': what those minima, the diagonals and the linear term cost, less its own minima.
    constant : int or float
        The sum of the surplus's minima, and so a lower bound on the cost.
    alphabet_table : numpy.ndarray
        Row i has the sites, from 0, in ascending order of ``reduced_surplus[i]``.
    bound_matrix : numpy.ndarray
        M: entry [i, l] is the least that facility i's outgoing reduced flow can cost from site l.

    Examples
    --------
    >>> problem = qaprs.Problem.on_grid([[0, 2, 3], [2, 0, 5], [3, 5, 0]], rows=1, columns=3)
    >>> pieces = qaprs.reformulate(problem)
    >>> quadratic = (pieces.reduced_flow * pieces.reduced_distance).sum()
    >>> int(pieces.constant + quadratic + pieces.reduced_surplus.trace()), problem.cost([0, 1, 2])
    (26, 26)
    """

    reduced_flow: Array
    reduced_distance: Array
    reduced_surplus: Array
    constant: int | float
    alphabet_table: Array
    bound_matrix: Array


def reformulate(problem: Problem) -> Reformulation:
    """Ahmed's reformulation, in the pieces that `methods.Lexisearch` works with.

    They restate `Problem.cost`, and so take no account of pins, bans, `allowed` or `maximize`.

    Parameters
    ----------
    problem : Problem
        What to restate.

    Returns
    -------
    ~qaprs.reformulation.Reformulation

    Raises
    ------
    ValueError
        If an integer entry does not fit in 64 bits, the machine has too little memory, or the
        problem has a `capacity` or more than 10,000 sites.

    References
    ----------
    Ahmed, "A new reformulation and an exact algorithm for the quadratic assignment problem".

    Examples
    --------
    >>> flow = [[0, 2, 3], [2, 0, 5], [3, 5, 0]]
    >>> pieces = qaprs.reformulate(qaprs.Problem(flow, [[0, 1, 4], [1, 0, 1], [4, 1, 0]]))
    >>> pieces.reduced_distance.tolist(), pieces.constant
    ([[0, 0, 3], [0, 0, 0], [3, 0, 0]], 32)
    """
    return Reformulation(**statement_of(problem).core.reformulate())
