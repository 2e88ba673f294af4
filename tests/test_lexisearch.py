import itertools

import numpy as np
import pytest

import qaprs
from plain_methods import plain_lexisearch
from qaprs.methods import Lexisearch
from reference import is_feasible, naive_cost, random_problem
from varied import varied_problem

EXAMPLE = qaprs.Problem(
    [[0, 5, 0, 6, 1], [5, 0, 3, 0, 4], [2, 3, 0, 0, 0], [4, 0, 0, 0, 1], [1, 2, 0, 5, 0]],
    [[0, 1, 1, 2, 5], [1, 0, 4, 1, 2], [1, 2, 0, 1, 3], [2, 1, 1, 0, 5], [3, 2, 2, 1, 0]],
)
both_orders = pytest.mark.parametrize("method", [Lexisearch(False), Lexisearch(True)], ids=repr)


def rows(text):
    return [[int(entry) for entry in row.split()] for row in text.split("/")]


@pytest.mark.parametrize(("name", "optimum"), [("esc16g", 26), ("esc16h", 996), ("esc32e", 2)])
def test_the_guided_search_is_as_short_with_the_matrices_exchanged(qaplib, name, optimum):
    given = qaprs.read(qaplib / f"{name}.dat")
    for problem in given, qaprs.Problem(given.distance, given.flow):
        result = qaprs.solve(problem, "lexisearch", iterations=100_000, seed=0)
        assert (result.status, result.cost) == ("optimal", optimum)
        assert naive_cost(problem, result.assignment) == optimum


def test_the_papers_tables():
    pieces = qaprs.reformulate(EXAMPLE)
    assert pieces.reduced_flow.tolist() == rows("0 5 0 6 1/4 0 3 0 4/1 3 0 0 0/3 0 0 0 1/0 2 0 5 0")
    assert pieces.reduced_distance.tolist() == rows(
        "0 0 0 1 3/0 0 3 0 0/0 1 0 0 1/1 0 0 0 3/2 1 1 0 0"
    )
    assert pieces.reduced_surplus.tolist() == rows(
        "2 1 3 0 15/0 0 0 0 7/0 0 0 0 0/0 0 0 0 8/0 0 0 0 3"
    )
    assert pieces.constant == 46
    assert (pieces.alphabet_table + 1).tolist() == [[4, 2, 1, 3, 5]] + 4 * [[1, 2, 3, 4, 5]]
    assert pieces.bound_matrix.tolist() == rows("1 0 1 1 6/3 0 3 3 7/0 0 0 0 1/0 0 0 0 1/0 0 0 0 2")


def test_the_papers_incumbents():
    result = qaprs.solve(EXAMPLE, Lexisearch(guided=False))
    assert [cost - 46 for _, cost in result.history] == [37, 36, 32, 15, 4]
    assert (result.assignment + 1).tolist() == [4, 2, 5, 3, 1]
    assert (result.cost, result.status) == (50, "optimal")


@pytest.mark.parametrize("n", range(3, 9))
def test_the_incumbents_are_those_of_the_plain_steps(n):
    problem = qaprs.Problem(*np.random.default_rng(n).integers(0, 99, (2, n, n)))
    result = qaprs.solve(problem, Lexisearch(guided=False))
    assert [cost for _, cost in result.history] == plain_lexisearch(problem)


@both_orders
@pytest.mark.parametrize(
    ("flow", "distance", "optimum"),
    [
        ("0 1 4 4/9 0 3 5/5 3 0 6/2 8 8 0", "0 4 4 5/8 0 3 5/4 2 0 1/3 3 1 0", 179),
        ("0 4 7 9/3 0 1 8/5 7 0 3/7 0 6 0", "0 3 5 9/3 0 4 6/7 2 0 9/7 2 8 0", 292),
    ],
)
def test_optima_that_the_printed_bound_misses(method, flow, distance, optimum):
    assert qaprs.solve(qaprs.Problem(rows(flow), rows(distance)), method).cost == optimum


def test_agrees_with_enumeration():
    rng = np.random.default_rng(0)
    for _ in range(2000):
        problem = varied_problem(rng, sites=8)
        optimum = qaprs.solve(problem, "enumerate").cost
        for guided in (False, True):
            result = qaprs.solve(problem, Lexisearch(guided))
            assert is_feasible(problem, result.assignment)
            assert result.cost == pytest.approx(optimum, rel=1e-12)
            assert result.status == "optimal"


