"""Floor plans of random plants, beside their reduction to one facility for each cell."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

import qaprs
from bench.reports.report import WORKERS, Rows

#: Departments, rows, columns and seconds.
SIZES = [(8, 6, 10, 1), (20, 15, 20, 2), (50, 50, 50, 4)]
PLANTS = 3
COHESION = 2


def random_plant(size: int, cells: int, seed: int) -> tuple[NDArray, NDArray]:
    """Flows of 1 to 19 between 30% of the ordered pairs, and areas that leave 5% spare."""
    rng = np.random.default_rng(seed)
    flow = rng.integers(1, 20, (size, size)) * (rng.random((size, size)) < 0.3)
    np.fill_diagonal(flow, 0)
    shares = rng.uniform(1, 4, size)
    ends = np.rint(np.cumsum(shares) / shares.sum() * int(0.95 * cells)).astype(int)
    return flow, np.diff(ends, prepend=0)


def by_reduction(flow: NDArray, areas: NDArray, shape: tuple[int, int], **limit: float) -> NDArray:
    """Each cell of a department is a facility, with a flow to its fellows that holds it close."""
    both = (flow + flow.T).astype(float)
    totals = both.sum(axis=1)
    np.fill_diagonal(both, COHESION * (totals + 0.2 * totals.mean()))
    owners = np.repeat(np.arange(len(areas)), areas)
    problem = qaprs.Problem.on_grid((both / np.outer(areas, areas))[np.ix_(owners, owners)], *shape)
    grid = np.full(shape, -1)
    grid.flat[qaprs.solve(problem, seed=0, **limit).assignment] = owners
    return grid


def measures(grid: NDArray, flow: NDArray, areas: NDArray) -> tuple[float, float, float, bool]:
    """The cost; the mean fill and aspect of the bounding boxes; and whether the plan is valid."""
    cells = [np.argwhere(grid == department) for department in range(len(areas))]
    centroids = np.array([own.mean(axis=0) for own in cells])
    cost = (flow * np.abs(centroids[:, None] - centroids).sum(axis=2)).sum()
    sides = np.array([np.ptp(own, axis=0) + 1 for own in cells])
    pieces = [ndimage.label(grid == department)[1] for department in range(len(areas))]
    is_valid = list(map(len, cells)) == list(areas) and set(pieces) == {1}
    aspect = (sides.max(axis=1) / sides.min(axis=1)).mean()
    return cost, (areas / sides.prod(axis=1)).mean(), aspect, is_valid


def plans() -> Rows:
    yield ["departments, cells", "time limit", "method", "cost", "fill", "aspect", "valid"]
    for size, rows, columns, seconds in SIZES:
        limits = {"time_limit": seconds, "workers": WORKERS}
        for method in "`floor_plan`", "reduction":
            found = []
            for seed in range(PLANTS):
                flow, areas = random_plant(size, rows * columns, seed)
                if method == "reduction":
                    grid = by_reduction(flow, areas, (rows, columns), **limits)
                else:
                    grid = qaprs.floor_plan(flow, areas, rows, columns, seed=0, **limits).grid
                found.append(measures(grid, flow, areas))
            cost, fill, aspect, valid = np.mean(found, axis=0)
            cells = [cost, f"{fill:.0%}", aspect, f"{valid * PLANTS:.0f} of {PLANTS}"]
            yield [f"{size}, {rows} x {columns}", seconds, method, *cells]


SECTIONS = [plans]
