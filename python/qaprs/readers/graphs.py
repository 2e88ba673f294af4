"""A graph for matching, from a file or from any kind of matrix."""

import os
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qaprs._errors import warn_of_reading
from qaprs._model import matrices
from qaprs._model.graphs import has_attribute
from qaprs._model.matrices import MAX_NODES, MAX_SITES, Array, Directed, Listed, Matrix, Undirected
from qaprs._model.names import Axis, Names
from qaprs._model.sparse import Sparse, are_first, stable_order
from qaprs._tables import arguments
from qaprs._tables.hints import Hints, option

_SAID: dict[type, bool] = {Directed: True, Undirected: False, Listed: False}
_NO_NODES = Matrix(np.zeros((0, 0), np.int64))


class Graph(NamedTuple):
    #: Symmetric, unless the graph is directed.
    weights: Array | Sparse
    names: Names | None
    is_directed: bool
    #: Its file or its argument, for errors.
    source: str
    #: Whether it is a list of edges, and so lacks the nodes that have none.
    is_listed: bool = False
    #: Whether its nodes are labelled 0, 1, 2, ..., which count as no names.
    is_numbered: bool = False

    def axis(self, first: int = 0) -> Axis:
        return Axis("node", len(self.weights), self.names, first)

    def edges(self, both_ways: bool = False) -> int:
        """How many there are. An undirected one counts once, or with `both_ways` twice."""
        weights = self.weights
        count = np.count_nonzero(weights.values if isinstance(weights, Sparse) else weights)
        if self.is_directed or both_ways:
            return int(count)
        return int(count + np.count_nonzero(self.loops())) // 2

    def loops(self) -> Array:
        """The diagonal."""
        if not isinstance(self.weights, Sparse):
            return self.weights.diagonal()
        rows, columns, values = self.weights.entries()
        loops = np.zeros(len(self.weights), values.dtype)
        loops[rows[rows == columns]] = values[rows == columns]
        return loops


def read(
    given: dict[str, Any], directed: bool | None, hints: Hints
) -> tuple[list[Graph], list[str]]:
    """The graphs, and a line on how each file was understood."""
    paths = {name: one for name, one in given.items() if isinstance(one, str | os.PathLike)}
    held = {name: one for name, one in given.items() if name not in paths}
    for name, data in held.items():
        if matrices.is_graph(data):
            matrices.check_size(len(data), name, MAX_NODES)
    # With a file among them, `weight` may be meant for that.
    is_own = not paths or any(has_attribute(one, hints.weight_column) for one in held.values())
    held = arguments.read(held, hints if is_own else replace(hints, weight_column=None))[0]
    loaded = {name: load(os.fspath(path), directed, hints) for name, path in paths.items()}
    hints.check_followed(" and ".join(str(paths.get(name, name)) for name in given))
    graphs = [
        loaded[name][0] if name in paths else _of_data(held[name], name, directed) for name in given
    ]
    return graphs, [account for _, account in loaded.values()]


def _of_data(data: Any, argument: str, directed: bool | None) -> Graph:
    if isinstance(data, Matrix):
        return _of_reading({"graph": data}, directed, argument)
    is_graph = matrices.is_graph(data)
    shape = (len(data),) if is_graph or isinstance(data, list) else getattr(data, "shape", ())
    _check_size(max(shape, default=0), is_graph or hasattr(data, "tocoo"), argument)
    is_empty = len(shape) > 0 and not any(shape)
    found = _NO_NODES if is_empty else matrices.square(data, argument, None, "")
    return _graph(found, data.is_directed() if is_graph else None, directed, argument)


def load(path: str, directed: bool | None, hints: Hints) -> tuple[Graph, str]:
    """The graph, and a line that says how the file was understood."""
    # Imported on first use, since a matching of two arrays needs no reader.
    from qaprs.readers import formats, problems

    if os.path.isfile(path) and not os.path.getsize(path):
        # NetworkX writes this for a graph with no edges, but so does an export that fails.
        warn_of_reading(f"{path}: the file is empty")
        graph = _graph(_NO_NODES, False, directed, path)._replace(is_listed=True)
        return graph, f"{path}: a graph with no nodes"
    (found, account), has_types = formats.read(path, ["graph"], hints)
    if not has_types:
        found = found | problems.as_integers({"graph": found["graph"]})
    graph = _of_reading(found, directed, path)
    return graph, f"{path}: {account}; {'directed' if graph.is_directed else 'undirected'}"


def _of_reading(found: dict[str, Any], directed: bool | None, path: str) -> Graph:
    values = found["graph"].values
    _check_size(len(values), isinstance(values, Sparse), path)
    try:
        matrix = matrices.square(found["graph"], "the graph", found.get("facilities"), "facilities")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from None
    graph = _graph(matrix, _SAID.get(type(found["graph"])), directed, path)
    return graph._replace(is_listed=isinstance(found["graph"], Listed))


def _check_size(size: int, is_sparse: bool, what: str) -> None:
    if size > MAX_SITES and not is_sparse:
        raise ValueError(
            f"{what}: a dense matrix of {size:,} nodes is over the limit of {MAX_SITES:,}; "
            f"a sparse matrix or a list of edges may have {MAX_NODES:,}"
        )
    matrices.check_size(size, what, MAX_NODES)


def _graph(found: Matrix, said: bool | None, directed: bool | None, what: str) -> Graph:
    """The caller's word on direction comes first, then what the source `said`, then symmetry."""
    weights, directed = found.values, said if directed is None else directed
    if not directed and not _is_symmetric(weights):
        if directed is None:
            directed = True
        else:
            weights = _undirected(weights, what)
    return Graph(weights, found.rows, bool(directed), what, is_numbered=found.numbered[0])


def _is_symmetric(weights: Array | Sparse) -> bool:
    if not isinstance(weights, Sparse):
        return np.array_equal(weights, weights.T)
    rows, columns, values = (part[weights.values != 0] for part in weights.entries())
    order = stable_order(columns)
    pairs = (columns[order], rows), (rows[order], columns), (values[order], values)
    return all(np.array_equal(*pair) for pair in pairs)


def _undirected(weights: Array | Sparse, what: str) -> Array | Sparse:
    """An edge wherever either direction has one. Of two weights, the larger counts."""
    if isinstance(weights, Sparse):
        rows, columns, values = (part[weights.values != 0] for part in weights.entries())
        size = len(weights)
        cells, values = np.append(rows * size + columns, columns * size + rows), np.tile(values, 2)
        order = stable_order(cells)
        cells, values = cells[order], values[order]
        is_first = are_first(cells)
        differ = (values[1:] != values[:-1])[~is_first[1:]].any()
        larger = np.maximum.reduceat(values, np.flatnonzero(is_first))
        weights = Sparse.from_sorted(size, cells[is_first], larger)
    else:
        both = (weights != 0) & (weights.T != 0)
        differ = (both & (weights != weights.T)).any()
        weights = np.where(both, np.maximum(weights, weights.T), weights + weights.T)
    if differ:
        warn_of_reading(
            f"{what}: some edges have another weight in each direction, and the larger counts; "
            f"to keep the directions, use {option('directed')}"
        )
    return weights
