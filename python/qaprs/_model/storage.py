"""What can be done with a square matrix, in whichever way it is stored."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from qaprs._model.computed import Hierarchy, Points
from qaprs._model.sparse import Array, Sparse

Stored = Array | Sparse | Points | Hierarchy

_ENTRIES_AT_A_TIME = 2**18


def blocks(matrix: Stored) -> Iterator[Array]:
    """The dense rows, a few at a time."""
    size = len(matrix)
    count = max(1, _ENTRIES_AT_A_TIME // size)
    for first in range(0, size, count):
        last = min(first + count, size)
        if isinstance(matrix, np.ndarray):
            yield matrix[first:last]
        elif isinstance(matrix, Sparse):
            starts = matrix.starts[first : last + 1]
            held = slice(starts[0], starts[-1])
            block = np.zeros((last - first, size), matrix.dtype)
            rows = np.repeat(np.arange(last - first), np.diff(starts))
            block[rows, matrix.indices[held]] = matrix.values[held]
            yield block
        else:
            yield matrix.at(np.arange(first, last)[:, None], np.arange(size))


def dense(matrix: Stored) -> Array:
    if isinstance(matrix, np.ndarray):
        return matrix
    if isinstance(matrix, Sparse):
        return matrix.dense()
    if len(matrix) ** 2 <= _ENTRIES_AT_A_TIME:
        sites = np.arange(len(matrix))
        return matrix.at(sites[:, None], sites)
    result, first = np.empty((len(matrix),) * 2, matrix.dtype), 0
    for block in blocks(matrix):
        result[first : first + len(block)] = block
        first += len(block)
    return result


def at(matrix: Stored, rows: Array, columns: Array) -> Array:
    """The entries at `rows` and `columns`, which are broadcast together."""
    if isinstance(matrix, np.ndarray):
        return matrix[rows, columns]
    if not isinstance(matrix, Sparse):
        return matrix.at(rows, columns)
    size, (sources, targets, values) = len(matrix), matrix.entries()
    # A last cell beyond all others, so that every search ends at one.
    cells, wanted = np.append(sources * size + targets, size**2), rows * size + columns
    places = np.searchsorted(cells, wanted)
    return np.where(cells[places] == wanted, np.append(values, 0)[places], 0)


def entries(matrix: Array | Sparse) -> tuple[Array, Array, Array]:
    """The rows, the columns and the values of the nonzeros, row by row."""
    if isinstance(matrix, Sparse):
        return matrix.entries()
    rows, columns = np.nonzero(matrix)
    return rows, columns, matrix[rows, columns]


def entries_in_pieces(matrix: Array | Sparse) -> Iterator[tuple[Array, Array, Array]]:
    """`entries`, a few rows at a time."""
    size = len(matrix)
    held = len(matrix.values) if isinstance(matrix, Sparse) else size**2
    count = max(1, _ENTRIES_AT_A_TIME * size // max(held, 1))
    for first in range(0, size, count):
        if isinstance(matrix, Sparse):
            starts = matrix.starts[first : first + count + 1]
            rows = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
            within = slice(starts[0], starts[-1])
            yield first + rows, matrix.indices[within], matrix.values[within]
        else:
            rows, columns, values = entries(matrix[first : first + count])
            yield first + rows, columns, values


def from_cells(size: int, rows: Array, columns: Array, values: Array) -> Sparse:
    """From entries of which no two share a cell. Zeros are kept."""
    cells = rows * size + columns
    order = np.argsort(cells)
    return Sparse.from_sorted(size, cells[order], values[order])


def reordered(
    matrix: Array | Sparse, rows: Sequence[int] | None, columns: Sequence[int]
) -> Array | Sparse:
    """With these rows and these columns, in this order; None leaves the rows as they are."""
    if isinstance(matrix, np.ndarray):
        return matrix.take(columns, axis=1) if rows is None else matrix[np.ix_(rows, columns)]
    sources, targets, values = matrix.entries()
    if rows is not None:
        sources = np.argsort(rows)[sources]
    return from_cells(len(matrix), sources, np.argsort(columns)[targets], values)


def frozen(array: Array, dtype: Any) -> Array:
    """Read-only, and laid out as the core needs it."""
    array = np.ascontiguousarray(array, dtype=dtype)
    # Dask's arrays are views of the message that brought them, at any alignment.
    if not array.flags.aligned:
        array = array.copy()
    array.setflags(write=False)
    # The owner of the data could be made writeable again; a view of it cannot.
    return array.view()


def for_core(matrix: Any, dtype: Any) -> Any:
    """A matrix of the same kind, whose arrays are `frozen` and whose numbers are of `dtype`."""
    if isinstance(matrix, np.ndarray):
        return frozen(matrix, dtype)
    if isinstance(matrix, Sparse):
        starts, indices = frozen(matrix.starts, np.int64), frozen(matrix.indices, np.int64)
        return Sparse(starts, indices, frozen(matrix.values, dtype))
    if isinstance(matrix, Hierarchy):
        return Hierarchy(matrix.levels, frozen(matrix.distances, dtype))
    periods = None if matrix.periods is None else frozen(matrix.periods, dtype)
    return Points(frozen(matrix.positions, dtype), matrix.metric, periods)
