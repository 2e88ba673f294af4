"""The solvers that qaprs is measured beside: SciPy, and a textbook tabu search in C."""

from __future__ import annotations

import functools
import json
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import quadratic_assignment

import qaprs


@functools.cache
def _compiled_yardstick() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory()
    source = Path(__file__).parent / "textbook_tabu.c"
    subprocess.run(["cc", "-O3", "-march=native", source, "-o", f"{folder.name}/tabu"], check=True)
    return folder


def yardstick(
    path: Path, seconds: float, seed: int = 1, iterations: int = 2**62
) -> dict[str, float]:
    """The `cost`, `iterations` and `seconds` of the textbook tabu search on one core."""
    command = [f"{_compiled_yardstick().name}/tabu", path, seconds, seed, iterations]
    return dict(json.loads(subprocess.check_output(list(map(str, command)))))


def numpy_cost(flow: np.ndarray, distance: np.ndarray, assignment: np.ndarray) -> Any:
    return (flow * distance[np.ix_(assignment, assignment)]).sum()


def numpy_deltas(flow: np.ndarray, distance: np.ndarray, assignment: np.ndarray) -> np.ndarray:
    """One BLAS product, for symmetric floats with zero diagonals. The columns are facilities."""
    placed = distance[np.ix_(assignment, assignment)]
    moved = flow @ placed
    half = moved + flow * placed - moved.diagonal()
    return 2 * (half + half.T)


def scipy_costs(flows: np.ndarray, distances: np.ndarray) -> list[float]:
    """Of its default call, for each problem of a batch."""
    return [quadratic_assignment(*pair).fun for pair in zip(flows, distances, strict=True)]


def scipy_default(problem: qaprs.Problem) -> float:
    return float(quadratic_assignment(problem.flow, problem.distance).fun)


def scipy_restarted(problem: qaprs.Problem, limits: list[float], seed: int = 0) -> list[float]:
    """The best cost by each limit, from SciPy's default call and then from random starts."""
    started = time.perf_counter()
    options = {"P0": "randomized", "rng": np.random.default_rng(seed)}
    best, costs = scipy_default(problem), []
    for limit in limits:
        while time.perf_counter() - started < limit:
            best = min(
                best, quadratic_assignment(problem.flow, problem.distance, options=options).fun
            )
        costs.append(best)
    return costs


def scipy_timed(problem: qaprs.Problem) -> tuple[Any, float]:
    """The assignment of SciPy's default call, and its seconds."""
    matrices, started = (problem.flow, problem.distance), time.perf_counter()
    result = quadratic_assignment(*matrices, options={"maximize": problem.maximize})
    return result.col_ind, time.perf_counter() - started
