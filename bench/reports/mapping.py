"""Mapping many tasks to each core, beside Scotch and Mt-KaHyPar; and exact fits."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import qaprs
from bench import graphs, partitioners
from bench.graphs import LEVEL_DISTANCES, Graph
from bench.reports.report import WORKERS, Rows

IMBALANCE, LEVELS, TORUS, SEEDS = 0.03, (4, 8, 6), (8, 8), range(3)
#: A leaf's distance is the sum of the links' costs up to the level that joins it.
SCOTCH_TARGETS = {"hierarchy": "tleaf 3 6 90 8 9 4 1", "torus": "torus2D 8 8"}
#: A fresh process, so that its peak memory is that of reading and solving alone.
FROM_A_FILE = f"""
import json, sys, time, qaprs
from bench.reports.report import peak_megabytes
path, limit, started = sys.argv[1], float(sys.argv[2]), time.perf_counter()
sites = dict(hierarchy={LEVELS}, level_distances={LEVEL_DISTANCES})
problem = qaprs.read(path, imbalance={IMBALANCE}, **sites)
reading = time.perf_counter() - started
result = qaprs.solve(problem, time_limit=limit, seed=0, workers={WORKERS})
print(json.dumps([result.cost, result.seconds, reading, peak_megabytes()]))
"""


def cases() -> Iterator[tuple[str, Graph, bool, str]]:
    """A name, the graph, whether its tasks have loads, and the kind of sites."""
    public = {name: graphs.public(name) for name in ("fe_body", "wing")}
    triangulation = graphs.triangulation(2**17, 0)[0]
    for has_loads in False, True:
        for name, graph in public.items():
            yield name + ", with loads" * has_loads, graph, has_loads, "hierarchy"
    yield "7-point stencil", graphs.stencil((48,) * 3, [1]), False, "hierarchy"
    yield "triangulation", triangulation, False, "hierarchy"
    yield "geometric", graphs.geometric(2**17, 0), False, "hierarchy"
    yield "triangulation", graphs.triangulation(2**15, 0)[0], False, "torus"
    yield "triangulation", triangulation, False, "torus"
    yield "wing", public["wing"], False, "torus"


def stated(graph: Graph, sizes: Any, sites: str) -> qaprs.Problem:
    loads = {"sizes": sizes, "imbalance": IMBALANCE}
    if sites == "torus":
        return qaprs.Problem.on_grid(graph, *TORUS, wrap=True, **loads)
    return qaprs.Problem.on_hierarchy(graph, LEVELS, LEVEL_DISTANCES, **loads)


def of_peers(graph: Graph, sizes: Any, sites: str) -> list[Any]:
    """The cost and the seconds of each. If one overloads a site, that counts in its favour."""
    distance, edges = stated(graph, sizes, sites).distance, graph.tocoo()
    by_scotch = partitioners.scotch(graph, SCOTCH_TARGETS[sites], sizes, IMBALANCE)
    if sites == "torus":
        by_kahypar = partitioners.kahypar_mapping(graph, sizes, distance, IMBALANCE)
    else:
        by_kahypar = partitioners.kahypar_multisection(graph, sizes, LEVELS, IMBALANCE)
    return [
        figure
        for site_of, seconds in (by_scotch, by_kahypar)
        for figure in (int(edges.data @ distance[site_of[edges.row], site_of[edges.col]]), seconds)
    ]


def mapping() -> Rows:
    peers = ["Scotch", "its seconds", "Mt-KaHyPar", "its seconds"]
    yield ["graph", "tasks", "sites", "twice Scotch's time", "5 s", "spread", *peers]
    for name, graph, has_loads, sites in cases():
        rng = np.random.default_rng(0)
        graph = graphs.shuffled(graph, rng)[0]
        sizes = graphs.refined_loads(graph, rng) if has_loads else np.ones(graph.shape[0], int)
        problem, theirs = stated(graph, sizes, sites), of_peers(graph, sizes, sites)
        quick, slow = (
            [qaprs.solve(problem, time_limit=limit, seed=seed, workers=1).cost for seed in SEEDS]
            for limit in (2 * theirs[1], 5)
        )
        spread = f"{max(slow) / min(slow) - 1:.1%}"
        yield [name, len(sizes), sites, max(quick), max(slow), spread, *theirs]


def million() -> Rows:
    yield ["solver", "cost", "seconds", "seconds to read", "peak MB"]
    graph = graphs.shuffled(graphs.triangulation(10**6, 0)[0], np.random.default_rng(0))[0]
    sizes = np.ones(graph.shape[0], int)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "job.grf")
        partitioners.write_scotch_graph(path, graph)
        for limit in 3, 15:
            command = [sys.executable, "-c", FROM_A_FILE, str(path), str(limit)]
            yield [f"qaprs, {limit} s", *json.loads(subprocess.check_output(command))]
    theirs = of_peers(graph, sizes, "hierarchy")
    yield ["Scotch", *theirs[:2], "", ""]
    yield ["Mt-KaHyPar", *theirs[2:], "", ""]


def fits() -> Rows:
    yield ["graph", "sites", "known cost", "hits in 3 s", "longest hit, seconds"]
    for shape, weights in ((16,) * 3, [16, 4, 1]), ((32,) * 3, [16, 4, 1]), ((8,) * 5, [1]):
        stencil = graphs.stencil(shape, weights)
        known = qaprs.Problem.on_grid(stencil, shape=shape, wrap=True).cost(range(stencil.shape[0]))
        problems = [
            qaprs.Problem.on_grid(graphs.shuffled(stencil, rng)[0], shape=shape, wrap=True)
            for rng in map(np.random.default_rng, range(10))
        ]
        points = 3 ** len(shape) if weights[1:] else 2 * len(shape) + 1
        yield [f"{points}-point stencil", f"torus {shape[0]}^{len(shape)}", *hits(problems, known)]
    for rows, qubits in (7, 100), (8, 140), (13, 350):
        chip = graphs.heavy_hex(rows)
        trees = (graphs.subtree(chip, qubits, seed) for seed in range(10))
        problems = [qaprs.Problem.on_network(tree, chip) for tree in trees]
        yield [f"tree of {qubits}", f"heavy-hex {chip.shape[0]}", *hits(problems, 2 * qubits - 2)]


def hits(problems: list[qaprs.Problem], known: int) -> list[Any]:
    times = []
    for seed, problem in enumerate(problems):
        started = time.perf_counter()
        if qaprs.solve(problem, time_limit=3, target=known, seed=seed, workers=1).cost <= known:
            times.append(time.perf_counter() - started)
    return [known, f"{len(times)} of {len(problems)}", max(times, default="")]


SECTIONS = [mapping, million, fits]
