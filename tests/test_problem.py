import copy
import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import qaprs
from plain_methods import swapped
from qaprs import Problem
from qaprs._model.statement import statement_of
from reference import brute_force, constraints_of, is_feasible, naive_cost, random_problem

F = np.array([[0, 5, 0, 1], [5, 0, 2, 0], [0, 2, 0, 7], [1, 0, 7, 0]])
D = abs(np.arange(4)[:, None] - np.arange(4))
LINEAR = np.array([[20, 0, 20, 20]] + [[0] * 4] * 3)
REPELLING = np.where(F == 1, -3, F)
NAMES = {"facilities": list("abcd"), "sites": [40, 30, 20, 10]}


@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        (lambda: Problem(F, D), 34),
        (lambda: Problem(F, D, fixed={2: 0, 0: 3}), 36),
        (lambda: Problem.at_points(F[:3, :3], [0, 10, 11, 13]), 18),
        (lambda: Problem(F, D, linear=LINEAR), 36),
        (lambda: Problem(F, D, linear=LINEAR, fixed={3: 2}), 38),
        (lambda: Problem(REPELLING, D), 10),
        (lambda: Problem(F, D, maximize=True), 64),
        (lambda: Problem((10 * F).astype(np.int8), (10 * D).astype(np.int8)), 3400),
        (lambda: Problem([[3]], [[-2]], linear=[[1]]), -5),
    ],
)
def test_small_cases(problem, optimum):
    problem = problem()
    result = qaprs.solve(problem, seed=0, iterations=500)
    assert result.cost == brute_force(problem) == optimum
    assert type(result.cost) is int
    assert is_feasible(problem, result.assignment)


@pytest.mark.parametrize("order", "CF")
def test_direction_matters_in_either_memory_order(order):
    flow = np.array([[0, 9, 0], [0, 0, 1], [0, 0, 0]], order=order)
    distance = np.array([[0, 8, 9], [7, 0, 1], [2, 6, 0]], order=order)
    result = qaprs.solve(Problem(flow, distance), seed=0)
    assert (result.cost, result.assignment.tolist()) == (11, [1, 2, 0])


@pytest.mark.parametrize("floats", [False, True])
@pytest.mark.parametrize("n", [1, 2, 3, 7])
def test_cost_and_deltas_are_the_naive_ones(n, floats):
    rng = np.random.default_rng(n)
    problem = random_problem(rng, n, spare=2, floats=floats, negative=True, linear=True, pins=1)
    many = np.array([rng.permutation(n + 2)[:n] for _ in range(4)])
    assert problem.cost(many) == pytest.approx([naive_cost(problem, row) for row in many])
    assert type(problem.cost(many[0].tolist())) is (float if floats else int)
    before, deltas = many[0], problem.swap_deltas(many[0])
    for facility, site in np.ndindex(n, n + 2):
        after = np.where(before == site, before[facility], before)
        after[facility] = site
        change = naive_cost(problem, after) - naive_cost(problem, before)
        assert deltas[facility, site] == pytest.approx(change, abs=1e-8)


@pytest.mark.parametrize(
    ("given", "kind"),
    [
        (F.tolist(), int),
        (F.astype(np.uint64), int),
        (F.astype(">i2"), int),
        (F.astype(object), int),
        (np.repeat(F, 2, axis=1)[:, ::2], int),
        (np.ma.array(F), int),
        (F.astype(np.float16), float),
        (F.astype(np.longdouble), float),
        ([[Fraction(int(x)) for x in row] for row in F], float),
        ([[Decimal(int(x)) for x in row] for row in F], float),
    ],
)
def test_any_real_matrix(given, kind):
    cost = Problem(given, D).cost([0, 1, 2, 3])
    assert (cost, type(cost)) == (34, kind)


def test_large_integers_stay_exact():
    problem = Problem([[0, 2**28 + 1], [0, 0]], [[0, 2**27 + 1], [1, 0]])
    assert problem.cost([0, 1]) == (2**28 + 1) * (2**27 + 1)


def test_is_immutable_and_owns_its_data():
    flow = F.copy()
    problem = Problem(flow, D, linear=LINEAR)
    flow[:] = 0
    assert problem.cost([0, 1, 2, 3]) == 54
    for array in (problem.flow, problem.distance, problem.linear):
        with pytest.raises(ValueError):
            array.flags.writeable = True
    with pytest.raises(AttributeError):
        problem.maximize = True


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))])
def test_survives_pickling(clone):
    options = {"fixed": {"a": 20}, "forbidden": [("b", 40)], "maximize": True, "linear": LINEAR}
    problem = Problem.on_grid(F, 2, 2, **NAMES, **options)
    twin = clone(problem)
    assert repr(twin) == "Problem(4 facilities, 4 sites, linear, 1 fixed, 1 forbidden, maximize)"
    assert constraints_of(twin) == {"fixed": {0: 2}, "forbidden": ((1, 0),)}
    assert twin.sites == (40, 30, 20, 10)
    assert np.array_equal(statement_of(twin).positions, statement_of(problem).positions)
    assert qaprs.solve(twin, seed=0).cost == brute_force(problem)