def test_agrees_with_enumeration_from_an_incumbent():
    for seed in range(4):
        problem = random_problem(seed, 10, negative=seed % 2, floats=seed // 2, bans=10)
        optimum = qaprs.solve(problem, "enumerate").cost
        assert qaprs.solve(problem, "lexisearch", seed=0).cost == pytest.approx(optimum, rel=1e-12)


@both_orders
def test_a_search_cut_short_has_a_valid_bound(method):
    rng = np.random.default_rng(1)
    unproved = 0
    for _ in range(100):
        problem = varied_problem(rng, sites=8)
        sign = -1 if problem.maximize else 1
        optimum = qaprs.solve(problem, "enumerate").cost
        for iterations in (0, 1, 5, 20, 100):
            result = qaprs.solve(problem, method, iterations=iterations)
            assert sign * result.bound <= sign * optimum + 1e-9
            assert result.status == "iterations" or result.cost == pytest.approx(optimum)
            unproved += result.status == "iterations"
    assert unproved > 100


@both_orders
def test_reduced_values_beyond_64_bits(method):
    rng = np.random.default_rng(2)
    for _ in range(30):
        # One large negative flow makes every other reduced flow of its row as large.
        flow = rng.integers(3, size=(7, 7))
        flow[0, 1] = -(2**31)
        problem = qaprs.Problem(flow, rng.integers(2**32 - 2**12, size=(7, 7)))
        assert qaprs.solve(problem, method).cost == qaprs.solve(problem, "enumerate").cost


@both_orders
def test_huge_float_penalties_do_not_hide_small_differences(method):
    rng = np.random.default_rng(3)
    for _ in range(30):
        linear = 1e18 * (rng.random((7, 7)) < 0.3) * (1 - np.eye(7))
        problem = qaprs.Problem(rng.random((7, 7)), rng.random((7, 7)), linear=linear)
        optimum = qaprs.solve(problem, "enumerate").cost
        assert qaprs.solve(problem, method).cost == pytest.approx(optimum, rel=1e-12)


@pytest.mark.parametrize("floats", [False, True])
@pytest.mark.parametrize(("n", "spare"), [(1, 0), (2, 0), (5, 0), (3, 2)])
def test_the_pieces_restate_the_cost(n, spare, floats):
    problem = random_problem(n, n, spare=spare, floats=floats, negative=True, linear=True)
    pieces = qaprs.reformulate(problem)
    flow, distance, surplus = pieces.reduced_flow, pieces.reduced_distance, pieces.reduced_surplus
    assert min(flow.min(), distance.min(), surplus.min()) == 0
    facilities = np.arange(n + spare)
    least = np.full(flow.shape, np.inf)
    for sites in map(list, itertools.permutations(facilities)):
        outgoing = (flow * distance[np.ix_(sites, sites)]).sum(axis=1)
        cost = pieces.constant + outgoing.sum() + surplus[facilities, sites].sum()
        assert cost == pytest.approx(naive_cost(problem, sites[:n]), rel=1e-9)
        least[facilities, sites] = np.minimum(least[facilities, sites], outgoing)
    assert pieces.bound_matrix == pytest.approx(least)


def test_reformulate_refuses_what_it_cannot_give():
    flow = np.zeros((5, 5), int)
    flow[0, 1] = -(2**31)
    distance = (2**32 - 2**12) * np.triu(np.ones((5, 5), int), 1)
    with pytest.raises(ValueError, match="64-bit"):
        qaprs.reformulate(qaprs.Problem(flow, distance))
    with pytest.raises(TypeError, match="problem must be"):
        qaprs.reformulate(flow)


@pytest.mark.parametrize(
    ("name", "optimum"),
    {
        **{"esc16a": 68, "esc16e": 28, "esc16f": 0, "esc16g": 26, "esc16h": 996},
        **{"esc32e": 2, "esc32f": 2, "esc32g": 6, "scr12": 31410, "scr15": 51140},
    }.items(),
)
def test_proves_what_the_paper_proved(qaplib, name, optimum):
    problem = qaprs.read(qaplib / f"{name}.dat")
    result = qaprs.solve(problem, "lexisearch", seed=0, iterations=10**6)
    assert (result.cost, result.status) == (optimum, "optimal")
