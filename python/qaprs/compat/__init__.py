"""A drop-in for ``scipy.optimize.quadratic_assignment``, which needs no SciPy."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qaprs import methods
from qaprs._errors import Overflow
from qaprs.compat import _conventions, _methods
from qaprs.problem import Problem

__all__ = ["quadratic_assignment"]

_SCIPY_METHODS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "faq": (_methods.faq, ("P0", "shuffle_input", "maxiter", "tol")),
    "2opt": (_methods.two_opt, ("partial_guess",)),
}
_SOLVE_OPTIONS = ("partial_guess", "time_limit", "iterations", "target", "seed", "workers")


def quadratic_assignment(
    A: ArrayLike, B: ArrayLike, method: str = "faq", options: Mapping[str, Any] | None = None
) -> Any:
    """Solve a quadratic assignment problem, with SciPy's signature and result.

    Over all permutations p, it seeks the least::

        sum(A[i][j] * B[p[i]][p[j]])

    :doc:`/interface` says where it differs from SciPy.

    Parameters
    ----------
    A, B : array
        Square matrices of one size.
    method : str
        "faq" or "2opt", as in SciPy; or a method of qaprs, such as "auto" or "exact".
    options : dict, optional
        Any of the keys below. Others give a warning.

    Other Parameters
    ----------------
    maximize : bool
        Seek the greatest sum.
    rng : numpy.random.Generator or int
        The source of random numbers, or a seed for ``numpy.random.default_rng``. Without it each
        call draws afresh, whatever ``numpy.random.seed`` has set.
    partial_match : array
        Pins: each row has a node of `A` and its node of `B`.
    partial_guess : array
        Pairs like those, to start from. Not for "faq".
    P0 : {"barycenter", "randomized"} or array
        For "faq": the doubly stochastic matrix to start from, over the nodes that are not pinned.
    shuffle_input : bool
        For "faq": break ties at random.
    maxiter, tol
        For "faq": the most steps, 30 by default; and the length of a step that ends it, 0.03.
    time_limit, iterations, target, seed, workers
        For the methods of qaprs: as for `qaprs.solve`.

    Returns
    -------
    dict
        Its keys are also attributes: the permutation ``col_ind``, its cost ``fun``, and the number
        of iterations ``nit``. It is SciPy's own ``OptimizeResult`` if that has been imported.

    Raises
    ------
    ValueError, TypeError
        For a bad matrix, method or option.

    References
    ----------
    For "faq", Vogelstein et al., PLOS ONE 10, 2015.

    Examples
    --------
    >>> from qaprs.compat import quadratic_assignment
    >>> flow = [[0, 9, 0], [0, 0, 1], [0, 0, 0]]
    >>> found = quadratic_assignment(flow, [[0, 8, 9], [7, 0, 1], [2, 6, 0]], method="auto")
    >>> found.col_ind.tolist(), int(found.fun)
    ([1, 2, 0], 11)
    """
    name = str(method).lower()
    known = list(dict.fromkeys([*_SCIPY_METHODS, *methods._BY_NAME]))
    if name not in known:
        raise ValueError(f"method {method!r} must be one of {', '.join(known)}")
    run, allowed = _SCIPY_METHODS.get(name, (_methods.search, _SOLVE_OPTIONS))
    given = dict(options or {})
    own = {option: given.pop(option) for option in allowed if option in given}
    maximize = bool(given.pop("maximize", False))
    match = given.pop("partial_match", None)
    rng = _conventions.generator(given.pop("rng", None))
    if given:
        unknown = f"Unknown solver options: {', '.join(map(str, given))}"
        warnings.warn(unknown, _conventions.scipy_class("OptimizeWarning"), stacklevel=2)
    if name not in _SCIPY_METHODS:
        own["method"] = name
    flow, distance = _conventions.matrices(A, B)
    pins = _conventions.pairs(match, "partial_match", len(flow))
    result = _conventions.scipy_class("OptimizeResult")
    if not len(flow):
        return result(col_ind=np.empty(0, np.int64), fun=np.float64(0), nit=0)
    try:
        problem = Problem(flow, distance, fixed=pins, maximize=maximize)
    except Overflow:
        # SciPy takes such integers, and its cost wraps around; floats are the nearest truth.
        problem = Problem(flow.astype(float), distance.astype(float), fixed=pins, maximize=maximize)
    if len(pins) == len(flow):
        assignment, iterations = np.array([pins[row] for row in range(len(pins))], np.int64), 0
    else:
        assignment, iterations = run(problem, pins, rng, **own)
    return result(col_ind=assignment, fun=problem.cost([assignment])[0], nit=iterations)
