"""The objective and the deltas beside NumPy, and the fixed costs of a problem and a run."""

import numpy as np
import pytest

import qaprs
from bench.peers import numpy_cost, numpy_deltas
from bench.problems import uniform

sizes = pytest.mark.parametrize("n", [12, 30, 100, 1000])
sides = pytest.mark.parametrize("by", ["qaprs", "numpy"])


def timed(benchmark, by, **calls):
    """Times one of the calls, and gives the answers of all."""
    return [benchmark(*call) if name == by else call[0](*call[1:]) for name, call in calls.items()]


@sizes
@sides
def test_cost(benchmark, by, n):
    benchmark.group = f"cost, n = {n}"
    problem, sites = uniform(n), np.random.default_rng(0).permutation(n)
    peer = (numpy_cost, problem.flow, problem.distance, sites)
    ours, theirs = timed(benchmark, by, qaprs=(problem.cost, sites), numpy=peer)
    assert ours == theirs


@sizes
@sides
def test_swap_deltas(benchmark, by, n):
    benchmark.group = f"swap_deltas, n = {n}"
    problem, sites = uniform(n), np.random.default_rng(0).permutation(n)
    peer = (numpy_deltas, problem.flow.astype(float), problem.distance.astype(float), sites)
    ours, theirs = timed(benchmark, by, qaprs=(problem.swap_deltas, sites), numpy=peer)
    np.testing.assert_array_equal(ours[:, sites], theirs)


@pytest.mark.parametrize("what", ["Problem", "solve"])
def test_fixed_cost(benchmark, what):
    benchmark.group = "fixed costs, n = 12"
    given = uniform(12)
    if what == "Problem":
        assert benchmark(qaprs.Problem, given.flow, given.distance).cost(range(12)) == numpy_cost(
            given.flow, given.distance, range(12)
        )
    else:
        result = benchmark(qaprs.solve, given, iterations=1, seed=0)
        assert result.cost == numpy_cost(given.flow, given.distance, result.assignment)
