"""Departments with lengths, which are to stand in one row: checking them."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from qaprs._model.departments import MAX_IN_A_ROW, matched, size_of
from qaprs._model.matrices import Array
from qaprs._model.names import Axis, place_of


class RowPlant(NamedTuple):
    flow: Array
    lengths: list[float]
    #: The departments from left to right.
    start: list[int] | None
    departments: Axis

    def centres(self, order: list[int]) -> Array:
        lengths, centres = np.array(self.lengths)[order], np.empty(len(order))
        centres[order] = np.cumsum(lengths) - lengths / 2
        return centres

    def cost(self, order: list[int]) -> float:
        centres = self.centres(order)
        return float(sum(row @ np.abs(centres - centres[at]) for at, row in enumerate(self.flow)))


def row_plant_of(flow: Any, lengths: Any, first: int = 0) -> RowPlant:
    """Departments without names count from `first`."""
    flows, departments, given = matched(flow, lengths, first, "length", MAX_IN_A_ROW)
    own = [size_of(departments.describe(at), one, "length") for at, one in enumerate(given)]
    return RowPlant(flows, own, None, departments)


def order_of(start: Any, departments: Axis) -> list[int] | None:
    if start is None:
        return None
    if isinstance(start, bytes | set | frozenset | dict) or not isinstance(start, Iterable):
        raise TypeError(f"start must list the departments from left to right, not {start!r}")
    labels = start.tolist() if isinstance(start, np.ndarray) else list(start)
    # `Row.order` has indices, even if the departments have names.
    are_indices = all(type(one) is int for one in labels)
    are_indices = are_indices and sorted(labels) == list(range(departments.size))
    if are_indices and set(labels) != set(departments.names or ()):
        return labels
    order: dict[int, None] = {}
    for label in labels:
        if (at := departments.index(label, "start")) in order:
            raise ValueError(f"{place_of(label, 'start')}: {label!r} is listed twice")
        order[at] = None
    if missing := [at for at in range(departments.size) if at not in order]:
        raise ValueError(f"start: the order lacks {departments.describe(*missing)}")
    return list(order)
