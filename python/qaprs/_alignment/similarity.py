"""The forms of `similarity`: a matrix, which is dense or sparse, or scored pairs."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from qaprs._alignment import pairs
from qaprs._alignment.pairs import ORDINALS, Axes
from qaprs._model import matrices, names, storage
from qaprs._model.matrices import MAX_NODES, Array
from qaprs._model.sparse import Sparse, are_first, stable_order

_EXPECTED = "similarity must be a matrix, or hold scored pairs such as (node, other, score)"


def scores(given: Any, axes: Axes) -> Array | Sparse | None:
    """With a row for each node of first. A sparse one is square, as large as the larger graph."""
    if given is None:
        return None
    if hasattr(given, "tocoo"):
        return _of_scipy(given, axes)
    columns = _scored_pairs(given, (axes[0].size, axes[1].size))
    if columns is None:
        return _of_matrix(given, axes)
    nodes, others = pairs.indices(columns[:2], "the scored pairs of similarity", axes)
    return of_pairs(nodes, others, _numbers(columns), "similarity", axes)


def of_pairs(nodes: Array, others: Array, values: Array, argument: str, axes: Axes) -> Sparse:
    """A pair may be repeated, but only with the same score."""
    size = max(axis.size for axis in axes)
    cells = nodes * size + others
    order = stable_order(cells)
    cells, values = cells[order], values[order]
    is_first = are_first(cells)
    for at in np.flatnonzero(~is_first[1:] & (values[1:] != values[:-1]))[:1]:
        node, other = divmod(int(cells[at]), size)
        raise ValueError(
            f"{argument}: {axes[0].describe(node)} of first and {axes[1].describe(other)} of "
            f"second have two scores, {values[at]} and {values[at + 1]}"
        )
    kept = is_first & (values != 0)
    return Sparse.from_sorted(size, cells[kept], values[kept])


def _scored_pairs(given: Any, shape: tuple[int, int]) -> Sequence[list[Any]] | None:
    """The nodes, the others and the scores; or None, if it is meant as a matrix."""
    if matrices.is_frame(given):
        if given.shape[1] != 3:
            return None
        columns = [given.iloc[:, at].tolist() for at in range(3)]
        return None if given.shape == shape and _are_real(columns[0] + columns[1]) else columns
    if hasattr(given, "items"):
        expected = "the keys of similarity must be pairs of a node of first and a node of second"
        keys, values = pairs.columns_of(list(given.items()), 2, _EXPECTED)
        return [*pairs.columns_of(keys, 2, expected), values]
    if hasattr(given, "shape") or isinstance(given, str | bytes | matrices.Matrix):
        return None
    if not isinstance(given, Iterable) or matrices.is_graph(given):
        return None
    rows = list(given)
    if rows and isinstance(given, list | tuple):
        if not isinstance(rows[0], list | tuple | np.ndarray) or len(rows[0]) != 3:
            return None
        # Lists of three numbers may also be a matrix that lacks a row, or has been transposed.
        is_likely = not isinstance(rows[0], tuple) and (shape[1] == 3 or shape == (3, len(rows)))
        if ((len(rows), 3) == shape or is_likely) and _are_real(rows[0]):
            return None
    return pairs.columns_of(rows, 3, _EXPECTED)


def _are_real(values: Iterable[Any]) -> bool:
    return all(map(matrices.is_real, values))


def _numbers(columns: Sequence[list[Any]]) -> Array:
    try:
        return matrices.vector(columns[2], "similarity")
    except (TypeError, ValueError):
        for node, other, score in zip(*columns, strict=True):
            if not matrices.is_real(score) or not abs(score) < float("inf"):
                raise ValueError(
                    f"similarity: the score of {node!r} and {other!r} is {score!r}; "
                    "expected a finite number"
                ) from None
        raise


def _check_shape(shape: tuple[int, ...], axes: Axes) -> None:
    if shape != (expected := tuple(axis.size for axis in axes)):
        advice = "; for scored pairs, give a list of tuples" * (shape[1:] == (3,))
        raise ValueError(
            "similarity must have a row for each node of first and a column for each node of "
            f"second, {expected}, but its shape is {shape}{advice}"
        )


def _of_scipy(given: Any, axes: Axes) -> Array | Sparse:
    _check_shape(given.shape, axes)
    square = given.tocoo(copy=True)
    square.resize((max(given.shape),) * 2)
    values = matrices.matrix(square, "similarity").values
    return values if isinstance(values, Sparse) else values[: axes[0].size, : axes[1].size]


def _of_matrix(given: Any, axes: Axes) -> Array | Sparse:
    if isinstance(given, matrices.Matrix) and isinstance(given.values, Sparse):
        _check_shape(given.values.shape, axes)
        return given.values
    found = matrices.oblong(given, "similarity", MAX_NODES)
    values = storage.dense(found.values)
    _check_shape(values.shape, axes)
    for at, (axis, side) in enumerate(zip(axes, ("rows", "columns"), strict=True)):
        nodes = axis.names or tuple(range(axis.size))
        labels = found.labels(at, nodes)
        if labels and not axis.names:
            nodes = tuple(range(axis.first, axis.first + axis.size))
            # Labels that a graph without names cannot have say nothing about the order.
            labels = labels if set(map(names.key, labels)) == set(map(str, nodes)) else None
        if labels and labels != nodes:
            order = names.order(labels, nodes, f"the {side} of similarity", ORDINALS[at])
            values = values.take(order, axis=at)
    return values
