"""Hierarchies, networks, tori, capacities and allowed sites, in the command and in files."""

import json
import re
import shutil

import numpy as np
import pytest

import qaprs
from qaprs.cli import proof

QUICK = ["--seed", "0", "--iterations", "500", "--workers", "1"]
SEATING = ["guests.csv", "tables.csv"]
pytestmark = pytest.mark.usefixtures("among_the_samples")


@pytest.mark.parametrize(
    ("words", "optimum"),
    [
        ("prism.graph --hierarchy 2:3 --level-distances 1:10", 126),
        ("pottery.csv corridors.csv --shortest-paths", 332),
        ("guests.csv tables.csv", 81),
        # Each edge is then 1 long; or, with room for all at one site, 0.
        ("ring.mtx --grid 1x5 --wrap", 28),
        ("prism.graph --grid 1x3x2 --wrap", 18),
        ("prism.graph --grid 2x2x2 --metric chebyshev", 18),
        ("prism.graph --grid 1x2 --capacity 3", 6),
        ("guests.csv tables.csv --capacity 6", 0),
    ],
)
def test_samples(command, words, optimum):
    status, output, errors = command("solve", *words.split(), *QUICK, "--json")
    assert (status, json.loads(output)["cost"], "warning" in errors) == (0, optimum, False)
    assert json.loads(command("bound", *words.split(), "--json")[1])["bound"] <= optimum


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("left.csv right.csv --maximize", "right.csv: .*qaprs match"),
        ("left.csv right-list.csv --maximize", "right-list.csv: .*qaprs match"),
        ("graph-a.txt graph-b.txt --maximize", "graph-b.txt: .*qaprs match"),
        ("pottery.csv corridors.csv", "'R1' and 'R3'.*--shortest-paths"),
        ("pottery.csv apart.graph --shortest-paths", "no path leads from site 1 to sites 4, 5"),
        ("pottery.csv negative.csv --shortest-paths", "line 3: .*negative length -4"),
        ("pottery.csv tables.csv --shortest-paths", "expected links, found coordinates"),
        ("pottery.csv --grid 2x2 --shortest-paths", "needs a file or table of links"),
        ("prism.graph", "one graph.*--hierarchy"),
        ("prism.graph --hierarchy 2:3", "--level-distances.*go together"),
        ("prism.graph --hierarchy 2:3 --level-distances 1", "levels do not match their distances"),
        ("prism.graph --hierarchy 2x3 --level-distances 1:2", "colons"),
        ("prism.graph --hierarchy 6 --level-distances 1 --grid 2x3", "not both"),
        ("prism.graph --grid 1x2x3x4x1x1x1", "ROWSxCOLUMNSxLAYERS"),
        ("prism.graph --grid 1000x1000", "limit of 200,000"),
        ("prism.graph --grid 1x2 --capacity 2", "too little capacity"),
        ("guests.csv halves.csv", "line 3, column 4 .*expected a capacity"),
        ("guests.csv tables.csv --wrap", "edges of a grid"),
        ("guests.csv tables.csv --allow G1=Door,Roof", "--allow: no site is named 'Roof'"),
        ("guests.csv tables.csv --allow G1=Door --fix G1=Window", "allowed only at site 'Door'"),
        ("prism.graph --grid 2x3 --allow 1=6 --allow 2=6", "only site 6 for facilities 1, 2"),
    ],
)
def test_bad_input_is_one_line_and_status_2(command, tmp_path, words, message):
    (tmp_path / "apart.graph").write_text("5 3\n2\n1 3\n2\n5\n4\n")
    (tmp_path / "negative.csv").write_text("from,to,length\nA,B,5\nB,C,-4\n")
    (tmp_path / "halves.csv").write_text("table,x,y,capacity\nA,0,0,4\nB,1,0,2.5\n")
    status, output, errors = command("solve", *words.split())
    assert (status, output) == (2, "")
    assert re.fullmatch(f"qaprs: .*{message}.*\n", errors)


