"""Block layouts that are known to exist, and a check of one that shares no code with qaprs."""

import numpy as np

from bench.reports.plans import layout_cost


def check(layout, flow, areas, width, depth, **rules):
    cost = layout_cost(layout.rectangles, flow, areas, width, depth, **rules)
    assert np.isclose(layout.cost, cost, rtol=1e-9, atol=1e-9 * max(width, depth))


def planted(rng):
    """The arguments of a problem, and rectangles that obey them: a floor that was cut at random."""
    width, depth = rng.uniform(5, 15, 2) * rng.choice([0.01, 1, 1000])
    pieces = [np.array([0, 0, width, depth])]
    for _ in range(rng.integers(0, 9)):
        first = pieces.pop(int(np.argmax([rng.uniform(1, 2) * w * d for *_, w, d in pieces])))
        axis, second = int(first[3] > first[2]), first.copy()
        first[2 + axis] *= rng.uniform(0.3, 0.7)
        second[axis] += first[2 + axis]
        second[2 + axis] -= first[2 + axis]
        pieces += [first, second]
    pieces = rng.permutation(pieces)
    size = max(1, len(pieces) - rng.integers(0, 3))
    rectangles, blocked = pieces[:size], pieces[size:][: rng.integers(0, 3)]
    rectangles[:, 2:] *= rng.choice([0.8, 0.9])
    sides, centres = rectangles[:, 2:], rectangles[:, :2] + rectangles[:, 2:] / 2
    kinds = rng.choice(["free", "sides", "fixed"], size, p=[0.7, 0.15, 0.15])
    pairs = [rng.choice(size, 2, replace=False).tolist() for _ in range(4 * (size > 1))]
    apart = [(i, j, np.abs(centres[i] - centres[j]).sum()) for i, j in pairs]
    rules = {
        "max_aspect": (1.3 * sides.max(axis=1) / sides.min(axis=1)).tolist(),
        "min_side": {at: 0.7 * sides[at].min() for at in range(0, size, 2)},
        "sides": {at: tuple(sides[at, ::-1]) for at in np.flatnonzero(kinds == "sides")},
        "fixed": {at: tuple(rectangles[at]) for at in np.flatnonzero(kinds == "fixed")},
        "blocked": blocked.tolist(),
        "near": [(i, j, 1.3 * gap) for i, j, gap in apart[: rng.integers(3)]],
        "far": [(i, j, 0.7 * gap) for i, j, gap in apart[2 : 2 + rng.integers(3)]],
    }
    flow = rng.integers(-1, 9, (size, size)) * rng.choice([1, 0.37, 0], p=[0.5, 0.4, 0.1])
    return (flow, sides.prod(axis=1), width, depth), rules, rectangles
