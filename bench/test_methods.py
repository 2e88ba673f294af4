"""Each method and bound beside its peer, on the same work."""

import numpy as np
import pytest
from scipy.optimize import quadratic_assignment

import qaprs
from bench import layouts
from bench.peers import scipy_default, yardstick
from bench.problems import KINDS, of_kind, uniform
from qaprs import compat
from qaprs.methods import KList, Lexisearch
from tests import plain_methods

#: The iterations for each size: enough that the set-up counts for little.
WALKED = {24: 100_000, 64: 40_000, 144: 20_000}


def beside(peer):
    return pytest.mark.parametrize("by", ["qaprs", peer])


@pytest.mark.parametrize("kind", ["plain", *layouts.ADDITIONS])
def test_terms_rules_and_moves(benchmark, kind):
    benchmark.group, problem = (
        f"auto with a term, rules or moves, {WALKED[64]} iterations, n = 64",
        uniform(64),
    )
    if kind != "plain":
        problem = qaprs.Problem(**layouts.added(kind, problem.flow, problem.distance))
    result = benchmark(qaprs.solve, problem, iterations=WALKED[64], seed=0, workers=1)
    assert result.iterations == WALKED[64] and not problem.violations(result.assignment)


@beside("python")
def test_k_list(benchmark, by):
    problem, k = uniform(20), 3

    def plain():
        method = plain_methods.PlainKList(problem, k)
        return method.run(tuple(range(20)), np.random.default_rng(0))

    scans, cost = plain()
    benchmark.group = f"K-list, {scans} scans, n = 20"
    if by == "qaprs":
        limits = {"iterations": scans, "start": range(20), "seed": 0, "workers": 1}
        result = benchmark(qaprs.solve, problem, KList(k), **limits)
        scans_made, cost = result.iterations, result.cost
    else:
        scans_made, cost = benchmark(plain)
    assert scans_made == scans
    assert cost < 1.02 * qaprs.solve(problem, seed=0).cost


@beside("python")
def test_lexisearch(benchmark, by):
    benchmark.group = "lexisearch in the paper's order, n = 8"
    problem = uniform(8)
    if by == "qaprs":
        cost = benchmark(qaprs.solve, problem, Lexisearch(guided=False), workers=1).cost
    else:
        cost = benchmark(plain_methods.plain_lexisearch, problem)[-1]
    assert cost == qaprs.solve(problem, "enumerate").cost


@pytest.mark.parametrize("n", [12, 100, 300])
@beside("scipy")
def test_faq(benchmark, by, n):
    benchmark.group = f"faq, 8 steps, n = {n}"
    matrices, options = np.random.default_rng(0).random((2, n, n)), {"maxiter": 8}
    ours, theirs = compat.quadratic_assignment, quadratic_assignment
    timed, other = (ours, theirs) if by == "qaprs" else (theirs, ours)
    found = benchmark(timed, *matrices, options=options)
    assert found.col_ind.tolist() == other(*matrices, options=options).col_ind.tolist()


@pytest.mark.parametrize("n", [30, 100])
@beside("scipy")
def test_reaching_scipys_cost(benchmark, by, n):
    benchmark.group = f"to SciPy's cost, n = {n}"
    problem = uniform(n)
    target = scipy_default(problem)
    if by == "qaprs":
        assert benchmark(qaprs.solve, problem, target=target, seed=0, workers=1).cost <= target
    else:
        assert benchmark(scipy_default, problem) == target


@pytest.mark.parametrize("n", WALKED)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", ["auto", "tabu"])
def test_walks(benchmark, method, kind, n):
    problem, iterations = of_kind(kind, n), WALKED[n]
    benchmark.group = f"{iterations:,} iterations, n = {n}"
    result = benchmark(qaprs.solve, problem, method, iterations=iterations, seed=0, workers=1)
    assert result.iterations == iterations
    assert result.cost < 1.03 * qaprs.solve(problem, iterations=iterations, seed=1).cost


@pytest.mark.parametrize("n", WALKED)
def test_walks_of_the_yardstick(benchmark, tmp_path, n):
    problem, iterations, path = uniform(n), WALKED[n], tmp_path / "problem.dat"
    benchmark.group = f"{iterations:,} iterations, n = {n}"
    matrices = np.vstack([problem.flow, problem.distance])
    np.savetxt(path, matrices, "%d", header=str(n), comments="")
    yardstick(path, 0)  # compiles it
    found = benchmark.pedantic(yardstick, (path, 3600), {"iterations": iterations})
    assert found["iterations"] == iterations
    assert found["cost"] < 1.03 * qaprs.solve(problem, iterations=iterations, seed=0).cost


@pytest.mark.parametrize("n", [12, 50])
@beside("numpy")
def test_gilmore_lawler(benchmark, by, n):
    benchmark.group = f"Gilmore-Lawler bound, n = {n}"
    given = uniform(n)
    problem = qaprs.Problem(given.flow, given.distance, linear=given.flow)
    ours, theirs = qaprs.bound, plain_methods.naive_gilmore_lawler
    timed, other = (ours, theirs) if by == "qaprs" else (theirs, ours)
    assert benchmark(timed, problem) == other(problem)


@beside("scipy")
def test_rlt1(benchmark, by):
    benchmark.group = "RLT1 bound, n = 6"
    problem = uniform(6)
    if by == "qaprs":
        bound = benchmark(qaprs.bound, problem, "rlt1")
    else:
        bound = benchmark(plain_methods.rlt1_by_linear_programming, problem)
    weak, optimum = qaprs.bound(problem), qaprs.solve(problem, "enumerate").cost
    assert (weak + optimum) / 2 < bound <= optimum + 1e-6


@pytest.mark.parametrize("method", ["rlt1", "dnn"])
def test_strong_bounds(benchmark, method):
    benchmark.group = "strong bounds, n = 12"
    problem = uniform(12)
    bound = benchmark(qaprs.bound, problem, method)
    assert qaprs.bound(problem) < bound <= qaprs.solve(problem, "exact").cost
