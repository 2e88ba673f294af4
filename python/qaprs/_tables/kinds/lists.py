"""Lists of pairs, with or without weights."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qaprs._errors import warn_of_reading
from qaprs._model import names as _names
from qaprs._tables import columns as _columns
from qaprs._tables import counts, headings, numbers
from qaprs._tables.axes import mostly_text, names_agree
from qaprs._tables.cells import Row, Table, words
from qaprs._tables.columns import Columns, has_numbers, sample
from qaprs._tables.edges import Edges
from qaprs._tables.hints import Hints, Reading, Role, side
from qaprs._tables.pairs import Pairs


class Listing(NamedTuple):
    """A table that lists pairs."""

    table: Table
    columns: Columns
    #: The lines above it that count its nodes and edges.
    counts: Sequence[Row] = ()
    #: Whether nothing shows that its first row is an edge.
    is_bare: bool = False


def is_headed_matrix(table: Table) -> bool:
    """A matrix with names on top only, which may well include Start and End, or East and North."""
    first, *rest = table.rows
    return (
        len(rest) == table.width
        and not {"from", "x"}.intersection(map(_names.key, first.cells))
        and all(row.at(at) in numbers.NOTHING_OR_ZERO for at, row in enumerate(rest))
    )


def edge_columns(table: Table, role: Role) -> Columns | None:
    """The two ends, and the columns that could be the weight, if `table` lists pairs."""
    first, rows, width = table.rows[0], table.rows, table.width
    ends = headings.pair(first, headings.FROM, headings.TO)
    # Facilities may be named Source and Target, so a matrix can have such a header too.
    if ends and names_agree(table) and not mostly_text(sample(rows[1:], ends[1])):
        return None
    if ends and is_headed_matrix(table) and (width > 2 or role == side(role)):
        return None
    if ends is None:
        return _unnamed_ends(table, role) if width == 3 else _shared_ends(table)
    return _with_weights(table, first, list(ends))


def _with_weights(table: Table, header: Row, ends: list[int]) -> Columns:
    others = [
        at
        for at in range(table.width)
        if at not in ends
        and header.at(at)
        and (headings.WEIGHT.intersection(words(header.at(at))) or has_numbers(table.rows[1:], at))
    ]
    if not others and table.width == 3 == max(ends) + 2 and has_numbers(table.rows[1:], 2):
        others = [2]  # a weight with no heading
    return Columns(header, ends, others)


def _unnamed_ends(table: Table, role: Role) -> Columns | None:
    """Of three columns, where no header says from and to."""
    first, rows = table.rows[0], table.rows
    header = table.header
    body = rows[1:] if header else rows
    if not body or (mostly_text(sample(body, 2)) and not has_numbers(body, 2)):
        return _shared_ends(table)
    named = all(mostly_text(sample(body, at)) for at in (0, 1))
    # Three numbers a row are a matrix when few, and could be coordinates for distances.
    numbered = all(cell.isdecimal() for at in (0, 1) for cell in sample(body, at))
    if not named and not (numbered and role == "flow" and len(body) > 4):
        return None
    # A first row that names what the others name is data whose weight is missing or bad.
    if {first.at(0), first.at(1)} & {*sample(rows[1:], 0), *sample(rows[1:], 1)}:
        header = None
    return Columns(header, [0, 1], [2])


def _shared_ends(table: Table) -> Columns | None:
    """Among any number of columns: two neighbours that have twin headings, or share their names."""
    first = table.rows[0]
    header = table.header
    body = table.rows[bool(header) :]
    if not 3 <= table.width <= 100 or not body or names_agree(table):
        return None
    numbered = [at for at in range(table.width) if has_numbers(body, at)]
    ends = headings.twins(first) if len(body) > table.width or not first.at(0) else None
    for at in range(table.width - 1):
        ones, others = sample(body, at), sample(body, at + 1)
        are_names = mostly_text(ones) and mostly_text(others) and all(ones[:-1] + others[:-1])
        if are_names and not set(ones).isdisjoint(others):
            ends = (at, at + 1)
            break
    if ends is None or not set(numbered) - set(ends):
        return None
    if header:
        return _with_weights(table, header, list(ends))
    return Columns(None, list(ends), [at for at in numbered if at not in ends])


def read(table: Table, role: Role, hints: Hints) -> Reading | None:
    columns = edge_columns(table, role)
    return columns and read_edges(Listing(table, columns), role, hints)


def read_edges(listing: Listing, role: Role, hints: Hints) -> Reading:
    return finished(listing, edges_of(listing, role, hints), role, hints)


def edges_of(listing: Listing, role: Role, hints: Hints) -> Edges:
    rows, columns = entries(listing, role, hints)
    pairs = Pairs(listing.table, columns.names, columns.values)
    pairs.add_rows(rows)
    return pairs.edges(role)


def entries(listing: Listing, role: Role, hints: Hints) -> tuple[list[Row], Columns]:
    """The rows that are edges, and their columns, whose values are the factors of the weight."""
    table, columns = listing.table, listing.columns
    if not table.rows:
        return [], columns
    columns = columns._replace(values=_columns.weights(table, columns, side(role), hints))
    rows = _columns.body(table, columns)
    if len(columns.values) > 1:
        table.remarks.append(" times ".join(repr(columns.heading(at)) for at in columns.values))
    _columns.account_for_other_weights(table, columns, rows, hints)
    return rows, columns


def finished(listing: Listing, edges: Edges, role: Role, hints: Hints) -> Reading:
    if listing.counts:
        edges = counts.under_counts(edges, listing.counts)
    elif listing.is_bare and len(edges):
        edges = counts.under_first_line(edges)
        _warn_of_strays(edges)
    elif role == "flow" and listing.columns.header:
        _warn_of_two_kinds(edges, listing.columns)
    arguments = edges.arguments(role, hints)
    pairs = f"{len(edges)} pair{'s' * (len(edges) != 1)}"
    return arguments, f"a list of {pairs} among {edges.size} names{edges.table.remarked}"


def _warn_of_two_kinds(edges: Edges, columns: Columns) -> None:
    """Any two columns of names would pass for from and to, such as customers and what they buy."""
    header = columns.header
    if (
        header
        and not headings.ends(header)
        and len(edges) > 2
        and not np.isin(edges.sources, edges.targets).any()
    ):
        source, target = (repr(columns.heading(at)) for at in columns.names)
        edges.table.warn(
            f"read as flows from {source} to {target}, though no name is in both; "
            "if that is meant, head them from and to"
        )


def _warn_of_strays(edges: Edges) -> None:
    """Any word can name a node, so an unknown header or a mistyped number would pass for one."""
    if len(edges) < 3 or "".join(map(str, edges.names or ())).isdecimal():
        return
    uses = np.bincount(np.concatenate([edges.sources, edges.targets]), minlength=edges.size)
    names = [str(name) for name in edges.names or ()]
    worded = [node for node, name in enumerate(names) if not name.isdecimal()]
    if 0 < len(worded) <= 2 < edges.size - len(worded) and uses[worded].max() == 1:
        at = int(((edges.sources == worded[0]) | (edges.targets == worded[0])).argmax())
        warning = f"{names[worded[0]]!r} is read as a node, though the others are numbers"
    elif worded and edges.weights is None and uses[[edges.sources[0], edges.targets[0]]].max() == 1:
        if uses.max() == 1:
            return
        at, warning = 0, "read as an edge that touches no other; if it is a header, start it with #"
    else:
        return
    warn_of_reading(str(edges.error(warning, at)))
