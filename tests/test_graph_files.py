"""Edge lists, METIS, Matrix Market and GraphML. Here `/` parts the lines of a text file."""

import collections
import contextlib
import random
import warnings

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import qaprs
from qaprs._model import storage
from qaprs._model.statement import statement_of
from qaprs._tables.hints import Hints
from qaprs.readers import graphs
from test_reader_properties import ROUNDS, mutated

pytestmark = pytest.mark.filterwarnings("error")

BANNER = "%%MatrixMarket matrix"
PATH = {("1", "2"): 1, ("2", "3"): 1, ("3", "4"): 1}
WEIGHTED = {("1", "2"): 5, ("2", "3"): 7, ("3", "4"): 2}


def both_ways(edges):
    return edges | {(b, a): weight for (a, b), weight in edges.items()}


def edges_of(weights, axis):
    label = [str(axis.label(at)) for at in range(axis.size)]
    entries = zip(*(part.tolist() for part in storage.entries(weights)), strict=True)
    return {(label[row], label[column]): value for row, column, value in entries}


def flows(path, **options):
    """The flows by name, and the number of facilities."""
    statement = statement_of(qaprs.read(path, grid=(150, 200), **options)).from_one()
    return edges_of(statement.data.flow, statement.axes[0]), statement.axes[0].size


def graph(path):
    found = graphs.load(str(path), True, Hints())[0]
    return edges_of(found.weights, found.axis(1)), len(found.weights)


@pytest.fixture
def saved(tmp_path):
    def save(name, text):
        (path := tmp_path / name).write_text(text.replace("/", "\n") + "\n", "utf-8")
        return path

    return save


@pytest.mark.parametrize("reader", [flows, graph])
@pytest.mark.parametrize(
    ("text", "edges", "size"),
    [
        ("1 2/2 3/3 4", PATH, 4),
        ("1, 2/2, 3//3, 4", PATH, 4),
        ("# Nodes: 4/# FromNodeId\tToNodeId/1\t2/2\t3/3\t4", PATH, 4),
        ("% sym unweighted/% 3 4 4/1 2/2 3 # a bridge/3 4", PATH, 4),
        ("# made, by us/node1,node2/1,2/2,3/3,4", PATH, 4),
        ("The edges of May/u v/1 2/2 3/3 4//Drawn up by us", PATH, 4),
        ("target;source/2;1/3;2/4;3", PATH, 4),
        ("1 2 {}/2 3 {'kind': 'x y'}/3 4 {}", PATH, 4),
        ("1.0 2.0/2.0 3.0/3.0 4.0", PATH, 4),
        ("6/1 2/2 3/3 4", PATH, 6),
        ("6/3/1 2/2 3/3 4", PATH, 6),
        ("6 6 3/1 2/2 3/3 4", PATH, 6),
        ("4 6/1 2/2 1/2 3/3 2/3 4/4 3", both_ways(PATH), 4),
        ("5 3/1 2 5/2 3 7/3 4 2", WEIGHTED, 5),
        ("4,3,/1,2,5/2,3,7/3,4,2", WEIGHTED, 4),
        ("4 3/to from n/2 1 5/3 2 7/4 3 2", WEIGHTED, 4),
        ("4 4 3/1 2 5/2 3 7/3 4 2", WEIGHTED, 4),
        ("1 2 {'weight': 5}/2 3 {'weight': np.int64(7)}/3 4 {'a': 1, 'weight': 2}", WEIGHTED, 4),
        ("1 2 2/2 3 7/3 4 2/1 2 3", WEIGHTED, 4),
        ("3 2/0 1 5/1 2 7", {("0", "1"): 5, ("1", "2"): 7}, 3),
        ("7 9 4", {("7", "9"): 4}, 2),
        ("Gene A,Gene B/p53,mdm2/mdm2,atm", {("p53", "mdm2"): 1, ("mdm2", "atm"): 1}, 3),
        ("n1 n2/n3 n4/n2 n3", {("n1", "n2"): 1, ("n3", "n4"): 1, ("n2", "n3"): 1}, 4),
        ("start end/end a/a start", {("start", "end"): 1, ("end", "a"): 1, ("a", "start"): 1}, 3),
        ("3 2/a b/b c", {("a", "b"): 1, ("b", "c"): 1}, 3),
        ("% n 4/n s 3/s % 1", {("%", "n"): 4, ("n", "s"): 3, ("s", "%"): 1}, 3),
        # As counts, these first lines would not fit.
        ("4 3/3 2/2 1", {("4", "3"): 1, ("3", "2"): 1, ("2", "1"): 1}, 4),
        ("8 9/0 1/1 2", {("8", "9"): 1, ("0", "1"): 1, ("1", "2"): 1}, 5),
        ("source target/4 3/1 2/2 3/3 4", PATH | {("4", "3"): 1}, 4),
    ],
)
def test_edge_lists(saved, reader, text, edges, size):
    assert reader(saved("a.txt", text)) == (edges, size)


