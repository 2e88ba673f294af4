"""Sites that are given by their positions or their groups, and not by a matrix."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qaprs._arguments import finite_number, whole_number
from qaprs._errors import Overflow
from qaprs._model import computed, matrices, storage
from qaprs._model import names as _names
from qaprs._model.computed import Hierarchy, Points
from qaprs._model.matrices import MAX_SITES, MAX_SPARSE_SITES, Array, Matrix, check_size

METRICS = tuple(computed.METRICS)
#: Of a grid; and of a point, where there are too many for a dense matrix.
MAX_AXES = 6


class Sites(NamedTuple):
    """What `Problem` takes in place of a matrix of distances."""

    distance: storage.Stored
    #: Has a row for each site, and their labels.
    labels: Matrix

    @classmethod
    def nameless(cls, distance: Points | Hierarchy) -> "Sites":
        return cls(distance, Matrix(np.empty((len(distance), 0))))

    def named(self, names: Iterable[Hashable] | None) -> "Sites":
        """With these names; sites that have labels of their own are put into their order."""
        if names is None:
            return self
        given, places = matrices.renaming(self.labels, "distance", names, "sites")
        distance = self.distance
        if places is not None and isinstance(distance, Points):
            distance = replace(distance, positions=distance.positions[places])
        elif places is not None:
            distance = storage.reordered(matrices.made_dense(distance, "sites"), places, places)
        return Sites(distance, Matrix(self.labels.values, given))


def grid(shape: Any, argument: str = "shape") -> Matrix:
    """The (x, y, ...) of each cell, one unit apart.

    `shape` is (rows, columns, layers, ...), or the length of one row. The cells go row by row from
    the top left, then layer by layer, and along each further axis more slowly still.
    """
    shape = shape.tolist() if isinstance(shape, np.ndarray) else shape
    if not isinstance(shape, list | tuple) or not 1 <= len(shape) <= MAX_AXES:
        raise ValueError(
            f"{argument} must be (rows, columns) or (rows, columns, layers, ...), with 1 to "
            f"{MAX_AXES} lengths, not {shape!r}"
        )
    names = ("rows", "columns", "layers") if len(shape) in (2, 3) else ()
    lengths = [
        whole_number(length, names[at] if names else f"{argument}[{at}]", least=1)
        for at, length in enumerate(shape)
    ]
    rows, columns, *others = lengths if len(lengths) > 1 else [1, *lengths]
    others = [length for length in others if length > 1]
    size, sides = math.prod(lengths), " x ".join(map(str, [rows, columns, *others]))
    check_size(size, f"a {sides} grid", MAX_SPARSE_SITES)
    slowest_first = np.indices((*others[::-1], rows, columns), np.int64).reshape(-1, size)
    column, row, *further = slowest_first[::-1]
    return Matrix(np.column_stack([column, rows - 1 - row, *further]))


def points(data: Any) -> Matrix:
    """One row of coordinates a site, from a matrix, a frame or a mapping from name to point."""
    names = None
    if isinstance(data, Mapping):
        check_size(len(data), "points", MAX_SPARSE_SITES)
        names, data = _names.checked(data, "points"), list(data.values())
    if isinstance(data, list | tuple | np.ndarray) and len(data) and np.isscalar(data[0]):
        check_size(len(data), "points", MAX_SPARSE_SITES)
        data = [[value] for value in data]
    found = matrices.oblong(data, "points")
    return found._replace(rows=names or found.rows, columns=None)


def at_points(found: Matrix, metric: str, wrap: bool = False) -> Sites:
    """With `wrap`, the points are the cells of a grid whose opposite edges are joined."""
    if metric not in METRICS:
        raise ValueError(f"metric must be 'manhattan', 'euclidean' or 'chebyshev', not {metric!r}")
    positions = storage.dense(found.values)
    if len(positions) > MAX_SITES and positions.shape[1] > MAX_AXES:
        raise ValueError(
            f"points: beyond {MAX_SITES:,} sites, a point may have {MAX_AXES} coordinates, "
            f"not {positions.shape[1]}"
        )
    span = sum(axis.max().item() - axis.min().item() for axis in positions.T)
    if positions.dtype.kind == "i" and span >= 2**63:
        raise Overflow("points: a distance would overflow 64 bits; use floats")
    if span == float("inf"):
        raise Overflow("points: a distance would overflow to infinity")
    return Sites(Points(positions, metric, positions.max(axis=0) + 1 if wrap else None), found)


def as_floats(sites: Points) -> Points | Array:
    """Integer points, in a form whose distances lose nothing more by being floats."""
    positions = sites.positions
    if max(positions.max().item(), -positions.min().item()) * positions.shape[1] < 2**52:
        return sites
    if len(sites) <= MAX_SITES:
        return storage.dense(sites)
    return replace(sites, positions=positions - positions.min(axis=0))


def hierarchy(levels: Any, distances: Any) -> Sites:
    for argument, given in ("levels", levels), ("distances", distances):
        is_unordered = isinstance(given, set | frozenset | Mapping)
        if is_unordered or isinstance(given, str | bytes) or not isinstance(given, Iterable):
            raise TypeError(f"{argument} must be a sequence of numbers, not {given!r}")
    sizes = tuple(whole_number(size, f"levels[{at}]", least=1) for at, size in enumerate(levels))
    apart = [finite_number(value, f"distances[{at}]") for at, value in enumerate(distances)]
    if not sizes:
        raise ValueError("levels is empty; a hierarchy has at least one level")
    if len(sizes) != len(apart):
        raise ValueError(
            f"the levels do not match their distances: levels has {len(sizes)} and distances "
            f"has {len(apart)}; give one distance for each level"
        )
    check_size(math.prod(sizes), f"the hierarchy {':'.join(map(str, sizes))}", MAX_SPARSE_SITES)
    return Sites.nameless(Hierarchy(sizes, matrices.vector(apart, "distances")))
