"""What `match` recovers: planted pairs, exact copies, point sets and brains."""

import networkx as nx
import numpy as np
import pytest

import qaprs
from bench import graphs

#: A run ends at its target long before this.
PATIENT = {"seed": 0, "workers": 1, "time_limit": 60}


@pytest.mark.parametrize("family", ["random", "scale-free"])
def test_a_planted_pair(family):
    first, second = graphs.planted_pair(family, 3000, 0.1, "plain", 0)
    target = 0.995 * (first * second).sum() / 2
    second, old = graphs.shuffled(second, np.random.default_rng(0))
    found = qaprs.match(first, second, target=target, **PATIENT)
    assert found.overlap >= target
    assert np.mean([old[other] == node for node, other in found.mapping.items()]) > 0.97


@pytest.mark.parametrize(
    "graph",
    [nx.balanced_tree(2, 11), nx.star_graph(4000), nx.random_labeled_tree(4000, seed=0)],
    ids=["binary tree", "star", "random tree"],
)
def test_an_exact_copy_of_a_symmetric_graph(graph):
    rng, edges = np.random.default_rng(0), graph.number_of_edges()
    copies = (graphs.shuffled(nx.to_scipy_sparse_array(graph), rng)[0] for _ in range(2))
    assert qaprs.match(*copies, target=edges, **PATIENT).shared_edges == edges


@pytest.mark.parametrize("density", [0.03, 0.7])
@pytest.mark.parametrize("agreement", ["product", "min"])
def test_heavy_tailed_weights_reach_the_planted_overlap(agreement, density):
    rng = np.random.default_rng(0)
    weights = rng.lognormal(0, 1.5, (300, 300)) * (rng.random((300, 300)) < density)
    first, second = (rng.poisson(weights) for _ in range(2))
    planted = (np.multiply if agreement == "product" else np.minimum)(first, second).sum()
    second = graphs.shuffled(second, rng)[0]
    found = qaprs.match(first, second, agreement=agreement, target=planted, **PATIENT)
    assert found.overlap >= planted


def test_two_very_heavy_edges_meet_against_all_the_light_ones():
    first, second = (nx.gnm_random_graph(400, 2000, seed=0) for _ in range(2))
    first.add_edge(0, 1, weight=1000)
    second.add_edge(200, 300, weight=1000)
    found = qaprs.match(first, second, iterations=3000, seed=0, workers=1)
    assert {found.mapping[0], found.mapping[1]} == {200, 300}
    assert found.shared_edges > 1900


def test_points_among_outliers():
    right = []
    for seed in range(3):
        first, second, truth = graphs.point_sets(20, 10, seed)
        options = {"agreement": "gaussian", "iterations": 5000, "seed": 0, "workers": 1}
        mapping = qaprs.match(first, second, **options).mapping
        right += [mapping[node] == other for node, other in truth.items()]
    assert np.mean(right) > 0.85


def known_pairs(folder):
    return dict(line.split() for line in (folder / "truth.txt").read_text().splitlines())


def test_the_worm_from_its_lists(connectomes):
    first, second, *layer = (
        connectomes / "worm_herm" / f"{name}.txt" for name in ("a", "b", "a_elec", "b_elec")
    )
    options = {"directed": True, "iterations": 3000, "seed": 0, "workers": 1}
    found = qaprs.match(first, second, layers=[layer], **options)
    truth = known_pairs(first.parent)
    assert len(found.mapping.items() & truth.items()) > 0.81 * len(truth)


def test_the_larva_is_right_where_it_is_sure(connectomes):
    folder = connectomes / "larva_subset"
    found = qaprs.match(
        folder / "a.txt", folder / "b.txt", directed=True, target=662_000, **PATIENT
    )
    truth = known_pairs(folder)
    ranked = sorted(found.mapping, key=found.confidence.get, reverse=True)
    is_right = np.array([found.mapping[node] == truth[node] for node in ranked])
    assert found.overlap >= 662_000
    assert is_right[: len(ranked) * 7 // 10].mean() > max(0.93, is_right.mean())
