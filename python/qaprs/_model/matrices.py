"""Turns lists, arrays, sparse matrices, frames and graphs into checked private matrices.

The other libraries are recognised by their attributes, so none of them is imported.
"""

import math
import numbers
from collections.abc import Hashable, Iterable, Sized
from itertools import chain
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from qaprs._errors import Overflow
from qaprs._model import names as _names
from qaprs._model import storage
from qaprs._model.names import Names
from qaprs._model.sparse import Sparse, are_first, stable_order

#: Of a dense matrix.
MAX_SITES = 10_000
#: Where their distances are computed.
MAX_SPARSE_SITES = 200_000
#: Where their flows are sparse.
MAX_FACILITIES = 5_000_000
#: Of a sparse graph to match.
MAX_NODES = 1_000_000
#: Up to this size, every matrix is held dense, which is the quickest to set up and to search.
ALWAYS_DENSE = 256
Array = np.ndarray[Any, np.dtype[Any]]


class Matrix(NamedTuple):
    """A finite int64 or float64 matrix that no caller holds, with the names of its axes."""

    values: Array | Sparse
    rows: Names | None = None
    columns: Names | None = None
    #: Whether the rows, and the columns, are labelled 0, 1, 2, ... Libraries write that where
    #: nobody named anything, so these are no names unless they meet the same numbers elsewhere.
    numbered: tuple[bool, bool] = (False, False)

    @classmethod
    def of_nodes(cls, values: Array | Sparse, nodes: Names) -> "Matrix":
        names = None if _is_numbering(nodes) else nodes
        return cls(values, names, names, (names is None,) * 2)

    def labels(self, axis: int, others: Names | None) -> Names | None:
        """The labels of an axis that is to be matched with `others`; None to go by position."""
        if self.numbered[axis] and others and len(others) == self.values.shape[axis]:
            return _names.by_number(others)
        return self.columns if axis else self.rows


class Directed(Matrix):
    """A graph whose source says that its edges have a direction, whatever its symmetry."""


class Undirected(Matrix):
    """A graph whose source says that they have none."""


class Listed(Undirected):
    """A graph from a bare list of edges, which lacks the nodes that have no edge."""


def check_size(size: int, what: str, limit: int = MAX_SITES) -> None:
    if size > limit:
        unit = {MAX_FACILITIES: "facilities", MAX_NODES: "nodes for matching"}.get(limit, "sites")
        raise ValueError(f"{what}: a size of {size:,} is over the limit of {limit:,} {unit}")


_made_dense: WeakKeyDictionary[Any, Array] = WeakKeyDictionary()


def made_dense(values: storage.Stored, what: str) -> Array:
    """A problem's matrix as a read-only array, which is kept for as long as the matrix is."""
    if isinstance(values, np.ndarray):
        return values
    size = len(values)
    if size > MAX_SITES:
        raise ValueError(
            f"{what} needs a dense {size:,} x {size:,} matrix, which would take "
            f"{8e-9 * size**2:,.1f} GB; dense matrices are limited to {MAX_SITES:,} sites"
        )
    if values not in _made_dense:
        _made_dense[values] = storage.frozen(storage.dense(values), values.dtype)
    return _made_dense[values]


def is_graph(data: object) -> bool:
    return hasattr(data, "is_directed") and hasattr(data, "edges")


def is_frame(data: object) -> bool:
    return hasattr(data, "iloc") and hasattr(data, "columns")


def needs_reading(data: Any) -> bool:
    """Whether it is a graph, or may be a table: a frame, records, or a list of pairs."""
    if type(data) is list and data and type(data[0]) is list:
        return str in map(type, data[0][:1])
    return type(data) in (list, tuple) or any(
        hasattr(data, name) for name in ("iloc", "_adjdict", "adj")
    )


def is_plain(data: object) -> bool:
    """Whether it is a square array of ordinary numbers, and not too large."""
    return (
        type(data) is np.ndarray
        and data.ndim == 2
        and 0 < data.shape[0] == data.shape[1] <= MAX_SITES
        and data.dtype.char in "ilqfd"
    )


