"""A drop-in for `scipy.optimize.quadratic_assignment`, which needs no SciPy."""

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
    """Minimise sum(A[i][j] * B[p[i]][p[j]]) over permutations p, with SciPy's interface.

    Parameters
    ----------
    A, B
        Square matrices of one size.
    method
        "faq" or "2opt", as in SciPy; or a method of qaprs, such as "auto" or "exact".
    options
        For every method: `maximize`, `rng` and `partial_match`. For "faq": `P0`,
        `shuffle_input`, `maxiter` and `tol`. For "2opt": `partial_guess`. For the methods of
        qaprs: `partial_guess`, `time_limit`, `iterations`, `target`, `seed` and `workers`.

    Returns
    -------
    A dictionary whose keys are also attributes: the permutation `col_ind`, its cost `fun`, and
    the number of iterations `nit`.

    Examples
    --------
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
    match, rng = given.pop("partial_match", None), given.pop("rng", None)
    if given:
        unknown = f"Unknown solver options: {', '.join(map(str, given))}"
        warnings.warn(unknown, _conventions.scipy_class("OptimizeWarning"), stacklevel=2)
    if name in _SCIPY_METHODS:
        rng = _conventions.legacy_generator(rng)
    else:
        rng, own["method"] = np.random.default_rng(rng), name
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
