"""What `solve` promises, whatever the method."""

import signal
import time

import numpy as np
import pytest

import qaprs
from qaprs.methods import _BY_NAME
from reference import brute_force, is_feasible, naive_cost, random_problem

EXACT = {"enumerate", "lexisearch", "exact"}
#: Enough for any method to do some work, and for none to take long.
EFFORT = 3000
#: A time limit that only makes a method go on, or ends a test that has hung.
HOUR = 3600

FEATURES = {
    "symmetric": {"symmetric": True},
    "asymmetric": {},
    "negative": {"negative": True},
    "floats": {"floats": True, "negative": True},
    "linear": {"linear": True},
    "maximize": {"maximize": True},
    "spare sites": {"spare": 2},
    "pins": {"pins": 2},
    "bans": {"bans": 12},
    "all": {"spare": 1, "pins": 1, "bans": 8}
    | dict.fromkeys(["floats", "negative", "linear", "maximize"], True),
}


@pytest.fixture(params=_BY_NAME)
def method(request):
    return request.param


@pytest.fixture(scope="module")
def medium():
    return random_problem(0, 17, spare=1, pins=1, bans=30, linear=True)


@pytest.fixture(scope="module")
def large():
    """Long enough for every method to meet a limit, unless the machine is very fast."""
    return random_problem(0, 1200, floats=True)


def same(cost):
    return pytest.approx(cost, rel=1e-10, abs=1e-9) if isinstance(cost, float) else cost


def check(problem, result, optimum=None):
    sign = -1 if problem.maximize else 1
    assert is_feasible(problem, result.assignment)
    assert type(result.cost) is (float if problem.flow.dtype.kind == "f" else int)
    assert result.cost == same(naive_cost(problem, result.assignment))
    seconds, costs = zip(*result.history, strict=True)
    assert list(seconds) == sorted(seconds)
    assert list(costs) == sorted(set(costs), reverse=not problem.maximize)
    assert costs[-1] == result.cost
    if result.status == "optimal":
        assert result.bound == result.cost
    if optimum is not None and result.bound is not None:
        assert sign * result.bound < sign * optimum or result.bound == same(optimum)


def check_against_brute_force(problem, method):
    result = qaprs.solve(problem, method, seed=0, iterations=None if method in EXACT else EFFORT)
    check(problem, result, brute_force(problem))
    assert result.method == method
    assert result.status == "optimal" or method not in EXACT
    return result


@pytest.mark.parametrize("features", FEATURES.values(), ids=FEATURES)
def test_every_kind_of_problem(method, features):
    for seed, n in enumerate([5, 6]):
        check_against_brute_force(random_problem(seed, n, **features), method)


@pytest.mark.parametrize(("n", "spare"), [(1, 0), (1, 1), (1, 20), (2, 0), (2, 15), (3, 0)])
def test_the_smallest_problems(method, n, spare):
    check_against_brute_force(random_problem(n, n, spare=spare, linear=True), method)


def test_constraints_that_leave_one_assignment(method):
    free = random_problem(0, 6)
    only = [3, 0, 5, 1, 4, 2]
    others = [(i, k) for i in range(6) for k in range(6) if k != only[i]]
    for constraints in ({"fixed": dict(enumerate(only))}, {"forbidden": others}):
        problem = qaprs.Problem(free.flow, free.distance, **constraints)
        assert qaprs.solve(problem, method, seed=0).assignment.tolist() == only


@pytest.mark.parametrize("flow", [0, 0.1])
def test_a_method_ends_by_itself_where_all_costs_tie(method, flow):
    problem = qaprs.Problem(np.full((7, 7), flow), random_problem(0, 7).distance / 7)
    result = qaprs.solve(problem, method, seed=0)
    check(problem, result)
    assert result.status in ("finished", "optimal")


