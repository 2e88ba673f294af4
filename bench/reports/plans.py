"""Block layouts and rows beside their references; and plans on a grid beside a reduction."""

import csv
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

import qaprs
from bench.graphs import folder
from bench.reports.report import WORKERS, Rows, gap

#: Departments, rows, columns and seconds.
SIZES = [(8, 6, 10, 1), (20, 15, 20, 2), (50, 50, 50, 4)]
PLANTS = SEEDS = 3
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


def references(place: Path) -> dict[str, float]:
    """The lowest of the costs that the folder's table has for each instance."""
    with (place / "reference.csv").open(encoding="utf-8") as file:
        return {name: min(map(float, costs)) for name, *costs in list(csv.reader(file))[1:]}


def block_instance(path: Path) -> tuple[tuple[NDArray, NDArray, float, float], dict[str, Any]]:
    """The first arguments of `block_layout`, and its limits."""
    (size, _, width, depth, rule), *lines = map(str.split, path.read_text().strip().splitlines())
    areas, limits = np.array(lines[: int(size)], float).T
    flow = np.zeros((len(areas),) * 2)
    for first, second, amount in lines[len(areas) :]:
        flow[int(first) - 1, int(second) - 1] += float(amount)
    own = {"ratio": "max_aspect", "side": "min_side"}[rule]
    rules = {"max_aspect": None, own: [limit or None for limit in limits.tolist()]}
    return (flow, areas, float(width), float(depth)), rules


def layout_cost(
    rectangles: NDArray, flow: NDArray, areas: Any, width: float, depth: float, **rules: Any
) -> float:
    """Asserts that the rectangles obey these arguments of `block_layout`, which use no names."""
    slack, floor = 2e-9 * max(width, depth), np.array([width, depth])
    low, sides = rectangles[:, :2], rectangles[:, 2:]
    assert np.allclose(sides.prod(axis=1), areas, rtol=1e-8, atol=0), "areas"
    assert (sides > 0).all() and (low > -slack).all() and (low + sides < floor + slack).all(), (
        "floor"
    )
    others = np.vstack([rectangles, np.reshape(rules.get("blocked", ()), (-1, 4))])
    ends = np.minimum((low + sides)[:, None], others[:, :2] + others[:, 2:])
    shared = (ends - np.maximum(low[:, None], others[:, :2])).min(axis=2)
    assert not np.triu(shared > slack, 1).any(), "overlap"

    def limit(name: str, at: int, default: float | None) -> float | None:
        given = rules.get(name, default)
        given = dict(enumerate(given)) if isinstance(given, list) else given
        return given.get(at, default) if isinstance(given, dict) else given

    for at, (short, long) in enumerate(np.sort(sides)):
        if at in rules.get("fixed", ()):
            assert np.allclose(rectangles[at], rules["fixed"][at], rtol=0, atol=slack), "fixed"
        elif at in rules.get("sides", ()):
            assert np.allclose([short, long], sorted(rules["sides"][at]), 0, slack), "sides"
        else:
            assert long - slack <= (limit("max_aspect", at, 4) or np.inf) * (short + slack), (
                "aspect"
            )
            assert short + slack >= (limit("min_side", at, None) or 0), "side"
    centres = low + sides / 2
    distances = np.abs(centres[:, None] - centres).sum(axis=2)
    assert all(distances[i, j] <= most + slack for i, j, most in rules.get("near", ())), "near"
    assert all(distances[i, j] >= least - slack for i, j, least in rules.get("far", ())), "far"
    return float((flow * distances).sum())


def row_cost(order: Any, flow: NDArray, lengths: NDArray) -> float:
    order = list(order)
    assert sorted(order) == list(range(len(lengths)))
    centres = np.cumsum(lengths[order]) - lengths[order] / 2
    return float((flow[np.ix_(order, order)] * np.abs(centres[:, None] - centres)).sum())


def blocks(seconds: float = 10) -> Rows:
    yield ["instance", "departments", "reference", "best cost", "its gap, %", "mean gap, %"]
    place, limits = folder("PLANS_DIR") / "blocks", {"time_limit": seconds, "workers": WORKERS}
    for name, reference in references(place).items():
        plant, rules = block_instance(place / f"{name}.txt")
        found = (qaprs.block_layout(*plant, **rules, **limits, seed=seed) for seed in range(SEEDS))
        costs = [layout_cost(layout.rectangles, *plant, **rules) for layout in found]
        gaps = [
            f"{round(gap(cost, reference), 2) + 0.0:+.2f}" for cost in (min(costs), np.mean(costs))
        ]
        yield [name, len(plant[1]), f"{reference:,.2f}", f"{min(costs):,.2f}", *gaps]


def single_rows(seconds: float = 1) -> Rows:
    yield ["departments", "instances", "runs that reach the reference", "worst gap, %"]
    place, gaps = folder("PLANS_DIR") / "rows", {}
    for name, reference in references(place).items():
        path = place / f"{name}.txt"
        size, *numbers = map(float, path.read_text().replace(",", " ").split())
        lengths, flow = np.split(np.array(numbers), [size := int(size)])
        for seed in range(SEEDS):
            row = qaprs.single_row(path, time_limit=seconds, workers=WORKERS, seed=seed)
            cost = row_cost(row.order, flow.reshape(size, size), lengths) / 2
            gaps.setdefault(size, []).append(gap(cost, reference))
    for size, own in sorted(gaps.items()):
        reached = f"{sum(one < 1e-9 for one in own)} of {len(own)}"
        yield [size, len(own) // SEEDS, reached, f"{max(own):.3f}"]


def checked_cost(plan: Any, plant: tuple[Any, ...]) -> float:
    is_row = isinstance(plan, qaprs.Row)
    return row_cost(plan.order, *plant) if is_row else layout_cost(plan.rectangles, *plant)


def large_plans(scale: float = 1) -> Rows:
    yield ["plan", "time limit", "seconds", "mean cost", "below the first, %"]
    floor, row = (*random_plant(200, 10_000, 0), 125, 80), random_plant(1000, 5000, 0)
    for name, solve, plant, limits in (
        ("200 rectangles", qaprs.block_layout, floor, (3, 10, 30)),
        ("a row of 1,000", qaprs.single_row, row, (1, 10)),
    ):
        costs = []
        for seconds in limits:
            options = {"time_limit": scale * seconds, "workers": WORKERS}
            found = [solve(*plant, **options, seed=seed) for seed in range(SEEDS)]
            costs.append(np.mean([checked_cost(plan, plant) for plan in found]))
            longest = max(plan.seconds for plan in found)
            yield [name, seconds, longest, costs[-1], f"{0 - gap(costs[-1], costs[0]):.3f}"]


SECTIONS = [blocks, single_rows, large_plans, plans]
