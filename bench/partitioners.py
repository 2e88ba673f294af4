"""The partitioners that placements are measured beside, each on one thread.

Each gives the site of each node of a sparse array, and its seconds.
"""

import functools
import math
import os
import subprocess
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse


def write_scotch_graph(path: Path, graph: Any, sizes: Any = None) -> None:
    has_weights, has_sizes = bool((graph.data != 1).any()), sizes is not None
    ends = np.column_stack([graph.data, graph.indices][not has_weights :])
    with path.open("w") as file:
        print(f"0\n{graph.shape[0]} {graph.nnz}\n0 0{has_weights:d}{has_sizes:d}", file=file)
        for node, (first, end) in enumerate(pairwise(graph.indptr.tolist())):
            own = [sizes[node]] if has_sizes else []
            print(*own, end - first, *ends[first:end].ravel().tolist(), file=file)


def scotch(graph: Any, target: str, sizes: Any = None, imbalance: float = 0) -> tuple[Any, float]:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("graph.grf", "sites.tgt", "found.map")]
        write_scotch_graph(paths[0], graph, sizes)
        paths[1].write_text(target + "\n")
        one_thread, started = os.environ | {"SCOTCH_PTHREAD_NUMBER": "1"}, time.perf_counter()
        subprocess.run(["scotch_gmap", f"-b{imbalance}", *paths], check=True, env=one_thread)
        seconds = time.perf_counter() - started
        nodes, sites = np.loadtxt(paths[2], int, skiprows=1).T
    return sites[nodes.argsort()], seconds


@functools.cache
def _kahypar() -> tuple[Any, Any]:
    import mtkahypar

    return mtkahypar, mtkahypar.initialize(1, False)


def _context() -> Any:
    module, library = _kahypar()
    context = library.context_from_preset(module.PresetType.QUALITY)
    context.logging = False
    return context


def _kahypar_graph(context: Any, graph: Any, sizes: Any) -> Any:
    edges = sparse.triu(graph, 1).tocoo()
    ends = np.column_stack([edges.row, edges.col]).tolist()
    weights = sizes.tolist(), edges.data.tolist()
    return _kahypar()[1].create_graph(context, len(sizes), len(ends), ends, *weights)


def kahypar_multisection(
    graph: Any, sizes: Any, levels: tuple[int, ...], imbalance: float
) -> tuple[Any, float]:
    """Level by level, with the spare room shared evenly among the levels, as in SharedMap."""
    capacity = math.floor((1 + imbalance) * math.ceil(sizes.sum() / math.prod(levels)))
    site_of, seconds = np.zeros(len(sizes), int), 0.0
    for depth in range(len(levels), 0, -1):
        groups, site_of = site_of, site_of * levels[depth - 1]
        for group in np.unique(groups):
            nodes, context = np.flatnonzero(groups == group), _context()
            room = capacity * math.prod(levels[:depth]) / sizes[nodes].sum()
            slack = max(room ** (1 / depth) - 1, 0)
            context.set_partitioning_parameters(
                levels[depth - 1], slack, _kahypar()[0].Objective.CUT
            )
            part = _kahypar_graph(context, graph[nodes][:, nodes], sizes[nodes])
            started = time.perf_counter()
            site_of[nodes] += part.partition(context).get_partition()
            seconds += time.perf_counter() - started
    return site_of, seconds


def kahypar_mapping(graph: Any, sizes: Any, distance: Any, imbalance: float) -> tuple[Any, float]:
    """Its own mapping, onto the links between the sites that are 1 apart."""
    links, context = np.argwhere(np.triu(distance == 1)).tolist(), _context()
    context.set_mapping_parameters(len(distance), imbalance)
    target = _kahypar()[1].create_target_graph(
        context, len(distance), len(links), links, [1] * len(links)
    )
    own, started = _kahypar_graph(context, graph, sizes), time.perf_counter()
    return np.array(
        own.map_onto_graph(target, context).get_partition()
    ), time.perf_counter() - started
