"""Agreements, layers, candidates and sparse similarities, against a naive objective."""

import itertools
import json
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import qaprs
from qaprs._alignment.alignment import Alignment

pytestmark = pytest.mark.filterwarnings("error")
QUICK = {"seed": 0, "iterations": 300, "workers": 1}
WIDTH = 1.5
AGREEMENTS = {
    "product": np.multiply,
    "min": np.minimum,
    "gaussian": lambda a, b: np.exp(-(((a - b) / WIDTH) ** 2)),
}


def options_for(agreement):
    return {"agreement": agreement, "width": WIDTH if agreement == "gaussian" else None}


def random_graph(rng, size, directed, density=0.6):
    """With loops."""
    weights = rng.choice([1, 2, 3, 7], (size, size)) * (rng.random((size, size)) < density)
    return weights if directed else np.triu(weights) + np.triu(weights, 1).T


def overlap(layers, mapping, agreement):
    """And the number of shared edges."""
    nodes, others, total, shared = list(mapping), list(mapping.values()), 0, 0
    for first, second in layers:
        a, b = first[np.ix_(nodes, nodes)], second[np.ix_(others, others)]
        is_shared = (a != 0) & (b != 0)
        if (first == first.T).all() and (second == second.T).all():
            is_shared = np.triu(is_shared)
        total += AGREEMENTS[agreement](a, b)[is_shared].sum()
        shared += is_shared.sum()
    return total, shared


def all_mappings(m, n):
    if m <= n:
        return [dict(enumerate(nodes)) for nodes in itertools.permutations(range(n), m)]
    return [{i: k for k, i in mapping.items()} for mapping in all_mappings(n, m)]


def meets(mapping, fixed, allowed):
    is_allowed = all(other in allowed.get(node, [other]) for node, other in mapping.items())
    return is_allowed and fixed.items() <= mapping.items()


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("agreement", AGREEMENTS)
def test_the_best_of_all_matchings(agreement, seed):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(2, 6, 2).tolist()
    layers = [
        [random_graph(rng, size, rng.random() < 0.25) for size in (m, n)]
        for _ in range(rng.integers(1, 4))
    ]
    scores = rng.choice([0, 0, 0, 4, -3, 2.5 if seed % 3 else 2], (m, n)) * (rng.random() < 0.5)
    fixed = {m - 1: 0} if rng.random() < 0.25 else {}
    allowed = {
        node: np.flatnonzero(rng.random(n) < 0.6).tolist()
        for node in range(m * (seed % 2))
        if rng.random() < 0.7
    }
    form = sparse.csr_array if rng.random() < 0.5 else np.array
    main, *more = ([form(graph) for graph in layer] for layer in layers)
    options = options_for(agreement) | QUICK | {"fixed": fixed, "allowed": allowed}
    options |= {"layers": more, "similarity": form(scores) if scores.any() else None}
    feasible = [one for one in all_mappings(m, n) if meets(one, fixed, allowed)]
    if not feasible:
        with pytest.raises(ValueError, match=r"allowed.* of first|of first.* allowed"):
            qaprs.match(*main, **options)
        return

    def objective(mapping):
        return overlap(layers, mapping, agreement)[0] + sum(map(scores.item, mapping.items()))

    found = qaprs.match(*main, **options)
    assert found.mapping in feasible
    assert objective(found.mapping) == pytest.approx(max(map(objective, feasible)))
    assert found.stages[-1].cost == pytest.approx(objective(found.mapping))
    expected = overlap(layers, found.mapping, agreement)
    assert (found.overlap, found.shared_edges) == pytest.approx(expected)
    assert type(found.overlap) is (float if agreement == "gaussian" else int)
    assert list(found.confidence) == list(found.mapping)
    assert all(0 <= value <= 1 for value in found.confidence.values())


