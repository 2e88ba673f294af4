"""Hierarchies, grids and networks give the distances that their definitions do."""

import itertools
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

import qaprs
from qaprs import Problem

pytestmark = pytest.mark.filterwarnings("error")

ONE = [[0]]
NORMS = {"manhattan": sum, "chebyshev": max, "euclidean": lambda steps: math.hypot(*steps)}
CORRIDORS = [("R1", "R2", 5), ("R2", "R3", 4), ("R3", "R4", 6), ("R2", "R5", 3)]
TRIPS = nx.DiGraph()
TRIPS.add_weighted_edges_from(
    [("Mix", "Kiln", 30), ("Kiln", "Glaze", 22), ("Glaze", "Pack", 17), ("Mix", "Pack", 4)]
)


def check_against(expected, build):
    """Both the matrix and the core's own costs, which it computes without one."""
    rng, size = np.random.default_rng(0), len(expected)
    flow = rng.integers(-9, 10, (size - 2, size - 2)) * (rng.random((size - 2, size - 2)) < 0.3)
    problem, sites = build(sparse.csr_array(flow)), rng.permutation(size)[: size - 2]
    assert problem.cost(sites) == pytest.approx((flow * expected[np.ix_(sites, sites)]).sum())
    assert problem.distance.dtype == expected.dtype
    assert np.allclose(problem.distance, expected, rtol=1e-14, atol=0)


@pytest.mark.parametrize(
    ("levels", "distances"),
    [((2, 3), (1, 10)), ((5,), (2.5,)), ((3, 1, 4), (7, 99, -2)), ((4, 9, 8), (1, 10, 100))],
)
def test_hierarchies(levels, distances):
    # The outermost level first, so the first digit that differs gives the distance.
    addresses = list(itertools.product(*map(range, reversed(levels))))

    def apart(a, b):
        return next((d for x, y, d in zip(a, b, distances[::-1], strict=True) if x != y), 0)

    expected = np.array([[apart(a, b) for b in addresses] for a in addresses])
    check_against(expected, lambda flow: Problem.on_hierarchy(flow, levels, distances))


@pytest.mark.parametrize("metric", NORMS)
@pytest.mark.parametrize("wrap", [False, True])
@pytest.mark.parametrize("shape", [(1, 1, 5), (1, 3, 4), (3, 2, 4), (5, 6, 9)], ids=str)
def test_grids(shape, wrap, metric):
    cells = list(itertools.product(*map(range, shape)))

    def apart(a, b):
        steps = [abs(x - y) for x, y in zip(a, b, strict=True)]
        around = [min(step, side - step) for step, side in zip(steps, shape, strict=True)]
        return NORMS[metric](around if wrap else steps)

    expected = np.array([[apart(a, b) for b in cells] for a in cells])
    layers, rows, columns = shape
    check_against(
        expected,
        lambda flow: Problem.on_grid(flow, rows, columns, metric, layers=layers, wrap=wrap),
    )


@pytest.mark.parametrize("metric", NORMS)
@pytest.mark.parametrize("axes", [1, 6])
def test_many_points_follow_the_order_of_sites(metric, axes):
    points = np.random.default_rng(0).normal(size=(260, axes))
    expected = np.array([[NORMS[metric](abs(a - b)) for b in points] for a in points])
    names = [f"p{number}" for number in range(260)]
    backwards = dict(zip(names[::-1], points[::-1].tolist(), strict=True))
    check_against(expected, lambda flow: Problem.at_points(flow, backwards, metric, sites=names))


def test_distant_integer_points_stay_apart_as_floats():
    for size in 300, 10_001:
        problem = Problem.at_points([[0, 0.5], [0, 0]], 2**60 + np.arange(size))
        assert problem.cost([3, 10]) == 3.5


@pytest.mark.parametrize("size", [9, 300])
@pytest.mark.parametrize("scale", [1, 0.37])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_networks_have_scipys_shortest_paths(size, scale, kind):
    rng, graph = np.random.default_rng(size), nx.cycle_graph(size, kind)
    graph.add_edges_from(rng.integers(size, size=(size, 2)).tolist())
    for *_, attributes in graph.edges(data=True):
        attributes["weight"] = scale * int(rng.integers(1, 30))
    expected = shortest_path(nx.to_numpy_array(graph)).astype(type(scale))
    check_against(expected, lambda flow: Problem.on_network(flow, graph))


LINKS = [(0, 1, 5), (1, 2, 4), (2, 3, 6), (1, 4, 3)]
UPPER = sparse.coo_array(([5, 4, 6, 3], ([0, 1, 2, 1], [1, 2, 3, 4])), shape=(5, 5))
ROOMS = ("R1", "R2", "R3", "R4", "R5")


@pytest.mark.parametrize(
    ("links", "names"),
    [
        (LINKS, None),
        (iter(LINKS[::-1]), None),
        (np.array(LINKS, float), None),
        ([*LINKS, (0, 1, 9), (3, 3, 2)], None),
        ({(a, b): length for a, b, length in LINKS}, None),
        ([(a + 101, b + 101, length) for a, b, length in LINKS], (101, 102, 103, 104, 105)),
        (UPPER, None),
        (sparse.bsr_array(UPPER, blocksize=(5, 5)), None),
        (UPPER.toarray(), None),
        ((UPPER + UPPER.T).toarray().tolist(), None),
        (CORRIDORS, ROOMS),
        (pd.DataFrame(CORRIDORS, columns=["from", "to", "distance"]), ROOMS),
        (pd.DataFrame(UPPER.toarray(), ROOMS, ROOMS).iloc[:, ::-1], ROOMS),
        (
            nx.MultiGraph([(a, b, {"weight": w + x}) for a, b, w in CORRIDORS for x in (2, 0)]),
            ROOMS,
        ),
        (nx.Graph([(a, b, {"weight": w}) for a, b, w in LINKS]).edges, None),
    ],
)
def test_every_form_of_links(links, names):
    problem = Problem.on_network(TRIPS, links)
    assert problem.sites == names
    assert np.array_equal(problem.distance, shortest_path(UPPER.toarray(), directed=False))
    assert qaprs.solve(problem, "exact").cost == 332


