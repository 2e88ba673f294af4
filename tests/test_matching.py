"""`match` and `qaprs match`, against the overlap as it is defined."""

import csv
import itertools
import json
import pickle
import re
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import qaprs

pytestmark = pytest.mark.filterwarnings("error")
QUICK = {"seed": 0, "iterations": 300, "workers": 1}


def random_graph(rng, size, directed):
    weights = rng.choice([0, 0, 0, 1, 2, 5, -1], (size, size))
    return weights if directed else np.triu(weights) + np.triu(weights, 1).T


def products(first, second, mapping, directed):
    pairs = itertools.product(mapping, mapping)
    return [first[i, j] * second[mapping[i], mapping[j]] for i, j in pairs if directed or i <= j]


def all_mappings(m, n):
    if m <= n:
        return (dict(enumerate(nodes)) for nodes in itertools.permutations(range(n), m))
    return ({i: k for k, i in mapping.items()} for mapping in all_mappings(n, m))


@pytest.mark.parametrize("seed", range(48))
def test_the_best_of_all_matchings(seed):
    rng = np.random.default_rng(seed)
    (m, n), directions = rng.integers(2, 6, 2).tolist(), rng.random(2) < 0.3
    first, second = map(random_graph, (rng, rng), (m, n), directions)
    directed = any((graph != graph.T).any() for graph in (first, second))
    similarity = [None, rng.integers(-9, 9, (m, n)), rng.random((m, n)) * 9][seed % 3]
    fixed = {m - 1: 0} if seed % 4 == 0 else {}

    def objective(mapping):
        added = 0 if similarity is None else sum(similarity[pair] for pair in mapping.items())
        return sum(products(first, second, mapping, directed)) + added

    form = scipy.sparse.csr_array if seed % 2 else np.array
    found = qaprs.match(form(first), form(second), similarity=similarity, fixed=fixed, **QUICK)
    allowed = [one for one in all_mappings(m, n) if fixed.items() <= one.items()]
    assert found.mapping in allowed
    assert objective(found.mapping) == pytest.approx(max(map(objective, allowed)))
    landed = products(first, second, found.mapping, directed)
    assert (found.overlap, type(found.overlap)) == (sum(landed), int)
    assert found.shared_edges == np.count_nonzero(landed)


