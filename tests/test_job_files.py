"""The files of Scotch, METIS, Open MPI and Slurm, and what the real programs make of them."""

import dataclasses
import os
import pickle
import re
import shutil
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import qaprs
from qaprs import Problem

pytestmark = pytest.mark.filterwarnings("error")

PATH = [[0, 5, 0], [5, 0, 7], [0, 7, 0]]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name, text):
    """With a slash for each line end."""
    Path(name).write_bytes(text.replace("/", "\n").encode())
    return name


def run(program, *words):
    if not shutil.which(program):
        pytest.skip(f"needs {program} on PATH; Debian has it in scotch or openmpi-bin")
    done = subprocess.run([program, *words], capture_output=True, text=True, timeout=60)
    assert done.returncode == 0 and "ERROR" not in done.stderr, done.stderr
    return done.stdout


def cost_by_gmtst(*files):
    """It counts each edge once, and qaprs both ways."""
    return 2 * int(re.search(r"CommExpan=\S+\s+\((\d+)\)", run("gmtst", *files))[1])


def random_graph(size):
    graph, rng = nx.gnm_random_graph(size, 3 * size, seed=size), np.random.default_rng(size)
    nx.set_edge_attributes(graph, {edge: rng.integers(1, 9) for edge in graph.edges}, "weight")
    return graph


def save_grf(graph, base=0, labels=None):
    name = labels or range(base, base + len(graph))
    records = [
        f"{name[node] if labels else ''} {len(ends)} "
        + " ".join(f"{edge['weight']} {name[end]}" for end, edge in ends.items())
        for node, ends in graph.adjacency()
    ]
    flags = "110" if labels else "010"
    return saved("a.grf", f"0/{len(graph)} {2 * graph.size()}/{base} {flags}/" + "/".join(records))


def exactly(problem, assignment):
    """A result that has this assignment."""
    result = qaprs.solve(problem, start=assignment, time_limit=0, workers=1)
    return dataclasses.replace(result, assignment=assignment)


@pytest.mark.parametrize(
    ("target", "sites"),
    [
        ("cmplt 5", 5),
        ("hcub 1", 2),
        ("hcub 4", 16),
        ("hcub 7", 128),
        ("mesh2D 5 3", 15),
        ("mesh3D 4 3 2", 24),
        ("meshXD 4 4 3 2 3", 72),
        ("torus2D 5 4", 20),
        ("torus3D 5 4 3", 60),
        ("torusXD 1 7", 7),
        ("torusXD 5 4 3 2 5 2", 240),
        ("tleaf/3 3 20 2 7 4 2", 24),
    ],
)
def test_gmtst_agrees_on_the_cost_of_a_mapping(target, sites):
    # With no site empty, since gmtst numbers the sites in use anew.
    assignment = np.random.default_rng(0).permutation(4 * sites) % sites
    with pytest.warns(match="as a torus.*--grid 3x4x2x3") if "meshXD" in target else nullcontext():
        problem = qaprs.read(save_grf(random_graph(4 * sites)), saved("a.tgt", target), imbalance=0)
    exactly(problem, assignment).write("a.map")
    assert cost_by_gmtst("a.grf", "a.tgt", "a.map") == problem.cost(assignment)


