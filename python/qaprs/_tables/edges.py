"""The edges that a file lists, and the matrix that they give in each purpose."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qaprs._model.matrices import (
    MAX_SITES,
    Array,
    Directed,
    Listed,
    Matrix,
    Undirected,
    check_size,
)
from qaprs._model.names import Axis, Names
from qaprs._model.sparse import Sparse, are_first, stable_order
from qaprs._tables.cells import Direction, Table
from qaprs._tables.hints import Hints, Purpose, most_nodes, option


@dataclass(frozen=True)
class Edges:
    #: Makes the errors, and takes the remarks.
    table: Table
    direction: Direction
    size: int
    sources: Array
    targets: Array
    #: None where the file has none.
    weights: Array | None
    lines: Array
    names: Names | None = None
    #: Whether counts above a list have added the nodes that no edge names.
    is_counted: bool = False

    def __len__(self) -> int:
        return len(self.sources)

    def error(self, message: str, edge: Any) -> ValueError:
        return self.table.error_on(self.lines[edge], message)

    def label(self, node: int) -> str:
        return repr(Axis("node", self.size, self.names, 1).label(int(node)))

    def taken(self, edges: Array) -> Edges:
        return replace(
            self,
            sources=self.sources[edges],
            targets=self.targets[edges],
            weights=None if self.weights is None else self.weights[edges],
            lines=self.lines[edges],
        )

    def with_reverses(self, chosen: Array | bool = True) -> Edges:
        """With each of the `chosen` edges in the other direction too."""
        back = self.taken((self.sources != self.targets) & chosen)
        weights = None
        if self.weights is not None and back.weights is not None:
            weights = np.concatenate([self.weights, back.weights])
        return replace(
            self,
            sources=np.concatenate([self.sources, back.targets]),
            targets=np.concatenate([self.targets, back.sources]),
            weights=weights,
            lines=np.concatenate([self.lines, back.lines]),
        )

    def arguments(self, purpose: Purpose, hints: Hints) -> dict[str, Any]:
        """What a `Reading` holds for these edges."""
        is_sparse = purpose in ("flow", "graph")
        check_size(self.size, self.table.path, most_nodes(purpose) if is_sparse else MAX_SITES)
        if purpose == "graph":
            said = {"matrix": Matrix, "directed": Directed}.get(self.direction, Undirected)
            is_bare = self.direction == "list" and not self.is_counted and not self.table.nodes
            return {purpose: (Listed if is_bare else said)(*self._matrix(_flows(self, purpose)))}
        if not self.size:
            raise self.table.error("the graph has no nodes")
        if purpose == "flow":
            return {purpose: self._matrix(_flows(self, purpose))}
        if purpose == "links":
            links = self._matrix(_links(self))
            return {purpose: Directed(*links) if self.direction == "directed" else links}
        if purpose == "cost":
            return {purpose: self._matrix(_stated(self, "unit cost")[0])}
        # The flows are then matched with a second graph, in which a missing edge is a 0.
        is_graph = hints.maximize and self.direction != "list"
        return {
            purpose: self._matrix(_flows(self, purpose) if is_graph else _distances(self, hints))
        }

    def _matrix(self, values: Array | Sparse) -> Matrix:
        return Matrix(values, self.names, self.names)


def _arcs(edges: Edges) -> tuple[Edges, Array]:
    """An edge for each direction that counts, and their weights."""
    arcs = edges.with_reverses() if edges.direction == "undirected" else edges
    return arcs, np.ones(len(arcs), np.int64) if arcs.weights is None else arcs.weights


def _combined(arcs: Edges, weights: Array, how: np.ufunc, remark: str) -> Sparse:
    """The matrix, with the weights of a repeated pair combined in the order of the file."""
    cells = arcs.sources * arcs.size + arcs.targets
    order = stable_order(cells)
    cells, weights = cells[order], weights[order]
    is_first = are_first(cells)
    totals = weights[is_first]
    if not is_first.all():
        arcs.table.remarks.append(f"repeated pairs {remark}")
        how.at(totals, np.cumsum(is_first)[~is_first] - 1, weights[~is_first])
    # A link may be 0 long, but a flow of 0 is none.
    kept = (totals != 0) | (how is np.minimum)
    return Sparse.from_sorted(arcs.size, cells[is_first][kept], totals[kept])


def _flows(edges: Edges, purpose: Purpose) -> Sparse:
    arcs, weights = _arcs(edges)
    if edges.direction == "list" and edges.weights is None:
        if purpose == "graph":
            return _combined(arcs, weights, np.maximum, "taken once")
        edges.table.remarks.append("each row counts 1")
    with np.errstate(over="ignore"):
        total = np.abs(weights, dtype=np.float64).sum()
    if total >= (2.0**63 if weights.dtype.kind == "i" else np.inf):
        raise edges.table.error("the sum of the weights would overflow; use smaller floats")
    return _combined(arcs, weights, np.add, "added up")


def _links(edges: Edges) -> Sparse:
    arcs, lengths = _arcs(edges)
    if edges.weights is None:
        edges.table.remarks.append("each link is 1 long")
    kept = arcs.sources != arcs.targets
    if (wrong := kept & (lengths < 0)).any():
        at = int(wrong.argmax())
        raise arcs.error(f"this link has the negative length {lengths[at]}", at)
    if edges.direction == "matrix":
        kept &= lengths > 0
    return _combined(arcs.taken(kept), lengths[kept], np.minimum, "taken at their shortest")


def _stated(edges: Edges, noun: str) -> tuple[Array, Array]:
    """The one value of each pair, and which pairs have one."""
    arcs, weights = _arcs(edges)
    values = np.zeros((arcs.size, arcs.size), weights.dtype)
    values[arcs.sources, arcs.targets] = weights
    if (clash := values[arcs.sources, arcs.targets] != weights).any():
        raise arcs.error(f"this pair has another {noun} elsewhere", int(clash.argmax()))
    known = np.eye(arcs.size, dtype=bool)
    known[arcs.sources, arcs.targets] = True
    return values, known


def _distances(edges: Edges, hints: Hints) -> Array:
    """All distances, each of which holds both ways unless both are given."""
    advice = missing_advice(hints)
    if edges.weights is None:
        raise edges.table.error(f"expected a distance beside each pair; {advice}")
    values, known = _stated(edges, "distance")
    for first, (onward, back) in enumerate(zip(known, known.T, strict=True)):
        if not (either := onward | back).all():
            pair = f"{edges.label(first)} and {edges.label(int(either.argmin()))}"
            raise edges.table.error(f"no distance between {pair}; {advice}")
    mirror(edges.table, values, ~known)
    return values


def missing_advice(hints: Hints) -> str:
    """What to do about a pair of sites that has no distance."""
    advice = f"if the file gives links between neighbours, add {option('shortest_paths')}"
    return advice + "; to align two graphs, use qaprs match" * bool(hints.maximize)


def mirror(table: Table, values: Array, blank: Array) -> tuple[int, int] | None:
    """Fills each blank distance from the other direction; returns a pair that has neither."""
    np.fill_diagonal(blank, False)
    if blank.any():
        values[blank] = values.T[blank]
        table.remarks.append("blanks mirrored")
        if (neither := blank & blank.T).any():
            row, column = divmod(int(neither.argmax()), len(blank))
            return row, column
    elif len(values) > 2 and np.triu(values, 1).any() != np.tril(values, -1).any():
        table.remarks.append("one triangle is all zeros, taken as written (blanks would mirror)")
        table.warn(
            "all distances in one direction are 0; if they hold both ways, leave those cells blank"
        )
    return None