@pytest.mark.parametrize("form", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize("directed", [False, True])
def test_the_overlap_of_large_graphs(form, directed):
    rng = np.random.default_rng(0)
    first, second = (random_graph(rng, size, directed) * 0.5 for size in (600, 560))
    found = qaprs.match(form(first), form(second), iterations=0)
    nodes, others = list(found.mapping), list(found.mapping.values())
    landed = first[np.ix_(nodes, nodes)] * second[np.ix_(others, others)]
    landed = landed if directed else np.triu(landed)
    assert (found.overlap, found.shared_edges) == (landed.sum(), np.count_nonzero(landed))


def test_every_kind_of_graph_keeps_its_names(tmp_path):
    kite = nx.Graph([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d"), ("d", "e")])
    renamed = nx.relabel_nodes(kite, str.upper)
    nx.write_graphml(renamed, tmp_path / "b.graphml")
    nx.write_edgelist(renamed.to_directed(), tmp_path / "both-ways.txt", data=False)
    frame = nx.to_pandas_adjacency(renamed, dtype=int).iloc[::-1]
    for second in (renamed, frame, tmp_path / "b.graphml", str(tmp_path / "both-ways.txt")):
        found = qaprs.match(kite, second, fixed={"a": "B"}, **QUICK)
        assert found.mapping == dict(zip("abcde", "BACDE", strict=True))
        assert (found.overlap, found.shared_edges) == (5, 5)


def test_direction(tmp_path):
    cycle, acyclic = nx.DiGraph(["ab", "bc", "ca"]), nx.DiGraph(["ab", "bc", "ac"])
    nx.write_edgelist(acyclic, path := tmp_path / "a.txt")
    assert qaprs.match(cycle, acyclic).overlap == 2
    assert qaprs.match(cycle, acyclic, directed=False).overlap == 3
    assert qaprs.match(cycle, path).overlap == 3
    assert qaprs.match(cycle, path, directed=True).overlap == 2
    triangle = nx.cycle_graph(3)
    assert qaprs.match(triangle, triangle, directed=True).overlap == 6
    assert qaprs.match(triangle.to_directed(), triangle.to_directed()).overlap == 6


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
def test_two_weights_for_one_undirected_edge(form):
    weights = np.zeros((300, 300), int)
    weights[0, 1], weights[1, 0], weights[2, 1] = 3, 5, -1
    with pytest.warns(UserWarning, match="first: .*the larger counts"):
        found = qaprs.match(
            form(weights), np.ones((3, 3), int), directed=False, fixed={0: 0, 1: 1, 2: 2}
        )
    assert found.overlap == 4


def test_repeated_edges_in_a_list(tmp_path):
    (tmp_path / "plain.txt").write_text("a b\na b\nb a\nb c\n")
    (tmp_path / "weighted.txt").write_text("a b 2\na b 3\nb c 1\nc b 1\n")
    assert qaprs.match(tmp_path / "plain.txt", tmp_path / "plain.txt").overlap == 2
    assert qaprs.match(tmp_path / "plain.txt", tmp_path / "weighted.txt").overlap == 6


def test_similarity_goes_by_label():
    similarity = pd.DataFrame([[0, 9], [0, 0], [9, 0]], index=[*"cba"], columns=[*"qp"])
    found = qaprs.match(nx.empty_graph("abc"), nx.empty_graph("pq"), similarity=similarity)
    assert (found.mapping, found.overlap) == ({"a": "q", "c": "p"}, 0)


@pytest.mark.parametrize(
    ("empty", "pairs"), [(nx.Graph(), 0), (np.zeros((0, 0)), 0), (nx.empty_graph(400), 3)]
)
def test_an_empty_graph(empty, pairs):
    for graphs in itertools.permutations([empty, nx.path_graph(3)]):
        found = qaprs.match(*graphs, **QUICK)
        assert (len(found.mapping), found.overlap, found.shared_edges) == (pairs, 0, 0)


def test_large_integers_stay_exact():
    heavy = [[0, 2**40 + 1], [2**40 + 1, 0]]
    assert qaprs.match(heavy, heavy, similarity=np.eye(2)).overlap == (2**40 + 1) ** 2
    with pytest.raises(ValueError, match="overflow"):
        qaprs.match([[2**62]], [[1]])


@pytest.fixture(scope="module")
def unlike():
    """Two graphs that no matching makes equal, the first of them the larger."""
    return nx.gnm_random_graph(44, 300, seed=0), nx.gnm_random_graph(40, 300, seed=1)


def test_start_and_target_are_in_the_terms_of_the_matching(unlike):
    good = qaprs.match(*unlike, **QUICK)
    by_position = [good.mapping.get(node, -1) for node in range(44)]
    for start in (good, good.mapping, by_position):
        assert qaprs.match(*unlike, start=start, iterations=0).overlap >= good.overlap
    part = qaprs.match(*unlike, start={43: 0}, fixed={0: 39}, iterations=0).mapping
    assert (len(part), part[0]) == (40, 39)
    enough = qaprs.match(*unlike, target=good.overlap, seed=0, workers=1, time_limit=600)
    assert (enough.status, enough.overlap >= good.overlap) == ("target", True)


def test_progress_and_ctrl_c_give_overlaps(unlike):
    seen = []

    def press(now):
        if now.cost is not None:
            seen.append(now.cost)
            raise KeyboardInterrupt

    with pytest.raises(qaprs.Interrupted) as caught:
        qaprs.match(*unlike, time_limit=600, workers=1, progress=press)
    found = caught.value.result
    assert (type(found), found.status, type(seen[0])) == (qaprs.Matching, "interrupted", int)
    assert 0 < seen[0] <= found.overlap
    assert found.confidence.keys() == found.mapping.keys()


def test_a_broken_executor_gives_the_matching_so_far(unlike):
    closed = ThreadPoolExecutor(1)
    closed.shutdown()
    with pytest.raises(qaprs.ExecutorError) as caught:
        qaprs.match(*unlike, executor=closed, **QUICK)
    assert len(caught.value.result.mapping) == len(caught.value.result.confidence) == 40


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fixed": {"z": 0}}, "fixed, in first: no node is named 'z'"),
        ({"fixed": {"a": 2}}, "fixed, in second: there is no node 2"),
        ({"fixed": {"a": 0, "b": 0}}, "node 0 of second is paired with both 'a' and 'b'"),
        ({"fixed": {"a": 0}, "start": {"b": 0}}, "start breaks the fixed pair of node 'a'"),
        ({"start": [0, 1]}, "each of the 3 nodes"),
        ({"similarity": np.ones((2, 3))}, r"\(3, 2\), but its shape is \(2, 3\)"),
        ({"second": np.ones((2, 3))}, "second must be square"),
        ({"second": scipy.sparse.coo_array((1_000_001,) * 2)}, "second: .*limit of 1,000,000"),
        ({"second": np.broadcast_to(0, (10_001, 10_001))}, "second: a dense .*limit of 10,000"),
        ({"time_limit": -1}, "time_limit"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        qaprs.match(**{"first": nx.path_graph("abc"), "second": np.eye(2)} | arguments)


def test_saving(tmp_path):
    found = qaprs.match(nx.path_graph(["=1+1", "é"]), np.eye(2), fixed={"é": 0})
    found.write(tmp_path / "a.csv")
    found.write(tmp_path / "a.json")
    with open(tmp_path / "a.csv", encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["first", "second", "confidence"]
    assert [row[:2] for row in rows] == [["'=1+1", "2"], ["é", "1"]]
    assert [float(row[2]) for row in rows] == list(found.confidence.values())
    saved = json.loads((tmp_path / "a.json").read_text())
    assert (saved, saved["mapping"]) == (found.to_dict(), {"=1+1": 1, "é": 0})
    assert saved["confidence"] == found.confidence
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.parametrize(
    ("words", "overlap"),
    [
        ("graph-a.txt graph-b.txt", 6),
        ("graph-a.txt graph-b-headed.txt", 6),
        ("left.csv right.csv --directed", 34),
        ("left.csv right-list.csv --directed", 50),
        ("right-list.csv left.csv --directed", 50),
        ("ring.mtx counted.txt", 64),
    ],
)
def test_samples(command, data, monkeypatch, words, overlap):
    monkeypatch.chdir(data)
    status, output, errors = command("match", *words.split(), "--json")
    assert (status, json.loads(output)["overlap"]) == (0, overlap)
    assert [line.partition(":")[0] for line in errors.splitlines()] == words.split()[:2]


def test_the_report(command, data, tmp_path):
    words = [data / "prism.graph", data / "named-pairs.txt", "--fix", "6=n4", "--seed", "7"]
    status, output, _ = command("match", *words, "--output", tmp_path / "a.csv")
    assert (status, "6,n4,1.0" in (tmp_path / "a.csv").read_text().split()) == (0, True)
    assert re.search(r"\n3 +-> n3\n6 +-> n4\nunmatched in first: 4, 5\n", output)
    assert "shared edges: 4 (44.4% of 9 in first; 100.0% of 4 in second)" in output
    assert "seed 7" in output
    assert re.search(r"\nconfidence: +median .* of 4 pairs\nleast sure: +\d -> n\d \(", output)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("prism.graph ring.mtx --fix 0=1", "--fix: there is no node 0.*from 1 to 6"),
        (
            "prism.graph ring.mtx --fix 1=2 --fix 3=2",
            "node 2 of second is paired with both 1 and 3",
        ),
        ("prism.graph ring.mtx --output a.sln", r"\.csv, \.json"),
        ("prism.graph tables.csv", "found coordinates"),
        ("prism.graph absent.txt", "No such file"),
    ],
)
def test_bad_input_is_one_line_and_status_2(command, data, monkeypatch, words, message):
    monkeypatch.chdir(data)
    status, output, errors = command("match", *words.split())
    assert (status, output) == (2, "")
    assert re.fullmatch(f"qaprs: .*{message}.*\n", errors)
