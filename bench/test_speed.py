"""The objective and the deltas beside NumPy, `solve` beside SciPy, and `tabu` beside the yardstick.

pytest bench/test_speed.py --benchmark-columns=min,median --benchmark-json=speed.json

Costs and the multiples of the yardstick go to each benchmark's `extra_info`.
"""

import os
from pathlib import Path

import numpy as np
import pytest

import qaprs
from bench.peers import scipy_default, yardstick
from bench.problems import KERNEL_CASES, kernel_case, uniform

pytestmark = pytest.mark.benchmark(max_time=0.3, min_rounds=3)


@pytest.fixture
def qaplib():
    if not os.environ.get("QAPLIB_DIR"):
        pytest.skip("QAPLIB_DIR is not set")
    return Path(os.environ["QAPLIB_DIR"])


def numpy_cost(problem, assignment):
    return (problem.flow * problem.distance[np.ix_(assignment, assignment)]).sum()


def numpy_deltas(problem, assignment):
    """In floats, so that the products go through BLAS."""
    flow = problem.flow.astype(float)
    placed = problem.distance[np.ix_(assignment, assignment)].astype(float)
    moved = flow @ placed.T + flow.T @ placed
    own = np.diag(moved)
    deltas = moved + moved.T + (flow + flow.T) * (placed + placed.T) - own - own[:, None]
    return deltas[:, np.argsort(assignment)]


@pytest.mark.parametrize("n", [30, 100, 500])
@pytest.mark.parametrize("by", ["qaprs", "numpy"])
@pytest.mark.parametrize("what", ["cost", "swap_deltas"])
def test_evaluation(benchmark, what, by, n):
    benchmark.group = f"{what}, n = {n}"
    problem, assignment = uniform(n), np.random.default_rng(0).permutation(n)
    ours, theirs = getattr(qaprs.Problem, what), numpy_cost if what == "cost" else numpy_deltas
    value = benchmark(ours if by == "qaprs" else theirs, problem, assignment)
    np.testing.assert_array_equal(value, (theirs if by == "qaprs" else ours)(problem, assignment))


@pytest.mark.parametrize("name", ["nug30", "tai50a", "sko100a"])
@pytest.mark.parametrize("by", ["qaprs", "scipy"])
def test_reaching_scipys_cost(benchmark, qaplib, by, name):
    benchmark.group = f"to SciPy's cost, {name}"
    problem = qaprs.read(qaplib / f"{name}.dat")
    target = scipy_default(problem)

    def ours(problem):
        return qaprs.solve(problem, target=target, seed=0, workers=1).cost

    cost = benchmark.extra_info["cost"] = benchmark(
        ours if by == "qaprs" else scipy_default, problem
    )
    assert cost <= target


@pytest.mark.parametrize("case", KERNEL_CASES)
def test_tabu_beside_the_yardstick(benchmark, capsys, qaplib, case):
    benchmark.group = "20,000 tabu iterations"
    path, problem = kernel_case(qaplib, case)
    result = benchmark(qaprs.solve, problem, "tabu", iterations=20_000, seed=0, workers=1)
    theirs = yardstick(path, 0.3)
    multiple = result.iterations / result.seconds / (theirs["iterations"] / theirs["seconds"])
    benchmark.extra_info["multiple_of_yardstick"] = multiple
    with capsys.disabled():
        print(f"\n{case}: {multiple:.0f} times the yardstick")
    assert result.iterations == 20_000
