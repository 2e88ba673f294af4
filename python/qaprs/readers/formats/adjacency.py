"""The lists of neighbours that METIS and Scotch hold, with each edge at both of its ends."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from qaprs._errors import warn_of_reading
from qaprs._model.matrices import Array, Matrix
from qaprs._model.names import Names
from qaprs._model.sparse import Sparse
from qaprs._tables.cells import Table
from qaprs._tables.edges import Edges
from qaprs._tables.hints import Hints, Purpose, Reading, option


class Adjacency(NamedTuple):
    #: Makes the errors, and takes the remarks.
    table: Table
    #: The number of the first node.
    base: int
    #: Of each node: its line in the file, and how many of the `targets` are its neighbours.
    lines: Array
    degrees: Array
    targets: Array
    #: One for each of the `targets`.
    weights: Array | None
    #: A row for each node.
    node_weights: Array | None
    names: Names | None = None

    def error(self, message: str, arc: Any) -> ValueError:
        node = np.searchsorted(np.cumsum(self.degrees), arc, "right")
        return self.table.error_on(self.lines[node], message)

    def numbered(self) -> Adjacency:
        """With the `targets`, which count from `base`, turned into indices where they lie."""
        targets, last = self.targets, self.base + len(self.degrees) - 1
        wrong = (targets < self.base) | (targets > last)
        if targets.dtype.kind == "f":
            wrong |= targets != np.rint(targets)
        if wrong.any():
            raise self.error(
                f"the index {targets[wrong.argmax()]:.15g} is out of range; "
                f"expected a whole number from {self.base} to {last}",
                wrong.argmax(),
            )
        targets -= self.base
        return self._replace(targets=targets.astype(np.int64, copy=False))

    def simple_flows(self, purpose: Purpose) -> Sparse | None:
        """The matrix, in the least time and memory, if the flows are wanted and nothing is odd.

        Loops, repeated edges, odd weights and faults are left to `arcs`.
        """
        size, weights = len(self.degrees), self.weights
        if purpose != "flow" or not len(self.targets):
            return None
        if weights is not None and not 0 < weights.min() <= weights.max() < 2**62 // len(weights):
            return None
        sources = np.repeat(np.arange(size, dtype=np.int32), self.degrees)
        # An arc and its weight make one number, since numbers sort in place, and quickly.
        distinct, codes = None, 1 if weights is None else weights
        if weights is not None and not (weights.dtype.kind == "i" and _fit(size, weights)):
            distinct, codes = np.unique(weights, return_inverse=True)
        if not _fit(size, codes) or (sources == self.targets).any():
            return None
        keys = _sorted_keys(size, sources, self.targets, codes)
        if not np.array_equal(keys, _sorted_keys(size, self.targets, sources, codes)):
            return None
        cells, values = np.divmod(keys, np.max(codes) + 1, out=(keys, np.empty_like(keys)))
        if (cells[1:] == cells[:-1]).any():
            return None
        cells %= size
        starts = np.append(0, np.cumsum(self.degrees))
        return Sparse(starts, cells, values if distinct is None else distinct[values])

    def arcs(self) -> Edges:
        """Each entry of the lists. Both ends of an edge must list it, with the same weight."""
        size = len(self.degrees)
        sources = np.repeat(np.arange(size), self.degrees)
        ends = sources, self.targets
        arcs = Edges(
            self.table, "directed", size, *ends, self.weights, self.lines[sources], self.names
        )
        pair = np.unique(np.minimum(*ends) * size + np.maximum(*ends), return_inverse=True)[1]
        side = np.sign(arcs.targets - arcs.sources)
        unmatched = np.bincount(pair, side)[pair] * side > 0
        fault = "which does not list it in turn"
        if not unmatched.any() and arcs.weights is not None:
            onward, back = (np.bincount(pair, arcs.weights * (side == way)) for way in (1, -1))
            unmatched = ~np.isclose(onward, back, rtol=1e-12, atol=0)[pair]
            fault = "which gives that edge another weight"
        if unmatched.any():
            at = int(unmatched.argmax())
            source, target = (
                self.names[end[at]] if self.names else end[at] + self.base for end in ends
            )
            raise arcs.error(f"node {source} lists node {target}, {fault}", at)
        return arcs


def _fit(size: int, codes: Array | int) -> bool:
    return size**2 * (int(np.max(codes)) + 1) < 2**63


def _sorted_keys(size: int, rows: Array, columns: Array, codes: Array | int) -> Array:
    keys: Array = np.multiply(rows, size, dtype=np.int64)
    keys += columns
    keys *= np.max(codes) + 1
    keys += codes
    keys.sort()
    return keys


def reading(
    kind: str, lists: Adjacency, graph: Sparse | Edges, purpose: Purpose, hints: Hints
) -> Reading:
    """`graph` is what `lists` come to: their `simple_flows`, or else their edges, each once."""
    if isinstance(graph, Sparse):
        arguments: dict[str, Any] = {purpose: Matrix(graph, lists.names, lists.names)}
        edges = len(graph.values) // 2
    else:
        arguments, edges = graph.arguments(purpose, hints), len(graph)
    if purpose == "flow":
        arguments["first_node"] = lists.base
    if lists.node_weights is not None:
        arguments |= _sizes(lists, lists.node_weights, purpose == "flow" and hints.weighs_nodes)
    account = f"a {kind} graph of {len(lists.degrees)} nodes and {edges} edges"
    return arguments, account + lists.table.remarked


def _sizes(lists: Adjacency, weights: Array, are_wanted: bool | None) -> dict[str, Any]:
    table, unused = lists.table, "--no-node-weights (node_weights=False in Python)"
    if not are_wanted:
        table.remarks.append("node weights are not used")
        if are_wanted is None:
            warn_of_reading(
                f"{table.path}: node weights are not used; to take them as loads, give "
                f"{option('imbalance')} or --node-weights (node_weights=True), or else {unused}"
            )
        return {}
    if weights.shape[1] > 1:
        raise table.error(
            f"each node has {weights.shape[1]} weights (ncon), but a facility has one size; "
            f"give {option('sizes')}, or leave them unused with {unused}"
        )
    if (sizes := weights[:, 0]).min() < 0:
        message = f"expected a node weight of 0 or more, found {sizes.min()}"
        raise table.error_on(lists.lines[sizes.argmin()], message)
    table.remarks.append("node weights are the sizes")
    return {"sizes": sizes.tolist()}
