"""Floats beside entries that mean "never": no false claim, and searches that still see."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import qaprs
from penalties import exact_cost, exact_optimum, path_problem, penalised_problem, terms_of
from qaprs.methods import Lexisearch
from reference import is_feasible

PROOFS = ["auto", "exact", "enumerate", Lexisearch(guided=True), Lexisearch(guided=False)]


@pytest.fixture(params=PROOFS, ids=str)
def method(request):
    return request.param


@pytest.mark.parametrize("penalty", [1e9, 1e15, 1e18, 1e200])
def test_a_penalty_that_is_not_paid_changes_nothing(method, penalty):
    linear = np.diag([penalty, 0, 0, 0])
    for problem in path_problem(linear=linear), path_problem(diagonal=penalty):
        result = qaprs.solve(problem, method, seed=0)
        assert (result.status, result.cost) == ("optimal", pytest.approx(3.4))
        assert 3.3 < qaprs.bound(problem, "rlt1") <= 3.4


def check_claims(problem, result, optimum, size):
    """`size` is that of the optimum's terms, which counts where they nearly cancel."""
    sign = -1 if problem.maximize else 1
    assert is_feasible(problem, result.assignment)
    excess = sign * (exact_cost(problem, result.assignment) - optimum)
    excess /= (abs(optimum) if abs(optimum) > 1e-3 * size else size) or 1e-300
    if result.status == "optimal":
        assert excess <= 2e-9
    elif result.bound is not None:
        assert sign * (result.bound - optimum) <= 1e-15 * size
    return excess


@pytest.mark.filterwarnings("ignore:the result is not called optimal")
@pytest.mark.parametrize("batch", range(10))
def test_no_false_claim_against_brute_force(batch):
    proved = []
    for seed in range(300 * batch, 300 * (batch + 1)):
        rng = np.random.default_rng(seed)
        problem = penalised_problem(rng, int(rng.integers(4, 8)), signed=seed % 5 == 0)
        optimum, size = exact_optimum(problem)
        for method in PROOFS:
            result = qaprs.solve(problem, method, seed=seed, workers=1 + (seed % 7 == 0))
            assert check_claims(problem, result, optimum, size) <= 1e-8, (seed, method)
            proved.append(result.status == "optimal")
            cut_short = qaprs.solve(problem, method, seed=seed, iterations=seed % 4, workers=1)
            check_claims(problem, cut_short, optimum, size)
        for strength in "gilmore_lawler", "rlt1":
            excess = qaprs.bound(problem, strength) - optimum
            assert (-excess if problem.maximize else excess) <= 1e-15 * size, (seed, strength)
    assert np.mean(proved) > 0.98


@pytest.mark.filterwarnings("ignore:the result is not called optimal")
def test_no_false_claim_from_a_proof_in_pieces(tmp_path):
    with ThreadPoolExecutor(2) as pool:
        for seed in range(60):
            problem = penalised_problem(np.random.default_rng(seed), 7)
            optimum, size = exact_optimum(problem)
            for piece in range(6):
                options = {"executor": pool if piece % 2 else None, "seed": seed}
                options |= {"iterations": None if piece == 5 else 1}
                result = qaprs.solve(problem, "exact", checkpoint=tmp_path / str(seed), **options)
                excess = check_claims(problem, result, optimum, size)
            assert excess <= 1e-8


def cancelling_problem():
    """A huge reward that comes only with a greater penalty."""
    plain = path_problem()
    flow, distance = plain.flow.copy(), plain.distance.copy()
    flow[0, 1], distance[0, 1], distance[1, 0] = 1, -1e20, 1e21
    return qaprs.Problem(flow, distance)


def test_a_proof_that_rounding_spoils_says_why(method):
    problem = cancelling_problem()
    with pytest.warns(RuntimeWarning, match="not called optimal.*rounding"):
        result = qaprs.solve(problem, method, seed=0)
    assert result.status == "finished"
    assert result.bound < exact_optimum(problem)[0] == pytest.approx(result.cost)


def test_a_spoilt_proof_is_none_on_an_executor_or_among_many():
    problems = [path_problem(), cancelling_problem()]
    with ThreadPoolExecutor(2) as pool, pytest.warns(RuntimeWarning, match="not called optimal"):
        result = qaprs.solve(problems[1], "exact", executor=pool)
    assert (result.status, result.bound < result.cost) == ("finished", True)
    with pytest.warns(RuntimeWarning, match="problems at 1:"):
        assert [r.status for r in qaprs.solve_many(problems, "exact")] == ["optimal", "finished"]
    with pytest.warns(RuntimeWarning, match="problems at 1:"):
        flows, distances = [one.flow for one in problems], [one.distance for one in problems]
        assert qaprs.solve_batch(flows, distances, "exact").optimal.tolist() == [True, False]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        qaprs.solve(problems[1], "tabu")


@pytest.mark.parametrize("search", ["auto", "tabu", "k_list", "exchange", "vnz"])
@pytest.mark.parametrize("place", ["linear", "flow", "distance"])
@pytest.mark.parametrize("n", [30, 100])
def test_a_search_does_as_well_beside_a_huge_penalty_as_beside_a_small_one(search, place, n):
    rng = np.random.default_rng(n)
    drawn = rng.random((3, n, n)) * (rng.random((3, n, n)) < 0.4) * (1 - np.eye(n))
    matrices = dict(zip(["linear", "flow", "distance"], drawn, strict=True))
    never = rng.random((n, n)) < (0.3 if place == "linear" else 0.5 / n)
    costs = []
    for penalty in 1e5, 1e19:
        problem = qaprs.Problem(**matrices | {place: np.where(never, penalty, matrices[place])})
        results = qaprs.solve_many([problem] * 4, search, iterations=1500, seed=0)
        costs.append(np.mean([result.cost for result in results]))
    assert costs[1] < 1.05 * costs[0]


def test_swap_deltas_beside_a_penalty():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        problem = penalised_problem(rng, 6, signed=False)
        sites = rng.permutation(6)[: len(problem.flow)]
        before = exact_cost(problem, sites)
        for (facility, site), delta in np.ndenumerate(problem.swap_deltas(sites)):
            moved = np.where(sites == site, sites[facility], sites)
            moved[facility] = site
            size = abs(terms_of(problem, [sites, moved])).sum()
            assert abs(delta - (exact_cost(problem, moved) - before)) <= 1e-8 * size, seed