@pytest.mark.parametrize("source", ["base 0", "base 1", "labels", "METIS"])
def test_a_mapping_has_the_numbers_of_its_graph(source, command):
    graph, target = random_graph(24), saved("a.tgt", "tleaf 2 3 9 2 1")
    if source == "METIS":
        lines = (
            " ".join(f"{end + 1} {edge['weight']}" for end, edge in ends.items())
            for _, ends in graph.adjacency()
        )
        name = saved("a.graph", f"24 {graph.size()} 001/" + "/".join(lines) + "/")
        run("gcv", "-ic", name, "a.grf")
    else:
        labels = [7 * node % 24 * 10 + 3 for node in graph] if source == "labels" else None
        name = save_grf(graph, int(source == "base 1"), labels)
    words = name, target, "--imbalance", 0
    printed = command("solve", *words, "--iterations", 20, "--output", "a.map")[1]
    cost = cost_by_gmtst("a.grf", target, "a.map")
    assert re.search(rf"cost: +{cost}\n", printed)
    assert command("evaluate", *words, "a.map")[1].endswith(f"cost: {cost}\n")
    assert re.search(
        rf"start: +{cost}\n", command("solve", *words, "--start", "a.map", "--iterations", 1)[1]
    )
    problem = pickle.loads(pickle.dumps(qaprs.read(name, target, imbalance=0)))
    pickle.loads(pickle.dumps(exactly(problem, qaprs.read_solution("a.map", problem)))).write(
        "b.map"
    )
    assert Path("b.map").read_bytes() == Path("a.map").read_bytes()


def test_the_command_says_when_gmtst_would_misjudge_a_mapping(command):
    words = "solve", saved("a.graph", "2 1/2/1"), "--grid", "1x3", "--output", "a.map", "--fix"
    assert "gmtst" in command(*words, "1=3")[2]
    assert "gmtst" not in command(*words, "1=1")[2]


@pytest.mark.parametrize(
    ("name", "text", "names"),
    [
        ("a.grf", "0/3 4/0 010/1 5 1/2 5 0 7 2/1 7 1/", None),
        ("a.src", "0\r/3\t4\r/1\t010\r/1 5 2\r/2 7 3 5 1\r/1 7 2\r/", None),
        ("a.grf", "\ufeff0 3 4 1 10 1 5 2 2/7//3 5 1 1 7/2", None),
        ("a.grf", "0/3 4/0 110/30 1 7 20/4 1 5 20/20 2 5 4 7 30", ("4", "20", "30")),
        ("a.grf", "0/3 6/0 010/2 2 1 3 1/3 2 0 3 0 7 2/1 7 1", None),
    ],
)
def test_a_scotch_graph_is_read_in_any_layout(name, text, names):
    problem = qaprs.read(saved(name, text), grid=(1, 3))
    assert (problem.flow.tolist(), problem.facilities) == (PATH, names)
    assert qaprs.match(name, np.array(PATH)).overlap == 5 * 5 + 7 * 7


@pytest.mark.parametrize("weight", [0.25, 2**59 + 1])
def test_the_weights_of_edges_are_kept_exactly(weight):
    name = saved("a.graph", f"4 2 1/3 {weight} 2 7/1 7/1 {weight}//")
    flow = qaprs.read(name, saved("a.tgt", "cmplt 4")).flow.tolist()
    assert flow == [[0, 7, weight, 0], [7, 0, 0, 0], [weight, 0, 0, 0], [0] * 4]


def test_a_floor_plan_takes_a_graph_with_no_warning(command):
    files = saved("a.grf", "0/2 2/1 001/4 1 2/5 1 1"), saved("a.csv", "name,area/1,2/2,2")
    status, _, told = command("plan", *files, "--grid", "2x2", "--iterations", 1)
    assert status == 0 and "warning" not in told


