"""Where to draw each site."""

import numpy as np

from qaprs._model.matrices import Array
from qaprs._model.statement import statement_of
from qaprs.problem import Problem

_LANDMARKS = 400


def positions(problem: Problem) -> tuple[Array, bool]:
    """An (x, y) for each site, and whether those are its true coordinates."""
    known = statement_of(problem).positions
    if known is None or known.shape[1] > 2:
        return _spread(_embedding(problem.distance), 0.8), False
    plane = np.zeros((len(known), 2))
    plane[:, : known.shape[1]] = known
    if len(np.unique(plane, axis=0)) < len(plane):
        return _spread(plane, 0.35), False
    return plane, True


def are_exchanged(problem: Problem) -> bool:
    """Whether the flows look like distances and the distances don't, as in much of QAPLIB."""
    statement = statement_of(problem)
    is_named = problem.facilities or problem.sites
    plain = statement.positions is None and not (is_named or statement.data.pins)
    if not plain or problem.flow.shape != problem.distance.shape or len(problem.flow) < 10:
        return False
    return _detours(problem.flow) < 0.01 and _detours(problem.distance) > 0.05


def _detours(matrix: Array) -> float:
    """The share of triangles with a side longer than the other two, or a side of no length."""
    step = len(matrix) // 30 + 1
    sample = matrix[::step, ::step].astype(np.float64)
    broken = sample[:, None, :] > 1.05 * (sample[:, :, None] + sample)
    return float(broken.mean() + (sample[np.triu_indices(len(sample), 1)] <= 0).mean())


def spacing(points: Array) -> float:
    """The distance from a site to its nearest neighbour, in a fairly crowded part."""
    if len(points) == 1:
        return 1.0
    sample = points[:: len(points) // _LANDMARKS + 1]
    apart = np.hypot(sample[:, :1] - points[:, 0], sample[:, 1:] - points[:, 1])
    return float(np.percentile(np.partition(apart, 1, axis=1)[:, 1], 20)) or 1.0


def _embedding(distance: Array) -> Array:
    """Classical scaling (Torgerson), on landmarks where there are many sites."""
    landmarks = np.arange(0, len(distance), len(distance) // _LANDMARKS + 1)
    apart = distance[:, landmarks] / 2 + distance[landmarks].T / 2
    apart -= min(apart.min(), 0)
    apart[landmarks, np.arange(len(landmarks))] = 0
    squares = (apart / (apart.max() or 1)) ** 2
    centred = squares - squares[landmarks].mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(-centred[landmarks] / 2)
    plane = np.zeros((len(distance), 2))
    for axis in range(min(2, len(values))):
        if values[-1 - axis] > 1e-9:
            plane[:, axis] = -centred @ vectors[:, -1 - axis] / (2 * np.sqrt(values[-1 - axis]))
    return plane


def _spread(points: Array, share: float) -> Array:
    """Moves sites apart until they are `share` of an even spacing from each other."""
    count = len(points)
    if not 1 < count <= _LANDMARKS:
        return points
    longer, shorter = sorted(np.ptp(points, axis=0), reverse=True)
    even = max(np.sqrt(longer * shorter / count), longer / count) or 1.0
    room = share * even
    # Sites on the same spot need a direction to part in.
    turns = 2.4 * np.arange(count)
    spots = points @ [1, 1j] + 1e-3 * room * np.exp(1j * turns)
    for _ in range(80):
        offsets = spots[:, None] - spots
        lengths = np.abs(offsets) + room * np.eye(count)
        overlap = np.maximum(room - lengths, 0)
        if overlap.max() < 0.05 * room:
            break
        spots += 0.4 * (offsets * overlap / np.maximum(lengths, 1e-9 * room)).sum(axis=1)
    return np.column_stack([spots.real, spots.imag])
