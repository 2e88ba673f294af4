"""The layers of each side, on one list of nodes."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from qaprs._model import storage
from qaprs._model.matrices import MAX_NODES, Array, check_size
from qaprs._model.names import Finder, Names, by_number, listing
from qaprs.readers.graphs import Graph


class Layer(NamedTuple):
    first: Graph
    second: Graph

    @property
    def is_directed(self) -> bool:
        """If so, an undirected edge in it is an edge each way."""
        return self.first.is_directed or self.second.is_directed


def named(first: Any, second: Any, layers: Any) -> dict[str, Any]:
    """All the graphs as they were given, in turns of the two sides, by what errors call them."""
    expected = "layers must be a list of (first, second) pairs of graphs"
    if layers is not None and (isinstance(layers, str) or not isinstance(layers, Iterable)):
        raise TypeError(f"{expected}, not {layers!r}")
    given = {"first": first, "second": second}
    for at, layer in enumerate(() if layers is None else layers):
        if not isinstance(layer, list | tuple) or len(layer) != 2:
            raise TypeError(f"{expected}, but layers[{at}] is no pair")
        given |= {f"layers[{at}][{side}]": graph for side, graph in enumerate(layer)}
    return given


def on_same_nodes(graphs: Sequence[Graph], base: int = 0) -> list[Layer]:
    """From the graphs in the order of `named`. Lists count nodes without names from `base`."""
    return list(map(Layer, _side(graphs[::2], base), _side(graphs[1::2], base)))


def _side(graphs: Sequence[Graph], base: int) -> Sequence[Graph]:
    main = graphs[0]
    if len(graphs) == 1:
        return graphs
    whole = [graph for graph in graphs if not graph.is_listed]
    if not whole:
        nodes = _union(graphs)
        return [_moved(graph, _places(graph, nodes, main), len(nodes), nodes) for graph in graphs]
    # The nodes are those of the first graph that has all of them, and labels for them.
    model = next((graph for graph in whole if graph.names or graph.is_numbered), whole[0])
    size, labels = len(model.weights), _labels(model, base)
    if not (main.is_listed or main.names):
        labels = by_number(labels) or labels
    places = []
    for graph in graphs:
        if not graph.is_listed and len(graph.weights) != size:
            raise ValueError(
                f"layers must have the same nodes, but {graph.source} has {len(graph.weights):,} "
                f"and {model.source} has {size:,}"
            )
        has_labels = graph.is_listed or graph.names or graph.is_numbered
        places.append(_places(graph, labels, model) if has_labels else np.arange(size))
    names = _spelt_as_in(main, places[0], labels) if main.is_listed else main.names
    return [_moved(graph, own, size, names) for graph, own in zip(graphs, places, strict=True)]


def _labels(graph: Graph, base: int = 0) -> Names:
    start = 0 if graph.is_numbered or graph.is_listed else base
    return graph.names or tuple(range(start, start + len(graph.weights)))


def _union(graphs: Sequence[Graph]) -> Names:
    """The nodes of all the lists. One that shares few of them is taken to name other things."""
    nodes = _labels(graphs[0])
    for graph in graphs[1:]:
        own = _labels(graph)
        new = [own[at] for at in np.flatnonzero(_found(own, nodes) < 0).tolist()]
        if 2 * (len(own) - len(new)) < min(len(own), len(nodes)):
            raise ValueError(
                f"layers must have the same nodes, but most of those of {graph.source} are not in "
                f"{graphs[0].source}: {listing(new)}"
            )
        nodes += tuple(new)
    check_size(len(nodes), f"{graphs[0].source} with its layers", MAX_NODES)
    # As in one list, numbers are in their own order.
    if all(str(node).isdecimal() and len(str(node)) < 20 for node in nodes):
        return tuple(sorted(nodes, key=lambda node: int(str(node))))
    return nodes


def _found(own: Names, nodes: Names) -> Array:
    """Where each of `own` stands in `nodes`, or -1. A list may have both "a" and "A" as nodes."""
    places = Finder(nodes).find_all(own)
    for at in np.flatnonzero((np.bincount(places + 1)[places + 1] > 1) & (places >= 0)).tolist():
        if own[at] != nodes[places[at]]:
            places[at] = -1
    return places


def _places(graph: Graph, nodes: Names, model: Graph) -> Array:
    own = _labels(graph)
    places = np.arange(len(own)) if own == nodes else _found(own, nodes)
    if foreign := [own[at] for at in np.flatnonzero(places < 0).tolist()]:
        raise ValueError(
            f"layers must have the same nodes, but {graph.source} has {listing(foreign)}, "
            f"which {model.source} lacks; its nodes are {listing(nodes)}"
        )
    return places


def _spelt_as_in(main: Graph, places: Array, labels: Names) -> Names:
    """So that a layer does not change the keys of the result, such as "7" into 7."""
    own = _labels(main)
    names = list(map(str, labels) if set(map(type, own)) == {str} else labels)
    for place, name in zip(places.tolist(), own, strict=True):
        names[place] = name
    return tuple(names)


def _moved(graph: Graph, places: Array, size: int, names: Names | None) -> Graph:
    """With each node at its place among `size` nodes."""
    weights = graph.weights
    if len(weights) != size or (places != np.arange(size)).any():
        if isinstance(weights, np.ndarray) and len(weights) == size:
            order = np.argsort(places).tolist()
            weights = storage.reordered(weights, order, order)
        else:
            rows, columns, values = storage.entries(weights)
            weights = storage.from_cells(size, places[rows], places[columns], values)
    return graph._replace(weights=weights, names=names)
