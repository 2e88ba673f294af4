"""Placing graphs on hierarchies, grids and lines, beside Scotch."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import qaprs
from bench import graphs
from bench.graphs import Graph
from bench.partitioners import scotch
from bench.reports.report import WORKERS, Rows, peak_megabytes

PUBLIC_GRAPHS = {
    "hierarchy": ["4elt1024", "3elt", "uk", "add20"],
    "grid": ["3elt", "4elt1024"],
    "line": ["3elt", "bintree10", "c1y"],
}
PUBLISHED_ON_A_LINE = {"3elt": 357_329, "bintree10": 3_696, "c1y": 62_230}


def cases() -> Iterator[tuple[str, Graph, str, int | None, str]]:
    """A name, the graph, the kind of sites, a grid's columns, and a cost to compare with."""
    for sites, names in PUBLIC_GRAPHS.items():
        for name in names:
            known = f"published {PUBLISHED_ON_A_LINE[name]:,}" if sites == "line" else ""
            yield name, graphs.public(name), sites, None, known
    for name, mesh, columns in (
        ("mesh 50 x 100", graphs.mesh(50, 100), 100),
        ("weighted mesh 50 x 50, less 5%", graphs.mesh(50, 50, missing=0.05, heaviest=9), 50),
    ):
        yield name, mesh, "grid", columns, f"optimum {mesh.sum():,}"


def cost(problem: qaprs.Problem, seconds: float) -> int:
    return int(qaprs.solve(problem, time_limit=seconds, seed=0, workers=WORKERS).cost)


def scotch_target(nodes: int, sites: str, columns: int | None) -> str:
    if sites == "hierarchy":
        # A leaf's distance is the sum of the links' costs up to the level that joins it.
        return f"tleaf 3 {-(-nodes // 64)} 90 16 9 4 1"
    rows, columns = graphs.grid_shape(nodes, columns)
    return f"mesh2D {columns} {rows}"


def placement() -> Rows:
    yield ["graph", "nodes", "sites", "1 s", "1 s, dense", "5 s", "Scotch", "its seconds", "known"]
    for name, graph, sites, columns, known in cases():
        rng, nodes, theirs = np.random.default_rng(0), graph.shape[0], ["", ""]
        shuffled = graphs.shuffled(graph, rng)[0]
        problem = graphs.placed(shuffled, sites, columns)
        ours = [cost(problem, 1), cost(graphs.as_dense(problem, rng), 1), cost(problem, 5)]
        if sites != "line":
            site_of, seconds = scotch(shuffled, scotch_target(nodes, sites, columns))
            # Scotch may put two nodes on one site, which is then counted in its favour.
            edges = shuffled.tocoo()
            distances = problem.distance[site_of[edges.row], site_of[edges.col]]
            theirs = [int(edges.data @ distances), seconds]
        yield [name, nodes, sites, *ours, *theirs, known]


def by_tiles(points: Any) -> Any:
    """The site of each point, when the square is cut into equal tiles of 64, each into 4 x 4."""
    order = np.arange(len(points)).reshape(1, -1)
    side = math.isqrt(len(points) // 64)
    rows = next(rows for rows in range(side, 0, -1) if len(points) // 64 % rows == 0)
    for axis, parts in (0, rows), (1, len(points) // 64 // rows), (0, 4), (1, 4):
        order = np.take_along_axis(order, points[order, axis].argsort(axis=1), axis=1)
        order = order.reshape(len(order) * parts, -1)
    return order.ravel().argsort()


def scale() -> Rows:
    yield ["nodes", "time limit", "seconds", "below the tiles", "peak MB"]
    for nodes, limit in (10_240, 3), (102_400, 15):
        graph, points = graphs.triangulation(nodes, 0)
        problem = graphs.placed(graph, "hierarchy")
        result = qaprs.solve(problem, time_limit=limit, seed=0, workers=WORKERS)
        gain = 1 - result.cost / problem.cost(by_tiles(points))
        yield [nodes, limit, result.seconds, f"{gain:.1%}", peak_megabytes()]


SECTIONS = [placement, scale]
