"""The answers of partitioners: Scotch's mapping and METIS's partition. Both count sites from 0."""

import numpy as np

from qaprs._launch import numbering
from qaprs._model.matrices import Array
from qaprs._model.statement import Statement
from qaprs.readers.formats import number_lines
from qaprs.readers.formats.number_lines import NumberLines
from qaprs.readers.source import File


def read_metis(file: File, problem: Statement) -> Array:
    """A line for each node, with its part."""
    text, facilities = number_lines.parsed(file).whole(), problem.axes[0]
    if (wrong := text.counts > 1).any():
        at = wrong.argmax()
        raise text.error(f"expected one part, found {text.counts[at]} numbers", text.lines[at])
    if len(text.values) != facilities.size:
        raise text.table.error(
            f"expected a line for each of the {facilities.size} facilities, "
            f"found {len(text.values)}"
        )
    sites = np.empty(facilities.size, np.int64)
    order = numbering.by_rank(facilities.names, facilities.size)
    sites[order] = _sites(text, slice(0, None, 1), problem)
    return sites


def read_scotch(file: File, problem: Statement) -> Array:
    """The number of pairs, and then pairs of a node and its terminal, in any order."""
    text, size = number_lines.parsed(file).whole(), problem.axes[0].size
    values = text.values
    if not len(values) or len(values) != 1 + 2 * int(values[0]):
        found = (
            f"the count {values[0]} and {len(values) - 1} more numbers" if len(values) else "none"
        )
        raise text.table.error(
            f"expected a count, and so many pairs of a node and its site; found {found}"
        )
    nodes, labels = values[1::2], numbering.labels(problem.axes[0].names)
    if labels is None:
        # A whole mapping shows its own base, which may be that of another copy of the graph.
        first = int(nodes.min() > 0) if len(nodes) == size else problem.first_node
        facility_of = np.clip(nodes - first, 0, size - 1)
        is_unknown = facility_of + first != nodes
        expected = f"; expected a number from {first} to {first + size - 1}"
    else:
        order = np.argsort(labels)
        facility_of = order[np.searchsorted(labels[order][:-1], nodes)]
        is_unknown, expected = labels[facility_of] != nodes, ""
    if is_unknown.any():
        at = is_unknown.argmax()
        raise text.error(f"there is no node {nodes[at]}{expected}", text.line_of(1 + 2 * at))
    if (is_repeated := np.bincount(facility_of)[facility_of] > 1).any():
        at = np.flatnonzero(is_repeated)[-1]
        raise text.error(f"the node {nodes[at]} is listed twice", text.line_of(1 + 2 * at))
    sites = np.full(size, -1, np.int64)
    sites[facility_of] = _sites(text, slice(2, None, 2), problem)
    return sites


def _sites(text: NumberLines, which: slice, problem: Statement) -> Array:
    """Scotch writes -1 for a node that has none."""
    sites, count = text.values[which], problem.axes[1].size
    if (wrong := (sites < -1) | (sites >= count)).any():
        at = wrong.argmax()
        raise text.error(
            f"there is no site {sites[at]}; expected a number from 0 to {count - 1}",
            text.line_of(which.start + which.step * at),
        )
    return sites
