"""Many tasks at each site, with loads; and the exact fits of stencils and trees."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, spatial

import qaprs
from qaprs import Problem

RING = [(site, (site + 1) % 12) for site in range(12)] + [(0, 6, 2)]
SITES = {
    "hierarchy": lambda flow, **more: Problem.on_hierarchy(flow, (2, 3, 2), (1, 10, 100), **more),
    "grid": lambda flow, **more: Problem.on_grid(flow, 3, 4, **more),
    "torus": lambda flow, **more: Problem.on_grid(flow, shape=(1, 2, 1, 3, 2), wrap=True, **more),
    "network": lambda flow, **more: Problem.on_network(flow, [(*k, 1)[:3] for k in RING], **more),
}


def triangulation(size, rng):
    corners = spatial.Delaunay(rng.random((size, 2))).simplices
    ends = corners.ravel(), np.roll(corners, 1, axis=1).ravel()
    one_way = sparse.csr_array((np.ones(corners.size, int), ends), (size, size))
    return one_way.maximum(one_way.T)


def stencil(shape, weights, periodic=False):
    """In the order of the ranks, with a weight for each number of axes that a step crosses."""
    cells, entries = np.indices(shape).reshape(len(shape), -1).T, []
    for step in itertools.product((-1, 0, 1), repeat=len(shape)):
        if weight := weights.get(np.abs(step).sum()):
            ends = (cells + step) % shape if periodic else cells + step
            inside = np.flatnonzero(((ends >= 0) & (ends < shape)).all(axis=1))
            others = np.ravel_multi_index(ends[inside].T, shape)
            entries.append([np.full(len(inside), weight), inside, others])
    values, *ends = np.hstack(entries)
    return sparse.csr_array((values, ends))


def shuffled(graph, rng):
    order = rng.permutation(graph.shape[0])
    return graph[order][:, order]


def naive_cost(flow, problem, sites):
    edges = flow.tocoo()
    return edges.data @ problem.distance[sites[edges.row], sites[edges.col]]


def planted(seed):
    """A graph, and the options of a problem on 12 sites that a random assignment meets."""
    rng = np.random.default_rng(seed)
    size = int(rng.choice([160, 400, 2100]))
    flow = triangulation(size, rng)
    if seed % 5 == 1:  # directed, weighted, and in many pieces
        flow.data *= rng.integers(1, 50, flow.nnz) * (rng.random(flow.nnz) < 0.2)
    if seed % 5 == 2:  # with a hub
        flow = flow + sparse.csr_array((np.ones(size, int), ([0] * size, range(size))), flow.shape)
    sizes = [np.ones(size, int), rng.integers(0, 9, size), rng.lognormal(0, 1, size)][seed % 3]
    known = rng.choice(12, size, p=rng.dirichlet([rng.choice([0.5, 50])] * 12))
    loads, slack = np.bincount(known, sizes, 12), rng.choice([0.01, 0.05, 0.5])
    rounded = (lambda some: some) if seed % 3 == 2 else (lambda some: np.rint(some).astype(int))
    options = {"sizes": sizes, "capacity": rounded(loads * (1 + slack))}
    if rng.random() < 0.5:
        options["min_load"] = rounded(loads * (1 - slack))
    if rng.random() < 0.6:
        pinned, kept, banned = rng.permutation(size)[: 3 * (size // 20)].reshape(3, -1).tolist()
        options["fixed"] = {task: known[task] for task in pinned}
        options["allowed"] = {task: [known[task], (known[task] + 5) % 12] for task in kept}
        options["forbidden"] = [(task, (known[task] + 1) % 12) for task in banned]
    if rng.random() < 0.15:
        options["linear"] = rng.integers(0, 5, (size, 12))
    return flow, options | {"maximize": bool(rng.random() < 0.1)}, known


def assert_is_valid(flow, options, problem, result):
    sites, sizes = result.assignment, options["sizes"]
    loads = np.bincount(sites, sizes, 12)
    assert (loads <= options["capacity"] * (1 + 1e-9)).all()
    assert (loads >= options.get("min_load", 0) * (1 - 1e-9)).all()
    assert all(sites[task] == site for task, site in options.get("fixed", {}).items())
    assert all(sites[task] in own for task, own in options.get("allowed", {}).items())
    assert all(sites[task] != site for task, site in options.get("forbidden", ()))
    linear = options["linear"][range(len(sites)), sites].sum() if "linear" in options else 0
    assert result.cost == naive_cost(flow, problem, sites) + linear


@pytest.mark.parametrize("seed", range(32))
def test_loads_and_constraints_are_met_at_the_right_cost(seed):
    flow, options, known = planted(seed)
    problem = list(SITES.values())[seed % 4](flow, **options)
    at_once = qaprs.solve(problem, time_limit=0, seed=seed)
    searched = qaprs.solve(problem, time_limit=0.05, seed=seed, workers=1 + seed % 3)
    for result in at_once, searched:
        assert_is_valid(flow, options, problem, result)
    resumed = qaprs.solve(problem, iterations=1, start=known)
    assert (resumed.cost - problem.cost(known)) * (-1 if options["maximize"] else 1) <= 0


@pytest.mark.parametrize("sites", SITES)
def test_a_run_with_iterations_is_repeatable_and_far_better_than_bands(sites):
    rng = np.random.default_rng(0)
    flow, sizes = triangulation(6000, rng), rng.integers(1, 4, 6000)
    problem = SITES[sites](flow, sizes=sizes, imbalance=0.03)
    first, second = (qaprs.solve(problem, iterations=10, seed=1, workers=2) for _ in range(2))
    assert first.assignment.tolist() == second.assignment.tolist()
    order = sparse.csgraph.reverse_cuthill_mckee(flow)
    bands = (np.cumsum(sizes[order]) * 12 // (sizes.sum() + 1))[order.argsort()]
    assert first.cost < 0.6 * naive_cost(flow, problem, bands)
    assert max(first.loads.values()) <= math.ceil(sizes.sum() / 12) * 103 // 100
    assert min(first.loads.values()) > 0


def test_a_box_is_cut_into_boxes():
    flow = shuffled(stencil((16, 16, 16), {1: 1}), np.random.default_rng(0))
    problem = Problem.on_hierarchy(flow, (8, 8), (1, 10), capacity=64)
    # Three planes between the eight nodes, and six more between the cores.
    assert qaprs.solve(problem, iterations=60, seed=0).cost == 2 * 256 * (3 * 10 + 6 * 1)


def test_a_mesh_on_a_torus_with_many_sites_is_near_its_tiling():
    flow = shuffled(stencil((80, 80), {1: 1}), np.random.default_rng(0))
    problem = Problem.on_grid(flow, 20, 20, wrap=True, capacity=17)
    assert qaprs.solve(problem, iterations=60, seed=0, workers=1).cost < 1.5 * (2 * 2 * 19 * 80)


def test_loads_that_cannot_be_packed_are_never_an_answer():
    flow = triangulation(2001, np.random.default_rng(0))
    # The room is enough in all, but each site can use only an even part of its own.
    problem = Problem.on_grid(flow, 2, 2, sizes=[2] * 2001, capacity=1001)
    for limit in {"time_limit": 0}, {"iterations": 5}:
        with pytest.raises(qaprs.Infeasible, match="1001") as refusal:
            qaprs.solve(problem, **limit)
        assert not refusal.value.proved


def test_only_auto_takes_large_problems_with_loads_and_none_takes_their_rules():
    flow = triangulation(2001, np.random.default_rng(0))
    options = {"sizes": [2] * 2001, "imbalance": 0.1}
    problem = Problem.on_grid(flow, 2, 2, **options)
    with pytest.raises(ValueError, match=r"tabu cannot take sizes with more than 2,000 .* auto"):
        qaprs.solve(problem, "tabu")
    assert qaprs.bound(problem) == 0
    with pytest.raises(ValueError, match="with apart is limited to 2,000"):
        Problem.on_grid(flow, 2, 2, apart=[[0, 1]], **options)


def test_a_checkpoint_of_a_large_problem_with_loads_is_resumed(tmp_path):
    flow = triangulation(2100, np.random.default_rng(0))
    problem = SITES["grid"](flow, min_load=10, imbalance=0.03)
    settings = {"checkpoint": tmp_path / "run.json", "seed": 0}
    first = qaprs.solve(problem, iterations=5, **settings)
    assert qaprs.solve(problem, time_limit=0, **settings).cost == first.cost


@pytest.mark.parametrize(
    ("shape", "weights", "periodic"),
    [
        ((8, 8, 8), {1: 16, 2: 4, 3: 1}, False),
        ((6, 8, 10), {1: 16, 2: 4, 3: 1}, True),
        ((8, 8, 8), {1: 1, 2: 1, 3: 1}, False),
        ((20, 20), {1: 4, 2: 1}, False),
        ((3, 5, 5, 5, 5), {1: 1}, False),
    ],
)
def test_a_stencil_fits_its_own_torus(shape, weights, periodic):
    flow = stencil(shape, weights, periodic)
    edges = flow.tocoo()
    steps = np.abs(np.subtract(*(np.unravel_index(end, shape) for end in (edges.row, edges.col))))
    in_order = edges.data @ np.minimum(steps.T, shape - steps.T).sum(axis=1)
    problem = Problem.on_grid(shuffled(flow, np.random.default_rng(0)), shape=shape, wrap=True)
    assert qaprs.solve(problem, target=in_order, seed=0, workers=1).cost == in_order


@pytest.mark.parametrize("seed", range(4))
def test_a_tree_fits_a_heavy_hex_chip(seed):
    rng, chip = np.random.default_rng(seed), nx.Graph()
    for row in range(7):
        nx.add_path(chip, [100 * row + column for column in range(13)])
    for row, column in itertools.product(range(6), range(0, 13, 2)):
        if (column + 2 * row) % 4 == 0:
            nx.add_path(chip, [100 * row + column + step for step in (0, 50, 100)])
    tree = nx.random_spanning_tree(chip, seed=seed)
    while len(tree) > 100:
        tree.remove_node(rng.choice([node for node, degree in tree.degree if degree == 1]))
    flow = shuffled(nx.to_scipy_sparse_array(tree, dtype=int), rng)
    result = qaprs.solve(Problem.on_network(flow, chip), seed=seed, workers=1)
    assert (result.cost, result.status) == (198, "optimal")