def test_numeric_names_are_names():
    problem = Problem(F, D, facilities=[3, 2, 1, 0], sites=[1, 2, 3, 4], fixed={3: 4})
    result = qaprs.solve(problem, seed=0)
    assert (result.assignment[0], result.mapping[3]) == (3, 4)


def test_grid_and_points():
    assert Problem.on_grid(F, 2, 3).distance[1].tolist() == [1, 0, 1, 2, 1, 2]
    points = {"p": (0, 0), "q": (3, 4), "r": (3, 0)}
    straight = Problem.at_points([[0]], points, "euclidean", sites=["q", "r", "p"])
    assert straight.distance[0].tolist() == [0, 4, 5]
    assert statement_of(straight).positions.tolist() == [[3, 4], [3, 0], [0, 0]]
    unsigned = np.array([[200], [10]], np.uint8)
    assert Problem.at_points([[0]], unsigned).distance.tolist() == [[0, 190], [190, 0]]


HUGE = np.broadcast_to(0, (10**6, 10**6))


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"flow": F[:3]}, ValueError, r"flow must be square.*\(3, 4\)"),
        ({"flow": [1, 2]}, ValueError, "flow must be a 2-D"),
        ({"flow": [[1, 2], [3]]}, ValueError, "flow.*rows differ"),
        ({"flow": np.empty((0, 0))}, ValueError, "at least one entry"),
        ({"flow": None}, TypeError, "flow must be a matrix"),
        ({"flow": "nug30.dat"}, TypeError, "qaprs.read"),
        ({"flow": [[0, "1"], [1, 0]]}, TypeError, r"flow\[0\]\[1\] is '1'"),
        ({"flow": F * 1j}, TypeError, "real numbers"),
        ({"flow": np.ma.masked_equal(F, 7)}, ValueError, "masked"),
        ({"flow": np.where(F == 7, np.nan, F)}, ValueError, r"flow\[2\]\[3\] is NaN"),
        ({"distance": np.where(D, D, np.inf)}, ValueError, r"distance\[0\]\[0\] is infinite"),
        ({"distance": D[:3, :3]}, ValueError, "4 facilities.*3 sites"),
        ({"distance": HUGE}, ValueError, "limit of 10,000 sites"),
        ({"flow": F * 2**40, "distance": D * 2**40}, ValueError, "overflow.*float"),
        ({"flow": F * 1e200, "distance": D * 1e200}, ValueError, "overflow"),
        ({"flow": [[2**70]]}, ValueError, "overflow.*floats"),
        ({"flow": [[2**63, -1], [0, 0]]}, ValueError, "overflow.*floats"),
        ({"flow": np.full((1, 1), 2**63, np.uint64)}, ValueError, "overflow.*floats"),
        ({"linear": LINEAR[:3]}, ValueError, r"linear.*\(4, 4\)"),
        ({"maximize": "no"}, TypeError, "maximize"),
        ({"facilities": list("abc")}, ValueError, "facilities has 3 names"),
        ({"facilities": list("abca")}, ValueError, "'a' appears twice"),
        ({"sites": "abcd"}, TypeError, "sites must be a sequence"),
        ({"fixed": {0: 4}}, ValueError, "fixed: there is no site 4"),
        ({"fixed": {-1: 0}}, ValueError, "no facility -1"),
        ({"fixed": {"a": 0}}, ValueError, "no facility has a name"),
        ({"fixed": {0: 0}, **NAMES}, ValueError, "no facility is named 0"),
        ({"forbidden": (0, 1)}, TypeError, "forbidden must hold.*pairs"),
        ({"fixed": {"a": 10, "c": 10}, **NAMES}, ValueError, "'a', 'c' are both pinned to site 10"),
        ({"fixed": {1: 2}, "forbidden": [(1, 2)]}, ValueError, "facility 1 is both fixed"),
        (
            {"forbidden": [(i, k) for i in "bd" for k in (40, 30, 20)], **NAMES},
            ValueError,
            "only site 10 for facilities 'b', 'd'",
        ),
    ],
)
def test_bad_problems(changes, error, message):
    with pytest.raises(error, match=message):
        Problem(**{"flow": F, "distance": D, **changes})


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Problem.on_grid(F, 0, 9), "rows must be at least 1"),
        (lambda: Problem.on_grid(F, 10**6, 10**6), "limit"),
        (lambda: Problem.on_grid(F, 2, 2, "taxi"), "metric"),
        (lambda: Problem.at_points([[0]], [[-(2**62)], [2**62]]), "overflow"),
    ],
)
def test_bad_geometry(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ([0, 1, 2], "each of the 4 facilities"),
        ([0, 1, 2, 2], "not a permutation.*site 2"),
        ([1, 2, 3, 4], "site 4.*from 0 to 3"),
        ([-1, 0, 1, 2], "site -1"),
        ([0.5, 1, 2, 3], "integers"),
        ([2**64, 1, 2, 3], "integers"),
        ([True, False, True, False], "integers"),
    ],
)
def test_bad_assignments(assignment, message):
    problem = Problem(F, D)
    for call in (problem.cost, problem.swap_deltas, lambda row: problem.cost([row, row])):
        call([0, 1, 2, 3])
        for given in (assignment, np.array(assignment)):
            with pytest.raises((ValueError, TypeError), match=f"assignment.*{message}"):
                call(given)
    with pytest.raises((ValueError, TypeError), match=f"start.*{message}"):
        qaprs.solve(problem, start=assignment)


