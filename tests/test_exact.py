import itertools
import json
import signal

import numpy as np
import pytest

import qaprs
from qaprs._model.statement import statement_of
from qaprs._run.request import checked_request, run
from reference import brute_force, constraints_of, is_feasible, naive_cost, random_problem


def patterned(rng, n):
    """An n x n matrix of a kind that is full of ties, twins or symmetries."""
    index = np.arange(n)
    apart = abs(index[:, None] - index)
    group = rng.integers(0, 3, n)
    columns = int(rng.integers(2, 5))
    row, column = np.divmod(index, columns)
    bits = index[:, None] ^ index
    upper = np.triu(rng.integers(0, 4, (n, n)), 1)
    kinds = [
        abs(row[:, None] - row) + abs(column[:, None] - column),
        np.minimum(apart, n - apart),
        rng.integers(0, 4, n)[(index[:, None] - index) % n],
        sum((bits >> bit) & 1 for bit in range(4)),
        rng.integers(-2, 4, (3, 3))[np.ix_(group, group)],
        (upper + upper.T)[np.ix_(group % n, group % n)],
        upper + upper.T,
        (upper + upper.T) * np.outer(group > 0, group > 0),
        (upper == 1) + (upper == 1).T * 1,
        rng.integers(-3, 4, (n, n)),
        rng.integers(0, 100, (n, n)),
        (upper + upper.T) * 1000 ** (rng.random((n, n)) < 0.1),
    ]
    order = rng.permutation(n)
    return kinds[rng.integers(len(kinds))][np.ix_(order, order)]


