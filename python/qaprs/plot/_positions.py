"""Where to draw each site."""

import numpy as np

from qaprs._model import storage
from qaprs._model.computed import Hierarchy, Points
from qaprs._model.matrices import Array, Matrix
from qaprs._model.sparse import Sparse
from qaprs._model.statement import statement_of
from qaprs.problem import Problem

_LANDMARKS = 400
#: Of a table of all sites by some of them.
_MOST_ENTRIES = 4_000_000


def positions(problem: Problem) -> tuple[Array, bool]:
    """An (x, y) for each site, and whether those are its true coordinates."""
    statement = statement_of(problem)
    known, distance = statement.positions, statement.data.distance
    if known is None or known.shape[1] > 2:
        plane = _embedding(distance)
        if isinstance(statement.topology, Sparse) and 2 < len(plane) <= _LANDMARKS:
            plane = _relaxed(plane, storage.dense(distance))
        return _spread(plane, 0.8), False
    plane = np.zeros((len(known), 2))
    plane[:, : known.shape[1]] = known
    if len(np.unique(plane, axis=0)) < len(plane):
        return _spread(plane, 0.35), False
    return plane, True


def exchanged(problem: Problem) -> Problem | None:
    """The other way round, if only the flows look like distances, as in much of QAPLIB."""
    statement = statement_of(problem)
    data, is_named = statement.data, problem.facilities or problem.sites
    is_matrix = statement.positions is None and statement.topology is None
    has_marks = data.pins or data.rules or data.zones or data.current
    if not is_matrix or is_named or has_marks or data.capacity is not None:
        return None
    if (
        isinstance(data.distance, Points | Hierarchy)
        or not len(data.flow) == len(data.distance) >= 10
    ):
        return None
    if _detours(data.flow) < 0.01 and _detours(data.distance) > 0.05:
        return Problem(Matrix(data.distance), Matrix(data.flow))
    return None


def _detours(matrix: storage.Stored) -> float:
    """The share of triangles with a side longer than the other two, or a side of no length."""
    some = np.arange(0, len(matrix), len(matrix) // 30 + 1)
    sample = storage.at(matrix, some[:, None], some).astype(np.float64)
    broken = sample[:, None, :] > 1.05 * (sample[:, :, None] + sample)
    return float(broken.mean() + (sample[np.triu_indices(len(sample), 1)] <= 0).mean())


def spacing(points: Array) -> float:
    """The distance from a site to its nearest neighbour, in a fairly dense part."""
    if len(points) == 1:
        return 1.0
    sample = points[_landmarks(len(points))]
    apart = np.hypot(sample[:, :1] - points[:, 0], sample[:, 1:] - points[:, 1])
    return float(np.percentile(np.partition(apart, 1, axis=1)[:, 1], 20)) or 1.0


def _landmarks(count: int) -> Array:
    most = min(_LANDMARKS, _MOST_ENTRIES // count)
    if count <= most:
        return np.arange(count)
    # At a fixed stride, they could all lie on one line of a grid.
    return np.random.default_rng(0).choice(count, most, replace=False)


def _embedding(distance: storage.Stored) -> Array:
    """Classical scaling (Torgerson), on landmarks where there are many sites."""
    sites, landmarks = np.arange(len(distance))[:, None], _landmarks(len(distance))
    apart = storage.at(distance, sites, landmarks) / 2 + storage.at(distance, landmarks, sites) / 2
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


def _relaxed(plane: Array, distance: Array) -> Array:
    """Stress majorisation, which parts the branches that scaling lays on top of each other."""
    apart = distance / 2 + distance.T / 2
    apart = np.maximum(apart / (apart.max() or 1), 1e-3)
    weights = (1 - np.eye(len(plane))) / apart**2
    spots = plane @ [1, 1j] + 1e-2 * np.exp(2.4j * np.arange(len(plane)))
    for _ in range(150):
        offsets = spots[:, None] - spots
        wanted = spots + apart * offsets / np.maximum(np.abs(offsets), 1e-12)
        spots = 0.2 * spots + 0.8 * (weights * wanted).sum(axis=1) / weights.sum(axis=1)
    return np.column_stack([spots.real, spots.imag])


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
