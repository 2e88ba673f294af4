"""The formats that libraries read: GML, Pajek, GEXF, LEDA, adjacency lists, MATLAB and gzip."""

import contextlib
import gzip
import io
import random
import struct
import zipfile
import zlib

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import qaprs
from test_graph_files import (  # noqa: F401
    BANNER,
    PATH,
    WEIGHTED,
    both_ways,
    flows,
    graph,
    networkx_edges,
    random_graph,
    saved,
)
from workbooks import save_workbook

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize(
    ("name", "write"),
    [("a.gml", nx.write_gml), ("a.gexf", nx.write_gexf), ("a.net", nx.write_pajek)],
)
def test_what_networkx_writes(tmp_path, kind, name, write):
    made = random_graph(0, kind)
    for path in tmp_path / name, tmp_path / f"{name}.gz", tmp_path / "a.txt":
        write(made, path)
        assert flows(path) == graph(path) == (networkx_edges(made), 12)


LEDA = "LEDA.GRAPH/string/int/{}4/|{{x}}|/|{{x}}|/|{{y}}|/|{{z}}|/3/1 2 0 |{{5}}|/2 3 0 |{{7}}|/"
LEDA += "3 4 0 |{{2}}|"
GML = 'graph [ directed 1 node [ id 1 ] node [ id 2 label "é" ] node [ id 3 label "é" ] '
GML += "edge [ source 1 target 2 value 2 ] edge [ source 1 target 2 value 3 ] ]"


@pytest.mark.parametrize(
    ("name", "text", "edges", "size"),
    [
        ("a.gw", LEDA.format("# undirected/-2/"), both_ways(WEIGHTED), 4),
        ("a.gw", LEDA.format(""), WEIGHTED, 4),
        ("a.net", "*Vertices 5/*Arcs/1 2 5/2 3 7//3 4 2 c Blue/*Edges", WEIGHTED, 5),
        (
            "a.net",
            "*Vertices 4/*Arcs/1 2/*Edges/3 4",
            {("1", "2"): 1} | both_ways({("3", "4"): 1}),
            4,
        ),
        ("a.net", "% note/*vertices 4/1 x/2 x/*Edgeslist/2 1 3/3 4", both_ways(PATH), 4),
        ("a.net", '*Vertices 2/1 "a b"/2 "c"/*Matrix/0 3/0 0', {("a b", "c"): 3}, 2),
        ("a.gml", GML, {("1", "2"): 5}, 3),
        ("a.adjlist", "# note/1 2/2 3/3 4/5", PATH, 5),
        ("a.adjlist", "1: 2, 3/2: 3", {("1", "2"): 1, ("1", "3"): 1, ("2", "3"): 1}, 3),
        ("a.adjlist", "1 1/2 {'weight': 4}/2 0", {("1", "2"): 4}, 2),
    ],
)
def test_what_others_write(saved, name, text, edges, size):  # noqa: F811
    assert flows(saved(name, text)) == (edges, size)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.gw", LEDA.format("") + "/1 3 0 |{1}|", "counts 3 edges, but 4 follow"),
        ("a.gw", LEDA.format("").replace("3 4 0", "1 2 0"), "several edges"),
        ("a.net", "*Vertices 2/*Edges/1 3", "the node '3'"),
        ("a.net", "*Vertices 2/*Edges/1 2 1,5", "'1 2 1,5'"),
        ("a.net", "*Vertices 2/*Edges/1 2 1O", "'1 2 1O'"),
        ("a.net", "*Vertices 2000000000/*Edges/1 2", "limit of 5,000,000"),
        ("a.gml", "graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "GML.*undefined target"),
        ("a.gml", "graph [ " + "a [ " * 5000, "cannot be read as GML"),
        ("a.gexf", '<!DOCTYPE g [<!ENTITY a "aa">]><gexf>&a;', "entity"),
        ("a.mat", "MATLAB 7.3 MAT-file\0", "version 7.3.*-v7"),
        ("a.txt", "1 2 5/2 1 3 4/3 2/4 2 3/5 1 4 2 3", r"\.adjlist"),
    ],
)
def test_a_fault_is_named(saved, name, text, message):  # noqa: F811
    with pytest.raises(ValueError, match=f"(?s){name}.*{message}"):
        flows(saved(name, text))


