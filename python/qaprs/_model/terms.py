"""More terms of the cost, with their matrices in the order of the problem's own."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from qaprs._model import matrices, storage
from qaprs._model.matrices import Array
from qaprs._model.names import Axis
from qaprs._model.sparse import Sparse

#: A flow, and a distance unless that is the problem's own.
Term = tuple[Array | Sparse, Array | Sparse | None]
#: The names of the other parts of a cost.
FLOW, LINEAR, MOVES = "flow", "linear", "moves"


def listed(given: Any) -> list[tuple[str, Any, Any]]:
    """The name, the flow and the distance of each, as they were given."""
    expected = "terms must be a list of (flow, distance) pairs, or a mapping from names to those"
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise TypeError(f"{expected}, not {given!r}")
    numbered = ((f"term {at}", term) for at, term in enumerate(given, 1))
    found = []
    for name, term in given.items() if isinstance(given, Mapping) else numbered:
        if not isinstance(term, list | tuple) or len(term) != 2:
            raise TypeError(
                f"{expected}, but {name} is no pair; for the problem's own distance, give None"
            )
        if not isinstance(name, str) or name in (FLOW, LINEAR, MOVES):
            raise ValueError(
                f"terms: a name must be text other than flow, linear and moves, not {name!r}"
            )
        found.append((name, term[0], term[1]))
    return found


def terms(given: Any, axes: tuple[Axis, Axis], read: Callable[[Any, str], Any]) -> dict[str, Term]:
    """`read` turns a table or a graph into a matrix of flows or of distances."""
    return {
        name: (
            _on_axis(read(flow, "flow"), axes[0], f"the flow of {name}"),
            None
            if distance is None
            else _on_axis(read(distance, "distance"), axes[1], f"the distance of {name}"),
        )
        for name, flow, distance in listed(given)
    }


def _on_axis(data: Any, axis: Axis, argument: str) -> Array | Sparse:
    """Labelled flows may leave out the facilities that have none."""
    found = matrices.square(data, argument, None, "")
    labels, size = found.labels(0, axis.names), len(found.values)
    if size != axis.size and (labels is None or axis.noun == "site"):
        raise ValueError(f"{argument} has {size} rows, but there are {axis.size} {axis.plural}")
    if labels is None or labels == axis.names:
        return found.values
    places = np.array([axis.index(label, argument) for label in labels])
    if len(set(places.tolist())) < size:
        raise ValueError(f"{argument} names a {axis.noun} twice")
    rows, columns, values = storage.entries(found.values)
    return storage.from_cells(axis.size, places[rows], places[columns], values)
