"""`imbalance`, node weights, grids of many axes, and what the command says of loads and traffic."""

import itertools
import json
import pickle
import re
import tracemalloc
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import sparse

import qaprs
from qaprs import Problem

pytestmark = pytest.mark.filterwarnings("error")

#: The path 1 - 2 - 3 - 4, whose nodes weigh 3, 1, 1 and 1.
WEIGHTED = {
    "a.graph": "4 3 10\n3 2\n1 1 3\n1 2 4\n1 3\n",
    "sized.graph": "4 3 110\n9 3 2\n7 1 1 3\n8 1 2 4\n9 1 3\n",
    "a.grf": "0\n4 6\n0 001\n3 1 1\n1 2 0 2\n1 2 1 3\n1 1 2\n",
}


@pytest.fixture(autouse=True)
def among_graphs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in WEIGHTED.items():
        Path(name).write_text(text)


def stated(problem, name):
    found = problem.__getstate__()[name]
    return None if found is None else np.asarray(found).tolist()


def path_of(size):
    return sparse.diags([1, 1], [-1, 1], (size, size), dtype=int)


def save_path(name, size):
    inner = "".join(f"{node - 1} {node + 1}\n" for node in range(2, size))
    Path(name).write_text(f"{size} {size - 1}\n2\n{inner}{size - 1}\n")


@pytest.mark.parametrize(
    ("imbalance", "facilities", "sizes", "capacity"),
    [
        (0.03, 200, None, 103),
        (0.15, 200, None, 115),
        (np.float32(0.03), 199, None, 103),
        (Fraction(1, 3), 6, None, 4),
        (0, 7, None, 4),
        (0.15, 3, [99, 50, 50], 115),
        (0.15, 3, np.array([99.0, 50, 50]), 115),
        (0.15, 3, pd.Series([99, 50, 50]), 115),
        (0.1, 3, [0.5, 0.25, 0.5], 0.6875),
    ],
)
def test_an_imbalance_becomes_the_capacity(imbalance, facilities, sizes, capacity):
    problem = Problem.on_grid(path_of(facilities), 1, 2, imbalance=imbalance, sizes=sizes)
    assert stated(pickle.loads(pickle.dumps(problem)), "capacity") == [capacity] * 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"imbalance": 0.1, "capacity": 3}, "either a capacity or an imbalance"),
        ({"imbalance": -0.1}, "0 or more"),
        ({"imbalance": "3%"}, "must be a number"),
        ({"imbalance": np.nan}, "finite"),
        ({"imbalance": 0.1, "sizes": [15, 2, 3]}, "hold 11, .* size 15; .* at least 0.5$"),
        ({"imbalance": 0.1, "sizes": np.array([1, np.nan, 1])}, r"sizes\[1\] must be a finite"),
        ({"imbalance": 0.1, "sizes": np.array([1, 1, -1])}, r"sizes\[2\] must be 0 or more"),
    ],
)
def test_a_bad_imbalance(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Problem.on_grid(path_of(3), 1, 2, **options)


@pytest.mark.parametrize("given", [3, 1.03])
def test_an_imbalance_that_looks_like_a_percentage_is_warned_of(given):
    with pytest.warns(UserWarning, match="for 3% over the mean, give 0.03"):
        Problem.on_grid(path_of(3), 1, 2, imbalance=given)


def test_an_imbalance_replaces_the_capacities_of_a_table_and_gives_way_to_a_capacity():
    halls = pd.DataFrame({"hall": ["N", "S"], "x": [0, 1], "y": [0, 0], "capacity": [9, 7]})
    halls.to_csv("halls.csv", index=False)
    assert stated(qaprs.read("a.graph", "halls.csv", imbalance=0), "capacity") == [3, 3]
    assert stated(Problem.at_points(path_of(4), halls, imbalance=0), "capacity") == [2, 2]
    whole = {"flow": path_of(4).toarray().tolist(), "grid": [1, 2], "imbalance": 0.5}
    Path("a.json").write_text(json.dumps(whole))
    assert stated(qaprs.read("a.json"), "capacity") == [3, 3]
    assert stated(qaprs.read("a.json", capacity=4), "capacity") == [4, 4]


@pytest.mark.parametrize("name", WEIGHTED)
def test_node_weights_are_the_sizes_where_they_are_asked_for(name):
    def sizes(**options):
        return stated(qaprs.read(name, grid=(1, 2), **options), "sizes")

    assert sizes(imbalance=0) == sizes(node_weights=True, capacity=3) == [3, 1, 1, 1]
    assert sizes(imbalance=0, node_weights=False) is sizes(capacity=2, node_weights=False) is None
    assert sizes(imbalance=0, sizes=[1, 2, 2, 1]) == [1, 2, 2, 1]
    with pytest.warns(qaprs.ReadWarning, match="not used.*--imbalance.*--node-weights"):
        assert sizes(capacity=2) is None
    result = qaprs.solve(qaprs.read(name, grid=(1, 2), imbalance=0))
    assert (result.cost, result.site_loads) == (2, (3, 3))
    assert qaprs.match(name, name).shared_edges == 3


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("2 1 10 2\n1 1 2\n1 1 1\n", {"imbalance": 0}, "2 weights .*--sizes"),
        ("2 1 10\n1 2\n-1 1\n", {"imbalance": 0}, "line 3: .*0 or more"),
        ("2 1\n2\n1\n", {"node_weights": True}, "this file has none"),
        ("2 1 100\n5 2\n5 1\n", {"node_weights": True}, "this file has none"),
        ("2 1 10\n5 2\n5 1\n", {"node_weights": True}, "how much a site holds"),
    ],
)
def test_node_weights_that_cannot_be_used(text, options, message):
    Path("b.graph").write_text(text)
    with pytest.raises(ValueError, match=f"b.graph.*{message}"):
        qaprs.read("b.graph", grid=(1, 2), **options)


