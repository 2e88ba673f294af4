"""Distances between sites that are given by their positions."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from qaprs._arguments import whole_number
from qaprs._errors import Overflow
from qaprs._model import names as _names
from qaprs._model.matrices import Array, Matrix, check_size, matrix

METRICS = ("manhattan", "euclidean")
_ROWS_AT_A_TIME = 256


def grid(rows: int, columns: int) -> Matrix:
    """The (x, y) of each cell, row by row from the top left, one unit apart."""
    rows, columns = whole_number(rows, "rows", least=1), whole_number(columns, "columns", least=1)
    check_size(rows * columns, f"a {rows} x {columns} grid")
    row, column = np.divmod(np.arange(rows * columns, dtype=np.int64), columns)
    return Matrix(np.column_stack([column, rows - 1 - row]))


def points(data: Any) -> Matrix:
    """One row of coordinates a site, from a matrix, a frame or a mapping from name to point."""
    names = None
    if isinstance(data, Mapping):
        names, data = _names.checked(data, "points"), list(data.values())
    if isinstance(data, list | tuple | np.ndarray) and len(data) and np.isscalar(data[0]):
        data = [[value] for value in data]
    found = matrix(data, "points")
    return found._replace(rows=names or found.rows, columns=None)


def distances(positions: Array, metric: str) -> Array:
    """All pairwise distances; integers for integer positions under the Manhattan metric."""
    if metric not in METRICS:
        raise ValueError(f"metric must be 'manhattan' or 'euclidean', not {metric!r}")
    span = sum(axis.max().item() - axis.min().item() for axis in positions.T)
    if positions.dtype.kind == "i" and span >= 2**63:
        raise Overflow("points: a distance would overflow 64 bits; use floats")
    if span == float("inf"):
        raise Overflow("points: a distance would overflow to infinity")
    manhattan = metric == "manhattan"
    size = len(positions)
    result = np.zeros((size, size), positions.dtype if manhattan else np.float64)
    for first in range(0, size, _ROWS_AT_A_TIME):
        rows = slice(first, first + _ROWS_AT_A_TIME)
        for axis in positions.T:
            step = np.abs(axis[rows, None] - axis)
            (np.add if manhattan else np.hypot)(result[rows], step, out=result[rows])
    return result
