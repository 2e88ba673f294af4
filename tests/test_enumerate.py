import math

import numpy as np
import pytest

import qaprs
from reference import brute_force, is_feasible, random_problem
from varied import varied_problem


@pytest.mark.parametrize("workers", [1, 3])
def test_agrees_with_brute_force(workers):
    rng = np.random.default_rng(workers)
    for _ in range(60):
        problem = varied_problem(rng, sites=8)
        result = qaprs.solve(problem, "enumerate", workers=workers)
        assert is_feasible(problem, result.assignment)
        assert result.cost == pytest.approx(brute_force(problem), rel=1e-12)
        assert (result.status, result.bound) == ("optimal", result.cost)


@pytest.mark.parametrize("level", ["portable", "avx2", "avx512"])
@pytest.mark.parametrize("offset", [0, 10**4, 10**7, 2.0**30 + 0.5])
def test_the_rough_costs_lose_no_optimum_among_near_ties(monkeypatch, level, offset):
    monkeypatch.setenv("QAPRS_SIMD", level)
    for seed in range(8):
        options = {"symmetric": seed % 2, "linear": seed % 3, "negative": seed > 3}
        base = random_problem(seed, 8 + (seed == 7), **options)
        problem = qaprs.Problem(base.flow + offset, base.distance, linear=base.linear)
        assert qaprs.solve(problem, "enumerate").cost == brute_force(problem)


def test_visits_every_node_once():
    result = qaprs.solve(random_problem(0, 8), "enumerate", workers=1)
    assert result.iterations == sum(math.perm(8, placed) for placed in range(1, 9))


def test_finds_a_planted_optimum_behind_a_long_head():
    rng = np.random.default_rng(0)
    distance, planted = rng.integers(100, size=(11, 11)), rng.permutation(11)
    problem = qaprs.Problem(distance[np.ix_(planted, planted)], distance, maximize=True)
    assert qaprs.solve(problem, "enumerate").assignment.tolist() == planted.tolist()


def test_refuses_days_of_work_unless_limited():
    problem = random_problem(0, 17)
    with pytest.raises(ValueError, match=r"days.*'exact' or 'lexisearch'"):
        qaprs.solve(problem, "enumerate")
    assert qaprs.solve(problem, "enumerate", iterations=1000).status == "iterations"


def test_few_facilities_on_many_sites_are_no_refusal():
    problem = random_problem(0, 3, spare=27)
    assert qaprs.solve(problem, "enumerate").cost == brute_force(problem)
    result = qaprs.solve(problem)
    assert (result.status, result.cost) == ("optimal", brute_force(problem))
