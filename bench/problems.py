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
