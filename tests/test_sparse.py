"""Sparse flows and computed distances: the same problems as dense ones, and far larger ones."""

import json
import pickle
import shutil
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import qaprs
from qaprs import Problem
from qaprs._cluster import tasks
from qaprs._model.statement import statement_of
from qaprs._run.fingerprint import fingerprint

FIXTURES = Path(__file__).parent / "checkpoints"
#: Ways to make n sites, for n a multiple of 100, each with its distance by formula.
SITES = {
    "hierarchy": (
        lambda flow, n, **more: Problem.on_hierarchy(flow, (4, 25, n // 100), (1, 9, 50), **more),
        lambda a, b, n: (a != b) + 8 * (a // 4 != b // 4) + 41 * (a // 100 != b // 100),
    ),
    "ring": (
        lambda flow, n, **more: Problem.on_grid(flow, 1, n, wrap=True, **more),
        lambda a, b, n: np.minimum(abs(a - b), n - abs(a - b)),
    ),
    "floats": (
        lambda flow, n, **more: Problem.on_grid(flow, n // 20, 20, "euclidean", **more),
        lambda a, b, n: np.hypot(a // 20 - b // 20, a % 20 - b % 20),
    ),
    "shared": (
        lambda flow, n, **more: Problem.on_grid(flow, 1, n // 4, capacity=4, **more),
        lambda a, b, n: abs(a - b),
    ),
}
RULES = {"fixed": {0: 7}, "forbidden": [(1, 6), (1, 8)], "allowed": {2: [30, 41]}}


def edges(size):
    """Directed, by formula, with loops, repeated edges and nodes that nothing leads to."""
    i = np.arange(size)
    rows, columns = np.r_[i, i[::3], 4, 4], np.r_[(i * i + 1) % size, i[::3] // 2, 9, 9]
    return sparse.coo_array((1 + (rows + columns) % 7, (rows, columns)), shape=(size, size))


def check(result, flow, kind, size):
    sites = result.assignment
    cost = (flow.data * SITES[kind][1](sites[flow.row], sites[flow.col], size)).sum()
    assert result.cost == pytest.approx(cost, rel=1e-12)
    assert np.bincount(sites).max() <= (4 if kind == "shared" else 1)
    assert (sites[0], sites[1] in (6, 8), sites[2] in (30, 41)) == (7, False, True)


def hashed(problem):
    return fingerprint(statement_of(problem).data)


@pytest.mark.parametrize("form", ["coo", "csr", "csc", "lil", "dok"])
@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint64, np.float32, np.float64])
def test_scipy_matrices_hold_what_toarray_gives(form, dtype):
    rng = np.random.default_rng(0)
    values = (100 * rng.random(3000)).astype(dtype)
    given = sparse.coo_array((values, rng.integers(20, size=(2, 3000)) * 13), shape=(300, 300))
    given = given.asformat(form)
    wide = given.tocoo(copy=True)
    if dtype is np.int8:
        wide.data = wide.data.astype(np.int64)
    problem = Problem.on_grid(given, 15, 20)
    assert np.array_equal(problem.flow, wide.toarray())
    assert problem.flow is problem.flow
    with pytest.raises(ValueError):
        problem.flow.flags.writeable = True


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_graphs_are_put_into_the_order_of_their_names(kind):
    drawn = edges(300)
    graph, names = kind(), [f"n{number}" for number in range(302)]
    graph.add_nodes_from(names[::-1])
    for a, b, weight in zip(drawn.row, drawn.col, drawn.data, strict=True):
        graph.add_edge(names[a], names[b], weight=weight)
    expected = nx.to_numpy_array(graph, names)
    problem = Problem(graph, graph, maximize=True, facilities=names, sites=names)
    assert problem.cost(range(302)) == (expected**2).sum()
    assert np.array_equal(problem.flow, expected)
    assert np.array_equal(pickle.loads(pickle.dumps(problem)).distance, expected)


@pytest.mark.parametrize("size", [5, 300, 12_000])
def test_a_graph_with_no_edges(size):
    for flow in nx.empty_graph(size), sparse.csr_array((size, size), dtype=int):
        result = qaprs.solve(Problem.on_grid(flow, 1, size), iterations=1, workers=1)
        assert (result.cost, sorted(result.assignment)) == (0, list(range(size)))


@pytest.mark.parametrize("kind", SITES)
def test_all_but_the_search_is_as_on_dense_matrices(kind):
    flow = edges(290)
    linear = np.random.default_rng(0).integers(9, size=(290, 75 if kind == "shared" else 300))
    problem = SITES[kind][0](flow, 300, linear=linear, **RULES)
    capacity = 4 if kind == "shared" else None
    dense = Problem(flow.toarray(), problem.distance, linear=linear, capacity=capacity, **RULES)
    assert qaprs.bound(problem) == pytest.approx(qaprs.bound(dense))
    for method in "tabu", "exact", "auto":
        result = qaprs.solve(problem, method, time_limit=0.1, workers=1)
        assert result.cost == pytest.approx(dense.cost(result.assignment))
        assert result.bound is None or result.bound <= result.cost
    if capacity is None:
        sites = result.assignment
        assert np.array_equal(problem.swap_deltas(sites), dense.swap_deltas(sites))
        assert qaprs.reformulate(problem).constant == qaprs.reformulate(dense).constant


@pytest.mark.parametrize("size", [300, 12_000])
@pytest.mark.parametrize("kind", SITES)
def test_runs_pickles_and_checkpoints(kind, size, tmp_path):
    flow, path, seen = edges(size - 10), tmp_path / "run.json", []
    problem = SITES[kind][0](flow, size, **RULES)
    first = qaprs.solve(problem, time_limit=0.3, workers=1, checkpoint=path, progress=seen.append)
    stored = pickle.dumps(problem)
    assert len(stored) < 200 * size
    with ThreadPoolExecutor(1) as pool:
        again = qaprs.solve(
            pickle.loads(stored), iterations=1, executor=pool, checkpoint=path, target=first.cost
        )
        (batched,) = qaprs.solve_many([problem], time_limit=0.1, executor=pool)
    assert again.cost <= first.cost * (1 + 1e-12)
    for result in first, again, batched:
        check(result, flow, kind, size)
    first.write(tmp_path / "sites.csv")
    assert np.array_equal(qaprs.read_solution(tmp_path / "sites.csv", problem), first.assignment)


def test_ctrl_c_keeps_the_best_so_far():
    def press(now):
        raise KeyboardInterrupt

    flow = edges(12_000)
    problem = SITES["hierarchy"][0](flow, 12_000, **RULES)
    with pytest.raises(qaprs.Interrupted) as caught:
        qaprs.solve(problem, time_limit=60, workers=1, progress=press)
    assert caught.value.result.status == "interrupted"
    check(caught.value.result, flow, "hierarchy", 12_000)


def test_every_kind_goes_to_another_process():
    flow = edges(300)
    problems = [build(flow, 300, **RULES) for build, _ in SITES.values()]
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        results = qaprs.solve_many(problems, iterations=2, seed=0, executor=pool)
    for kind, result in zip(SITES, results, strict=True):
        check(result, flow, kind, 300)


@pytest.mark.parametrize("kind", SITES)
def test_workers_take_arrays_at_any_alignment(kind):
    flow, buffers = edges(300), []
    problem = SITES[kind][0](flow, 300, **RULES)
    message = pickle.dumps(statement_of(problem).data, 5, buffer_callback=buffers.append)
    shifted = [memoryview(b"." + bytes(buffer))[1:] for buffer in buffers]
    data = pickle.loads(message, buffers=shifted)
    assert not data.flow.values.flags.aligned
    assert tasks._problem_of(data).bound("gilmore_lawler", 60) == qaprs.bound(problem)


@pytest.mark.parametrize("longest", [2**55, 2**56, 2**58 + 2**55])
def test_one_huge_distance_does_not_overflow_the_bound_of_a_graph(longest):
    distance = 1 - np.eye(300, dtype=np.int64)
    distance[5, 200] = longest
    problem = qaprs.Problem(np.eye(300, k=1, dtype=np.int64), distance, maximize=True)
    result = qaprs.solve(problem, iterations=100, seed=0)
    assert result.bound >= longest + 298 >= result.cost


def test_the_largest_problem_needs_no_square():
    size = 200_000
    flow, names = edges(size), [f"rank {number}" for number in range(size)]
    tracemalloc.start()
    try:
        problem = SITES["hierarchy"][0](flow, size, facilities=names, fixed={"rank 9": 5})
        result = qaprs.solve(problem, time_limit=0, workers=1)
        assert tracemalloc.get_traced_memory()[1] < 500 * size
    finally:
        tracemalloc.stop()
    assert repr(problem) == "Problem(200000 facilities, 200000 sites, 1 fixed)"
    assert result.mapping["rank 9"] == 5


@pytest.mark.parametrize(
    "call",
    [
        lambda problem: problem.flow,
        lambda problem: problem.distance,
        lambda problem: problem.swap_deltas(range(10_100)),
        lambda problem: qaprs.solve(problem, "tabu"),
        lambda problem: qaprs.solve(problem, "exact"),
        qaprs.bound,
        qaprs.reformulate,
    ],
)
def test_what_needs_dense_matrices_says_so(call):
    with pytest.raises(ValueError, match=r"dense.*10,?000|10,?000.*dense"):
        call(Problem.on_grid(edges(10_100), 100, 101))


def repeated(*values):
    return sparse.coo_array((values, ([7] * len(values), [9] * len(values))), shape=(300, 300))


@pytest.mark.parametrize(
    ("flow", "distance", "message"),
    [
        (sparse.coo_array((5_000_001, 5_000_001)), [[0]], "flow: .* limit of 5,000,000"),
        ([[0]], sparse.coo_array((10_001, 10_001)), "distance: .* limit of 10,000"),
        (sparse.coo_array((300, 301)), [[0]], "flow must be square"),
        (repeated(1.0, np.nan), [[0]], r"flow\[7\]\[9\] is NaN"),
        (repeated(1e308, 1e308), [[0]], r"flow\[7\]\[9\] is infinite"),
        (repeated(2**62, 2**62), [[0]], "overflow"),
        (repeated(2**40), repeated(2**40), "overflow"),
        (repeated(1j), [[0]], "real numbers"),
        (nx.Graph(), [[0]], "no nodes"),
    ],
)
def test_bad_sparse_matrices(flow, distance, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Problem(flow, distance)


@pytest.mark.parametrize("metric", ["manhattan", "euclidean"])
def test_checkpoints_from_when_these_were_dense_resume(metric, tmp_path):
    i = np.arange(300)
    flow = sparse.coo_array((1 + i % 7, (i, (i * i + 11 * i + 5) % 300)), shape=(300, 300))
    problem = Problem.on_grid(flow, 17, 18, metric, fixed={2: 5}, forbidden=[(0, 0)])
    path = Path(shutil.copy(FIXTURES / f"format-1-auto-sparse-{metric}.json", tmp_path))
    before = problem.cost(json.loads(path.read_text())["assignment"])
    assert qaprs.solve(problem, iterations=1, checkpoint=path).cost <= before * (1 + 1e-12)


def test_a_checkpoint_tells_problems_apart():
    flow = edges(300)

    def tree(flow=flow, levels=(4, 80), distances=(1, 9), **options):
        return Problem.on_hierarchy(flow, levels, distances, **options)

    problems = [
        *(tree(), tree(flow.T), tree(2 * flow), tree(1.0 * flow), tree(levels=(8, 40))),
        *(tree(distances=(1, 8)), tree(maximize=True), tree(linear=np.ones((300, 320), int))),
        *(tree(capacity=2), tree(capacity=3), tree(allowed={0: [1]}), tree(allowed={0: [2]})),
        *(tree(fixed={0: 1}), tree(forbidden=[(0, 1)])),
        *(
            Problem.on_grid(flow, rows, 320 // rows, metric, wrap=wrap)
            for rows in (16, 20)
            for metric in ("manhattan", "chebyshev")
            for wrap in (False, True)
        ),
        *(Problem(flow, distance, capacity=2) for distance in (flow, flow.T)),
    ]
    assert len({hashed(problem) for problem in problems}) == len(problems)
    assert hashed(tree(flow.toarray())) == hashed(tree())