@pytest.mark.parametrize(
    ("reader", "text", "warning", "edges"),
    [
        (graph, "4 3/1 2/2 3/3 4", "line 1 is read as the counts", PATH),
        (graph, "4 4/1 2/2 3/3 4", "line 1 is read as an edge", PATH | {("4", "4"): 1}),
        (graph, "1 2/2 3/3 4/4 five", "line 4: 'five'", PATH | {("4", "five"): 1}),
        (graph, "who whom/a b/b c", "if it is a header", None),
        (graph, "a b/b A/A a", "'a' and 'A' are read as two", None),
        (graph, "0 1/2 0", "read as a list", {("0", "1"): 1, ("2", "0"): 1}),
        (flows, "1 2 5/2 3 7/3 4 2", "read as a matrix", None),
    ],
)
def test_an_ambiguous_list_gives_a_warning(saved, reader, text, warning, edges):
    with pytest.warns(UserWarning, match=f"a.txt.*{warning}"):
        found = reader(saved("a.txt", text))[0]
    assert edges in (None, found)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("1 2 5/2 3 7/3 4 2", WEIGHTED),
        ("0 1/1 2", {("0", "1"): 1, ("1", "2"): 1}),
        ("0 1 0/1 0 0/0 0 0", both_ways({("1", "2"): 1})),
        ("0 5 0/0 0 7/2 0 0", {("1", "2"): 5, ("2", "3"): 7, ("3", "1"): 2}),
        ("1 1 0/0 0 1/0 0 0", {("1", "1"): 1, ("1", "2"): 1, ("2", "3"): 1}),
        ("source target/0 1/2 0", {("0", "1"): 1, ("2", "0"): 1}),
        ("source target", {}),
    ],
)
def test_a_short_list_is_told_from_a_small_adjacency_matrix(saved, text, edges):
    assert graph(saved("a.txt", text))[0] == edges


@pytest.mark.parametrize(
    ("name", "text", "edges", "size"),
    [
        ("a.graph", "% a path/5 3/2/% the second/1 3/2 4/3/", PATH, 5),
        ("a.graph", "4 3 001/2 5/1 5 3 7/2 7 4 2/3 2", WEIGHTED, 4),
        ("a.graph", "4 3 10/9 2/9 1 3/9 2 4/9 3", PATH, 4),
        ("a.graph", "4 3 100/9 2/9 1 3/9 2 4/9 3", PATH, 4),
        ("a.graph", "4 3 111 2/9 8 8 2 5/9 8 8 1 5 3 7/9 8 8 2 7 4 2/9 8 8 3 2", WEIGHTED, 4),
        ("a.txt", "4 3/2/1 3/2 4/3", PATH, 4),
        ("a.graph", "3 1//3/2//", {("2", "3"): 1}, 3),
        ("a.graph", "3 0", {}, 3),
        ("a.graph", "2 3/1 2 2/1 1", {("1", "1"): 1, ("1", "2"): 2}, 2),
        ("a.graph", "2 2/1 1 2/1", {("1", "1"): 1, ("1", "2"): 1}, 2),
        ("a.graph", "2 3 100/1 2/1", {("1", "1"): 1, ("1", "2"): 1}, 2),
        ("a.txt", f"{BANNER} coordinate pattern symmetric/%//5 5 3/2 1/2 3/4 3", PATH, 5),
        ("a.mtx", f"{BANNER} coordinate real general/3 3 0", {}, 3),
    ],
)
def test_undirected_formats_count_both_ways(saved, name, text, edges, size):
    warnings.filterwarnings("ignore", ".*node weights are not used")
    assert flows(saved(name, text)) == graph(saved(name, text)) == (both_ways(edges), size)


