"""The problems that the benchmarks solve."""

from __future__ import annotations

from pathlib import Path

import numpy as np

import qaprs

#: The QAPLIB instances on which the literature compares heuristics.
HARD_21 = [
    *(f"tai{n}a" for n in (40, 50, 60, 80, 100)),
    *(f"tai{n}b" for n in (50, 60, 80, 100, 150)),
    *("sko72", "sko81", "sko90"),
    *(f"sko100{letter}" for letter in "abcdef"),
    *("wil100", "tho150"),
]
#: Instances for the kernel's speed; "/7" turns one into floats.
KERNEL_CASES = ["nug30", "tai50a", "tai100a", "sko100a", "tho150", "tai100b", "bur26a", "tai100a/7"]


def kernel_case(folder: Path, case: str) -> tuple[Path, qaprs.Problem]:
    name, _, divisor = case.partition("/")
    path = folder / f"{name}.dat"
    problem = qaprs.read(path)
    if divisor:
        problem = qaprs.Problem(problem.flow / int(divisor), problem.distance / int(divisor))
    return path, problem


def disguised(problem: qaprs.Problem, seed: int) -> qaprs.Problem:
    """The same problem with both matrices relabelled, and for an odd seed in each other's place."""
    rng = np.random.default_rng(seed)
    orders = [rng.permutation(len(problem.flow)) for _ in range(2)]
    pairs = zip((problem.flow, problem.distance), orders, strict=True)
    matrices = [matrix[np.ix_(order, order)] for matrix, order in pairs]
    return qaprs.Problem(*(matrices[::-1] if seed % 2 else matrices))


def uniform_batch(count: int, n: int, seed: int = 0) -> np.ndarray:
    """The flows and the distances: symmetric matrices with entries from 0 to 99."""
    triangles = np.triu(np.random.default_rng(seed).integers(0, 100, (2, count, n, n)), 1)
    return triangles + triangles.swapaxes(2, 3)


def uniform(n: int, seed: int = 0) -> qaprs.Problem:
    return qaprs.Problem(*uniform_batch(1, n, seed)[:, 0])


def hypercube(dimensions: int) -> np.ndarray:
    bits = np.arange(2**dimensions)[:, None] >> np.arange(dimensions) & 1
    return np.abs(bits[:, None] - bits).sum(axis=2)


def sparse_flows(kind: str, n: int, seed: int = 0) -> np.ndarray:
    """Weights from 1 to 20 on a random "tree", on a "random" graph, or among "nearby" points."""
    rng = np.random.default_rng(seed)
    if kind == "tree":
        edges = np.arange(1, n), rng.integers(0, np.arange(1, n))
    elif kind == "random":
        edges = tuple(rng.integers(0, n, (2, 2 * n)))
    else:
        points = rng.random((n, 2))
        nearest = np.linalg.norm(points[:, None] - points, axis=2).argsort()[:, 1:5]
        edges = np.repeat(np.arange(n), 4), nearest.ravel()
    flow = np.zeros((n, n), int)
    flow[edges] = rng.integers(1, 21, len(edges[0]))
    np.fill_diagonal(flow, 0)
    return np.maximum(flow, flow.T)


def on_machines(seed: int = 0) -> dict[str, qaprs.Problem]:
    """Sparse flows on a hypercube and on hierarchies, whose sites have thousands of symmetries."""
    machines = {"hypercube 64": hypercube(6)}
    for levels, distances in [((4, 4, 5), (1, 10, 100)), ((3, 5, 7), (1, 4, 9))]:
        distance = qaprs.Problem.on_hierarchy([[0]], levels, distances).distance
        machines[f"hierarchy {len(distance)}"] = distance
    return {
        f"{kind} on {machine}": qaprs.Problem(sparse_flows(kind, len(distance), seed), distance)
        for machine, distance in machines.items()
        for kind in ("tree", "random", "nearby")
    }
