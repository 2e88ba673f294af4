"""With many sites to spare, the best ones may lie anywhere."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import qaprs


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("side", [12, 100, 400])
def test_facilities_that_repel_go_to_opposite_corners(side, workers):
    problems = [
        qaprs.Problem.on_grid([[0, sign], [0, 0]], side, side, maximize=sign > 0)
        for sign in (1, -1)
    ]
    for problem in problems:
        result = qaprs.solve(problem, workers=workers, seed=0)
        assert (abs(result.cost), result.status) == (2 * side - 2, "optimal")


@pytest.mark.parametrize(("m", "n"), [(3, 400), (3, 2000), (40, 400), (300, 300), (300, 700)])
@pytest.mark.parametrize("maximize", [False, True])
def test_linear_costs_alone_get_their_linear_assignment(m, n, maximize):
    linear = np.random.default_rng(m).integers(0, 10_000, (m, n))
    best = linear[linear_sum_assignment(linear, maximize)].sum()
    problem = qaprs.Problem.on_grid(np.zeros((m, m), int), 1, n, linear=linear, maximize=maximize)
    assert qaprs.solve(problem, workers=1, seed=0).cost == best
    if n <= 400:
        flows = [problem.flow] * 2
        batch = qaprs.solve_batch(flows, problem.distance, linear=linear, maximize=maximize, seed=0)
        assert batch.costs.tolist() == [best] * 2


@pytest.mark.parametrize("seed", range(12))
def test_three_facilities_among_scattered_sites_reach_the_optimum(seed):
    rng, n = np.random.default_rng(seed), 150
    flow = rng.integers(-9 * (seed % 2), 10, (3, 3)) * (1 - np.eye(3, dtype=int))
    linear = rng.integers(0, 2000, (3, n)) * (seed % 3 == 0)
    problem = qaprs.Problem.at_points(flow, rng.integers(0, 1000, (n, 2)), linear=linear)
    sites = np.ix_(*[np.arange(n)] * 3)
    costs = sum(linear[i][sites[i]] for i in range(3)).astype(float)
    for i, j in itertools.permutations(range(3), 2):
        costs += flow[i, j] * problem.distance[sites[i], sites[j]]
        costs += np.where(sites[i] == sites[j], np.inf, 0)
    assert qaprs.solve(problem, workers=1, seed=seed, iterations=2000).cost == costs.min()