@pytest.mark.parametrize("largest", [9, 2**25, 0.5], ids=["small", "beyond floats", "floats"])
@pytest.mark.parametrize("maximize", [False, True])
def test_many_pins_are_folded_exactly(largest, maximize):
    rng = np.random.default_rng(0)
    flow, distance = rng.uniform(-1, 1, (2, 40, 40)) * largest
    if largest > 1:
        flow, distance = flow.astype(int), distance.astype(int)
    sites = rng.permutation(40)
    problem = Problem(flow, distance, fixed=dict(enumerate(sites[:35])), maximize=maximize)
    costs = [naive_cost(problem, [*sites[:35], *p]) for p in itertools.permutations(sites[35:])]
    best = max(costs) if maximize else min(costs)
    result = qaprs.solve(problem, "enumerate", target=best if largest > 1 else None)
    assert result.cost == (best if largest > 1 else pytest.approx(best))
    # A bound comes from the folded costs alone, and with one facility free it is the cost.
    nearly_fixed = Problem(flow, distance, fixed=dict(enumerate(sites[:39])), maximize=maximize)
    cost = naive_cost(problem, sites)
    assert qaprs.bound(nearly_fixed) == (cost if largest > 1 else pytest.approx(cost))


@pytest.mark.parametrize("constraint", [{"fixed": {0: 3}}, {"forbidden": [(0, 0)]}])
def test_a_start_must_meet_the_constraints(constraint):
    with pytest.raises(ValueError, match="start puts facility 0 at site 0"):
        qaprs.solve(Problem(F, D, **constraint), start=[0, 1, 2, 3])


@pytest.mark.parametrize("divisor", [None, 1, 7])
@pytest.mark.parametrize("pins", [0, 2])
@pytest.mark.parametrize(
    ("n", "spare", "symmetric"), [(16, 0, True), (17, 18, False), (50, 1, True)]
)
def test_calls_in_a_loop_agree_for_every_form_of_assignment(n, spare, symmetric, pins, divisor):
    rng = np.random.default_rng(n)
    base = random_problem(rng, n, spare=spare, symmetric=symmetric, negative=True, linear=True)
    flow, fixed = base.flow / divisor if divisor else base.flow, {at: at for at in range(pins)}
    problem = Problem(flow, base.distance, linear=base.linear, fixed=fixed, maximize=symmetric)
    for form in [np.array, list, tuple, np.int32, lambda sites: np.repeat(sites, 2)[::2]]:
        places = rng.permutation(n + spare).tolist()
        cost, deltas = problem.cost(form(places[:n])), problem.swap_deltas(form(places[:n]))
        assert (
            cost == problem.cost([places[:n]])[0] == pytest.approx(naive_cost(problem, places[:n]))
        )
        assert (type(cost), deltas.dtype) == (float if divisor else int, problem.flow.dtype)
        moved = [swapped(places, i, places.index(k))[:n] for i, k in np.ndindex(deltas.shape)]
        np.testing.assert_allclose(deltas.ravel(), problem.cost(moved) - cost, atol=1e-8)


def test_threads_share_the_deltas_of_one_problem():
    problem, rng = random_problem(0, 150), np.random.default_rng(0)
    assignments = [rng.permutation(150) for _ in range(40)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(problem.swap_deltas, assignments))
    assert np.array_equal(together, [problem.swap_deltas(sites) for sites in assignments])