def matrix(data: Any, argument: str) -> Matrix:
    """A private copy of `data`, which stays sparse unless it is small; errors name `argument`."""
    if isinstance(data, Matrix):
        return data
    if type(data) is np.ndarray:
        check_size(max(data.shape, default=0), argument)
        return Matrix(_numbers(data, argument))
    shape = _shape(data, argument)
    is_square = len(shape) == 2 and shape[0] == shape[1]
    stays_sparse = is_graph(data) or (is_square and hasattr(data, "tocoo"))
    check_size(max(shape, default=0), argument, MAX_FACILITIES if stays_sparse else MAX_SITES)
    return _copied(data, argument)


def oblong(data: Any, argument: str, longest: int = MAX_SPARSE_SITES) -> Matrix:
    """A dense private copy, of which one side may be longer than a square matrix's."""
    shape = data.values.shape if isinstance(data, Matrix) else _shape(data, argument)
    if isinstance(data, list | tuple) and data and isinstance(data[0], Sized):
        shape = (len(data), len(data[0]))
    check_size(max(shape, default=0), argument, longest)
    if math.prod(shape) > MAX_SITES**2:
        raise ValueError(
            f"{argument}: a dense matrix of shape {shape} is over the limit of "
            f"{MAX_SITES**2:,} entries"
        )
    found = data if isinstance(data, Matrix) else _copied(data, argument)
    return found._replace(values=storage.dense(found.values))


def vector(values: Any, argument: str) -> Array:
    """A list or an array of numbers, which may be empty, as int64 or float64."""
    if isinstance(values, list):
        return _numbers([[*values, 0]], argument)[0, :-1]
    return _numbers(np.append(values, np.zeros(1, values.dtype))[None], argument)[0, :-1]


def _shape(data: Any, argument: str) -> tuple[int, ...]:
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__"):
        raise TypeError(f"{argument} must be a matrix of numbers; qaprs.read() reads a file")
    shape = getattr(data, "shape", None)
    if shape is None:
        return (len(data),) * (1 + is_graph(data)) if isinstance(data, Sized) else ()
    return tuple(shape)


def _copied(data: Any, argument: str) -> Matrix:
    if is_graph(data):
        return _from_graph(data, argument)
    if is_frame(data):
        return _from_frame(data, argument)
    if hasattr(data, "toarray"):
        return Matrix(_from_scipy(data, argument))
    if hasattr(data, "mask") and np.ma.is_masked(data):
        raise ValueError(f"{argument} has masked entries; fill them in first")
    return Matrix(_numbers(data, argument))


def square(data: Any, argument: str, names: Iterable[Hashable] | None, called: str) -> Matrix:
    """A square matrix with both axes in one order: that of `names`, the argument `called`."""
    found = matrix(data, argument)
    values = found.values
    rows, columns = found.labels(0, found.columns), found.labels(1, found.rows)
    if rows is not None and columns is not None and rows != columns:
        across = _names.order(columns, rows, f"the columns of {argument}", "its rows")
        values = storage.reordered(values, None, across)
    if values.shape[0] != values.shape[1]:
        raise ValueError(f"{argument} must be square, but its shape is {values.shape}")
    own = rows or columns
    found = Matrix(values, own, own, found.numbered if own is None else (False, False))
    if names is None:
        return found
    given, places = renaming(found, argument, names, called)
    if places is not None:
        values = storage.reordered(values, places, places)
    return Matrix(values, given, given)


def renaming(
    found: Matrix, argument: str, names: Iterable[Hashable], called: str
) -> tuple[Names, list[int] | None]:
    """The checked `names`, and the row of each, unless the rows are in that order already."""
    given, size = _names.checked(names, called), len(found.values)
    if len(given) != size:
        raise ValueError(f"{called} has {len(given)} names, but {argument} has {size} rows")
    own = found.labels(0, given)
    if own is None or own == given:
        return given, None
    return given, _names.order(own, given, argument, called)


