"""SciPy's conventions for arguments, results and warnings.

Callers match on the start of its messages, so those starts are kept.
"""

import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qaprs._model.matrices import Array


class OptimizeWarning(UserWarning):
    """Stands in for SciPy's class of the same name."""


class OptimizeResult(dict[str, Any]):
    """Stands in for SciPy's class of the same name: a dictionary with attribute access."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __repr__(self) -> str:
        return "\n".join(f"{name:>8}: {value}" for name, value in self.items())


def scipy_class(name: str) -> Any:
    """SciPy's own class if the caller has loaded it, and so might test for it; else ours."""
    return getattr(sys.modules.get("scipy.optimize", sys.modules[__name__]), name)


def generator(rng: Any) -> np.random.Generator:
    """`default_rng(rng)`, as in SciPy 1.18."""
    try:
        return np.random.default_rng(rng)
    except TypeError:
        # Earlier SciPy took these. NumPy refuses the first, and before 2.2 the second too.
        if rng is np.random or isinstance(rng, np.random.RandomState):
            return np.random.default_rng(rng.randint(2**31, size=4))
        raise


def matrices(first: ArrayLike, second: ArrayLike) -> tuple[Array, Array]:
    """A and B as arrays, taken by position even where they have labels."""
    flow, distance = np.atleast_2d(first), np.atleast_2d(second)
    if flow.ndim > 2 or distance.ndim > 2:
        raise ValueError("`A` and `B` must have exactly two dimensions")
    for name, array in (("A", flow), ("B", distance)):
        if len(array) != array.shape[1]:
            raise ValueError(f"`{name}` must be square, but its shape is {array.shape}")
    if len(flow) != len(distance):
        raise ValueError(
            f"`A` and `B` matrices must be of equal size, not {len(flow)} and {len(distance)}"
        )
    return flow, distance


def pairs(given: ArrayLike | None, name: str, size: int) -> dict[int, int]:
    """`partial_match` or `partial_guess`, from node of A to node of B."""
    if given is None:
        return {}
    array = np.atleast_2d(given).astype(np.int64)
    unit = "seeds" if name == "partial_match" else "entries"
    if array.ndim > 2:
        fault = "must have exactly two dimensions"
    elif array.shape[1] != 2:
        fault = "must have two columns"
    elif len(array) > size:
        fault = f"can have only as many {unit} as there are nodes ({size})"
    elif array.min(initial=0) < 0:
        fault = "must contain only positive indices, or 0"
    elif array.max(initial=-1) >= size:
        fault = f"entries must be less than number of nodes ({size})"
    elif any(len(np.unique(column)) < len(array) for column in array.T):
        fault = "column entries must be unique"
    else:
        return dict(array.tolist())
    raise ValueError(f"`{name}` {fault}")
