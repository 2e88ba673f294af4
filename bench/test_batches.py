"""Small problems, from arrays to answers on one core, beside SciPy's default call."""

import functools

import numpy as np
import pytest

import qaprs
from bench.batches import SMALL_CASES, best_costs, through_solve_many
from bench.peers import scipy_costs
from bench.problems import uniform_batch

COUNT = 100


def solve_batch(flows, distances, **limits):
    return qaprs.solve_batch(flows, distances, **limits).costs


@functools.cache
def batch_of(n):
    matrices = uniform_batch(COUNT, n)
    return matrices, best_costs(*matrices)


@pytest.mark.parametrize("n", SMALL_CASES)
@pytest.mark.parametrize("by", ["solve_batch", "solve_many", "scipy"])
def test_batch(benchmark, by, n):
    benchmark.group = f"{COUNT} problems, n = {n}"
    (matrices, best), (iterations, wanted) = batch_of(n), SMALL_CASES[n]
    if by == "scipy":
        costs = benchmark(scipy_costs, *matrices)
        assert np.all(best <= costs) and np.mean(costs / best) < 1.1
    else:
        solve = solve_batch if by == "solve_batch" else through_solve_many
        costs = benchmark(solve, *matrices, iterations=iterations, seed=0, workers=1)
        # Three standard deviations of so small a sample.
        assert np.mean(costs <= best) >= wanted - 3 * (wanted * (1 - wanted) / COUNT) ** 0.5
    benchmark.extra_info["optimal"] = np.mean(costs <= best)
