"""The graph matchers that qaprs is measured beside: graspologic and pygmtools.

graspologic needs NumPy 1, so they run in the Python that PEERS_PYTHON names, with this file as
their script. It imports nothing of qaprs.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

#: The dense layers of the first graph, those of the second, and the width of a Gaussian agreement.
Case = tuple[Any, Any, float]
Matcher = Callable[[Any, Any, float], tuple[Any, Any]]


def graspologic() -> Matcher:
    from graspologic.match import graph_match

    def matched(first: Any, second: Any, width: float) -> tuple[Any, Any]:
        found = graph_match(list(first), list(second), rng=0)
        return found.indices_A, found.indices_B

    return matched


def pygmtools(solver: str) -> Matcher:
    import pygmtools as pygm

    def matched(first: Any, second: Any, width: float) -> tuple[Any, Any]:
        (ends, weights), (other_ends, other_weights) = (
            pygm.utils.dense_to_sparse(graph[0])[:2] for graph in (first, second)
        )
        affinity = pygm.utils.build_aff_mat(
            *(None, weights, ends, None, other_weights, other_ends),
            edge_aff_fn=lambda a, b: pygm.utils.gaussian_aff_fn(a, b, sigma=width**2),
        )
        found = getattr(pygm, solver)(affinity, len(first[0]), len(second[0]))
        return np.nonzero(pygm.hungarian(found))

    return matched


MATCHERS: dict[str, Callable[[], Matcher]] = {
    "graspologic": graspologic,
    "IPFP": lambda: pygmtools("ipfp"),
    "RRWM": lambda: pygmtools("rrwm"),
}


def run(name: str, cases: list[Case]) -> list[tuple[dict[int, int], float]]:
    """The pairs and the seconds for each case."""
    if "PEERS_PYTHON" not in os.environ:
        raise SystemExit("set PEERS_PYTHON; docs/benchmarks.md says how to install the peers")
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{at}.npz") for at in range(len(cases))]
        for path, case in zip(paths, cases, strict=True):
            np.savez(path, *case)
        command = [os.environ["PEERS_PYTHON"], "-I", __file__, name, *paths]
        lines = subprocess.check_output(command).splitlines()
    return [(dict(pairs), seconds) for pairs, seconds in map(json.loads, lines[-len(cases) :])]


def main(name: str, *paths: str) -> None:
    matcher = MATCHERS[name]()
    # The first call compiles and imports, which is not timed.
    matcher(*[1 - np.eye(4)[None]] * 2, 1.0)
    for path in paths:
        first, second, width = np.load(path).values()
        started = time.perf_counter()
        pairs = np.column_stack(matcher(first, second, float(width)))
        print(json.dumps([pairs.tolist(), time.perf_counter() - started]))


if __name__ == "__main__":
    main(*sys.argv[1:])