def linear_costs(data: Any, flow: Matrix, distance: Matrix) -> Matrix:
    """The linear costs in the order of `flow` and `distance`, with the names of all three."""
    found = oblong(data, "linear", MAX_FACILITIES)
    values = storage.dense(found.values)
    expected = (len(flow.values), len(distance.values))
    if values.shape != expected:
        raise ValueError(
            f"linear must have a row for each facility and a column for each site, {expected}, "
            f"but its shape is {values.shape}"
        )
    facilities, sites = flow.labels(0, found.rows), distance.labels(0, found.columns)
    rows, columns = found.labels(0, facilities), found.labels(1, sites)
    if rows and facilities and rows != facilities:
        values = values[_names.order(rows, facilities, "the rows of linear", "the facilities")]
    if columns and sites and columns != sites:
        values = values.take(_names.order(columns, sites, "the columns of linear", "the sites"), 1)
    return Matrix(values, facilities or rows, sites or columns)


def _from_frame(frame: Any, argument: str) -> Matrix:
    rows = _names.checked(frame.index, f"the rows of {argument}")
    columns = _names.checked(frame.columns, f"the columns of {argument}")
    kinds = {getattr(dtype, "kind", "O") for dtype in frame.dtypes}
    # pandas would turn a mix of signed and unsigned integers into floats.
    values = frame.to_numpy(dtype=object) if kinds == {"i", "u"} else frame.to_numpy()
    # Where one axis holds the other's numbers in another order, somebody has meant them.
    shuffled = rows != columns and set(rows) == set(columns)
    row_names, column_names = (
        None if _is_numbering(names) and not shuffled else names for names in (rows, columns)
    )
    numbered = (row_names is None, column_names is None)
    return Matrix(_numbers(values, argument), row_names, column_names, numbered)


def _is_numbering(names: Names) -> bool:
    return names == tuple(range(len(names)))


