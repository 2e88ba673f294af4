"""The graphs of the benchmarks: public ones, read without qaprs, and generated ones."""

import itertools
import math
import os
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse, spatial

import qaprs

Graph = Any  # a SciPy sparse array
LEVEL_DISTANCES = (1, 10, 100)


def folder(variable: str) -> Path:
    if variable not in os.environ:
        raise SystemExit(f"set {variable}; docs/benchmarks.md says where the data comes from")
    return Path(os.environ[variable])


def undirected(size: int, ends: Any, weights: Any = 1) -> Graph:
    """Each edge both ways, and once only."""
    ends = np.asarray(ends)
    one_way = sparse.csr_array((np.broadcast_to(weights, len(ends)), ends.T), (size, size))
    both = one_way.maximum(one_way.T)
    return both if np.ndim(weights) else (both > 0).astype(np.int64)


def public(name: str) -> Graph:
    """An edge list `name.txt`, or else the METIS file `name.graph`, in GRAPHS_DIR."""
    path = folder("GRAPHS_DIR") / f"{name}.txt"
    if path.exists():
        ends = np.loadtxt(path, dtype=np.int64)
        return undirected(ends.max() + 1, ends)
    header, *lines = path.with_suffix(".graph").read_text().split("\n")
    size, _, code = map(int, [*header.split(), 0][:3])
    ends, weights = [], []
    for node, line in enumerate(lines[:size]):
        numbers = [*map(int, line.split())][code // 10 % 10 :]
        others = numbers[::2] if code % 10 else numbers
        ends += [(node, other - 1) for other in others]
        weights += numbers[1::2] if code % 10 else [1] * len(others)
    return undirected(size, ends, np.array(weights))


def shuffled(graph: Graph, rng: np.random.Generator) -> tuple[Graph, Any]:
    """The graph with new numbers, and the old number of each node."""
    order = rng.permutation(graph.shape[0])
    return graph[order][:, order], order


def mesh(rows: int, columns: int, missing: float = 0.0, heaviest: int = 1) -> Graph:
    rng, cells = np.random.default_rng(0), np.arange(rows * columns).reshape(rows, columns)
    pairs = [(cells[:, :-1], cells[:, 1:]), (cells[:-1], cells[1:])]
    ends = np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])
    ends = ends[rng.random(len(ends)) >= missing]
    return undirected(cells.size, ends, rng.integers(1, heaviest + 1, len(ends)))


def triangulation(size: int, seed: int) -> tuple[Graph, Any]:
    """Of random points in a square, and those."""
    points = np.random.default_rng(seed).random((size, 2))
    corners = spatial.Delaunay(points).simplices
    return undirected(size, np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]])), points


def geometric(size: int, seed: int) -> Graph:
    """Random points in a square, joined within the radius of the 10th DIMACS challenge."""
    points = spatial.KDTree(np.random.default_rng(seed).random((size, 2)))
    radius = 0.55 * math.sqrt(math.log(size) / size)
    return undirected(size, points.query_pairs(radius, output_type="ndarray"))


def stencil(shape: tuple[int, ...], weights: list[int]) -> Graph:
    """With a weight for the steps along one axis, for those along two, and so on."""
    lines = [(sparse.eye_array(side), sparse.eye_array(side, k=1)) for side in shape]
    total = sparse.csr_array((math.prod(shape),) * 2)
    for steps in itertools.product((0, 1), repeat=len(shape)):
        if 0 < sum(steps) <= len(weights):
            term = sparse.eye_array(1) * weights[sum(steps) - 1]
            for (stay, step), moves in zip(lines, steps, strict=True):
                term = sparse.kron(term, step + step.T if moves else stay, "csr")
            total += term
    return total.astype(np.int64)


def refined_loads(graph: Graph, rng: np.random.Generator) -> Any:
    """From 1 to 3, and ten times that on the tenth of the nodes around the first."""
    hops = sparse.csgraph.dijkstra(graph, indices=0, unweighted=True)
    is_refined = hops.argsort(kind="stable").argsort() < len(hops) // 10
    return rng.integers(1, 4, len(hops)) * np.where(is_refined, 10, 1)


def heavy_hex(rows: int) -> Graph:
    """Lines of qubits, with a bridge at every fourth one, staggered from row to row."""
    chip = nx.Graph()
    for row in range(rows):
        nx.add_path(chip, [(2 * row, column) for column in range(2 * rows - 1)])
        for column in range(row % 2 * 2, 2 * rows - 1, 4) if row else ():
            nx.add_path(chip, [(2 * row - back, column) for back in range(3)])
    return nx.to_scipy_sparse_array(chip, dtype=np.int64)


