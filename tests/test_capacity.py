"""`capacity` and `allowed`, for every method and bound, against brute force."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment

import qaprs
from qaprs import Problem, _core, methods

F = np.array([[0, 5, 0, 1], [5, 0, 2, 0], [0, 2, 0, 7], [1, 0, 7, 0]])
D = np.array([[1, 4, 9], [4, 1, 4], [9, 4, 1]])
NAMES = {"facilities": list("abcd"), "sites": ["p", "q", "r"]}
PROOFS = ("exact", "enumerate", "lexisearch")


class Case(NamedTuple):
    problem: Problem
    #: Of each feasible assignment.
    costs: dict
    best: float


def case(seed):
    """Six facilities on a few sites, with rules that one hidden assignment meets."""
    rng = np.random.default_rng(seed)
    capacity = rng.permutation([[3, 2, 2, 0], [2, 2, 2], [4, 1, 1, 1], [1] * 6][seed % 4])
    m, n = 6, len(capacity)
    draw = rng.uniform if seed % 3 == 2 else rng.integers
    flow, distance, linear = (draw(-5, 20, shape) for shape in ((m, m), (n, n), (m, n)))
    hidden = rng.permutation(np.repeat(range(n), capacity))[:m].tolist()
    pins = {i: hidden[i] for i in range(seed % 5 // 2 * 2)}
    bans = [(5, (hidden[5] + 1) % n)]
    allowed = {i: [hidden[i], int(rng.integers(n))] for i in (0, 3, 4)[: seed % 7]}
    maximize = bool(seed % 5 % 2)
    costs = {
        p: (flow * distance[np.ix_(p, p)]).sum() + linear[range(m), p].sum()
        for p in itertools.product(range(n), repeat=m)
        if all(p.count(k) <= capacity[k] for k in p)
        and all(p[i] == k for i, k in pins.items())
        and all(p[i] != k for i, k in bans)
        and all(p[i] in sites for i, sites in allowed.items())
    }
    rules = {"fixed": pins, "forbidden": bans, "allowed": allowed, "capacity": capacity}
    problem = Problem(flow, distance, linear=linear, maximize=maximize, **rules)
    return Case(problem, costs, (max if maximize else min)(costs.values()))


@pytest.fixture(scope="module", params=range(16))
def drawn(request):
    return case(request.param)


def test_every_method(drawn):
    problem, costs, best = drawn
    for name in methods._BY_NAME:
        limit = {} if name in PROOFS else {"iterations": 300}
        result = qaprs.solve(problem, name, seed=0, workers=1, **limit)
        assert result.cost == pytest.approx(costs[tuple(result.assignment)]), name
        assert result.status == "optimal" or name not in PROOFS
        if result.status == "optimal" or name == "auto":
            assert result.cost == pytest.approx(best), name


def test_every_bound(drawn):
    sign = -1 if drawn.problem.maximize else 1
    for name in _core.BOUNDS:
        assert sign * qaprs.bound(drawn.problem, name) <= sign * drawn.best + 1e-6


def test_costs_and_starts(drawn):
    problem, costs, _ = drawn
    assert problem.cost(list(costs)) == pytest.approx(list(costs.values()))
    start = (max if problem.maximize else min)(costs, key=costs.get)
    result = qaprs.solve(problem, "random_point", start=start, iterations=0)
    assert result.cost == pytest.approx(costs[start])


@pytest.mark.parametrize("seed", [1, 2, 4])
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_pickles_executors_and_checkpoints(seed, method, tmp_path):
    problem, costs, best = case(seed)
    twin, path = pickle.loads(pickle.dumps(problem)), tmp_path / "run.json"
    assert repr(twin) == repr(problem)
    qaprs.solve(problem, method, iterations=1, seed=0, checkpoint=path)
    with ThreadPoolExecutor(2) as pool:
        result = qaprs.solve(twin, method, seed=0, executor=pool, checkpoint=path)
        (batched,) = qaprs.solve_many([twin], method, seed=0, executor=pool)
    for found in result, batched:
        assert costs[tuple(found.assignment)] == pytest.approx(best)


def test_exactly_the_assignments_that_fit_have_a_cost():
    capacity = [2, 0, 3]
    problem = Problem(F, D, capacity=capacity)
    for sites in itertools.product(range(3), repeat=4):
        if all(sites.count(k) <= capacity[k] for k in sites):
            assert problem.cost([sites]) == [(F * D[np.ix_(sites, sites)]).sum()]
            continue
        for given in sites, [[0, 0, 2, 2], sites]:
            with pytest.raises(ValueError, match="whose capacity is"):
                problem.cost(given)


@pytest.mark.parametrize("suffix", [".csv", ".json", ".sln"])
def test_shared_sites_are_written_and_read_back(suffix, tmp_path):
    problem, path = Problem(F, D, capacity=2, **NAMES), tmp_path / f"seats{suffix}"
    result = qaprs.solve(problem, seed=0)
    assert result.mapping["a"] == result.mapping["b"] != result.mapping["c"]
    result.write(path)
    assert qaprs.read_solution(path, problem).tolist() == result.assignment.tolist()


@pytest.mark.parametrize(
    "capacity",
    [
        [1, 3, 0],
        np.array([1.0, 3.0, 0.0]),
        {"r": 0, "q": 3},
        pd.Series({"r": 0, "q": 3, "p": 1}),
        pd.Series([1, 3, 0]),
    ],
)
def test_every_form_of_capacity(capacity):
    result = qaprs.solve(Problem(F, D, capacity=capacity, **NAMES), "exact")
    assert sorted(result.mapping.values()) == list("pqqq")


def test_a_capacity_of_one_is_none_and_a_huge_one_takes_no_room():
    plain = Problem(F, F, capacity=1)
    assert repr(plain) == "Problem(4 facilities, 4 sites)"
    assert plain.swap_deltas(range(4)).shape == (4, 4)
    assert qaprs.solve(Problem(F, D, capacity=2**63 - 1), "exact").cost == F.sum()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"capacity": None}, "4 facilities.*only 3 sites"),
        ({"capacity": [2, 1, 0]}, "too little capacity: the sites hold 3 .* there are 4"),
        ({"capacity": [2, 2]}, "capacity has 2 numbers, but there are 3 sites"),
        ({"capacity": [2, -1, 9]}, r"capacity\[1\] must be at least 0"),
        ({"capacity": 1.5}, "capacity must be an integer"),
        ({"capacity": True}, "capacity must be an integer"),
        ({"capacity": "2"}, "capacity must be a number"),
        ({"capacity": {"z": 4}}, "capacity: no site is named 'z'"),
        ({"capacity": {"p": 4, "P": 2}}, "site 'p' is listed twice"),
        ({"capacity": pd.Series({"p": 4, "q": None})}, "capacity of site 'q' must be an integer"),
        ({"fixed": dict.fromkeys("abc", "p")}, "'a', 'b', 'c' are all pinned.*capacity is 2"),
        ({"fixed": {"a": "p"}, "capacity": [0, 2, 2]}, "'a' is pinned.*capacity is 0"),
        ({"allowed": {"a": []}}, "allowed leaves no site for facility 'a'"),
        ({"allowed": {"a": "pq"}}, "list of sites.*for 'a' it has 'pq'"),
        ({"allowed": ["a"]}, "list of sites"),
        ({"allowed": {"a": ["z"]}}, "allowed: no site is named 'z'"),
        ({"allowed": {"a": [3]}, "sites": None}, "allowed: there is no site 3"),
        ({"allowed": {"a": [True, False, True]}, "sites": None}, "True or False"),
        ({"allowed": {"a": ["p"]}, "fixed": {"a": "q"}}, "fixed to site 'q', but allowed only"),
        ({"allowed": {"a": ["p"]}, "forbidden": [("a", "p")]}, "no site for facility 'a'"),
        (
            {"allowed": {name: ["q"] for name in "abd"}},
            "only site 'q', with a capacity of 2, for facilities 'a', 'b', 'd'",
        ),
    ],
)
def test_bad_rules(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Problem(F, D, **{"capacity": 2, **NAMES, **options})


def test_what_cannot_take_shared_sites_says_so():
    problem = Problem(F, D, capacity=2, allowed={0: [1, 2]})
    with pytest.raises(ValueError, match=r"swap_deltas .* capacity"):
        problem.swap_deltas([0, 0, 1, 1])
    with pytest.raises(ValueError, match=r"reformulate .* capacity"):
        qaprs.reformulate(problem)
    with pytest.raises(ValueError, match=r"start puts facility 0 at site 0.*only at sites 1, 2"):
        qaprs.solve(problem, start=[0, 0, 1, 1])
    with pytest.raises(ValueError, match=r"limited to 10,000 sites.*room for 300000"):
        qaprs.solve(Problem.on_grid(F, 300, 250, capacity=9), "tabu")


def test_the_capacities_may_add_up_to_any_number():
    ring = np.roll(np.eye(300, dtype=int), 1, axis=1)
    result = qaprs.solve(Problem.on_grid(ring, 100, 100, capacity=300), seed=0)
    assert (result.cost, result.status, len(set(result.assignment))) == (0, "optimal", 1)


@pytest.mark.parametrize("seed", range(40))
def test_allowed_sites_are_refused_just_when_no_matching_has_room(seed):
    rng = np.random.default_rng(seed)
    m, n = 400, int(rng.integers(2, 12))
    capacity = np.bincount(rng.integers(0, n, m + seed % 3), minlength=n)
    mask = rng.random((m, n)) < rng.uniform(0, 0.3)
    mask[np.arange(m), rng.integers(0, n, m)] = True
    places = np.repeat(~mask, capacity, axis=1)
    is_feasible = not places[linear_sum_assignment(places)].any()
    rules = {"allowed": {i: np.flatnonzero(row) for i, row in enumerate(mask)}}
    if seed % 2:
        rules = {"forbidden": np.argwhere(~mask)}
    with nullcontext() if is_feasible else pytest.raises(ValueError, match="no assignment meets"):
        problem = Problem.on_grid(np.eye(m, k=1), 1, n, capacity=capacity, **rules)
        sites = qaprs.solve(problem, iterations=200, seed=seed).assignment
        assert mask[np.arange(m), sites].all()
        assert (np.bincount(sites, minlength=n) <= capacity).all()