@pytest.mark.parametrize(
    ("links", "options", "expected"),
    [
        ([(0, 1), (1, 2)], {}, [[0, 1, 2], [1, 0, 1], [2, 1, 0]]),
        ([(0, 1, 5), (1, 0, 7), (1, 2, 0)], {}, [[0, 5, 5], [7, 0, 0], [7, 0, 0]]),
        ([[0, 5, 0], [0, 0, 1], [0, 0, 0]], {}, [[0, 5, 6], [5, 0, 1], [6, 1, 0]]),
        ([["a", "b"], ["b", "c"]], {"sites": list("bac")}, [[0, 1, 1], [1, 0, 2], [1, 2, 0]]),
        ([(1, 0), (0, 2)], {"sites": list("bac")}, [[0, 1, 1], [1, 0, 2], [1, 2, 0]]),
        ([(1, 2), (2, 3)], {"sites": [2, 1, 3]}, [[0, 1, 1], [1, 0, 2], [1, 2, 0]]),
        (nx.path_graph("abc"), {"sites": list("bac")}, [[0, 1, 1], [1, 0, 2], [1, 2, 0]]),
        (nx.empty_graph(1), {}, [[0]]),
    ],
)
def test_directions_lengths_and_names_of_links(links, options, expected):
    assert Problem.on_network(ONE, links, **options).distance.tolist() == expected


def test_a_graph_as_distances_points_to_on_network():
    corridors = nx.Graph([(a, b, {"weight": length}) for a, b, length in CORRIDORS])
    with pytest.warns(UserWarning, match="on_network") as caught:
        problem = Problem(TRIPS, corridors)
    assert caught[0].filename == __file__
    assert qaprs.solve(problem, "exact").cost == 0
    # Neither of these warns, which this file would turn into an error.
    Problem(TRIPS, corridors, maximize=True)
    Problem(TRIPS, nx.complete_graph(4))


@pytest.mark.parametrize(
    ("links", "options", "message"),
    [
        (
            [*CORRIDORS, ("Yard", "Shed")],
            {},
            "no path leads from site 'R1' to sites 'Yard', 'Shed'",
        ),
        (CORRIDORS, {"sites": ["Yard", *ROOMS]}, "no path .* to site 'Yard'"),
        (nx.DiGraph([("a", "b")]), {}, "no path leads from site 'b' to site 'a'"),
        (CORRIDORS, {"sites": ROOMS[:4]}, "no site is named 'R5'"),
        ([(0, 1), (1, 3)], {"sites": list("abc")}, "there is no site 3"),
        ([(0, 1), (1, -1)], {}, "there is no site -1"),
        ([("a", "b", -2)], {}, "from site 'a' to site 'b' has the negative length -2"),
        ([("a", "b", math.nan)], {}, "from 'a' to 'b' has weight nan"),
        ([("a", math.nan)], {}, "nan cannot be a site"),
        ([(0, 1, 2**62), (1, 2, 2**62)], {}, "overflow"),
        ([[0, 1], [1, 2]], {}, "could be a 2 x 2 matrix, or a list of 2 links"),
        (["ab", "bc"], {}, "links must be a graph.*'ab'"),
        ({0: [1, 2]}, {}, "links must be a graph"),
        ("corridors.csv", {}, "links must be a graph"),
        ([], {}, "links is empty"),
        ([(k, k + 1) for k in range(10_000)], {}, "limit of 10,000"),
        (sparse.coo_array((10**6, 10**6)), {}, "limit of 10,000"),
    ],
)
def test_bad_networks(links, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Problem.on_network(ONE, links, **options)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Problem.on_hierarchy(ONE, (2, 3), (1,)), "levels do not match their distances"),
        (lambda: Problem.on_hierarchy(ONE, (), ()), "at least one level"),
        (lambda: Problem.on_hierarchy(ONE, (2, 0), (1, 2)), r"levels\[1\] must be at least 1"),
        (lambda: Problem.on_hierarchy(ONE, "2:3", (1, 2)), "levels must be a sequence"),
        (lambda: Problem.on_hierarchy(ONE, (2,), (math.inf,)), r"distances\[0\] must be a finite"),
        (lambda: Problem.on_hierarchy(ONE, (2,), (2**64,)), "overflow"),
        (lambda: Problem.on_hierarchy(ONE, (10**9,) * 3, (1, 2, 3)), "limit of 200,000"),
        (lambda: Problem.on_hierarchy(ONE, (2,), (1,), sites=["a"]), "sites has 1 names"),
        (lambda: Problem.on_hierarchy(np.eye(5), (2, 2), (1, 2)), "5 facilities.*4 sites"),
        (lambda: Problem.on_grid(ONE, 2, 2, layers=0), "layers must be at least 1"),
        (lambda: Problem.on_grid(ONE, 2, 2, wrap="no"), "wrap must be True or False"),
        (lambda: Problem.on_grid(ONE, 100, 100, layers=21), "100 x 100 x 21.*limit of 200,000"),
        (lambda: Problem.at_points(ONE, np.zeros((10_001, 7))), "6 coordinates, not 7"),
        (lambda: Problem.at_points(ONE, np.broadcast_to(0, (10**5, 10**5))), "limit"),
    ],
)
def test_bad_sites(build, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build()
