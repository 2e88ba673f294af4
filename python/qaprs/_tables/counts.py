"""The counts of nodes and edges that may stand above a list."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from qaprs._model.matrices import Array, check_size
from qaprs._tables.cells import whole
from qaprs._tables.edges import Edges

_IF_AN_EDGE = "if it is an edge, put the header 'source target' above it"


def under_counts(edges: Edges, rows: Sequence[tuple[int, list[str]]], most: int) -> Edges:
    """Checked against `rows` and their lines, which are too short or too long for edges."""
    stated = [int(whole(cell) or 0) for _, row in rows for cell in row if cell]
    line = rows[0][0]
    if len(stated) == 1 and stated[0] == len(edges) and not _is_in_range(edges, stated[0]):
        edges.table.remarks.append(f"line {line} counts the edges")
        return edges
    if len(stated) == 3 and stated[0] == stated[1] and _agrees(edges, stated[2]):
        del stated[0]  # rows, columns and entries
    if len(stated) > 3 or stated[2:] not in ([], [0], [1]):
        message = "expected an edge like those below, or the counts of nodes and edges"
        raise edges.table.error_on(line, message)
    if len(stated) > 1 and not _agrees(edges, stated[1]):
        raise edges.table.error_on(
            rows[-1][0],
            f"this line is unlike the edges below, and as counts it says {stated[1]} edges, "
            f"but {len(edges)} follow",
        )
    return _with_size(edges, stated[0], line, most)


def under_first_line(edges: Edges, most: int) -> Edges:
    """Without the first edge, if that is "nodes edges" or "rows columns entries"."""
    names, line = edges.names or (), int(edges.lines[0])
    size, stated = (whole(str(names[ends[0]])) for ends in (edges.sources, edges.targets))
    if size is None or stated is None or (edges.weights is not None and size != stated):
        return edges
    nodes, count = int(size), int(stated) if edges.weights is None else edges.weights[0].item()
    rest = _without_first(edges)
    numbers = _numbers(rest)
    if numbers is None:
        are_names = not any(whole(str(name)) for name in rest.names or ())
        return under_counts(rest, [(line, [size, str(count)])], most) if are_names else edges
    agrees, fits = _agrees(rest, count), _is_in_range(rest, nodes)
    # A first edge would have to be a loop, or lead to a node that is far beyond the others.
    is_odd = count > numbers.max(initial=0) + 1 or size == stated
    if agrees and fits and nodes > 1 and (nodes <= 2 * rest.size or not count or is_odd):
        if not is_odd:
            edges.table.warn(f"line {line} is read as the counts of nodes and edges; {_IF_AN_EDGE}")
        return _with_size(rest, nodes, line, most)
    if edges.weights is not None or nodes < 2 or 2 * (numbers <= nodes).sum() <= nodes:
        return edges
    # So the numbers up to `nodes` are in use, as they would be under counts.
    if agrees and ((count not in numbers and count > nodes) or count == nodes):
        return _with_size(
            rest, nodes, line, most, f" (line {line} is read as counts; {_IF_AN_EDGE})"
        )
    if fits and count > nodes + 1:
        raise edges.error(
            f"this line counts {count} edges, but {len(rest)} follow; {_IF_AN_EDGE}", 0
        )
    if agrees or (fits and count >= nodes):
        edges.table.warn(
            f"line {line} is read as an edge, since as counts it does not fit the list"
        )
    elif fits:
        edges.table.remarks.append(f"line {line} taken as an edge, not as counts")
    return edges


def _without_first(edges: Edges) -> Edges:
    rest = edges.taken(np.arange(1, len(edges)))
    is_used = np.zeros(edges.size, bool)
    is_used[rest.sources] = is_used[rest.targets] = True
    names = tuple(compress(edges.names or (), is_used.tolist()))
    return _renumbered(rest, np.cumsum(is_used) - 1, names)


def _renumbered(edges: Edges, places: Array, names: tuple[Hashable, ...]) -> Edges:
    sources, targets = places[edges.sources], places[edges.targets]
    return replace(edges, size=len(names), sources=sources, targets=targets, names=names)


def _numbers(edges: Edges) -> Array | None:
    """The number of each node, if all names are numbers."""
    names = list(map(str, edges.names or ()))
    if not all(map(str.isdecimal, names)) or max(map(len, names), default=0) > 18:
        return None
    return np.array(list(map(int, names)), np.int64)


def _is_in_range(edges: Edges, size: int) -> bool:
    numbers = _numbers(edges)
    if numbers is None or not len(numbers):
        return edges.size <= size
    return bool(numbers.max() < size + (numbers.min() > 0))


def _agrees(edges: Edges, count: float) -> bool:
    """Some lists give each edge in both directions, and count it once."""
    if 2 * count != len(edges):
        return count == len(edges)
    onward = np.sort(edges.sources * edges.size + edges.targets)
    return np.array_equal(onward, np.sort(edges.targets * edges.size + edges.sources))


def _with_size(edges: Edges, size: int, line: int, most: int, advice: str = "") -> Edges:
    """With the nodes that no edge names, where their numbers are known."""
    check_size(size, f"{edges.table.path}, line {line}", most)
    edges.table.remarks.append(f"counts on line {line}")
    numbers = _numbers(edges)
    if numbers is None:
        if edges.size > size:
            message = f"this line counts {size} nodes, but the list names {edges.size}"
            raise edges.table.error_on(line, message)
        if edges.size < size:
            edges.table.remarks.append(f"{size - edges.size} nodes with no name or edge left out")
        return edges
    first = int(numbers.min(initial=1) > 0)
    highest = np.maximum(numbers[edges.sources], numbers[edges.targets])
    if (beyond := highest >= size + first).any():
        at = int(beyond.argmax())
        raise edges.error(
            f"the index {highest[at]} is out of range; "
            f"expected {size} nodes, from {first} to {size + first - 1}{advice}",
            at,
        )
    names = tuple(map(str, range(first, size + first)))
    return replace(_renumbered(edges, numbers - first, names), is_counted=True)