def distances(path):
    (one := path.parent / "one.csv").write_text("0")
    return qaprs.read(one, path, shortest_paths=True).distance.tolist()


def test_links_keep_their_directions_and_lengths_that_are_text(tmp_path):
    streets = nx.MultiDiGraph()
    for a, b, length in (1, 2, "81.5"), (2, 3, "10"), (3, 1, "4"):
        streets.add_edge(a, b, length=length, name="High Street")
    nx.write_graphml(streets, path := tmp_path / "a.graphml")
    assert distances(path) == [[0, 81.5, 91.5], [14, 0, 10], [4, 85.5, 0]]
    streets.remove_edge(3, 1)
    nx.write_graphml(streets, path)
    with pytest.warns(qaprs.ReadWarning, match=r"no path leads.*both ways"):
        assert distances(path)[2] == [91.5, 10, 0]


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_a_stored_zero_is_no_link(saved, symmetry):  # noqa: F811
    path = saved("a.mtx", f"{BANNER} coordinate real {symmetry}/3 3 3/2 1 5/3 2 7/3 1 0")
    assert distances(path)[0] == [0, 5, 12]


def test_matlab_files(tmp_path):
    flow, distance, path = np.arange(9.0).reshape(3, 3), 1 - np.eye(3), tmp_path / "a.mat"
    scipy.io.savemat(path, {"A": flow, "B": distance, "n": 3}, do_compression=True)
    problem = qaprs.read(path)
    assert (problem.flow.tolist(), problem.flow.dtype) == (flow.tolist(), np.int64)
    assert np.array_equal(problem.distance, distance)
    scipy.io.savemat(path, {"Problem": {"name": "x", "A": scipy.sparse.csc_array(flow)}})
    assert np.array_equal(qaprs.read(path, grid=(1, 3)).flow, flow)
    scipy.io.savemat(path, {"chem": flow, "gap": distance})
    with pytest.raises(ValueError, match=r"'chem', 'gap'.*--flow-table"):
        qaprs.read(path, grid=(1, 3))
    assert qaprs.match(path, distance, flow_table="gap", seed=0).overlap == 3


def test_a_damaged_matlab_file_is_refused(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"A": np.eye(3)})
    content = bytearray(path.read_bytes())
    content[176:178] = b"\xff\x7f"  # the type of its numbers, which SciPy takes on trust
    path.write_bytes(content)
    with pytest.raises(ValueError, match=r"a.mat: cannot be read as a MATLAB file"):
        qaprs.read(path, grid=(1, 3))
    packed = zlib.compress(struct.pack("<II", 14, 2**32 - 8))
    path.write_bytes(content[:128] + struct.pack("<II", 15, len(packed)) + packed)
    with pytest.raises(ValueError, match=r"size limit.*unpacked"):
        qaprs.read(path, grid=(1, 3))


@pytest.mark.parametrize(
    "name", ["flow.csv", "prism.graph", "ring.mtx", "records.json", "one-sheet.xlsx"]
)
def test_any_format_may_be_in_gzip(tmp_path, data, name):
    (path := tmp_path / f"{name}.gz").write_bytes(gzip.compress((data / name).read_bytes()))
    options = {"flow_table": 1} if name.endswith("xlsx") else {}
    assert flows(path, **options) == flows(data / name, **options)
    path.write_bytes(path.read_bytes()[:-12])
    with pytest.raises(ValueError, match="cannot be read as gzip"):
        flows(path)


def test_a_gzip_bomb_is_refused(tmp_path):
    (path := tmp_path / "a.csv.gz").write_bytes(gzip.compress(bytes(2**20)) * 10_000)
    with pytest.raises(ValueError, match="limit of 256 MB, unpacked"):
        flows(path)


