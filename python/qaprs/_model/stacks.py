"""The matrices of a batch: from what the caller gave to checked stacks."""

from collections.abc import Sized
from typing import Any, NamedTuple

import numpy as np

from qaprs._model import matrices, storage
from qaprs._model.matrices import Array

#: The types that the core reads as they are.
_READABLE = tuple(map(np.dtype, ("i1", "i2", "i4", "i8", "u1", "u2", "u4", "f4", "f8")))
#: Those with the same bits as one of them, for every value that is allowed.
_ALIKE: dict[np.dtype[Any], str] = {np.dtype(bool): "u1", np.dtype("u8"): "i8"}


class Stacks(NamedTuple):
    """Each has a matrix for each problem. One that all share is repeated by a stride of zero."""

    flows: Array
    distances: Array
    linear: Array | None
    maximize: bool


def checked_stacks(flows: Any, distances: Any, linear: Any, maximize: bool) -> Stacks:
    given = {"flows": flows, "distances": distances} | (
        {} if linear is None else {"linear": linear}
    )
    arrays = {name: _array(data, name) for name, data in given.items()}
    _check_shapes(arrays)
    counts = {name: len(array) for name, array in arrays.items() if array.ndim == 3}
    if len(set(counts.values())) > 1:
        found = " and ".join(f"{name} has {count:,}" for name, count in counts.items())
        raise ValueError(
            f"the stacks must have as many matrices as each other, but {found}; "
            "a matrix that all problems share is given alone, as a 2-D array"
        )
    count = next(iter(counts.values()), 1)
    stacks = {name: np.broadcast_to(one, (count, *one.shape[-2:])) for name, one in arrays.items()}
    return Stacks(stacks["flows"], stacks["distances"], stacks.get("linear"), maximize)


def _check_shapes(arrays: dict[str, Array]) -> None:
    m, n = arrays["flows"].shape[-2], arrays["distances"].shape[-2]
    wanted = {"flows": (m, m), "distances": (n, n), "linear": (m, n)}
    for name, array in arrays.items():
        if array.shape[-2:] != wanted[name] or 0 in wanted[name]:
            kind = f"matrices of shape {(m, n)}" if name == "linear" else "square matrices"
            raise ValueError(
                f"{name} must hold {kind}, with the problems along the first axis, "
                f"but its shape is {array.shape}"
            )
    if m > n:
        raise ValueError(
            f"flows has {m} facilities but distances has only {n} sites; "
            "each facility needs a site of its own"
        )


def _array(data: Any, argument: str) -> Array:
    """One matrix or a stack of them, of finite numbers that the core can read."""
    if isinstance(data, list | tuple) and data and _is_matrix(data[0]):
        return _stacked(data, argument)
    if len(getattr(data, "shape", ())) < 3:
        return _matrix(data, argument)
    array = np.asarray(data)
    if array.ndim > 3:
        raise ValueError(f"{argument} must have 2 or 3 dimensions, but its shape is {array.shape}")
    matrices.check_size(max(array.shape[1:]), argument)
    if array.size == 0:
        return np.zeros(array.shape, float if array.dtype.kind == "f" else np.int64)
    is_readable = array.dtype in (*_READABLE, *_ALIKE) and array.flags.aligned
    if not is_readable or np.ma.is_masked(data):
        return _stacked(data, argument)
    if array.dtype.kind == "f" or array.dtype == np.uint64:
        _check_range(array, argument)
    return array.view(_ALIKE.get(array.dtype, array.dtype))


def _check_range(stack: Array, argument: str) -> None:
    """The extremes of the whole show whether any matrix is bad, and need no memory."""

    def is_bad(part: Array) -> bool:
        limit = np.inf if part.dtype.kind == "f" else 2**63
        return not -limit < part.min().item() <= part.max().item() < limit

    if is_bad(stack):
        index = next(index for index, matrix in enumerate(stack) if is_bad(matrix))
        _matrix(stack[index], f"{argument}[{index}]")


def _is_matrix(data: object) -> bool:
    if isinstance(data, list | tuple):
        return bool(data) and isinstance(data[0], Sized) and not isinstance(data[0], str)
    return len(getattr(data, "shape", ())) > 1 or matrices.is_graph(data)


def _matrix(data: Any, argument: str) -> Array:
    found = matrices.matrix(data, argument)
    if found.rows or found.columns or matrices.is_graph(data):
        raise TypeError(
            f"{argument} has labels, and a batch goes by position; "
            "pass its values as an array, or make a Problem of it for solve_many"
        )
    matrices.check_size(len(found.values), argument)
    return storage.dense(found.values)


def _stacked(data: Any, argument: str) -> Array:
    found = [_matrix(one, f"{argument}[{index}]") for index, one in enumerate(data)]
    for index, matrix in enumerate(found):
        if matrix.shape != found[0].shape:
            raise ValueError(
                f"{argument}[{index}] has shape {matrix.shape}, but {argument}[0] has "
                f"{found[0].shape}; solve_many takes problems of different sizes"
            )
    return np.stack(found)