def test_node_weights_are_said_to_be_unused(saved, command):
    errors = command("bound", saved("a.graph", "2 1 10/5 2/6 1"), "--grid", "1x2")[2]
    assert "node weights are not used" in errors


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.txt", "1 2/2 3/3/3 4", "line 3: expected two nodes.*1 cell"),
        ("a.txt", "a b/b c/c d e/d a", "line 3: expected two nodes.*3 cells"),
        ("a.txt", "1 2 5/2 3 1/3 4/4 5 1/5 6 1", "line 3: expected two nodes and a weight"),
        ("a.txt", "1 2 5/2 3 x/3 4 1/4 5 1/5 6 1", "line 2, column 3: expected a weight"),
        ("a.txt", "4 4/1 2 5/2 3 7/3 4 2", "line 1: .* 4 edges, but 3 follow"),
        ("a.txt", "4 9/1 2/2 3/3 4", "line 1: .* 9 edges, but 3 follow"),
        ("a.txt", "4 3/1 2 5/2 9 7/3 4 2", "line 3: the index 9 is out of range"),
        ("a.txt", "4 4/1 2/2 3/3 9/4 1", "line 4: the index 9 is out of range"),
        ("a.txt", "2 2/a b/b c", "line 1: .* 2 nodes, but the list names 3"),
        ("a.txt", "9000000 2/1 2 5/2 3 1", "line 1: .*limit of 5,000,000"),
        ("a.graph", "3", "line 1: expected METIS's header"),
        ("a.graph", "2 1 2/2/1", "line 1: .*fmt"),
        ("a.graph", "2 1 1 2/2 1/1 1", "line 1: ncon"),
        ("a.graph", "3 1/2/1", "line 1: .* 3 nodes, but 2 lines"),
        ("a.graph", "2 1/2/1/1", "line 4: .* 2 nodes, but more"),
        ("a.graph", "%/2 2/2/1", "line 2: .* 2 edges, but the file has 1"),
        ("a.graph", "2 1/2/0", "line 3: the index 0 is out of range"),
        ("a.graph", "2 1/1.5/1", "line 2: the index 1.5"),
        ("a.graph", "3 1/2/3/", "line 2: node 1 lists node 2, which does not"),
        ("a.graph", "2 1 1/2 4/1 5", "line 2: .*another weight"),
        ("a.graph", "2 1 1/2 4/1", "line 3: .*each with a weight"),
        ("a.graph", f"2 1 10 {2**63 - 1}/2/1", "line 2: found 1 numbers"),
        ("a.graph", "2 1/2/one", "line 3, column 1: .*'one'"),
        ("a.graph", "5000001 0", "line 1: .*limit of 5,000,000"),
        ("a.mtx", "2 2 1/1 2 3", "line 1: expected a banner"),
        ("a.mtx", f"{BANNER} coordinate complex general/2 2 0", "line 1: .*'complex'"),
        ("a.mtx", f"{BANNER} array pattern general/1 1/1", "pattern"),
        ("a.mtx", f"{BANNER} coordinate real general/2 3 0", "line 2: .*square"),
        ("a.mtx", f"{BANNER} coordinate real general/2 2 2/1 2 3", "line 2: .* 2 entries, but 1"),
        ("a.mtx", f"{BANNER} coordinate real general/2 2 1/1 3 3", "line 3: the index 3"),
        ("a.mtx", f"{BANNER} coordinate real general/2 2 2/1 2/3 2 1 1", "line 3: expected a row"),
        ("a.mtx", f"{BANNER} coordinate real symmetric/2 2 2/2 1 3/1 2 3", "line 3: .*triangle"),
        ("a.mtx", f"{BANNER} array real symmetric/2 2/1/2/3/4", "line 2: .* 3 entries, but 4"),
        ("a.mtx", f"{BANNER} coordinate pattern general/0 0 0", "no nodes"),
    ],
)
def test_a_fault_is_named_with_its_line(saved, name, text, message):
    with pytest.raises(ValueError, match=f"{name}.*{message}"):
        flows(saved(name, text))


