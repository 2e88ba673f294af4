"""Layouts on hierarchies, layers, tori, networks and shared sites, small and large."""

import io
import itertools
import re
import runpy
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.figure import Figure
from scipy import sparse

import qaprs
from qaprs import Problem

pytestmark = pytest.mark.filterwarnings("error")


def ring(size):
    i = np.arange(size)
    return sparse.coo_array((np.ones(size, int), (i, (i + 1) % size)), shape=(size, size))


def drawn(problem, sites):
    axes = qaprs.plot.layout(problem, sites, Figure().subplots())
    axes.figure.savefig(io.BytesIO(), format="png", dpi=40)
    return axes


def shapes(axes, kind):
    return [found for found in axes.collections if isinstance(found, kind)]


def places(axes, count):
    return np.array([text.get_position() for text in axes.texts[:count]])


def contents(boxes, points):
    return [np.flatnonzero(box.contains_points(points)).tolist() for box in boxes.get_paths()]


def test_the_boxes_of_a_hierarchy_hold_its_groups():
    axes = drawn(Problem.on_hierarchy(ring(30), (2, 3, 1, 5), (1, 2, 3, 4)), range(30))
    outer, inner = (contents(boxes, places(axes, 30)) for boxes in shapes(axes, PolyCollection))
    assert outer == np.arange(30).reshape(5, 6).tolist()
    assert inner == np.arange(30).reshape(15, 2).tolist()


def test_layers_stand_side_by_side():
    axes = drawn(Problem.on_grid(ring(18), 2, 3, layers=3), range(18))
    points = places(axes, 18)
    (boxes,) = shapes(axes, PolyCollection)
    assert contents(boxes, points) == np.arange(18).reshape(3, 6).tolist()
    assert np.allclose(points[12:] - points[12], [(x, -y) for y in (0, 1) for x in (0, 1, 2)])
    assert "layer 3" in [text.get_text() for text in axes.texts]


def test_a_flow_around_a_torus_leaves_by_the_edges():
    axes = drawn(Problem.on_grid([[0, 1], [0, 0]], 1, 6, wrap=True), [0, 5])
    ends = [line[[0, -1], 0].tolist() for line in shapes(axes, LineCollection)[0].get_segments()]
    assert ends == [[0, -0.5], [5, 5.5]]


def test_a_network_shows_its_links_at_about_their_length():
    axes = drawn(Problem.on_network(ring(15), nx.balanced_tree(2, 3)), range(15))
    points, links = places(axes, 15), shapes(axes, LineCollection)[1].get_segments()
    assert np.allclose(links, [points[[(child - 1) // 2, child]] for child in range(1, 15)])
    lengths = [np.linalg.norm(end - start) for start, end in links]
    assert max(lengths) < 1.5 * min(lengths)


def test_facilities_that_share_a_site_sit_apart_within_it():
    axes = drawn(Problem.on_grid(ring(8), 2, 2, capacity=5), [3, 0, 0, 3, 0, 0, 0, 1])
    (boxes,) = shapes(axes, PolyCollection)
    assert contents(boxes, places(axes, 8)) == [[1, 2, 4, 5, 6], [7], [], [0, 3]]
    labels = [text.get_bbox_patch().get_window_extent() for text in axes.texts[:8]]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(labels, 2))


def test_of_a_large_floor_the_part_in_use_is_drawn():
    axes = drawn(Problem.on_grid(ring(4), 300, 300), [1000, 1001, 1301, 1300])
    assert [text.get_text() for text in axes.texts[:4]] == list("1234")
    assert axes.get_xlim() == (98.5, 102.5)
    assert "16 of 90,000 sites" in axes.get_xlabel().replace("\n", " ")


def test_a_heat_map_is_coloured_by_how_far_its_flows_go():
    axes = drawn(Problem.on_grid(ring(701), 1, 701), range(701))
    dots = shapes(axes, PathCollection)[0]
    heat = dict(zip(dots.get_offsets()[:, 0].tolist(), dots.get_array().tolist(), strict=True))
    assert heat == dict.fromkeys(range(701), 1) | {0: 350.5, 700: 350.5}


def test_the_outer_boxes_of_a_heat_map_are_numbered_and_close_to_their_partners():
    order = np.random.default_rng(0).permutation(16)
    sites = (order[:, None] * 64 + np.arange(64)).ravel()
    axes = drawn(Problem.on_hierarchy(ring(1024), (64, 16), (1, 10)), sites)
    corners = {int(text.get_text()) - 1: np.array(text.xy) for text in axes.texts}
    steps = [np.linalg.norm(corners[a] - corners[b]) for a, b in itertools.pairwise(order)]
    assert max(steps) == pytest.approx(min(steps))


@pytest.mark.parametrize("has_flows", [True, False])
@pytest.mark.parametrize(
    "build",
    [
        lambda flow: Problem.on_hierarchy(flow, (4, 16, 200), (1, 10, 100)),
        lambda flow: Problem.on_hierarchy(flow, (30,), (1,), capacity=400),
        lambda flow: Problem.on_grid(flow, 20, 30, layers=21, wrap=True),
        lambda flow: Problem.on_grid(flow, 2, 2, layers=3000),
        lambda flow: Problem.at_points(flow, np.random.default_rng(0).random((12_000, 4))),
        lambda flow: Problem.on_network(flow, nx.cycle_graph(500), capacity=24),
    ],
)
def test_problems_too_large_for_dense_matrices(build, has_flows):
    problem = build(ring(12_000) * has_flows)
    axes = drawn(problem, qaprs.solve(problem, time_limit=0, workers=1).assignment)
    assert len(np.unique(shapes(axes, PathCollection)[0].get_offsets(), axis=0)) == 12_000
    assert len(axes.texts) <= 21


def test_the_example_of_process_mapping(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    runpy.run_path(str(Path(__file__).parent.parent / "examples" / "process_mapping.py"))
    pyplot.close("all")
    costs = [int(n.replace(",", "")) for n in re.findall(r"\d[\d,]*", capsys.readouterr().out)]
    assert [after < before / 2 for before, after in (costs[:2], costs[2:])] == [True, True]
    assert (tmp_path / "mapping.png").exists()
