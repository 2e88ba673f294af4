"""Scotch's source graph: `0 nodes arcs base flags`, then a record for each node.

A record is `[label] [weight] degree`, and then `[weight] neighbour` for each arc. The three digits
of `flags` say whether there are labels, weights of edges and weights of nodes. Line ends mean
nothing.
"""

import re
from array import array
from dataclasses import replace

import numpy as np

from qaprs._model.matrices import Array
from qaprs._model.sparse import Sparse
from qaprs._tables.edges import Edges
from qaprs._tables.hints import Purpose, Reading, most_nodes
from qaprs.readers.formats import adjacency, number_lines
from qaprs.readers.formats.adjacency import Adjacency
from qaprs.readers.formats.number_lines import NumberLines
from qaprs.readers.source import File

_HEADER = 5


def resembles(file: File) -> bool:
    """Under another name, the header must stand on three lines, as Scotch writes it."""
    return bool(re.match(rb"0 *\n\d+[ \t]+\d+ *\n[01][ \t]+[01]{3} *\n", file.head))


def read(file: File, purpose: Purpose) -> Reading:
    lists = _lists(number_lines.parsed(file, size_at=1, most=most_nodes(purpose)))
    graph: Sparse | Edges | None = lists.simple_flows(purpose)
    if graph is None:
        arcs = lists.arcs()
        graph = replace(arcs.taken(arcs.sources <= arcs.targets), direction="undirected")
    return adjacency.reading("Scotch", lists, graph, purpose, file.hints)


def _lists(text: NumberLines) -> Adjacency:
    text = text.whole()
    size, arcs, base, flags = _header(text)
    has_labels, has_weights, has_node_weights = (digit != "0" for digit in f"{flags:03}")
    leading, step, values = has_labels + has_node_weights, 1 + has_weights, text.values
    starts = _records(text, size, leading, step)
    degrees = values[starts + leading]
    if degrees.sum() != arcs:
        message = (
            f"the header says {arcs} arcs (two for each edge), but the file has {degrees.sum()}"
        )
        raise text.error(message, text.line_of(2))
    is_listed = np.ones(len(values), bool)
    is_listed[:_HEADER] = is_listed[starts[:, None] + np.arange(leading + 1)] = False
    listed = values[is_listed]
    lists = Adjacency(
        text.table,
        base,
        text.lines[np.searchsorted(np.cumsum(text.counts), starts, "right")],
        degrees,
        listed[step - 1 :: step],
        listed[::2] if has_weights else None,
        values[starts + has_labels, None] if has_node_weights else None,
    )
    return _by_label(lists, values[starts]) if has_labels and size else lists.numbered()


def _header(text: NumberLines) -> list[int]:
    expected = "expected Scotch's header: 0, nodes, arcs, base and flags"
    if len(text.values) < _HEADER:
        raise text.table.error(f"{expected}, found {len(text.values)} numbers")
    version, size, arcs, base, flags = text.values[:_HEADER].tolist()
    if version or min(size, arcs) < 0:
        mesh = "; a file that starts with 1 is a mesh, which gmk_msh converts" * (version == 1)
        raise text.error(expected + mesh, text.line_of(0))
    if base not in (0, 1):
        raise text.error(f"expected a base of 0 or 1, found {base}", text.line_of(3))
    if not 0 <= flags <= 111:
        raise text.error(f"expected flags of three digits 0 or 1, found {flags}", text.line_of(4))
    return [size, arcs, base, flags]


def _records(text: NumberLines, size: int, leading: int, step: int) -> Array:
    """Where each begins. Only its degree tells where it ends, so they are found one by one."""
    values, starts, at = text.values.data, array("q"), _HEADER + leading
    end, stride = len(values), leading + 1
    for _ in range(size):
        if at >= end or (degree := values[at]) < 0:
            break
        starts.append(at)
        at += stride + step * degree
    if len(starts) == size and at - leading == end:
        return np.frombuffer(starts, np.int64) - leading
    # Where a record has a line to itself, the first that does not end with its line is at fault.
    begins = np.frombuffer(starts, np.int64) - leading
    ends_line = np.isin(np.append(begins[1:], min(at - leading, end + 1)), np.cumsum(text.counts))
    if len(begins) and (text.counts > 0).sum() > size > 1 and not ends_line.all():
        suspect = int(begins[ends_line.argmin()])
        degree = values[suspect + leading]
        message = f"the degree {degree} does not agree with the numbers that follow, or the flags"
        raise text.error(message, text.line_of(suspect))
    found = "more numbers follow" if at - leading < end and len(starts) == size else "it ends early"
    raise text.error(f"the header says {size} nodes, but {found}", text.line_of(at - leading))


def _by_label(lists: Adjacency, labels: Array) -> Adjacency:
    """In the order of the labels, since that of the records means nothing."""
    order = np.argsort(labels, kind="stable")
    labels, lines, degrees = labels[order], lists.lines[order], lists.degrees[order]
    if labels[0] < 0:
        raise lists.table.error_on(lines[0], f"expected a label of 0 or more, found {labels[0]}")
    if (repeated := labels[1:] == labels[:-1]).any():
        at = repeated.argmax() + 1
        raise lists.table.error_on(lines[at], f"the label {labels[at]} is given twice")
    targets = np.searchsorted(labels[:-1], lists.targets)
    if (unknown := labels[targets] != lists.targets).any():
        at = unknown.argmax()
        raise lists.error(f"no node has the label {lists.targets[at]}", at)
    shifts = np.cumsum(lists.degrees)[order] - np.cumsum(degrees)
    arcs = np.arange(len(targets)) + np.repeat(shifts, degrees)
    return lists._replace(
        lines=lines,
        degrees=degrees,
        targets=targets[arcs],
        weights=None if lists.weights is None else lists.weights[arcs],
        node_weights=None if lists.node_weights is None else lists.node_weights[order],
        names=tuple(map(str, labels.tolist())),
    )
