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
#: The kinds of data that users have, after that of most benchmarks.
KINDS = [
    "small integers",
    "floats",
    "large entries",
    "a ban",
    "spare sites",
    "capacity 4",
    "asymmetric",
]
RESTATEMENTS = ["plain", "floats", "large entries", "bans", "spare sites"]
RESTATED = ["tai25a", "nug30", "kra30a", "ste36a", "sko42", "sko56"]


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


def of_kind(kind: str, n: int) -> qaprs.Problem:
    """One of `KINDS`, with room for n facilities. The first is `uniform`."""
    (flow, distance), rng = uniform_batch(1, n)[:, 0], np.random.default_rng(1)
    noise = np.triu(rng.random((2, n, n)), 1)
    finer = np.array([flow, distance]) + noise + noise.swapaxes(1, 2)
    match kind:
        case "floats":
            return qaprs.Problem(*finer)
        case "large entries":
            return qaprs.Problem(*(1000 * finer).astype(int))
        case "a ban":
            return qaprs.Problem(flow, distance, forbidden=[(0, 0)])
        case "spare sites":
            return qaprs.Problem(flow[4:, 4:], distance)
        case "capacity 4":
            return qaprs.Problem(flow, distance[: n // 4, : n // 4], capacity=4)
        case "asymmetric":
            return qaprs.Problem(*rng.integers(0, 100, (2, n, n)) * (1 - np.eye(n, dtype=int)))
    return qaprs.Problem(flow, distance)


def restated(kind: str, problem: qaprs.Problem, best: np.ndarray) -> qaprs.Problem:
    """As one of `RESTATEMENTS`, in which the `best` assignment stays the best, or nearly so."""
    flow, distance, n = problem.flow, problem.distance, len(best)
    rng = np.random.default_rng(0)
    match kind:
        case "floats":
            return qaprs.Problem(flow / 7, distance * np.pi)
        case "large entries":
            # Without the odd ones, the common factor would just be divided out.
            odd = np.triu(rng.integers(0, 2, (n, n)), 1)
            return qaprs.Problem(100_000 * flow + odd + odd.T, distance)
        case "bans":
            is_banned = (rng.random((n, n)) < 0.1) & (np.arange(n) != best[:, None])
            return qaprs.Problem(flow, distance, forbidden=np.argwhere(is_banned).tolist())
        case "spare sites":
            padded = np.pad(distance, (0, 4), constant_values=2 * distance.max())
            return qaprs.Problem(flow, padded * (1 - np.eye(n + 4, dtype=int)))
    return problem