def test_a_second_file_that_is_surely_distances_or_surely_a_graph_is_maximized(tmp_path):
    assert qaprs.read("flow.csv", "triangle-distance.csv", maximize=True).distance[1, 0] == 4
    shutil.copy("triangle-distance.csv", "second.csv")
    with pytest.warns(UserWarning, match="qaprs match"):
        assert qaprs.read("flow.csv", "second.csv", maximize=True).distance[1, 0] == 4
    problem = qaprs.read("ring.mtx", "prism.graph", maximize=True)
    assert qaprs.solve(problem).cost == 2 * qaprs.match("ring.mtx", "prism.graph").overlap == 28


def test_allow_takes_names_with_commas_and_adds_up(command, tmp_path):
    (tmp_path / "bays.csv").write_text('bay,x,y\n"A,1",0,0\nA,50,0\n1,51,0\nB,52,0\nC,53,0\n')
    words = ["solve", "pottery.csv", "bays.csv", "--json", "--allow", "Mix=A,1"]
    assert json.loads(command(*words)[1])["mapping"]["Mix"] == "A,1"
    assert json.loads(command(*words, "--allow", "Mix=C,B")[1])["mapping"]["Mix"] == "C"


@pytest.mark.parametrize("name", ["best.csv", "best.json", "best.sln"])
def test_shared_sites_are_saved_and_read_back(command, name):
    command("solve", *SEATING, *QUICK, "--output", name)
    status, output, errors = command("evaluate", *SEATING, name)
    assert (status, output.splitlines()[-1], "warning" in errors) == (0, "cost: 81", False)
    assert "saving: 0" in command("solve", *SEATING, *QUICK, "--start", name)[1]
    command("solve", *SEATING, *QUICK, "--capacity", "6", "--fix", "G1=Door", "--output", name)
    status, _, errors = command("evaluate", *SEATING, name)
    assert (status, "whose capacity is 2" in errors) == (2, True)
    errors = command("evaluate", *SEATING, name, "--capacity", "6", "--allow", "G2=Window")[2]
    assert "but it is allowed only at site 'Window'" in errors


def test_a_proof_counts_places():
    flow = np.ones((40, 40), int)
    assert not proof.is_likely(qaprs.Problem.on_grid(flow, 1, 4, capacity=10))
    assert proof.is_likely(qaprs.Problem.on_grid(flow[:3, :3], 1, 4, capacity=10**6))
    assert not proof.is_likely(qaprs.Problem.on_grid(flow[:2, :2], 200, 200))


def test_the_most_sites(command):
    problem = ["prism.graph", "--grid", "400x500", "--fix", "1=200000"]
    status, output, _ = command(
        "solve", *problem, *QUICK[:2], "--iterations", "1", "--output", "a.csv"
    )
    assert (status, "-> 200000\n" in output, "exact" in output) == (0, True, False)
    cost = re.search(r"cost: +(\d+)", output)[1]
    assert command("evaluate", *problem, "a.csv")[1].endswith(f"cost: {cost}\n")
    assert command("solve", *problem, "--iterations", "0", "--start", "a.csv")[0] == 0


@pytest.mark.parametrize(
    ("sites", "first_row"),
    [
        ({"hierarchy": [2, 2], "level_distances": [1, 10]}, [0, 1, 10, 10]),
        ({"grid": [1, 4], "wrap": True}, [0, 1, 2, 1]),
        ({"grid": [1, 2, 2], "metric": "chebyshev"}, [0, 1, 1, 1]),
        ({"links": [[0, 1, 5], [1, 2, 1], [2, 3, 1]]}, [0, 5, 6, 7]),
    ],
)
def test_json_and_the_keywords_of_read(tmp_path, sites, first_row):
    record = {"flow": [[0, 1], [1, 0]], "capacity": {"3": 2}, "allowed": {"0": [1, 3]}}
    (tmp_path / "a.json").write_text(json.dumps(record | sites))
    problem = qaprs.read("a.json")
    assert problem.distance[0].tolist() == first_row
    assert qaprs.solve(problem).assignment.tolist() == [3, 3]
    if "links" not in sites:
        problem = qaprs.read("named-pairs.txt", allowed={"n1": [2]}, **sites)
        assert (problem.distance[0].tolist(), qaprs.solve(problem).mapping["n1"]) == (first_row, 2)
