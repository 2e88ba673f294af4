"""Two graphs as a problem, and its assignments as matchings.

The smaller graph gives the flows. The cost counts an undirected edge in both directions, so it is
then twice the objective, and loops and similarities are doubled to match.
"""

import operator
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from qaprs._model import constraints, matrices, storage
from qaprs._model import names as _names
from qaprs._model.matrices import Array, Matrix
from qaprs._model.names import Axis
from qaprs._model.sparse import Sparse
from qaprs.problem import Problem
from qaprs.readers.graphs import Graph, doubled

_ORDINALS = ("first", "second")


class Alignment:
    def __init__(self, first: Graph, second: Graph, fixed: Any, similarity: Any) -> None:
        self.axes = first.axis(), second.axis()
        #: The cost of an assignment, divided by the objective.
        self.scale = 1 if first.is_directed or second.is_directed else 2
        self._is_swapped = len(first.weights) > len(second.weights)
        self._small, self._large = (second, first) if self._is_swapped else (first, second)
        self._pins = self._indices(fixed, "fixed")
        #: None if a graph has no nodes.
        self.problem = None
        if len(self._small.weights):
            flow = self._small.with_doubled_loops() if self.scale == 2 else self._small.weights
            self.problem = Problem(
                Matrix(flow),
                Matrix(self._large.weights),
                linear=None if similarity is None else self._linear(similarity),
                fixed=self._pins,
                maximize=True,
            )

    def _linear(self, similarity: Any) -> Matrix:
        found = matrices.oblong(similarity, "similarity")
        values, shape = storage.dense(found.values), tuple(axis.size for axis in self.axes)
        if values.shape != shape:
            raise ValueError(
                "similarity must have a row for each node of first and a column for each node of "
                f"second, {shape}, but its shape is {values.shape}"
            )
        for at, (axis, side) in enumerate(zip(self.axes, ("rows", "columns"), strict=True)):
            nodes = axis.names or tuple(range(axis.size))
            labels = found.labels(at, nodes)
            # Labels that a graph without names cannot have say nothing about the order.
            if labels and labels != nodes and (axis.names or _names.by_number(labels)):
                order = _names.order(labels, nodes, f"the {side} of similarity", _ORDINALS[at])
                values = values.take(order, axis=at)
        values = doubled(values, "a similarity") if self.scale == 2 else values
        return Matrix(values.T if self._is_swapped else values)

    def _indices(self, given: Any, argument: str) -> dict[int, int]:
        """Pairs as the caller wrote them, from a node of the smaller graph to one of the larger."""
        pairs = indexed(given, argument, self.axes)
        return {other: node for node, other in pairs.items()} if self._is_swapped else pairs

    def assignment(self, start: Any) -> list[int]:
        """The pairs of `start` and the known ones; other nodes take the free ones in turn."""
        if not hasattr(start, "items") and isinstance(start, Iterable):
            start = self._by_position(list(start))
        site_of = self._indices(start, "start")
        taken = set(site_of.values())
        for node, site in self._pins.items():
            if site_of.get(node, site) != site or (node not in site_of and site in taken):
                known = self.axes[0].describe(site if self._is_swapped else node)
                raise ValueError(f"start breaks the fixed pair of {known} of first")
        site_of |= self._pins
        free = iter(sorted(set(range(len(self._large.weights))).difference(site_of.values())))
        nodes = range(len(self._small.weights))
        return [site_of[node] if node in site_of else next(free) for node in nodes]

    def _by_position(self, start: list[Any]) -> list[Any]:
        """Pairs as they are; or, as `solve` takes it, an index for each node of `first`."""
        if not all(isinstance(other, int | np.integer) for other in start):
            return start
        first, second = self.axes
        if len(start) != first.size or not all(-1 <= other < second.size for other in start):
            raise ValueError(
                f"start must give each of the {first.size} nodes of first an index from 0 to "
                f"{second.size - 1}, or -1 for none"
            )
        return [(first.label(at), second.label(k)) for at, k in enumerate(start) if k >= 0]

    def pairs(self, assignment: Array) -> list[tuple[int, int]]:
        """From `first` to `second`, in the order of `first`."""
        pairs = list(enumerate(assignment.tolist()))
        return sorted((site, node) for node, site in pairs) if self._is_swapped else pairs

    def objective(self, cost: int | float | None) -> int | float | None:
        if cost is None:
            return None
        return cost // self.scale if isinstance(cost, int) else cost / self.scale

    def overlap(self, assignment: Array) -> tuple[int | float, int]:
        """The overlap, and the number of shared edges."""
        dtype = np.result_type(self._small.weights.dtype, self._large.weights.dtype)
        total, shared = dtype.type(0).item(), 0
        for rows, columns, weights in _edges(self._small.weights):
            once = slice(None) if self.scale == 1 else rows <= columns
            ends, weights = (assignment[rows[once]], assignment[columns[once]]), weights[once]
            landed = storage.at(self._large.weights, *ends)
            shared += int(np.count_nonzero((weights != 0) & (landed != 0)))
            # With a similarity in floats, nobody has checked that these integers fit 64 bits.
            if dtype.kind == "i" and np.abs(weights * 1.0) @ np.abs(landed * 1.0) > 2**62:
                total += sum(map(operator.mul, weights.tolist(), landed.tolist()))
            else:
                total += (weights * landed).sum().item()
        return total, shared


def indexed(given: Any, argument: str, axes: tuple[Axis, Axis]) -> dict[int, int]:
    """Pairs of nodes as indices, with no node in two of them."""
    expected = f"{argument} must hold pairs of a node of first and a node of second"
    partners: tuple[dict[int, int], dict[int, int]] = {}, {}
    for pair in constraints.items(given, expected):
        if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
            raise TypeError(f"{expected}, not {pair!r}")
        nodes = [axes[at].index(pair[at], f"{argument}, in {_ORDINALS[at]}") for at in (0, 1)]
        for at in (0, 1):
            node, other = nodes[at], nodes[1 - at]
            if (earlier := partners[at].setdefault(node, other)) != other:
                raise ValueError(
                    f"{argument}: {axes[at].describe(node)} of {_ORDINALS[at]} is paired with both "
                    f"{axes[1 - at].label(earlier)!r} and {axes[1 - at].label(other)!r}"
                )
    return partners[0]


def _edges(weights: Array | Sparse) -> Iterator[tuple[Array, Array, Array]]:
    """The rows, columns and values; of a dense matrix, a few rows at a time."""
    if isinstance(weights, Sparse):
        yield weights.entries()
        return
    first = 0
    for block in storage.blocks(weights):
        rows, columns = np.nonzero(block)
        yield rows + first, columns, block[rows, columns]
        first += len(block)