def random_graph(seed, kind):
    """With loops, isolated nodes, and in a multigraph repeated edges."""
    rng, made = random.Random(seed), kind()
    names = [f"v{number}" for number in rng.sample(range(99), 12)]
    made.add_nodes_from(names)
    for _ in range(25):
        made.add_edge(*rng.choices(names[1:], k=2), weight=rng.choice([1, 7, -2, 0.25]), note="x")
    return made


def networkx_edges(made):
    names, matrix = list(made), nx.to_numpy_array(made)
    return {(names[i], names[j]): matrix[i, j] for i, j in np.argwhere(matrix)}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_what_networkx_writes(tmp_path, kind, seed):
    made = random_graph(seed, kind)
    nx.write_graphml(made, path := tmp_path / "a.xml")
    assert flows(path) == (networkx_edges(made), 12)
    assert qaprs.read(path, grid=(3, 4)).facilities == tuple(made)
    if made.is_directed():
        for write in (nx.write_edgelist, nx.write_weighted_edgelist):
            write(made, path := tmp_path / "a.edges")
            assert flows(path)[0] == networkx_edges(made)


@pytest.mark.parametrize("layout", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
@pytest.mark.parametrize("scale", [1, 0.3])
def test_what_scipy_writes(tmp_path, layout, symmetry, scale):
    matrix = np.random.default_rng(0).choice([0, 0, 0, 3, -4, 9], (7, 7)) * scale
    matrix += {"general": 0, "symmetric": 1, "skew-symmetric": -1}[symmetry] * matrix.T
    scipy.io.mmwrite(path := tmp_path / "a.mtx", layout(matrix), "a note", symmetry=symmetry)
    flow = qaprs.read(path, grid=(1, 7)).flow
    assert (flow.tolist(), flow.dtype) == (matrix.tolist(), matrix.dtype)


def test_what_numpy_writes(tmp_path):
    np.savetxt(path := tmp_path / "a.txt", [[1, 2], [2, 3], [3, 4]])
    assert flows(path) == (PATH, 4)


def graphml(tmp_path, inside, keys="", before=""):
    nodes = '<node id="a"/><node id="b"/><node id="c"/>'
    text = f'{before}<graphml>{keys}\n<graph edgedefault="undirected">{nodes}\n{inside}'
    (path := tmp_path / "a.graphml").write_text(text + "</graph></graphml>")
    return path


def key(name, default=""):
    return f'<key id="k{name}" for="edge" attr.name="{name}" attr.type="int">{default}</key>'


def edge(source, target, inside="", more=""):
    return f'<edge source="{source}" target="{target}" {more}>{inside}</edge>'


def test_graphml_defaults_mixed_directions_and_groups(tmp_path):
    inside = edge("a", "b") + edge("b", "d", '<data key="kweight"> 7 </data>', 'directed="true"')
    inside += '<node id="g"><data key="x"><y:node xmlns:y="y" id="no"/></data>'
    inside += f'<graph edgedefault="directed"><node id="d"/>{edge("d", "c")}</graph></node>'
    path = graphml(tmp_path, inside + edge("c", "g"), key("weight", "<default>3</default>"))
    undirected = both_ways({("a", "b"): 3, ("c", "g"): 3})
    assert flows(path) == (undirected | {("b", "d"): 7, ("d", "c"): 3}, 5)


def test_graphml_with_several_attributes(tmp_path):
    inside = edge("a", "b", '<data key="kcost">4</data><data key="klength">9</data>')
    path = graphml(tmp_path, inside, key("cost") + key("length"))
    with pytest.raises(ValueError, match=r"'cost', 'length'.*--weight-column"):
        flows(path)
    assert flows(path, weight_column="length")[0] == both_ways({("a", "b"): 9})


@pytest.mark.parametrize(
    ("inside", "before", "message"),
    [
        (edge("a", "z"), "", "'z'"),
        ('<edge source="a"/>', "", "'target'"),
        ('<node id="a"/>', "", "'a' appears twice"),
        (edge("a", "b", '<data key="kweight">x</data>'), "", "from 'a' to 'b'.*'x'"),
        (edge("a", "b", '<data key="kweight"/>'), "", "'weight'.*is empty"),
        (edge("a", "b", '<data key="w">2</data>'), "", "no key w"),
        (edge("a", "b", more='directed="maybe"'), "", "'maybe'"),
        ("<hyperedge/>", "", "hyperedge"),
        ("</graph><graph>", "", "one <graph>, found 2"),
        ("<node/>", "", "'id'"),
        ("<desc>", "", "mismatched tag: line 3"),
        ('<node id="&d;"/>', '<!DOCTYPE graphml [<!ENTITY d "dd">]>', "entity"),
    ],
)
def test_bad_graphml(tmp_path, inside, before, message):
    with pytest.raises(ValueError, match=f"a.graphml.*{message}"):
        flows(graphml(tmp_path, inside, key("weight"), before))


@pytest.mark.parametrize(
    ("head", "form", "name"),
    [
        ("", "{0} {1} {2}", "{}"),
        ("% word" * 40_000 + "\n", "{0} {1} {2}", "{}"),
        ("% a note\n30000 3000\n", "{0}\t{1}\t{2}", "{}"),
        ("Trips\nn;to;from;note\n", "{2},0; w{1} ;w{0};x", "w{}"),
        ('"from","to","n"\n', '"a,{0}","a,{1}",{2}', "a,{}"),
        ("", "node-number-{0},node-number-{1},{2}", "node-number-{}"),
    ],
    ids=range(6),
)
@pytest.mark.parametrize("oddity", ["", "# a note"])
def test_a_long_list(tmp_path, head, form, name, oddity):
    rows = np.random.default_rng(0).integers(1, [20_000, 20_000, 9], (3000, 3)).tolist()
    lines = [form.format(*row) for row in rows]
    (path := tmp_path / "a.txt").write_text(
        head + "\n".join([*lines[:1500], oddity, *lines[1500:]])
    )
    expected = collections.Counter()
    for source, target, weight in rows:
        expected[name.format(source), name.format(target)] += weight
    assert flows(path)[0] == expected


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.txt", "1 2 5/2 3 7/3 4 2/2 1 5/3 2 7/3 2 8/4 4 1"),
        ("a.csv", ",p,q,r,s/p,,5,,/q,,,7,/r,,,,2/s,,,,"),
        ("a.graph", "4 3 1/2 5/1 5 3 7/2 7 4 2/3 2"),
        ("a.mtx", f"{BANNER} coordinate integer general/4 4 4/1 2 5/2 3 7/3 4 2/1 4 0"),
    ],
)
def test_links(saved, name, text):
    problem = qaprs.read(saved("one.csv", "0"), saved(name, text), shortest_paths=True)
    assert problem.distance.tolist() == [[0, 5, 12, 14], [5, 0, 7, 9], [12, 7, 0, 2], [14, 9, 2, 0]]
    with pytest.raises(ValueError, match="--shortest-paths"):
        qaprs.read(saved("one.csv", "0"), saved(name, text.replace("/3 2 8", "")))