@pytest.mark.parametrize("agreement", AGREEMENTS)
@pytest.mark.parametrize(
    ("m", "n", "has_candidates", "directed"),
    [(270, 300, True, False), (300, 270, True, True), (300, 270, False, False)],
)
def test_graphs_that_stay_sparse(agreement, m, n, has_candidates, directed):
    rng = np.random.default_rng(0)
    layers = [[random_graph(rng, size, one, 0.03) for size in (m, n)] for one in (False, directed)]
    scores = random_graph(rng, 300, True, 0.02)[:m, :n]
    allowed = {node: rng.choice(n, 4).tolist() for node in range(1, m * has_candidates, 3)}
    main, more = ([sparse.csr_array(graph) for graph in layer] for layer in layers)
    options = {"similarity": sparse.coo_array(scores), "allowed": allowed, "fixed": {0: 5}}
    options |= options_for(agreement) | QUICK | {"layers": [more], "iterations": 3}
    found = qaprs.match(*main, start={2: 7}, **options)
    assert (len(set(found.mapping.values())), meets(found.mapping, {0: 5}, allowed)) == (270, True)
    expected = overlap(layers, found.mapping, agreement)
    assert (found.overlap, found.shared_edges) == pytest.approx(expected)
    added = sum(map(scores.item, found.mapping.items()))
    assert found.stages[-1].cost == pytest.approx(found.overlap + added)
    assert found.confidence[0] == 1


def test_the_default_width_is_a_tenth_of_the_mean_weight():
    found = qaprs.match([[0, -10], [-10, 39]], [[0, -11], [0, 0]], agreement="gaussian")
    assert found.overlap == pytest.approx(np.exp(-((1 / 2) ** 2)))
    assert qaprs.match(np.zeros((2, 2)), np.zeros((2, 2)), agreement="gaussian").overlap == 0


def test_the_minimum_of_large_integers_is_exact():
    heavy = [[0, 2**55 + 1], [0, 0]]
    assert qaprs.match(heavy, heavy, agreement="min").overlap == 2**55 + 1


SCORED = [("a", "q", 9), ("c", "p", 2.5), ("b", "p", 1), ("a", "q", 9)]


@pytest.mark.parametrize(
    "similarity",
    [
        SCORED,
        [list(row) for row in SCORED],
        {(node, other): score for node, other, score in SCORED},
        pd.DataFrame(SCORED, columns=["left", "right", "bits"]),
        pd.DataFrame(SCORED[:3]).set_index([0, 1])[2],
        sparse.dok_array(np.array([[0, 9], [1, 0], [2.5, 0]])),
    ],
)
def test_every_form_of_scored_pairs(similarity):
    found = qaprs.match(nx.empty_graph("abc"), nx.empty_graph("pq"), similarity=similarity)
    assert (found.mapping, found.stages[-1].cost) == ({"a": "q", "c": "p"}, 11.5)


@pytest.mark.parametrize("form", [list, pd.DataFrame])
def test_three_numbers_a_row_are_a_matrix_if_the_shape_fits(form):
    rows = form([(0, 1, 2), (1, 0, 1)])
    as_matrix, as_pairs = (
        qaprs.match(np.zeros((2, 2)), np.zeros((n, n)), similarity=rows) for n in (3, 4)
    )
    assert (as_matrix.mapping, as_pairs.mapping) == ({0: 2, 1: 0}, {0: 1, 1: 0})


def test_layers_go_by_name():
    first, second = nx.empty_graph("abc"), nx.empty_graph([2, 0, 1])
    chain = nx.DiGraph([("c", "a"), ("a", "b")])
    numbered = nx.DiGraph([(0, 1), (1, 2)])
    layers = [
        (chain, numbered),
        (nx.to_pandas_adjacency(chain), nx.to_numpy_array(numbered, [2, 0, 1])),
        ([("c", "a"), ("a", "b")], [(0, 1, 1), (1, 2, 1)]),
    ]
    for layer in layers:
        found = qaprs.match(first, second, layers=[layer], directed=True)
        assert (found.mapping, found.overlap) == ({"a": 1, "b": 2, "c": 0}, 2)