@pytest.mark.parametrize("lowest", [0, -1])
def test_integers_that_use_all_64_bits(method, lowest):
    rng = np.random.default_rng(0)
    flow, distance = rng.integers(lowest * 2**28, 2**28, (2, 6, 6))
    span = int(abs(flow).sum()) * int(np.ptp(distance, axis=None) + abs(distance).min())
    problem = qaprs.Problem(flow * (2**63 // span), distance)
    check_against_brute_force(problem, method)


@pytest.mark.parametrize("scale", [1e-120, 1e120])
def test_floats_of_any_size(method, scale):
    plain = random_problem(0, 6, floats=True)
    problem = qaprs.Problem(plain.flow * scale, plain.distance * scale)
    result = qaprs.solve(problem, method, seed=0)
    assert result.cost / scale**2 == same(naive_cost(plain, result.assignment))
    if result.status == "optimal":
        assert result.cost / scale**2 == same(brute_force(plain))


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("iterations", [0, 1, 10])
def test_the_limit_on_iterations(method, medium, iterations, workers):
    result = qaprs.solve(medium, method, iterations=iterations, workers=workers, seed=0)
    check(medium, result)
    assert result.iterations <= iterations
    assert result.status == "iterations" or (result.status == "finished" and iterations > 1)


@pytest.mark.parametrize("seconds", [0, 0.05])
def test_the_time_limit(method, large, seconds):
    started = time.perf_counter()
    result = qaprs.solve(large, method, time_limit=seconds, workers=2)
    if result.status == "finished" and seconds:
        assert result.iterations == qaprs.solve(large, method, seed=result.seed).iterations
    else:
        assert (result.status, time.perf_counter() - started >= seconds) == ("time_limit", True)
    assert result.cost == large.cost(result.assignment)


@pytest.mark.parametrize("maximize", [False, True])
def test_the_target(method, maximize):
    problem = random_problem(0, 12, pins=1, maximize=maximize)
    limits = {"seed": 0, "workers": 1, "iterations": EFFORT}
    history = qaprs.solve(problem, method, **limits).history
    target = history[(len(history) - 1) // 2][1]
    result = qaprs.solve(problem, method, target=target, **limits)
    check(problem, result)
    assert result.status == "target"
    assert result.cost >= target if maximize else result.cost <= target


@pytest.mark.parametrize("workers", [1, 2])
def test_a_seed_repeats_a_run(method, medium, workers):
    # A node of `exact` is the work of thousands of scans.
    limits = {"iterations": 20 if method == "exact" else EFFORT, "workers": workers}
    first = qaprs.solve(medium, method, **limits)
    again = qaprs.solve(medium, method, seed=first.seed, **limits)
    assert first.assignment.tolist() == again.assignment.tolist(), f"seed {first.seed}"
    assert (first.iterations, first.status) == (again.iterations, again.status)


def test_a_warm_start_is_never_lost(method, medium):
    good = qaprs.solve(medium, "tabu", iterations=10_000, seed=1, workers=1)
    for limit in ({"iterations": 0}, {"iterations": 20}, {"time_limit": 0}):
        result = qaprs.solve(medium, method, start=good.assignment, seed=0, **limit)
        check(medium, result)
        assert result.cost <= good.cost


def test_a_progress_callback_can_stop_a_run(method, large):
    reports = []
    result = qaprs.solve(large, method, time_limit=HOUR, progress=lambda now: not reports.append(1))
    assert result.status == ("interrupted" if reports else "finished")
    assert result.cost == large.cost(result.assignment)


def test_ctrl_c(method, large):
    presses = []

    def press(now):
        presses.append(now)
        signal.raise_signal(signal.SIGINT)

    try:
        result = qaprs.solve(large, method, time_limit=HOUR, workers=2, progress=press)
        assert not presses
    except qaprs.Interrupted as interrupted:
        result = interrupted.result
    assert result.status == ("interrupted" if presses else "finished")
    assert result.cost == large.cost(result.assignment)


def test_ctrl_c_reaches_a_run_with_no_callback(large, ctrl_c_inside):
    ctrl_c_inside("run")
    with pytest.raises(qaprs.Interrupted) as caught:
        qaprs.solve(large, time_limit=HOUR, workers=2)
    assert caught.value.result.status == "interrupted"


def test_solve_many_does_not_depend_on_the_workers(method):
    problems = [random_problem(n, n, bans=n - 1, floats=n % 2) for n in range(1, 8)]
    one, three = (
        qaprs.solve_many(problems, method, iterations=200, seed=0, workers=workers)
        for workers in (1, 3)
    )
    for problem, alone, together in zip(problems, one, three, strict=True):
        check(problem, alone)
        assert alone.assignment.tolist() == together.assignment.tolist()