def test_node_weights_follow_their_labels():
    name = saved("a.grf", "0/3 4/0 101/30 1 1 20/4 3 1 20/20 2 2 4 30")
    for order, sizes in (["4", "20", "30"], (3, 2, 1)), (["30", "4", "20"], (1, 3, 2)):
        problem = qaprs.read(name, grid=(1, 3), imbalance=0.5, facilities=order)
        assert problem.__getstate__()["sizes"] == sizes


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.grf", "0/2", "expected Scotch's header"),
        ("a.grf", "1/3 8 24/1 4 000", "line 1: .*mesh"),
        ("a.grf", "0/2 2/2 000/1 3/1 2", "line 3: .*base"),
        ("a.grf", "0/2 2/0 200/1 1/1 0", "line 3: .*flags"),
        ("a.grf", "0/2 1/0 000/1 1/1 0", "line 2: .*1 arcs .*has 2"),
        ("a.grf", "0/3 2/0 000/1 1/1 0", "3 nodes, but it ends early"),
        ("a.grf", "0/2 2/0 000/1 1/1 0/1 0", "line 6: .*2 nodes, but more"),
        ("a.grf", "0/3 4/0 000/1 1/3 0 2/1 1", "line 5: the degree 3"),
        ("a.grf", "0/2 2/0 000/1 2/1 1", "line 4: the index 2 .*from 0 to 1"),
        ("a.grf", "0/2 2/0 010/1 1.5 1/1 1.5 0", "line 4: .*whole number"),
        ("a.grf", "0/3 2/0 000/1 1/1 2/0", "line 4: node 0 lists node 1, which does not"),
        ("a.grf", "0/2 2/1 010/1 4 2/1 5 1", "line 4: node 1 .*another weight"),
        ("a.grf", "0/2 2/0 100/7 1 7/7 1 7", "line 5: the label 7 is given twice"),
        ("a.grf", "0/2 2/0 100/7 1 9/8 1 7", "line 4: no node has the label 9"),
        ("a.grf", "0/0 0/0 000", "no nodes"),
        ("a.tgt", "deco 0/2 3", "cmplt, hcub, mesh2D.*tleaf; found 'deco'"),
        ("a.tgt", "mesh3D 2 2", "expected 'mesh3D X Y Z'"),
        ("a.tgt", "tleaf 2 2 10 2", "expected 'tleaf LEVELS"),
        ("a.tgt", "torus2D 2 0", "from 1"),
        ("a.tgt", "torusXD 7 2 2 2 2 2 2 2", "6 dimensions, not 7"),
        ("a.tgt", "hcub 40", "13 dimensions"),
        ("a.tgt", "cmplt 9999999", "limit of 200,000"),
        ("a.map", "3/1 0/2 1", "the count 3 and 4 more"),
        ("a.map", "2/1 0/2 1", "no site is given for facility 3"),
        ("a.map", "3/1 0/2 1/3 -1", "no site is given for facility 3"),
        ("a.map", "3/1 0/2 1/4 2", "line 4: there is no node 4"),
        ("a.map", "3/1 0/2 1/2 2", "line 4: the node 2 is listed twice"),
        ("a.map", "3/1 0/2 3/3 2", "line 3: there is no site 3"),
        ("a.part", "0/1", "each of the 3 facilities, found 2"),
        ("a.part", "1/2/3", "line 3: there is no site 3"),
        ("a.part.3", "0 1/2", "line 1: expected one part"),
        ("a.part", "0/0/1", "facilities 1, 2"),
    ],
)
def test_a_fault_is_named(name, text, message):
    graph, target = saved("b.graph", "3 2/2/1 3/2"), saved("b.tgt", "cmplt 3")
    saved(name, text)
    with pytest.raises(ValueError, match=f"{name}.*{message}"):
        problem = qaprs.read(name if "grf" in name else graph, name if "tgt" in name else target)
        qaprs.read_solution(name, problem)


def test_a_target_is_no_file_of_flows():
    with pytest.raises(ValueError, match=r"a\.tgt: .*after the file of the flows"):
        qaprs.read(saved("a.tgt", "cmplt 3"), saved("a.graph", "2 1/2/1"))


@pytest.mark.parametrize("name", ["a.part", "a.graph.part.4"])
def test_a_partition_counts_from_0_even_if_that_part_is_empty(name):
    problem = Problem.on_grid(PATH, 1, 4)
    exactly(problem, [3, 1, 2]).write(name)
    assert Path(name).read_bytes() == b"3\n1\n2\n"
    assert qaprs.read_solution(name, problem).tolist() == [3, 1, 2]


def test_the_current_mapping_may_leave_out_nodes():
    graph, today = saved("a.graph", "3 2/2/1 3/2"), saved("a.map", "2/3 0/2 3")
    assert qaprs.solve(qaprs.read(graph, grid=(1, 4), current=today)).current == (None, 3, 0)


