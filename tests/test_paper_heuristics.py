"""Each heuristic against its paper's figures, and against a plain version of its steps."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import qaprs
from plain_methods import PlainKList, swapped
from qaprs.methods import Exchange, Gupta, KList, RandomPoint
from reference import brute_force, random_problem


def untied_problem(seed, n):
    """With entries so varied that the order among equals never matters."""
    rng = np.random.default_rng(seed)
    flow, distance = rng.integers(-(10**5), 10**6, (2, n, n)) * (1 - np.eye(n, dtype=int))
    return qaprs.Problem(flow, distance), rng.permutation(n).tolist()


def exchanged(problem, sites, pairs):
    """After each of these exchanges that improves when its turn comes."""
    for a, b in pairs:
        sites = min(sites, swapped(sites, a, b), key=problem.cost)
    return sites


def second_phase(problem, sites):
    return exchanged(problem, sites, 2 * list(itertools.combinations(range(len(sites)), 2)))


def test_random_point_counts_samples_and_reaches_every_assignment():
    problem = random_problem(0, 4)
    result = qaprs.solve(problem, RandomPoint(501), seed=0, workers=2)
    assert (result.iterations, result.cost) == (501, brute_force(problem))
    drawn = {tuple(qaprs.solve(problem, RandomPoint(1), seed=s).assignment) for s in range(200)}
    assert len(drawn) == 24


def test_the_nug30_forward_trace(qaplib):
    nug30 = qaprs.read(qaplib / "nug30.dat")
    problem = qaprs.Problem(nug30.distance, nug30.flow)
    start = "22 27 30 4 9 7 10 15 20 18 23 21 26 5 3 8 6 11 16 14 19 17 25 28 2 13 24 1 12 29"
    end = "28 19 18 5 25 20 15 16 13 14 17 21 8 6 30 9 29 24 10 4 1 22 23 27 3 26 12 2 7 11"
    start, end = (np.array(sites.split(), int) - 1 for sites in (start, end))
    result = qaprs.solve(problem, Exchange("forward", runs=1), start=start)
    trace = [7666, 6932, 6718, 6572, 6418, 6352, 6272, 6172]
    assert [cost for _, cost in result.history] == trace
    assert result.assignment.tolist() == end.tolist()


@pytest.mark.parametrize("direction", ["forward", "backward", "both"])
def test_exchange_pass_by_pass(direction):
    problem, start = untied_problem(0, 12)
    sites = start
    for passes in range(1, 7):
        step = 1 if direction == "forward" or (direction == "both" and passes % 2) else -1
        for a in range(12)[::step]:
            tried = (swapped(sites, a, b) for b in range(a + 1, 12)[::step])
            cost = problem.cost(sites)
            sites = next((other for other in tried if problem.cost(other) < cost), sites)
        method = Exchange(direction, runs=1, passes=passes)
        assert qaprs.solve(problem, method, start=start).assignment.tolist() == sites


@pytest.mark.parametrize(
    ("name", "optimum"), [("had12", 1652), ("esc16b", 292), ("esc16c", 160), ("esc16h", 996)]
)
def test_exchange_reaches_the_papers_results(qaplib, name, optimum):
    problem = qaprs.read(qaplib / f"{name}.dat")
    assert sum(qaprs.solve(problem, "exchange", seed=s).cost == optimum for s in range(10)) >= 9


@pytest.mark.parametrize("seed", range(8))
def test_vnz_step_by_step(seed):
    problem, start = untied_problem(seed, 14)
    sites, before = start, None
    while sites != before:
        before = sites
        shares = (problem.flow * problem.distance[np.ix_(sites, sites)]).sum(axis=1)
        for a in np.argsort(-shares)[:2]:
            costs = sorted((problem.cost(swapped(sites, a, b)), b) for b in range(14))
            pairs = [(a, b) for cost, b in costs if cost < problem.cost(sites)]
            sites = exchanged(problem, sites, pairs)
    result = qaprs.solve(problem, "vnz", start=start)
    assert result.assignment.tolist() == second_phase(problem, sites)


def test_guptas_rule_by_hand():
    problem = qaprs.Problem(
        [[0, 5, 2, 4], [5, 0, 3, 1], [2, 3, 0, 6], [4, 1, 6, 0]],
        [[0, 2, 3, 1], [2, 0, 4, 2], [3, 4, 0, 5], [1, 2, 5, 0]],
    )
    result = qaprs.solve(problem, Gupta(improve=False))
    assert ((result.assignment + 1).tolist(), result.cost) == ([3, 4, 2, 1], 128)


@pytest.mark.parametrize("lowest", [-2, 0, 1])
def test_gupta_step_by_step(lowest):
    rng = np.random.default_rng(0)
    for n in 2 * list(range(2, 12)):
        problem = qaprs.Problem(*rng.integers(lowest, 4, (2, n, n)) * (1 - np.eye(n, dtype=int)))
        ranks = []
        for i, t in enumerate((problem.flow * problem.distance).tolist()):
            sign = 1 if t[-2 if i == n - 1 else -1] <= t[1 if i == 0 else 0] else -1
            least = min(map(sum, itertools.pairwise(t)))
            ranks.append((Fraction(sign, least) if least else sign * np.inf, sum(t), i))
        sites = np.argsort([i for *_, i in sorted(ranks)]).tolist()
        assert qaprs.solve(problem, Gupta(improve=False)).assignment.tolist() == sites
        assert qaprs.solve(problem, "gupta").assignment.tolist() == second_phase(problem, sites)


@pytest.mark.parametrize(("n", "k"), [(11, 1), (10, 2), (9, 5)])
def test_k_list_makes_the_papers_scans(n, k):
    problem, start = untied_problem(k, n)
    endings = PlainKList(problem, k).endings(tuple(start))
    for seed in range(100):
        result = qaprs.solve(problem, KList(k, runs=1), start=start, seed=seed)
        assert (result.iterations, result.cost) in endings


def test_k_list_solves_nug30_as_often_as_in_the_paper(qaplib):
    problem = qaprs.read(qaplib / "nug30.dat")
    costs = [qaprs.solve(problem, "k_list", seed=seed).cost for seed in range(10)]
    assert min(costs) == 6124
    assert np.mean(costs) < 6124 * 1.001


def test_k_list_refuses_lists_beyond_memory():
    with pytest.raises(ValueError, match="memory"):
        qaprs.solve(random_problem(0, 30), KList(k=10**15))


@pytest.mark.parametrize("method", [KList(runs=7), Exchange(runs=7)], ids=repr)
def test_runs_do_not_depend_on_the_workers(method):
    problem = random_problem(0, 25)
    one, three = (qaprs.solve(problem, method, seed=0, workers=workers) for workers in (1, 3))
    assert (one.cost, one.iterations) == (three.cost, three.iterations)