def awkward_problem(rng, sites, scale=1):
    m = sites - int(rng.choice([0, 0, 0, 1, 2, sites // 2]))
    flow, distance = patterned(rng, m), patterned(rng, sites)
    hidden = rng.permutation(sites)[:m].tolist()
    options = {"maximize": rng.random() < 0.25}
    if rng.random() < 0.3:
        # Few entries, or equal rows, so that some symmetries survive.
        linear = rng.integers(-3, 6, (m, sites)) * (rng.random((m, sites)) < rng.choice([0.05, 1]))
        options["linear"] = linear[rng.integers(0, rng.choice([1, m]), m)] * scale
    if rng.random() < 0.2:
        options["fixed"] = {0: hidden[0]}
    if rng.random() < 0.3:
        banned = np.argwhere(rng.random((m, sites)) < rng.choice([0.03, 0.3, 0.7])).tolist()
        options["forbidden"] = [(i, k) for i, k in banned if k != hidden[i]]
    return qaprs.Problem(flow * scale, distance, **options), hidden


def runner_up(problem, optimum, rng):
    """The best assignment that is not optimal, near an optimal one: the tightest cutoff."""
    near = []
    for i, k in itertools.product(range(len(optimum)), range(len(problem.distance))):
        other = np.where(optimum == k, optimum[i], optimum)
        other[i] = k
        if is_feasible(problem, other) and problem.cost(other) != problem.cost(optimum):
            near.append(other)
    rng.shuffle(near)
    return (max if problem.maximize else min)(near, key=problem.cost, default=optimum)


def assert_proves(problem, optimum, **options):
    result = qaprs.solve(problem, "exact", **options)
    expected = pytest.approx(optimum, rel=1e-12, abs=1e-9) if type(optimum) is float else optimum
    assert (result.status, result.cost, result.bound) == ("optimal", expected, expected)
    assert is_feasible(problem, result.assignment)


@pytest.mark.parametrize("workers", [1, 3])
def test_agrees_with_enumeration_from_a_poor_start(workers):
    for seed in range(1000):
        rng = np.random.default_rng([seed, workers])
        problem, start = awkward_problem(rng, int(rng.integers(3, 9)))
        optimum = qaprs.solve(problem, "enumerate", workers=1).cost
        assert_proves(problem, optimum, start=start, workers=workers)


def test_agrees_with_enumeration_from_the_runner_up():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        problem, _ = awkward_problem(rng, int(rng.integers(6, 10)))
        best = qaprs.solve(problem, "enumerate", workers=1)
        assert_proves(problem, best.cost, start=runner_up(problem, best.assignment, rng))


@pytest.mark.parametrize("scale", [0.1, 1e-200, 1e200, 3**15, "widest"])
def test_floats_and_wide_integers(scale):
    for seed in range(120):
        sites = 3 + seed % 6
        problem, start = awkward_problem(np.random.default_rng(seed), sites)
        factor = scale
        if scale == "widest":
            # As near to 2⁶³ as is allowed.
            linear = 0 if problem.linear is None else 8 * sites
            reach = max(int(np.ptp(np.append(problem.distance, 0))), 1)
            factor = int(9.2e18) // (int(abs(problem.flow).sum()) * reach + linear + 1)
        scaled, _ = awkward_problem(np.random.default_rng(seed), sites, factor)
        best = qaprs.solve(problem, "enumerate", workers=1).assignment
        result = qaprs.solve(scaled, "exact", start=start)
        assert (result.status, problem.cost(result.assignment)) == ("optimal", problem.cost(best))


@pytest.mark.parametrize("large", [2**45, 2.0**24 + 0.5])
def test_small_differences_beside_large_costs(large):
    """The optimum is decided by digits far below those that the pair costs start with."""
    for seed in range(60):
        rng = np.random.default_rng(seed)
        flow = patterned(rng, 7).clip(-3, 3) * large + rng.integers(0, 4, (7, 7))
        problem = qaprs.Problem(flow, patterned(rng, 7).clip(-9, 9), maximize=seed % 2 == 1)
        result = qaprs.solve(problem, "exact", start=range(7))
        assert (result.status, result.cost) == ("optimal", brute_force(problem))


def test_odd_linear_costs_beside_even_pairs():
    rng = np.random.default_rng(0)
    for _ in range(100):
        base = random_problem(rng, 6, symmetric=True)
        linear = rng.random((6, 6)) < 0.1
        flow, distance = base.flow // 8 * 2, base.distance // 8
        problem = qaprs.Problem(flow, distance, linear=linear * 1)
        best = qaprs.solve(problem, "enumerate", workers=1)
        assert_proves(problem, best.cost, start=runner_up(problem, best.assignment, rng))


QAPLIB_OPTIMA = {
    "nug12": 578,
    "had14": 2724,
    "nug15": 1150,
    "tai12b": 39464925,
    "tai15b": 51765268,
    "esc16b": 292,
    "esc16f": 0,
    "els19": 17212548,
    "chr15a": 9896,
    "lipa20a": 3683,
    "esc32e": 2,
    "esc32g": 6,
}


@pytest.mark.parametrize("name", QAPLIB_OPTIMA)
def test_proves_qaplib_optima_from_a_poor_start(qaplib, name):
    problem = qaprs.read(qaplib / f"{name}.dat")
    assert_proves(problem, QAPLIB_OPTIMA[name], start=range(len(problem.flow)), workers=2)


def test_finds_the_optimum_from_beside_it_on_more_sites_than_lanes(qaplib):
    problem = qaprs.read(qaplib / "chr22a.dat")
    optimum = qaprs.read_solution(qaplib / "chr22a.sln", problem)
    assert_proves(problem, 6156, start=runner_up(problem, optimum, np.random.default_rng(0)))


@pytest.mark.parametrize(("facilities", "sites"), [(3, 60), (2, 140)])
def test_few_facilities_on_many_sites(facilities, sites):
    problem = random_problem(0, facilities, spare=sites - facilities, negative=True, linear=True)
    assert_proves(problem, brute_force(problem), start=range(facilities))


def test_every_instruction_set_grows_the_same_tree(monkeypatch, qaplib):
    problem = qaprs.read(qaplib / "scr20.dat")
    trees = []
    for level in ["portable", "avx2", "avx512"]:
        monkeypatch.setenv("QAPRS_SIMD", level)
        trees.append(one_round(problem, range(20), iterations=100)[1])
    assert trees[0] == trees[1] == trees[2] != []


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("maximize", [False, True])
def test_a_run_cut_short_has_a_valid_bound(workers, maximize):
    problem = random_problem(1, 10, negative=True, maximize=maximize)
    optimum, sign = qaprs.solve(problem, "enumerate").cost, -1 if maximize else 1
    for nodes in [0, 1, 2]:
        result = qaprs.solve(problem, "exact", iterations=nodes, workers=workers, start=range(10))
        assert (result.status, result.iterations <= nodes) == ("iterations", True)
        assert sign * result.bound <= sign * optimum <= sign * result.cost
        assert result.cost == naive_cost(problem, result.assignment)


@pytest.mark.parametrize("n", [24, 40, 100, 300])
def test_a_time_limit_ends_a_hopeless_proof(n):
    problem = random_problem(0, n)
    result = qaprs.solve(problem, "exact", time_limit=0.2, start=range(n))
    assert result.status == "time_limit"
    assert 0 <= result.bound < result.cost


@pytest.mark.parametrize("n", [24, 100])
def test_a_hopeless_proof_has_a_bound_after_one_node(n):
    problem = random_problem(0, n)
    result = qaprs.solve(problem, "exact", iterations=1, start=range(n))
    assert qaprs.bound(problem) <= result.bound < result.cost


def test_ctrl_c_gives_the_best_and_a_bound():
    def press(now):
        if now.iterations and now.bound:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(qaprs.Interrupted) as stop:
        qaprs.solve(random_problem(0, 24), "exact", start=range(24), progress=press)
    assert 0 < stop.value.result.bound < stop.value.result.cost


def one_round(problem, start, subtrees=None, **limits):
    """The outcome of a run over some subtrees, and the subtrees that it leaves open."""
    limits = dict(time_limit=None, iterations=None, target=None, seed=0, workers=1) | limits
    request = checked_request(qaprs.methods.Exact(), **limits)._replace(
        start=[int(site) for site in start],
        resume=None if subtrees is None else json.dumps({"subtrees": subtrees}),
        save_every=60.0,
    )
    outcome = run(statement_of(problem).core, request)[0]
    return outcome, json.loads(outcome.saved)["subtrees"]


@pytest.mark.parametrize("scale", [1, 0.1])
def test_subtrees_searched_apart_cover_the_tree(scale):
    rounds = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        problem, best = awkward_problem(rng, 8, scale)
        _, waiting = one_round(problem, best, iterations=0)
        assert [subtree["share"] for subtree in waiting] in ([], [1.0])
        while waiting:
            subtree = waiting.pop(rng.integers(len(waiting)))
            outcome, left = one_round(problem, best, [subtree], iterations=1)
            assert (outcome.status == "optimal") == (not left)
            assert sum(part["share"] for part in left) <= subtree["share"] * (1 + 1e-9)
            best, waiting, rounds = outcome.assignment, waiting + left, rounds + 1
        assert problem.cost(best) == pytest.approx(qaprs.solve(problem, "enumerate").cost)
    assert rounds > 600


def with_empty_sites(problem, count):
    """The problem with no distance to or from its first sites, which makes the tree turn it."""
    kept = np.arange(len(problem.distance)) >= count
    return qaprs.Problem(
        problem.flow,
        problem.distance * np.outer(kept, kept),
        linear=problem.linear,
        **constraints_of(problem),
        maximize=problem.maximize,
    )


@pytest.mark.parametrize("scale", [1, 0.1])
def test_agrees_with_enumeration_where_sites_are_empty(scale):
    for seed in range(300):
        rng = np.random.default_rng(seed)
        problem, start = awkward_problem(rng, 8, scale)
        problem = with_empty_sites(problem, rng.integers(1, 5))
        optimum = qaprs.solve(problem, "enumerate", workers=1).cost
        assert_proves(problem, optimum, start=start)
        outcome, waiting = one_round(problem, start, iterations=1)
        while waiting:
            outcome, waiting = one_round(problem, outcome.assignment, waiting, iterations=2)
        assert problem.cost(outcome.assignment) == pytest.approx(optimum)


def test_a_proof_is_as_short_with_the_matrices_exchanged(qaplib):
    problem = qaprs.read(qaplib / "esc32g.dat")
    nodes = qaprs.solve(problem, "exact", seed=0, workers=1).iterations
    exchanged = qaprs.Problem(problem.distance, problem.flow)
    assert_proves(exchanged, 6, seed=0, workers=1, iterations=nodes + 1)


@pytest.mark.parametrize("empty_sites", [0, 2])
def test_a_subtree_is_searched_exactly_as_given(empty_sites):
    problem = with_empty_sites(random_problem(3, 7, linear=True), empty_sites)
    bans = [{"facilities": [0, 1], "sites": [2, 3, 4]}]
    subtree = {"bound": 0, "share": 0.5, "placed": [[6, 0]], "bans": bans}
    part = qaprs.Problem(
        problem.flow,
        problem.distance,
        linear=problem.linear,
        fixed={6: 0},
        forbidden=list(itertools.product([0, 1], [2, 3, 4])),
    )
    start = max(itertools.permutations(range(7)), key=problem.cost)
    outcome, left = one_round(problem, start, [subtree])
    assert (outcome.status, left) == ("optimal", [])
    assert outcome.bound == brute_force(part) > brute_force(problem)


def test_rounds_with_no_time_still_end():
    problem = random_problem(0, 8)
    outcome, left = one_round(problem, range(8), time_limit=0)
    for _ in range(1000):
        outcome, left = one_round(problem, outcome.assignment, left, time_limit=0, workers=2)
        if not left:
            break
    assert (outcome.status, outcome.bound) == ("optimal", brute_force(problem))


@pytest.mark.parametrize(
    "damage",
    [
        {"placed": [[0, 1], [0, 2]]},
        {"placed": [[0, 1], [2, 1]]},
        {"placed": [[0, 6]]},
        {"placed": [[-1, 0]]},
        {"placed": [[0, 1]], "bans": [{"facilities": [0], "sites": [1]}]},
        {"bans": [{"facilities": [6], "sites": [1]}]},
        {"bans": None},
        {"bound": 0.5},
        {"bound": 10**12},
        {"share": 2},
        {"unknown": 1},
    ],
)
def test_a_damaged_subtree_is_refused(damage):
    subtree = {"bound": 0, "share": 1.0, "placed": [], "bans": []} | damage
    with pytest.raises(ValueError, match="damaged"):
        one_round(random_problem(0, 6), range(6), [subtree])


def test_auto_proves_tiny_problems():
    for seed in range(200):
        problem, _ = awkward_problem(np.random.default_rng(seed), 3 + seed % 5)
        result = qaprs.solve(problem, seed=seed)
        assert (result.status, result.cost) == ("optimal", brute_force(problem))


def test_auto_proves_what_its_time_allows(qaplib):
    result = qaprs.solve(qaprs.read(qaplib / "nug12.dat"), time_limit=3600)
    assert (result.status, result.cost) == ("optimal", 578)


def test_auto_spends_a_small_budget_on_its_search():
    result = qaprs.solve(random_problem(0, 12), iterations=300, seed=0)
    assert (result.status, result.iterations) == ("iterations", 300)


@pytest.mark.parametrize("weight", [1, 0.3])
@pytest.mark.parametrize("n", [30, 600])
def test_auto_stops_at_a_perfect_match(n, weight):
    rng = np.random.default_rng(0)
    graph = rng.integers(1, 9, (n, n)) * (rng.random((n, n)) < 0.1) * (1 - np.eye(n, dtype=int))
    order = rng.permutation(n)
    problem = qaprs.Problem(graph[np.ix_(order, order)] * weight, graph, maximize=True)
    assert qaprs.solve(problem, start=order, time_limit=3600).status == "optimal"
    order[[0, 1]] = order[[1, 0]]
    result = qaprs.solve(problem, start=order, time_limit=3600)
    assert (result.status, result.cost) == ("optimal", pytest.approx(weight * (graph**2).sum()))


def test_auto_stops_at_once_with_no_flow():
    problem = qaprs.Problem(np.zeros((200, 200)), random_problem(0, 200).distance)
    assert qaprs.solve(problem, iterations=10).status == "optimal"
