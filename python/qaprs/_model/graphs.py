"""Which attribute of a NetworkX graph holds the weights."""

from collections.abc import Hashable, Iterator
from itertools import chain
from typing import Any

from qaprs._errors import warn_of_reading
from qaprs._model.matrices import is_real
from qaprs._model.names import listing


class _Weighted:
    """A graph whose weights have been chosen."""

    def __init__(self, graph: Any, weight: Hashable) -> None:
        self._graph, self._weight = graph, weight
        self.nodes, self.is_directed = graph.nodes, graph.is_directed

    def __len__(self) -> int:
        return len(self._graph)

    def edges(self, data: str, default: int) -> Any:
        return self._graph.edges(data=self._weight, default=default)


def has_attribute(graph: Any, name: Hashable) -> bool:
    return hasattr(graph, "adj") and any(name in one for one in _attributes(graph))


def _attributes(graph: Any) -> Iterator[dict[Hashable, Any]]:
    """Of the edges that have any, perhaps twice. This is many times as quick as `graph.edges`."""
    found = chain.from_iterable(neighbours.values() for _, neighbours in graph.adjacency())
    if graph.is_multigraph():
        found = chain.from_iterable(parallel.values() for parallel in found)
    return filter(None, found)


def weighted(graph: Any, weight: Hashable | None, argument: str) -> Any:
    """The graph with its weights from `weight`, if that is given, and else from "weight"."""
    if weight is None and not has_attribute(graph, "weight"):
        attributes = (one.items() for one in _attributes(graph))
        numbers = {k: None for one in attributes for k, v in one if is_real(v) and v is not True}
        if numbers:
            warn_of_reading(
                f"{argument}: each edge counts 1, and the attribute {listing(numbers)} is skipped; "
                f"to use it, pass weight={next(iter(numbers))!r}"
            )
    return _Weighted(graph, "weight" if weight is None else weight)
