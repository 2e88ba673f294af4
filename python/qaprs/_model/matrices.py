"""Turns lists, arrays, sparse matrices, frames and graphs into checked private matrices.

The other libraries are recognised by their attributes, so none of them is imported.
"""

import numbers
from collections.abc import Hashable, Iterable, Sized
from typing import Any, NamedTuple

import numpy as np

from qaprs._errors import Overflow
from qaprs._model import names as _names
from qaprs._model.names import Names

MAX_SITES = 10_000
Array = np.ndarray[Any, np.dtype[Any]]


class Matrix(NamedTuple):
    """A finite int64 or float64 matrix that no caller holds, with the names of its axes."""

    values: Array
    rows: Names | None = None
    columns: Names | None = None
    #: Whether the rows, and the columns, are labelled 0, 1, 2, ... Libraries write that where
    #: nobody named anything, so these are no names unless they meet the same numbers elsewhere.
    numbered: tuple[bool, bool] = (False, False)

    def labels(self, axis: int, others: Names | None) -> Names | None:
        """The labels of an axis that is to be matched with `others`; None to go by position."""
        if self.numbered[axis] and others and len(others) == self.values.shape[axis]:
            return _names.by_number(others)
        return self.columns if axis else self.rows


def check_size(size: int, what: str) -> None:
    if size > MAX_SITES:
        raise ValueError(f"{what}: a size of {size:,} is over the limit of {MAX_SITES:,} sites")


def matrix(data: Any, argument: str) -> Matrix:
    """A private copy of `data`; errors name `argument`."""
    if isinstance(data, Matrix):
        return data
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__"):
        raise TypeError(f"{argument} must be a matrix of numbers; qaprs.read() reads a file")
    shape = getattr(data, "shape", None)
    if shape is None:
        shape = (len(data),) if isinstance(data, Sized) else ()
    check_size(max(shape, default=0), argument)
    if type(data) is np.ndarray:
        return Matrix(_numbers(data, argument))
    if hasattr(data, "is_directed") and hasattr(data, "edges"):
        return _from_graph(data, argument)
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        return _from_frame(data, argument)
    if hasattr(data, "toarray"):
        # Widened first, because repeated entries add up and could wrap in a narrow type.
        if data.dtype.kind in "iu" and data.dtype.itemsize < 8:
            data = data.tocoo(copy=True)
            data.data = data.data.astype(np.int64)
        return Matrix(_numbers(data.toarray(), argument, copy=False))
    if hasattr(data, "mask") and np.ma.is_masked(data):
        raise ValueError(f"{argument} has masked entries; fill them in first")
    return Matrix(_numbers(data, argument))


def square(data: Any, argument: str, names: Iterable[Hashable] | None, called: str) -> Matrix:
    """A square matrix with both axes in one order: that of `names`, the argument `called`."""
    found = matrix(data, argument)
    values = found.values
    rows, columns = found.labels(0, found.columns), found.labels(1, found.rows)
    if rows is not None and columns is not None and rows != columns:
        places = _names.order(columns, rows, f"the columns of {argument}", "its rows")
        values = values.take(places, axis=1)
    if values.shape[0] != values.shape[1]:
        raise ValueError(f"{argument} must be square, but its shape is {values.shape}")
    own = rows or columns
    if names is None:
        return Matrix(values, own, own, found.numbered if own is None else (False, False))
    given = _names.checked(names, called)
    if len(given) != len(values):
        raise ValueError(f"{called} has {len(given)} names, but {argument} has {len(values)} rows")
    own = own or found.labels(0, given)
    if own is not None and own != given:
        places = _names.order(own, given, argument, called)
        values = values[np.ix_(places, places)]
    return Matrix(values, given, given)


def linear_costs(data: Any, flow: Matrix, distance: Matrix) -> Matrix:
    """The linear costs in the order of `flow` and `distance`, with the names of all three."""
    found = matrix(data, "linear")
    values = found.values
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


def _from_graph(graph: Any, argument: str) -> Matrix:
    nodes = _names.checked(graph.nodes, f"the nodes of {argument}")
    place = {node: index for index, node in enumerate(nodes)}
    totals: dict[tuple[int, int], Any] = {}
    for source, target, weight in graph.edges(data="weight", default=1):
        weight = weight.item() if isinstance(weight, np.generic) else weight
        if not _is_real(weight) or not abs(weight) < float("inf"):
            raise ValueError(
                f"{argument}: the edge from {source!r} to {target!r} has weight {weight!r}; "
                "expected a finite number"
            )
        pair = (place[source], place[target])
        for cell in {pair} if graph.is_directed() else {pair, pair[::-1]}:
            totals[cell] = totals.get(cell, 0) + weight
    weights = _numbers([[0, *totals.values()]], argument)[0, 1:]
    values = np.zeros((len(nodes), len(nodes)), weights.dtype)
    if totals:
        values[tuple(np.array(list(totals)).T)] = weights
    names = None if _is_numbering(nodes) else nodes
    return Matrix(_numbers(values, argument, copy=False), names, names, (names is None,) * 2)


def _is_real(value: object) -> bool:
    # Decimal is a Number that is neither Real nor Complex.
    return isinstance(value, numbers.Real | np.bool_) or (
        isinstance(value, numbers.Number) and not isinstance(value, numbers.Complex)
    )


def _too_wide(argument: str) -> ValueError:
    return Overflow(f"{argument} holds an integer that would overflow 64 bits; use floats")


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
        found = "NaN" if np.isnan(values[row, column]) else "infinite"
        raise ValueError(f"{argument}[{row}][{column}] is {found}; expected a finite number")
    return values


def _from_objects(array: Array, argument: str) -> Array:
    whole = True
    for (row, column), value in np.ndenumerate(array):
        if not _is_real(value):
            raise TypeError(f"{argument}[{row}][{column}] is {value!r}; expected a real number")
        whole = whole and isinstance(value, numbers.Integral | np.bool_)
    try:
        if whole:
            return np.array([[int(value) for value in row] for row in array], dtype=np.int64)
        return array.astype(np.float64)
    except OverflowError:
        raise _too_wide(argument) from None
