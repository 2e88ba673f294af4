"""SciPy's two methods on our core, and our own under its options.

Each returns the permutation and its iterations. Random numbers are drawn in SciPy's order, so
that a seed leads to the same starting point as it does there.
"""

import operator
from collections.abc import Collection
from typing import Any

import numpy as np

from qaprs import _core
from qaprs._model.matrices import Array
from qaprs._model.statement import Arguments, statement_of
from qaprs.compat import _conventions
from qaprs.problem import Problem
from qaprs.solve import solve

Pins = dict[int, int]

_BALANCING_ROUNDS, _BALANCE_TOLERANCE = 1000, 1e-3


def faq(
    problem: Problem,
    pins: Pins,
    rng: Any,
    P0: Any = "barycenter",
    shuffle_input: bool = False,
    maxiter: int = 30,
    tol: float = 0.03,
) -> tuple[Array, int]:
    if operator.index(maxiter) < 1:
        raise ValueError(f"'maxiter' must be a positive integer, not {maxiter}")
    if not tol > 0:
        raise ValueError(f"'tol' must be a positive float, not {tol}")
    order = np.arange(len(problem.flow))
    free = _others(pins.values(), len(order))
    start = _faq_start(P0, len(free), rng)
    if shuffle_input:
        order[free] = rng.permutation(free)
    flow, distance = (
        problem.flow.astype(float),
        problem.distance[np.ix_(order, order)].astype(float),
    )
    data = Arguments(flow, distance, None, problem.maximize, tuple(pins.items()), ())
    found, iterations = _core.faq(data, start, int(maxiter), float(tol))
    return order[found], iterations


def _faq_start(given: Any, size: int, rng: Any) -> Array:
    if isinstance(given, str):
        if given == "barycenter":
            return np.full((size, size), 1 / size)
        if given == "randomized":
            return (1 / size + _balanced(rng.uniform(size=(size, size)))) / 2
        raise ValueError(f"Invalid 'P0' parameter {given!r}: expected barycenter or randomized")
    start = np.array(given, np.float64, order="C", ndmin=2)
    if start.shape != (size, size):
        raise ValueError(
            f"`P0` matrix must have shape m' x m', where m'=n-m is {size}, not {start.shape}"
        )
    if start.min() < 0 or not np.allclose([start.sum(axis=0), start.sum(axis=1)], 1):
        raise ValueError("`P0` matrix must be doubly stochastic")
    return start


def _balanced(matrix: Array) -> Array:
    """Sinkhorn and Knopp's scaling to a nearly doubly stochastic matrix."""
    for done in range(_BALANCING_ROUNDS):
        matrix /= matrix.sum(axis=0)
        matrix /= matrix.sum(axis=1, keepdims=True)
        if done and np.abs(matrix.sum(axis=0) - 1).max() < _BALANCE_TOLERANCE:
            break
    return matrix


def two_opt(problem: Problem, pins: Pins, rng: Any, partial_guess: Any = None) -> tuple[Array, int]:
    start = _completed(problem, pins, partial_guess, rng)
    found, tried = statement_of(problem).core.two_opt(start.tolist())
    return np.array(found, np.int64), tried


def search(
    problem: Problem, pins: Pins, rng: Any, method: str, partial_guess: Any = None, **limits: Any
) -> tuple[Array, int]:
    start = None if partial_guess is None else _completed(problem, pins, partial_guess, rng)
    limits.setdefault("seed", int(rng.integers(2**63)))
    result = solve(problem, method, start=start, **limits)
    return result.assignment.copy(), result.iterations


def _completed(problem: Problem, pins: Pins, partial_guess: Any, rng: Any) -> Array:
    """A permutation that keeps the pins, and the guesses that agree with them."""
    size, taken = len(problem.flow), set(pins.values())
    guesses = _conventions.pairs(partial_guess, "partial_guess", size)
    placed = {row: column for row, column in guesses.items() if column not in taken}
    placed |= pins
    assignment = np.empty(size, np.int64)
    assignment[list(placed)] = list(placed.values())
    assignment[_others(placed, size)] = rng.permutation(_others(placed.values(), size))
    return assignment


def _others(used: Collection[int], size: int) -> Array:
    return np.setdiff1d(np.arange(size), list(used))