def _from_scipy(data: Any, argument: str) -> Array | Sparse:
    # Widened first, because repeated entries add up and could wrap in a narrow type.
    if data.dtype.kind in "iu" and data.dtype.itemsize < 8:
        data = data.copy() if getattr(data, "format", "") == "csr" else data.tocoo(copy=True)
        data.data = data.data.astype(np.int64)
    size = data.shape[0]
    if size <= ALWAYS_DENSE or data.shape != (size, size) or not hasattr(data, "tocoo"):
        return _numbers(data.toarray(), argument, copy=False)
    held = data.tocoo()
    cells = held.row.astype(np.int64) * size + held.col
    order = stable_order(cells)
    cells, sums = cells[order], held.data[order]
    if not (is_first := are_first(cells)).all():
        cells, sums = cells[is_first], _sums(np.cumsum(is_first) - 1, sums, argument)
    if sums.dtype.kind == "f" and not np.isfinite(sums).all():
        at = np.isfinite(sums).argmin()
        raise _not_finite(argument, cells[at] // size, cells[at] % size, sums[at])
    values = vector(sums, argument)
    kept = slice(None) if values.all() else values != 0
    return Sparse.from_sorted(size, cells[kept], values[kept])


def _sums(cell_of: Array, values: Array, argument: str) -> Array:
    """In the order and the type in which `toarray` adds, so that floats round alike."""
    sums = np.zeros(cell_of[-1] + 1, values.dtype)
    with np.errstate(over="ignore", invalid="ignore"):
        np.add.at(sums, cell_of, values)
    if sums.dtype.kind in "iu" and (abs(np.bincount(cell_of, values) - sums) > 2.0**62).any():
        raise _too_wide(argument)
    return sums


def _from_graph(graph: Any, argument: str) -> Matrix:
    nodes = _names.checked(graph.nodes, f"the nodes of {argument}")
    size, place = len(nodes), {node: index for index, node in enumerate(nodes)}
    if not size:
        raise ValueError(f"{argument} must have at least one entry, but the graph has no nodes")
    is_directed = graph.is_directed()
    flat = list(chain.from_iterable(graph.edges(data="weight", default=1)))
    sources, targets, given = flat[::3], flat[1::3], flat[2::3]
    rows, columns = (
        np.fromiter(map(place.__getitem__, end), np.int64) for end in (sources, targets)
    )
    if not is_directed:
        rows, columns = np.minimum(rows, columns), np.maximum(rows, columns)
    if set(map(type, given)) != {int}:
        # Adding 0 turns True into 1, and -0.0 into 0.0.
        given = [0 + weight(*edge, argument) for edge in zip(sources, targets, given, strict=True)]
    cells = rows * size + columns
    if not are_first(np.sort(cells)).all():
        totals: dict[int, Any] = {}
        for cell, value in zip(cells.tolist(), given, strict=True):
            totals[cell] = totals.get(cell, 0) + value
        given, (rows, columns) = list(totals.values()), np.divmod(list(totals), size)
    weights = vector(given, argument)
    if size <= ALWAYS_DENSE:
        values = np.zeros((size, size), weights.dtype)
        values[rows, columns] = weights
        if not is_directed:
            values[columns, rows] = weights
        return Matrix.of_nodes(values, nodes)
    if not is_directed:
        back = rows != columns
        rows, columns = np.append(rows, columns[back]), np.append(columns, rows[back])
        weights = np.append(weights, weights[back])
    return Matrix.of_nodes(Sparse.from_entries(size, rows, columns, weights), nodes)


def weight(source: object, target: object, value: Any, argument: str) -> Any:
    """The checked weight of an edge."""
    if type(value) is int:
        return value
    value = value.item() if isinstance(value, np.generic) else value
    if not is_real(value) or not abs(value) < float("inf"):
        raise ValueError(
            f"{argument}: the edge from {source!r} to {target!r} has weight {value!r}; "
            "expected a finite number"
        )
    return value


def is_real(value: object) -> bool:
    # Decimal is a Number that is neither Real nor Complex.
    return isinstance(value, numbers.Real | np.bool_) or (
        isinstance(value, numbers.Number) and not isinstance(value, numbers.Complex)
    )


def _too_wide(argument: str) -> ValueError:
    return Overflow(f"{argument} holds an integer that would overflow 64 bits; use floats")


def _not_finite(argument: str, row: int, column: int, value: float) -> ValueError:
    found = "NaN" if np.isnan(value) else "infinite"
    return ValueError(f"{argument}[{row}][{column}] is {found}; expected a finite number")


def _numbers(data: Any, argument: str, copy: bool = True) -> Array:
    try:
        array = np.asarray(data)
    except ValueError:
        raise ValueError(f"{argument} must be a matrix, but its rows differ in length") from None
    if array.ndim == 0:
        raise TypeError(f"{argument} must be a matrix of numbers, not {type(data).__name__}")
    if array.ndim != 2 or array.size == 0:
        raise ValueError(
            f"{argument} must be a 2-D matrix with at least one entry, "
            f"but its shape is {array.shape}"
        )
    if isinstance(data, list | tuple):
        copy = False
        # NumPy rounds a list of integers to floats when some are beyond int64.
        # It also turns a whole list into text for one string, which hides the culprit.
        if array.dtype.kind == "U" or (array.dtype.kind == "f" and float(array.max()) >= 2.0**63):
            array = np.array(data, dtype=object)
    if array.dtype.kind == "O":
        array, copy = _from_objects(array, argument), False
    kind = array.dtype.kind
    if kind not in "biuf":
        held = "text" if kind in "SUT" else array.dtype
        raise TypeError(f"{argument} must hold real numbers, not {held}")
    if kind == "u" and int(array.max()) >= 2**63:
        raise _too_wide(argument)
    values = array.astype(np.float64 if kind == "f" else np.int64, order="C", copy=copy)
    if kind == "f" and not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise _not_finite(argument, row, column, values[row, column])
    return values


def _from_objects(array: Array, argument: str) -> Array:
    whole = True
    for (row, column), value in np.ndenumerate(array):
        if not is_real(value):
            raise TypeError(f"{argument}[{row}][{column}] is {value!r}; expected a real number")
        whole = whole and isinstance(value, numbers.Integral | np.bool_)
    try:
        if whole:
            return np.array([[int(value) for value in row] for row in array], dtype=np.int64)
        return array.astype(np.float64)
    except OverflowError:
        raise _too_wide(argument) from None