def test_nodes_that_are_the_ranks_in_another_order_keep_their_ranks():
    problem = Problem.on_grid(nx.Graph([(2, 0), (0, 1)]), 1, 3, fixed={0: 1, 1: 2, 2: 0})
    result = qaprs.solve(problem)
    result.write("a.hostfile", hosts=["a", "b", "c"])
    assert Path("a.hostfile").read_text().split() == ["b", "c", "a"]
    for name in "a.part", "a.map":
        result.write(name)
        assert qaprs.read_solution(name, problem).tolist() == result.assignment.tolist()


def ranks(levels, hosts, assignment=None, **options):
    """The host and the slot of each rank, of which by default each site has one."""
    assignment = range(np.prod(levels)) if assignment is None else assignment
    flow = np.zeros((len(assignment),) * 2)
    problem = Problem.on_hierarchy(flow, levels, range(len(levels)), capacity=9, **options)
    result = exactly(problem, assignment)
    result.write("a.rankfile", hosts=hosts)
    found = re.findall(r"rank (\d+)=(\S+) slot=(\d+)\n", Path("a.rankfile").read_bytes().decode())
    assert [int(rank) for rank, _, _ in found] == list(range(len(assignment)))
    result.write("a.hostfile", hosts=hosts)
    assert Path("a.hostfile").read_text().split("\n") == [host for _, host, _ in found] + [""]
    return " ".join(f"{host}:{slot}" for _, host, slot in found)


@pytest.mark.parametrize(
    ("levels", "hosts", "expected"),
    [
        ((2, 2), ["a", "b", "c"], "a:0 a:1 b:0 b:1"),
        ((2, 2), ["a slots=64", "b:2"], "a:0 a:1 b:0 b:1"),
        ((2, 2), ["a slots=4"], "a:0 a:1 a:2 a:3"),
        ((2, 1), ["a"], "a:0 a:1"),
        ((2, 2, 2), ["a", "b"], "a:0 a:1 a:2 a:3 b:0 b:1 b:2 b:3"),
        ((2, 2, 2), [*"aabbccdd"], "a:0 a:1 b:0 b:1 c:0 c:1 d:0 d:1"),
        ((3,), ["a", "b slots=8", "c", "d"], "a:0 b:0 c:0"),
        ((3,), ["a", "b", "b"], "a:0 b:0 b:1"),
        (
            (5,),
            ["007", "1e3", "NA", "10.0.0.7", "fe80::1"],
            "007:0 1e3:0 NA:0 10.0.0.7:0 fe80::1:0",
        ),
    ],
)
def test_sites_fill_the_hosts_in_order(levels, hosts, expected):
    assert ranks(levels, hosts) == ranks(levels, saved("hosts", "/".join(hosts))) == expected


def test_ranks_share_a_slot_but_take_those_of_a_whole_host_in_turn():
    assert ranks((2, 2), ["a", "b"], [3, 0, 3]) == "b:1 a:0 b:1"
    assert ranks((2,), ["a:2", "b:2"], [1, 0, 1, 1]) == "b:0 a:0 b:1 b:0"
    assert ranks((2,), ["a", "b"], sites=["b", "a"]) == "b:0 a:0"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_of_hosts_as_people_save_it(encoding):
    text = "# Zoë's job\r\n\r\n  007 slots = 2 max_slots=4  # first\r\nn1.lan\tslots=2 \r\n"
    Path("hosts.txt").write_bytes(text.encode(encoding))
    assert ranks((2, 2), Path("hosts.txt")) == "007:0 007:1 n1.lan:0 n1.lan:1"


