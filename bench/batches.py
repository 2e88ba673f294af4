"""How batches of small problems are solved and judged, in the benchmarks and in the report."""

from functools import partial

import numpy as np

import qaprs

#: For each size of a batch: the iterations that it gets, and the share that should be optimal.
SMALL_CASES = {8: (None, 1.0), 12: (2600, 0.99), 20: (32_000, 0.9)}


def through_solve_many(flows: np.ndarray, distances: np.ndarray, **limits: int | None) -> list[int]:
    return [one.cost for one in qaprs.solve_many(map(qaprs.Problem, flows, distances), **limits)]


def best_costs(flows: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Proved up to 12 sites. Beyond, the better of two far longer searches."""
    if flows.shape[1] <= 12:
        return qaprs.solve_batch(flows, distances, "exact", seed=1).costs
    search = partial(qaprs.solve_batch, flows, distances, iterations=200_000, seed=1)
    return np.minimum(search("auto").costs, search("tabu").costs)