def test_lists_need_not_name_the_nodes_without_an_edge(tmp_path):
    texts = "1 2 5/2 3 1/3 4 1", "p q 5/q r 1/r s 1", "4 0 2/3 4 4", "r s 4/s t 2"
    first, second, *layer = paths = [tmp_path / f"{at}.txt" for at in range(4)]
    for path, text in zip(paths, texts, strict=True):
        path.write_text("source target weight\n" + text.replace("/", "\n"))
    matrix = np.zeros((5, 5), int)
    matrix[4, 0], matrix[3, 4] = 2, 4
    for own in layer[0], matrix:
        found = qaprs.match(first, second, layers=[(own, layer[1])], directed=True)
        assert (found.mapping, found.overlap) == (dict(zip("01234", "tpqrs", strict=True)), 47)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"agreement": "max"}, "one of product, min, gaussian, not 'max'"),
        ({"width": 1}, "width is for the agreement gaussian"),
        ({"agreement": "gaussian", "width": 0}, "width must be above 0"),
        ({"agreement": "gaussian", "width": np.nan}, "width must be a finite"),
        ({"agreement": "min", "second": -np.eye(2)}, "second: the edge from 0 to 0 .*negative"),
        (
            {"agreement": "min", "layers": [([("c", "b", -2)], np.eye(2))]},
            r"layers\[0\]\[0\]: the edge from 'b' to 'c' has the negative weight -2",
        ),
        ({"layers": [(np.eye(3), np.eye(3))]}, r"same nodes.*\[0\]\[1\] has 3 and second has 2"),
        ({"layers": [(nx.path_graph("abd"), np.eye(2))]}, "has 'd', which first lacks"),
        ({"layers": [(nx.path_graph(3), np.eye(2))]}, "has 0, 1, 2, which first lacks"),
        ({"layers": [([("a", "z")], np.eye(2))]}, "has 'z', which first lacks"),
        (
            {"first": [("a", "b")], "layers": [([("y", "z")], np.eye(2))]},
            "most of those of .* are not in first: 'y', 'z'",
        ),
        ({"layers": (np.eye(3), np.eye(2))}, r"layers\[0\] is no pair"),
        ({"allowed": {"z": [0]}}, "allowed, in first: no node is named 'z'"),
        ({"allowed": {"a": [2]}}, "allowed, in second: there is no node 2"),
        ({"allowed": {"a": 0}}, "for 'a' it has 0"),
        ({"allowed": {"a": [True, False]}}, "True or False"),
        ({"allowed": {"a": [0]}, "fixed": {"a": 1}}, "fixed pairs node 'a' .*not among"),
        ({"allowed": {"a": [0]}, "start": {"a": 1}}, "start pairs node 'a' .*not among"),
        ({"allowed": {"a": [], "b": []}}, "no node of second for nodes 'a', 'b' .*at most 1"),
        (
            {"second": np.eye(3), "allowed": {"a": [1], "c": [1]}},
            "allowed leaves only node 1 of second for nodes 'a', 'c' of first",
        ),
        ({"second": np.eye(3), "allowed": {"a": []}}, "no node of second for node 'a'"),
        ({"similarity": [("a", 2, 1)]}, "similarity, in second: there is no node 2"),
        ({"similarity": [("a", 0, 1), ("a", 0, 2)]}, "two scores, 1 and 2"),
        ({"similarity": [("a", 0, 1), ("b", 0)]}, r"scored pairs .*not \('b', 0\)"),
        ({"similarity": {("b", 0): np.nan}}, "the score of 'b' and 0 is nan"),
        ({"similarity": {"a": 0}}, "the keys of similarity must be pairs"),
        ({"similarity": [[0, 1, 0], [1, 0, 0]]}, r"its shape is \(2, 3\); for scored pairs"),
        ({"similarity": sparse.eye_array(3)}, r"its shape is \(3, 3\)"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        qaprs.match(**{"first": nx.path_graph("abc"), "second": np.eye(2)} | arguments)


def test_a_partial_start_is_completed_among_the_candidates():
    allowed = {0: [0, 1], 1: [0], 2: [1, 2]}
    for n in 3, 5:
        found = qaprs.match(np.eye(4), np.eye(n), allowed=allowed, start={2: 2}, iterations=0)
        assert (len(found.mapping), meets(found.mapping, {}, allowed)) == (min(4, n), True)


def test_confidence_is_0_for_twins_and_1_for_known_pairs():
    # The leaves a and b are twins, and z has no edge.
    tree = nx.Graph(["ac", "bc", "cd", "de", "ef", "fg"])
    tree.add_nodes_from("yz")
    larger = nx.relabel_nodes(tree, str.upper)
    sure = qaprs.match(tree, larger, fixed={"g": "G"}, **QUICK).confidence
    assert [sure[node] for node in "abyzg"] == [0, 0, 0, 0, 1]
    assert min(sure[node] for node in "cdef") > 0
    # With the graphs in each other's role, each number must still reach its own node.
    sure = qaprs.match(nx.Graph([*list(larger.edges)[::-1], "XY", "YZ"]), tree, **QUICK).confidence
    assert (sure["A"], sure["B"], sure["C"] > 0, sure["E"] > 0) == (0, 0, True, True)


def test_ctrl_c_during_the_confidence_keeps_the_pairs(monkeypatch):
    def press(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Alignment, "confidence", press)
    with pytest.raises(qaprs.Interrupted) as caught:
        qaprs.match([[0, 2], [0, 0]], [[0, 0], [3, 0]])
    assert (caught.value.result.mapping, caught.value.result.confidence) == ({0: 1, 1: 0}, {})


@pytest.fixture(scope="module")
def layered():
    """Arguments that use every option, with the first graph the larger."""
    rng = np.random.default_rng(0)
    first, second, *layer = (random_graph(rng, size, True, 0.3) for size in (24, 20, 24, 20))
    options = {"agreement": "gaussian", "width": WIDTH, "allowed": {0: [1, 2], 1: []}}
    scored = [(2, 3, 1.5), (4, 0, 2)]
    return {"first": first, "second": second, "layers": [layer], "similarity": scored} | options


def test_a_checkpoint_knows_every_option(layered, tmp_path):
    options = layered | QUICK | {"checkpoint": tmp_path / "run.json"}
    before = qaprs.match(**options)
    again = qaprs.match(**options | {"iterations": 0})
    assert again.stages[-1].cost >= before.stages[-1].cost
    for change in (
        {"agreement": "min", "width": None},
        {"width": 2},
        {"layers": None},
        {"layers": [[graph.T for graph in layered["layers"][0]]]},
        {"similarity": [(2, 3, 1.5), (4, 1, 2)]},
        {"allowed": {0: [1, 3], 1: []}},
    ):
        with pytest.raises(ValueError, match="another problem"):
            qaprs.match(**options | change)


@pytest.mark.parametrize(("m", "n"), [(5, 4), (300, 600), (600, 550)])
def test_a_checkpoint_takes_a_similarity_in_either_form(m, n, tmp_path):
    scores, hashes = random_graph(np.random.default_rng(0), 600, True, 0.1)[:m, :n], set()
    for form in np.array, sparse.csr_array:
        path, graphs = tmp_path / form.__name__, map(sparse.eye_array, (m, n))
        qaprs.match(*graphs, similarity=form(scores), time_limit=0, workers=1, checkpoint=path)
        hashes.add(json.loads(path.read_text())["problem"])
    assert len(hashes) == 1


def test_an_executor_gets_every_option(layered):
    with ThreadPoolExecutor(2) as pool:
        found = qaprs.match(**layered, executor=pool, seed=0, iterations=300)
    layers = [(layered["first"], layered["second"]), *layered["layers"]]
    added = sum(score for i, k, score in layered["similarity"] if found.mapping.get(i) == k)
    assert meets(found.mapping, {}, layered["allowed"])
    assert found.overlap == pytest.approx(overlap(layers, found.mapping, "gaussian")[0])
    assert found.overlap + added > 0.9 * qaprs.match(**layered, **QUICK).overlap


def test_nothing_is_made_dense(tmp_path):
    size = 20_000
    path, nodes = sparse.eye_array(size, k=1, dtype=int), range(0, size, 2)
    options = {
        "layers": [(path.T, path.T)],
        "similarity": sparse.eye_array(size),
        "allowed": {node: [node, node + 1] for node in nodes},
        "start": list(range(size)),
        "checkpoint": tmp_path / "run.json",
    }
    tracemalloc.start()
    try:
        found = qaprs.match(path, path, time_limit=0, workers=1, **options)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (found.overlap, peak < size**2 / 8) == (2 * (size - 1), True)


def test_a_start_gives_way_where_it_leaves_no_candidate_free():
    limits = {"allowed": {"a": [0], "b": [0]}, "start": {"c": 0}, "iterations": 0}
    assert qaprs.match(nx.path_graph("abc"), np.eye(2), **limits).mapping["c"] == 1


def test_twin_leaves_among_the_many_neighbours_of_a_hub_have_no_confidence():
    wheel = nx.wheel_graph(3000)
    wheel.add_edges_from([(0, "a"), (0, "b")])
    sure = qaprs.match(wheel, wheel, **QUICK).confidence
    assert sure["a"] == sure["b"] == 0 < sure[1]