@pytest.mark.parametrize(
    ("levels", "hosts", "assignment", "message"),
    [
        ((2, 2, 2), [*"abcd"], None, "only 2 of the 4 hosts .*slots=2"),
        ((4,), ["a:4", "b:4"], None, "only 1 of the 2 hosts"),
        ((2,), ["a", "b"], [0, 0], "bound to slot 0"),
    ],
)
def test_hosts_that_may_be_meant_otherwise_are_warned_of(levels, hosts, assignment, message):
    with pytest.warns(UserWarning, match=message):
        ranks(levels, hosts, assignment)


@pytest.mark.parametrize(
    ("levels", "hosts", "message"),
    [
        ((2, 3), ["a", "b"], "too few hosts: .*needs 3 hosts of 2 slots, but it lists 2 hosts"),
        ((2, 3), [*"aaaabbbb"], "too few hosts"),
        ((4, 2), ["a:4", "b:3"], "too few slots: .*'b' has 3"),
        ((4,), ["a:2", "b"], "too few hosts: .*2 hosts with 3 slots"),
        ((1,), [], "found none"),
        ((1,), None, "needs host names"),
        ((1,), {"a"}, "list of names"),
        ((1,), [7], r"hosts\[0\] must be text"),
        ((1,), ["n[1-4]"], "scontrol show hostnames"),
        ((1,), ["a slots=0"], "no slots"),
        ((1,), ["slot"], "cannot name a host 'slot'"),
        *(((1,), [odd], r"hosts\[0\]") for odd in ("", "a b", "a\nb", "a=b", "a,b", "a#b", "é")),
    ],
)
def test_bad_hosts(levels, hosts, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ranks(levels, hosts)
    assert not Path("a.rankfile").exists()


def test_a_result_that_does_not_know_its_sites_says_so():
    old = dataclasses.replace(qaprs.solve(Problem.on_grid(PATH, 1, 3)), site_levels=None)
    with pytest.raises(ValueError, match="earlier qaprs"):
        old.write("a.rankfile", hosts=[*"abc"])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--output a.rankfile --hosts a.hostfile", "a.hostfile: too few hosts"),
        ("--output a.rankfile --hosts titled", "titled, line 1: .*heading"),
        ("--output a.rankfile", "needs host names"),
        ("--output a.map --hosts a.hostfile", "hosts are for"),
        ("--hosts a.hostfile", "--hosts needs an --output"),
        ("--output a.hostfile --hosts a.hostfile", "the run needs this file"),
    ],
)
def test_the_command_checks_the_hosts_before_it_searches(words, message, command):
    saved("a.hostfile", "a/b"), saved("titled", "HOSTNAMES/a/b/c")
    problem = saved("a.graph", "2 1/2/1"), "--grid", "1x3"
    status, printed, told = command("solve", *problem, *words.split())
    assert (status, printed) == (2, "") and re.search(message, told)


@pytest.mark.skipif(sys.platform != "linux", reason="Open MPI binds to cores on Linux alone")
def test_mpirun_binds_each_rank_to_its_site(command):
    graph, hosts = saved("a.graph", "4 2/3/4/1/2"), saved("hosts", "localhost slots=2/")
    machine = "--hierarchy", "2:1", "--level-distances", "1:10", "--imbalance", 0
    command("solve", graph, *machine, "--fix", "1=2", "--hosts", hosts, "--output", "a.rankfile")
    flags = "--rankfile a.rankfile --oversubscribe"
    if not re.search(r"\) [1-4]\.", run("mpirun", "--version")):
        flags = "--map-by rankfile:file=a.rankfile:oversubscribe --bind-to core:overload-allowed"
    flags += " --allow-run-as-root" * (os.geteuid() == 0)
    tell = "echo $OMPI_COMM_WORLD_RANK $(grep Cpus_allowed_list /proc/self/status)"
    printed = run("mpirun", "-np", "4", "--hostfile", hosts, *flags.split(), "sh", "-c", tell)
    cores = [int(core) for _, core in sorted(re.findall(r"(\d) Cpus\S+ (\d+)", printed))]
    assert cores[1] == cores[3] < cores[0] == cores[2]
