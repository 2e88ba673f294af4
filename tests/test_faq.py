import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment, quadratic_assignment

import qaprs
from qaprs import compat
from reference import is_feasible, naive_cost, random_problem


def matrices(n, symmetric_flow, symmetric_distance):
    flow, distance = np.random.default_rng(n).random((2, n, n))
    return np.array([flow + symmetric_flow * flow.T, distance + symmetric_distance * distance.T])


@pytest.mark.parametrize("symmetric_flow", [False, True])
@pytest.mark.parametrize("symmetric_distance", [False, True])
@pytest.mark.parametrize(("n", "mixed"), [(9, 0.0), (20, 0.3), (60, 0.0), (131, 0.3)])
def test_the_steps_are_scipys(n, mixed, symmetric_flow, symmetric_distance):
    flow, distance = matrices(n, symmetric_flow, symmetric_distance)
    start = (1 - mixed) / n + mixed * np.roll(np.eye(n), 1, axis=0)
    theirs = quadratic_assignment(flow, distance, options={"P0": start, "maxiter": 8})
    ours = compat.quadratic_assignment(flow, distance, options={"P0": start, "maxiter": 8})
    assert (ours.nit, ours.col_ind.tolist()) == (theirs.nit, theirs.col_ind.tolist())


def test_sparse_products_across_tiles_give_scipys_steps():
    flow, distance = matrices(530, False, False)
    flow *= flow > 0.95
    theirs = quadratic_assignment(flow, distance, options={"maxiter": 2})
    ours = compat.quadratic_assignment(flow, distance, options={"maxiter": 2})
    assert ours.col_ind.tolist() == theirs.col_ind.tolist()


def test_pins_give_no_worse_than_scipys_seeds():
    flow, distance = matrices(30, False, False)
    np.fill_diagonal(flow, 0)
    np.fill_diagonal(distance, 0)
    pins = {3: 7, 11: 0, 20: 29}
    theirs = quadratic_assignment(flow, distance, options={"partial_match": list(pins.items())})
    assert qaprs.solve(qaprs.Problem(flow, distance, fixed=pins), "faq").cost <= theirs.fun + 1e-9


@pytest.mark.parametrize("n", [5, 70])
def test_a_linear_problem_with_bans_is_solved_exactly(n):
    rng = np.random.default_rng(n)
    linear = rng.integers(-50, 50, (n, n))
    banned = (linear < -20) & ~np.eye(n, dtype=bool)
    zeros = np.zeros((n, n), int)
    problem = qaprs.Problem(zeros, zeros, linear=linear, forbidden=np.argwhere(banned).tolist())
    best = linear[linear_sum_assignment(np.where(banned, np.inf, linear))].sum()
    assert qaprs.solve(problem, "faq").cost == best


@pytest.mark.parametrize("seed", range(8))
def test_constraints_and_a_start_are_honoured(seed):
    problem = random_problem(
        seed, 7 + 9 * seed, spare=2, linear=True, pins=2, bans=30, floats=seed % 2, negative=True
    )
    start = qaprs.solve(problem, "tabu", iterations=200, seed=0, workers=1)
    for result in qaprs.solve(problem, "faq"), qaprs.solve(problem, "faq", start=start.assignment):
        assert is_feasible(problem, result.assignment)
        assert result.cost == pytest.approx(naive_cost(problem, result.assignment))
    assert result.cost <= start.cost


def test_an_iteration_is_a_step():
    result = qaprs.solve(random_problem(0, 40), "faq", iterations=3)
    assert (result.iterations, result.status) == (3, "iterations")


@pytest.mark.parametrize("entry", [np.nan, np.inf, 1e200])
def test_numbers_that_would_overflow_are_refused(entry):
    matrix = np.full((3, 3), entry)
    with pytest.raises(ValueError, match=r"finite|overflow"):
        compat.quadratic_assignment(matrix, matrix)
