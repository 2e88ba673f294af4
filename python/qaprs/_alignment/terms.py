"""The layers and the similarity as the matrices of the core's cost.

The core sums over ordered pairs, and so counts an undirected edge twice. If all graphs are
undirected, the cost is therefore twice the objective, and loops and similarities count twice to
match. Beside a directed layer, an undirected one gives one triangle of its flows.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qaprs._alignment.layers import Layer
from qaprs._model import storage
from qaprs._model.matrices import ALWAYS_DENSE, Array
from qaprs._model.sparse import Sparse
from qaprs.readers.graphs import Graph

Weights = Array | Sparse


def scale_of(layers: Sequence[Layer]) -> int:
    """The cost of an assignment, divided by the objective."""
    return 1 if any(layer.is_directed for layer in layers) else 2


def quadratic(layers: Sequence[Layer], agreement: str, sites: int) -> list[tuple[Weights, Weights]]:
    """A flow from the first graph of each layer, and a distance from the second; then any loops."""
    scale, found, loops = scale_of(layers), [], []
    for layer in layers:
        flow = layer.first.weights
        if scale == 1 and not layer.is_directed:
            flow = _upper_triangle(flow)
        elif scale == 2 and agreement == "product":
            flow = _with_doubled_loops(layer.first)
        elif scale == 2 and all(graph.loops().any() for graph in layer):
            loops.append((_diagonal(layer.first.loops()), _diagonal(layer.second.loops())))
        found.append((flow, layer.second.weights))
    return [(flow, _padded(distance, sites)) for flow, distance in [*found, *loops]]


def linear(similarity: Weights, scale: int, is_swapped: bool, shape: tuple[int, int]) -> Weights:
    """With a row for each facility, and a column for each site."""
    if not isinstance(similarity, Sparse):
        values = similarity.T if is_swapped else similarity
        values = _doubled(values, "a similarity") if scale == 2 else values
        spare = shape[1] - values.shape[1]
        return np.pad(values, ((0, 0), (0, spare))) if spare else values
    rows, columns, values = similarity.entries()
    rows, columns = (columns, rows) if is_swapped else (rows, columns)
    values = _doubled(values, "a similarity") if scale == 2 else values
    found = storage.from_cells(max(shape), rows, columns, values)
    return found if max(shape) > ALWAYS_DENSE else found.dense()[: shape[0], : shape[1]]


def _doubled(values: Array, what: str) -> Array:
    limit = 2**62 if values.dtype.kind == "i" else 2.0**1023
    if max(values.max(initial=0).item(), -values.min(initial=0).item()) >= limit:
        raise ValueError(f"{what} is so large that the overlap could overflow")
    return 2 * values


def _with_doubled_loops(graph: Graph) -> Weights:
    weights, loops = graph.weights, graph.loops()
    if not loops.any():
        return weights
    loops = _doubled(loops, "the weight of a loop")
    if isinstance(weights, Sparse):
        rows, columns, values = weights.entries()
        return replace(weights, values=np.where(rows == columns, loops[rows], values))
    weights = weights.copy()
    np.fill_diagonal(weights, loops)
    return weights


def _upper_triangle(weights: Weights) -> Weights:
    if not isinstance(weights, Sparse):
        return np.triu(weights)
    rows, columns, values = weights.entries()
    kept = rows <= columns
    return Sparse.from_entries(len(weights), rows[kept], columns[kept], values[kept])


def _diagonal(loops: Array) -> Sparse:
    nodes = np.arange(len(loops))
    return Sparse.from_entries(len(loops), nodes, nodes, loops)


def _padded(weights: Weights, size: int) -> Weights:
    """With more nodes, which have no edges."""
    if not (more := size - len(weights)):
        return weights
    if isinstance(weights, Sparse):
        return replace(weights, starts=np.pad(weights.starts, (0, more), "edge"))
    return np.pad(weights, (0, more))