def subtree(graph: Graph, size: int, seed: int) -> Graph:
    """A random spanning tree, less random leaves, and shuffled."""
    rng, edges = np.random.default_rng(seed), graph.astype(float)
    edges.data += rng.random(edges.nnz)
    tree = nx.from_scipy_sparse_array(sparse.csgraph.minimum_spanning_tree(edges))
    while len(tree) > size:
        tree.remove_node(rng.choice([node for node, degree in tree.degree if degree == 1]))
    return shuffled(nx.to_scipy_sparse_array(tree, weight=None, dtype=np.int64), rng)[0]


def placed(graph: Graph, sites: str, columns: int | None = None) -> qaprs.Problem:
    """On just enough sites of a "hierarchy", a "grid" or a "line", where an edge counts once."""
    size = graph.shape[0]
    if sites == "hierarchy":
        return qaprs.Problem.on_hierarchy(graph, (4, 16, -(-size // 64)), LEVEL_DISTANCES)
    if sites == "line":
        return qaprs.Problem.on_grid(sparse.triu(graph), 1, size)
    return qaprs.Problem.on_grid(graph, *grid_shape(size, columns))


def grid_shape(nodes: int, columns: int | None) -> tuple[int, int]:
    columns = columns or math.isqrt(nodes - 1) + 1
    return -(-nodes // columns), columns


def as_dense(problem: qaprs.Problem, rng: np.random.Generator) -> qaprs.Problem:
    """As two plain matrices, with the sites shuffled too."""
    order = rng.permutation(len(problem.distance))
    distance = problem.distance[np.ix_(order, order)]
    return qaprs.Problem(problem.flow, distance, maximize=problem.maximize)


FAMILIES = {
    "random": lambda n, seed: nx.fast_gnp_random_graph(n, 10 / n, seed),
    "scale-free": lambda n, seed: nx.barabasi_albert_graph(n, 5, seed),
    "clustered": lambda n, seed: nx.powerlaw_cluster_graph(n, 5, 0.6, seed),
    "communities": lambda n, seed: nx.planted_partition_graph(10, n // 10, 80 / n, 2 / n, seed),
    "small world": lambda n, seed: nx.watts_strogatz_graph(n, 10, 0.2, seed),
    "geometric": lambda n, seed: nx.random_geometric_graph(n, math.sqrt(3.4 / n), seed=seed),
}


def planted_pair(family: str, size: int, noise: float, kind: str, seed: int) -> tuple[Graph, Graph]:
    """Two copies of a graph, each less a share of its edges. Equal numbers are the same node.

    A "weighted" pair also has a tenth of noise in each weight, a "directed" one has each edge one
    way, and the first of an "unequal" one lacks a tenth of the nodes.
    """
    rng = np.random.default_rng(seed)
    names = rng.permutation(size)
    ends = names[np.array(FAMILIES[family](size, seed).edges)]
    ends, weights = rng.permuted(ends, axis=1), rng.lognormal(0, 0.7, len(ends))
    copies = []
    for _ in range(2):
        kept = rng.random(len(ends)) >= noise
        own = (weights * rng.lognormal(0, 0.1, len(ends)))[kept] if kind == "weighted" else 1
        if kind == "directed":
            copies.append(sparse.csr_array((np.ones(kept.sum(), int), ends[kept].T), (size, size)))
        else:
            copies.append(undirected(size, ends[kept], own))
    nodes = size * 9 // 10 if kind == "unequal" else size
    return copies[0][:nodes, :nodes], copies[1]


def connectome(name: str, *layers: str) -> tuple[list[tuple[Graph, Graph]], dict[int, int]]:
    """A brain in CONNECTOMES_DIR: its halves in each layer, and the known pairs."""
    place = folder("CONNECTOMES_DIR") / name

    def half(path: Path) -> Graph:
        size = int(path.read_text().split(maxsplit=3)[2])
        *ends, synapses = np.loadtxt(path, dtype=np.int64).T
        return sparse.csr_array((synapses, ends), (size, size))

    halves = [(half(place / f"a{one}.txt"), half(place / f"b{one}.txt")) for one in ("", *layers)]
    return halves, dict(np.loadtxt(place / "truth.txt", dtype=np.int64).tolist())


def point_sets(inliers: int, outliers: int, seed: int) -> tuple[Any, Any, dict[int, int]]:
    """The distances within two sets of points in a unit square, and the pairs that are one point.

    The second copy of a point is off by 0.01 on each axis, as a standard deviation.
    """
    rng = np.random.default_rng(seed)
    first, second = rng.random((2, inliers + outliers, 2))
    places = rng.permutation(len(second))[:inliers]
    second[places] = first[:inliers] + rng.normal(0, 0.01, (inliers, 2))
    distances = (spatial.distance_matrix(points, points) for points in (first, second))
    return *distances, dict(enumerate(places.tolist()))