@pytest.mark.parametrize("sizes", [[0.1, 0.2, 0.3, 0.7], [2**53, 1, 2, 5]])
def test_loads_are_not_rounded(sizes):
    pins = {0: 2, 1: 2, 2: 2, 3: 0}
    problem = Problem.on_grid(path_of(4), 1, 3, sizes=sizes, capacity=1e17, fixed=pins)
    exact = type(sizes[0])(sum(map(Fraction, sizes[:3])))
    assert qaprs.solve(problem).site_loads == (sizes[3], 0, exact)


@pytest.mark.parametrize("wrap", [False, True])
@pytest.mark.parametrize("shape", [(5,), (2, 3), (2, 3, 4), (3, 4, 1, 3), (2, 3, 2, 1, 4, 3)])
def test_a_shape_is_numbered_by_columns_then_rows_then_further_axes(shape, wrap):
    slowest_first = (*shape[:1:-1], *shape[:2])
    cells = np.array([*itertools.product(*map(range, slowest_first))])
    steps = abs(cells[:, None] - cells)
    expected = (np.minimum(steps, slowest_first - steps) if wrap else steps).sum(axis=2)
    problem = Problem.on_grid(path_of(4), shape=shape, wrap=wrap)
    assert np.array_equal(problem.distance, expected)
    from_file = qaprs.read("a.graph", grid=shape, wrap=wrap, node_weights=False)
    assert np.array_equal(from_file.distance, expected)


