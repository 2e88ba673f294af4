"""METIS's graph format: `nodes edges [fmt [ncon]]`, then a line of neighbours for each node.

The three digits of `fmt` say whether a line starts with the node's size, whether `ncon` weights of
the node follow, and whether each neighbour has the edge's weight after it.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qaprs._model.matrices import Array
from qaprs._tables.edges import Edges
from qaprs._tables.hints import Purpose, Reading, most_nodes
from qaprs.readers.formats import adjacency, number_lines
from qaprs.readers.formats.adjacency import Adjacency
from qaprs.readers.formats.number_lines import NumberLines
from qaprs.readers.source import File

_HEADER = re.compile(rb"(?:%[^\n]*\n)*[ \t]*(\d{1,9})(?:[ \t]+\d+){1,3}[ \t\r]*\n")


def resembles(file: File) -> bool:
    """Under another name, only a faultless file counts, since a list can start in the same way."""
    header = _HEADER.match(file.content[:10_000])
    if not header or file.suffix in (".csv", ".tsv"):
        return False
    lines = file.content.rstrip().count(b"\n", header.end()) + 1
    if lines > int(header[1]) + file.content.count(b"%"):
        return False
    try:
        return len(_edges(*_lists(file, "flow"))) > 0
    except ValueError:
        return False


def read(file: File, purpose: Purpose) -> Reading:
    lists, stated = _lists(file, purpose)
    simple = lists.simple_flows(purpose) if len(lists.targets) == 2 * stated.edges else None
    graph = _edges(lists, stated) if simple is None else simple
    return adjacency.reading("METIS", lists, graph, purpose, file.hints)


class _Stated(NamedTuple):
    """What the header says of the edges."""

    line: int
    edges: int
    #: Whether that counts the entries of the lists, and so need not be checked.
    counts_entries: bool


def _lists(file: File, purpose: Purpose) -> tuple[Adjacency, _Stated]:
    text = number_lines.parsed(file, size_at=0, most=most_nodes(purpose))
    header, line, body = text.split_header(range(2, 5), "METIS's header: nodes edges [fmt [ncon]]")
    size, stated, fmt, ncon = [*header, 0, 0][:4]
    if not re.fullmatch("[01]{1,3}", str(fmt)):
        raise text.error(f"expected a METIS fmt of up to three digits 0 or 1, found {fmt}", line)
    has_sizes, has_node_weights, has_weights = (digit == "1" for digit in f"{fmt:03}")
    if ncon and not has_node_weights:
        raise text.error(f"ncon is {ncon}, but fmt {fmt} says that nodes have no weights", line)
    # The 10th DIMACS challenge marks loops and repeated edges by 100, and then counts entries.
    counts_entries = fmt == 100 and len(body.values) == stated
    leading = 0 if counts_entries else has_sizes + has_node_weights * max(ncon, 1)
    body = _one_line_a_node(body, size, line, may_end_early=stated == 0 == leading)
    if leading and has_sizes:
        # They are amounts of communication, and no loads.
        body.table.remarks.append("node sizes are not used")
    degrees = _degrees(body, leading, has_weights)
    listed, node_weights = body.values, None
    if leading and size:
        columns = (np.cumsum(body.counts) - body.counts)[:, None] + np.arange(leading)
        node_weights = listed[columns[:, int(has_sizes) :]] if has_node_weights else None
        listed = np.delete(listed, columns.ravel())
    targets, weights = listed[:: 1 + has_weights], listed[1::2] if has_weights else None
    degrees = np.pad(degrees, (0, size - len(degrees)))
    lists = Adjacency(body.table, 1, body.lines, degrees, targets, weights, node_weights)
    return lists.numbered(), _Stated(line, stated, counts_entries)


def _edges(lists: Adjacency, stated: _Stated) -> Edges:
    arcs = lists.arcs()
    kept = arcs.sources <= arcs.targets
    loops = np.flatnonzero(arcs.sources == arcs.targets)
    if not stated.counts_entries and kept.sum() != stated.edges:
        # The format has no loops. Writers list one twice, like any edge, or halve the entries.
        if len(arcs) // 2 != stated.edges:
            message = f"the header says {stated.edges} edges, but the file has {kept.sum()}"
            raise lists.table.error_on(stated.line, message)
        if np.array_equal(arcs.sources[loops[::2]], arcs.sources[loops[1::2]]):
            kept[loops[1::2]] = False
    return replace(arcs.taken(kept), direction="undirected")


def _one_line_a_node(body: NumberLines, size: int, line: int, may_end_early: bool) -> NumberLines:
    if len(body.lines) < size and not may_end_early:
        raise body.error(
            f"the header says {size} nodes, but {len(body.lines)} lines follow "
            "(a node with no neighbours has an empty line)",
            line,
        )
    if len(extra := body.lines[size:][body.counts[size:] > 0]):
        raise body.error(
            f"the header says {size} nodes, but more lines follow (an empty line is a node)",
            extra[0],
        )
    return body._replace(lines=body.lines[:size], counts=body.counts[:size])


def _degrees(body: NumberLines, leading: int, has_weights: bool) -> Array:
    """How many neighbours each line has, after `leading` other numbers."""
    # Capped, since ncon may be beyond 64 bits.
    skipped = min(leading, len(body.values) + 1)
    degrees, odd = np.divmod(body.counts - skipped, 1 + has_weights)
    if (wrong := (degrees < 0) | (odd > 0)).any():
        at = wrong.argmax()
        expected = f"{leading} for the node, then " * bool(leading) + "its neighbours"
        raise body.error(
            f"found {body.counts[at]} numbers; fmt calls for {expected}"
            + ", each with a weight" * has_weights,
            body.lines[at],
        )
    return degrees