def test_any_bytes_give_a_problem_or_a_value_error(tmp_path, data):
    nx.write_graphml(nx.path_graph(3).to_directed(), tmp_path / "a.graphml")
    nx.write_graphml(random_graph(0, nx.Graph).subgraph(["v5", "v33"]), tmp_path / "b.graphml")
    nx.write_edgelist(random_graph(0, nx.Graph), tmp_path / "c.txt")
    scipy.io.mmwrite(tmp_path / "d.mtx", np.eye(3))
    (tmp_path / "e.graph").write_text("% a note\n3 2 11\n1 2 5\n1 1 5 3 7\n1 2 7\n")
    samples = sorted([*tmp_path.iterdir(), *data.glob("*.txt"), *data.glob("*.[gm][rt]*")])
    calls = [
        lambda path: qaprs.read(path, grid=(4, 4)),
        lambda path: qaprs.read(data / "named-pairs.txt", path, shortest_paths=True),
        lambda path: qaprs.read(data / "named-pairs.txt", path, maximize=True),
        lambda path: qaprs.match(path, [[1]], iterations=0),
    ]
    rng, accepted = random.Random(0), 0
    for _ in range(ROUNDS):
        sample = rng.choice(samples)
        (path := tmp_path / f"fuzzed{sample.suffix}").write_bytes(mutated(sample.read_bytes(), rng))
        with contextlib.suppress(ValueError), warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            assert isinstance(rng.choice(calls)(path), qaprs.Problem | qaprs.Matching)
            accepted += 1
    assert 0.02 * ROUNDS < accepted < 0.9 * ROUNDS