def rezipped(path, change):
    """`change` gives each member's new content, or None to leave it out."""
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            if (content := change(name, old.read(name))) is not None:
                new.writestr(name, content)
    return path


ROWS = [["from", "to", "n"], ["1", "2", 5], ["2", "3", 7], ["3", "4", 2]]


def test_an_error_that_is_saved_as_zero_is_refused(tmp_path):
    path = save_workbook(tmp_path / "w.ods", {"Flow": [*ROWS, ["4", "1", 0]]})
    assert flows(path)[0] == WEIGHTED
    rezipped(path, lambda _, xml: xml.replace(b"<text:p>0<", b"<text:p>#DIV/0!<"))
    with pytest.raises(ValueError, match=r"row 5, column C.*#DIV/0!"):
        flows(path)


def test_workbooks_as_other_programs_save_them(tmp_path):
    path = save_workbook(tmp_path / "w.ods", {"Flow": ROWS})
    rezipped(path, lambda name, xml: None if name == "styles.xml" else xml)
    assert flows(path)[0] == WEIGHTED
    rows = [ROWS[0], ["Saw", "Weld_x000D_", 5], ["Weld", "Saw", 7]]
    path = save_workbook(tmp_path / "w.xlsx", {"Flow": rows})
    assert flows(path) == ({("Saw", "Weld"): 5, ("Weld", "Saw"): 7}, 2)
    spaces = b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    with pytest.raises(ValueError, match="Strict Open XML"):
        flows(rezipped(path, lambda _, xml: xml.replace(*spaces)))
    with pytest.raises(ValueError, match="declares an entity"):
        flows(rezipped(path, lambda _, xml: b'<!DOCTYPE a [<!ENTITY a "b">]>' + xml))


def test_each_merged_name_holds_for_its_own_rows(tmp_path):
    rows = [ROWS[0], *([f"d{k // 2}" * (k % 2 == 0), f"d{k % 7}", 1] for k in range(600))]
    merged = [(k, 0, k + 1, 0) for k in range(1, 600, 2)]
    expected = {(f"d{k // 2}", f"d{k % 7}"): 1 for k in range(600)}
    assert flows(save_workbook(tmp_path / "w.xlsx", {"Flow": rows}, merged))[0] == expected


@pytest.mark.parametrize(
    "text", ["4.5;4.5;4.5\n4.5;4.5;4.5\n0;0;0", "Saw,Café,→\n0,1,0\n0,0,1\n1,0,0", "a,b,€5\nb,c,€5"]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_unicode_is_never_taken_for_anything_else(tmp_path, text, encoding):
    (path := tmp_path / "a.csv").write_text(text, encoding)
    assert flows(path) == flows(path, encoding=encoding)


def test_a_stray_zero_byte_is_no_sign_of_utf_16(saved):  # noqa: F811
    assert flows(saved("a.csv", "from,to,n/1\0,2,5/2,3,7/3,4,2"))[0] == WEIGHTED


def test_any_damage_gives_a_problem_or_a_value_error(tmp_path):
    from test_reader_properties import ROUNDS, mutated

    made, rng, accepted = (
        random_graph(0, nx.DiGraph).subgraph(["v5", "v33", "v53"]),
        random.Random(0),
        0,
    )
    (tmp_path / "a.gw").write_text(LEDA.format("").replace("/", "\n"))
    for name in "gml", "gexf", "pajek", "adjlist":
        getattr(nx, f"write_{name}")(made, tmp_path / f"a.{name}")
    samples = sorted(tmp_path.iterdir())
    for _ in range(ROUNDS // 2):
        sample = rng.choice(samples)
        (path := tmp_path / f"b{sample.suffix}").write_bytes(mutated(sample.read_bytes(), rng))
        with contextlib.suppress(ValueError, qaprs.ReadWarning):
            accepted += isinstance(qaprs.read(path, grid=(4, 4)), qaprs.Problem)
    assert 0.01 * ROUNDS < accepted < 0.45 * ROUNDS