def test_each_layer_of_many_axes_is_drawn_apart():
    problem = Problem.on_grid(path_of(4), shape=(2, 2, 2, 3), wrap=True)
    axes = qaprs.plot.layout(problem, [0, 1, 8, 23], Figure().subplots())
    titles = [text.get_text() for text in axes.texts if "layer" in text.get_text()]
    assert titles == [f"layer {third}, {fourth}" for fourth in (1, 2, 3) for third in (1, 2)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs rows and columns"),
        ({"rows": 2, "shape": (2, 2)}, "not both"),
        ({"layers": 2, "shape": (2, 2)}, "not both"),
        ({"shape": (2,) * 7}, "1 to 6 lengths"),
        ({"shape": (2, 2, 2, 0)}, r"shape\[3\] must be at least 1"),
        ({"shape": (8,) * 6}, "limit of 200,000"),
    ],
)
def test_a_bad_shape(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Problem.on_grid([[0]], **options)


def test_the_summary_has_the_loads_and_the_traffic_of_each_level(command):
    Path("a.part").write_text("0\n1\n1\n3\n")
    machine = "--hierarchy", "2:2", "--level-distances", "5:5", "--imbalance", "50%"
    assert command("evaluate", "a.graph", "a.part", *machine)[1].endswith(
        "loads:   least 0, mean 1.5, greatest 3\n"
        "         capacity 3, imbalance 100.0%, 1 of 4 sites empty\n"
        "traffic: 2 (33.3%) within a site\n"
        "         2 (33.3%) across level 1, at distance 5\n"
        "         2 (33.3%) across level 2, at distance 5\n\n"
        "cost: 20\n"
    )
    on_a_line = command("evaluate", "a.graph", "a.part", "--grid", 4, "--imbalance", 0.5)[1]
    assert "mean distance 1\n" in on_a_line and "2 (33.3%) at distance 2\n" in on_a_line


def test_beyond_a_screenful_no_facility_has_a_line(command):
    save_path("long.graph", 600)
    words = "solve", "long.graph", "--iterations", 1, "--workers", 1, "--imbalance"
    _, printed, told = command(*words, "3%", "--grid", "2x2x2x2", "--output", "long.part")
    assert printed.startswith("600 facilities on 16 sites; long.part has the site of each\n")
    assert "capacity 39," in printed and "proof" not in printed and printed.count("\n") < 24
    _, printed, told = command(*words, 0, "--grid", "1x1")
    assert "--output FILE saves" in printed and "warning" not in told
    assert "0.03 or 3%" in command(*words, "three", "--grid", "1x1")[2]


@pytest.mark.parametrize("suffix", [".csv", ".json", ".sln", ".map", ".part"])
def test_more_facilities_than_there_may_be_sites_are_saved_and_read_back(suffix, long_path):
    problem, result = long_path
    result.write("long" + suffix)
    assert np.array_equal(qaprs.read_solution("long" + suffix, problem), result.assignment)
    assert result.cost == 2 * abs(np.diff(result.assignment)).sum()


@pytest.fixture(scope="module")
def long_path():
    problem = Problem.on_grid(path_of(200_001).tocsr(), 1, 4, imbalance=0.03)
    return problem, qaprs.solve(problem, time_limit=0, workers=1)


def test_the_memory_to_read_a_graph_follows_its_edges():
    qaprs.read("a.graph", grid=(1, 2), imbalance=0)
    save_path("long.graph", size := 250_000)
    tracemalloc.start()
    problem = qaprs.read("long.graph", grid=(1, 2), imbalance=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert problem.cost(np.arange(size) % 2) == 2 * (size - 1)
    assert peak < 160 * size
    with Path("long.graph").open("a") as file:
        file.write("1 x\n")
    with pytest.raises(ValueError, match=f"line {size + 2}, column 3"):
        qaprs.read("long.graph", grid=(1, 2))


@pytest.mark.parametrize(("name", "header"), [("b.graph", "5000001 1"), ("b.grf", "0 5000001 2")])
def test_too_many_nodes_are_refused_before_the_rest_is_parsed(name, header):
    Path(name).write_text(f"% large\n{header}\nno numbers\n")
    with pytest.raises(ValueError, match=re.escape("line 2: a size of 5,000,001 is over")):
        qaprs.read(name, grid=(1, 2))
