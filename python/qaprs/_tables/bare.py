"""Recognises a sheet that is nothing but a list of edges, where no header says from and to."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from qaprs._errors import FileError, warn_of_reading
from qaprs._model.matrices import Array
from qaprs._model.storage import dense
from qaprs._tables import finding, headings
from qaprs._tables.axes import mostly_text
from qaprs._tables.cells import Row, Table, is_value
from qaprs._tables.columns import SAMPLE_ROWS, Columns
from qaprs._tables.hints import Hints, Role
from qaprs._tables.kinds import lists, matrix
from qaprs._tables.kinds.lists import Listing
from qaprs._tables.pairs import whole

#: A 3 x 3 matrix with a header or totals has this many rows.
_MOST_ROWS_OF_A_MATRIX = 4
_ENDS = ("u v", "i j", "head tail", "tail head", "parent child", "left right", "first second")


class _Shape(NamedTuple):
    width: int
    #: Some cells that name nodes.
    ends: set[str]
    is_numbered: bool


def recognised(sheet: Table, role: Role, hints: Hints) -> Listing | FileError | None:
    """The list; or the error to give, if it is one but for a fault and is nothing else either."""
    if sheet.is_marked or role == "areas":
        return None
    rows = [row for row in sheet.rows if any(row.cells)]
    if role == "graph" and _has_no_edges(rows):
        return Listing(sheet.part([]), Columns(None, [0, 1], []))
    if not any(row.filled in (2, 3, 4) or "#" in row.cells for row in rows[:SAMPLE_ROWS]):
        return None
    table = _without_comments(finding.compacted(sheet.part(rows)))
    shape = _shape(table.rows)
    if shape is None or (role == "distance" and shape.width == 2):
        return None
    start = next((at for at, row in enumerate(table.rows) if _is_edge(row, shape)), 0)
    start += _has_header(table.rows[start:], shape)
    above, body = table.rows[:start], _without_notes(table, table.rows[start:], shape)
    counts = [row for row in above if all(map(whole, row.cells[: row.extent]))]
    if not counts and any(map(_names_its_columns, _own_rows(rows))):
        return None
    texts = [row for row in above if row not in counts]
    header = texts.pop() if texts and texts[-1].extent == shape.width else None
    faults = [row for row in texts if _is_like_data(row, shape)]
    faults += [row for row in body if not _is_edge(row, shape, strictly=True)]
    if texts and len(body) == 1 and not body[0].has_values:
        return None  # mere words
    if faults:
        is_clear = shape.width == 2 or counts or len(rows) > _MOST_ROWS_OF_A_MATRIX
        return _fault(table, faults[0], shape) if is_clear else None
    if not sheet.is_list and _is_matrix(sheet, table, counts, body, shape, role, hints):
        return None
    finding.remark_skipped(table, texts)
    table.rows = [header, *body] if header else body
    columns = Columns(header, [0, 1], [2][: shape.width - 2])
    if header and _names_its_columns(header):
        columns = lists.edge_columns(table, role) or columns
    return Listing(table, columns, counts, is_bare=header is None and not sheet.is_list)


def _has_no_edges(rows: list[Row]) -> bool:
    rows = [row for row in rows[:SAMPLE_ROWS] if not row.cells[0].startswith(("#", "%"))]
    return not rows or (len(rows) == 1 and bool(headings.pair(rows[0], headings.FROM, headings.TO)))


def _own_rows(rows: list[Row]) -> list[Row]:
    """Of the first rows, those with words that name no node, as a header's don't."""
    distinct = {tuple(row.cells) for row in rows[:SAMPLE_ROWS]}
    uses = Counter(cell for cells in distinct for cell in set(cells))
    return [row for row in rows[:20] if all(uses[cell] == 1 for cell in row.cells if cell)]


def _names_its_columns(row: Row) -> bool:
    return headings.heads_a_list(row) or len(headings.columns(row, headings.DEGREES)) > 1


def _without_comments(table: Table) -> Table:
    """A name may start with `#` or `%` too, so such a row stays if it is like the others."""
    rows = table.rows
    if table.separator in (" ", "\t"):
        rows = [_without_remark(row) if len(row.cells) > 2 else row for row in rows]
    plain = [row for row in rows if not row.cells[0].startswith(("#", "%"))]
    shape = _shape(plain)
    if len(plain) == len(rows) or (shape and shape.is_numbered):
        return table.part(plain)

    def is_comment(row: Row) -> bool:
        first = row.cells[0]
        if not first.startswith(("#", "%")):
            return False
        if first[1:2] == " " or (len(first) == 1 and not row.has_values):
            return True
        return shape is not None and not _is_edge(row, shape, strictly=True)

    return table.part([row for row in rows if not is_comment(row)])


def _without_remark(row: Row) -> Row:
    at = next((at for at in (2, 3) if row.at(at).startswith("#")), None)
    # Not Excel's errors, such as #N/A.
    return row if at is None or row.cells[at].isupper() else Row(row.line, row.cells[:at])


def _shape(rows: list[Row]) -> _Shape | None:
    """What most rows look like, if that is two nodes and perhaps a weight."""
    sample = rows[:SAMPLE_ROWS]
    extents = [row.extent for row in reversed(sample)]
    width = max(extents, key=Counter(extents).__getitem__, default=0)
    if width not in (2, 3):
        return None
    sample = [row for row in sample if row.extent == width]
    if any(row.has_values for row in sample):
        while width == 3 and not sample[0].has_values:
            sample.pop(0)
    elif width == 3:
        return None
    numbered = [all(map(whole, row.cells[:2])) for row in sample]
    first = numbered.index(True) if any(numbered) else len(sample)
    is_numbered = first < min(len(sample), 5) and all(numbered[first:])
    is_numbered = is_numbered and not any(row.has_values for row in sample[:first])
    sample = sample[first:] if is_numbered else sample
    sources, targets = ([row.cells[end] for row in sample] for end in (0, 1))
    # Otherwise these are names with their coordinates, or with anything else.
    are_alike = mostly_text(sources) and mostly_text(targets)
    are_shared = bool({*sources} & {*targets}) and not all(map(is_value, sources + targets))
    if not (is_numbered or are_alike or are_shared):
        return None
    return _Shape(width, {*sources, *targets}, is_numbered)


def _is_edge(row: Row, shape: _Shape, strictly: bool = False) -> bool:
    cells = row.cells
    if row.extent != shape.width or not (cells[0] and cells[1]):
        return False
    if strictly:
        return shape.width == 2 or is_value(cells[2])
    return row.has_values or (shape.width == 2 and not shape.is_numbered) or cells[0] in shape.ends


def _has_header(rows: list[Row], shape: _Shape) -> bool:
    """Whether the first of some pairs of names, which looks like the rest, is their header."""
    if shape.width > 2 or shape.is_numbered or len(rows) < 2 or rows[0] not in _own_rows(rows):
        return False
    first, others = rows[0].cells[:2], shape.ends.difference(rows[0].cells)
    if headings.twins(Row(0, first)):
        return not any(name.startswith(first[0][:-1]) for name in others)
    # Among nodes named by small letters, u and v are two more.
    are_letters = len(first[0]) == 1 and any(len(name) == 1 and name.islower() for name in others)
    is_known = " ".join(first).lower() in _ENDS and not are_letters
    return is_known or _names_its_columns(rows[0])


def _is_like_data(row: Row, shape: _Shape) -> bool:
    if shape.is_numbered:
        return is_value(row.cells[0])
    return not shape.ends.isdisjoint(row.cells) or (row.has_values and row.extent <= 3)


def _without_notes(table: Table, body: list[Row], shape: _Shape) -> list[Row]:
    """Notes stand below an empty line, and have another shape than edges."""
    end = len(body)
    while (
        end > 1 and not _is_edge(body[end - 1], shape) and not _is_like_data(body[end - 1], shape)
    ):
        end -= 1
    if end == len(body) or body[end].line == body[end - 1].line + 1:
        return body
    finding.remark_skipped(table, body[end:])
    return body[:end]


def _fault(table: Table, row: Row, shape: _Shape) -> FileError:
    if row.extent == shape.width == 3 and all(row.cells[:2]):
        return table.error(f"expected a weight, found {row.cells[2][:40]!r}", row, 2)
    expected = "two nodes" + " and a weight" * (shape.width == 3)
    found = f"{row.filled} cell{'s' * (row.filled != 1)}"
    return table.error(f"expected {expected}, as on other lines, but found {found}", row)


def _is_matrix(
    sheet: Table,
    table: Table,
    counts: list[Row],
    body: list[Row],
    shape: _Shape,
    role: Role,
    hints: Hints,
) -> bool:
    """Whether a few rows of two or three numbers are better read as a matrix, or as several."""
    if len(body) > 100 or not any(row.has_values for row in body):
        return False
    wants_graph, tables = role in ("graph", "links"), finding.find(sheet.part(sheet.rows))
    if len(tables) > 1 and not wants_graph:
        is_chosen = (hints.flow_table if role == "flow" else hints.distance_table) is not None
        are_square = [len(one.rows) == one.width for one in tables]
        is_hollow = all(row.at(at) == "0" for at, row in enumerate(tables[0].rows))
        return is_chosen or all(are_square) or (are_square[0] and is_hollow)
    if len(body) > _MOST_ROWS_OF_A_MATRIX:
        return False
    if not shape.is_numbered:
        # Words among numbers are names of rows, or slips.
        could_be_square = shape.width == 3 or len(body) <= 2 + (not body[0].has_values)
        return could_be_square and any(is_value(cell) for row in body for cell in row.cells[:2])
    diagonal = [row.cells[at] for at, row in enumerate(body[: shape.width])]
    if shape.width == 3 and len(body) > 1 and set(map(whole, diagonal)) == {"0"}:
        return True
    if len(counts) == 1 < counts[0].extent and counts[0].cells[1] == str(len(body)):
        return counts[0].cells[0] == "1"
    try:
        values = dense(matrix.read(tables[0], "flow", hints)[0].values)
    except (ValueError, IndexError):
        return len(counts) >= len(body)
    is_matrix, is_sure = _verdict(values, body, wants_graph)
    warning = (
        "read as a matrix; for a list of edges, put the header 'source target' above it"
        if is_matrix
        else "read as a list of edges; for a matrix, name its rows and columns"
    )
    if not is_sure:
        warn_of_reading(f"{sheet.path}: {warning}")
    elif not is_matrix:
        table.remarks.append("not taken for a matrix")
    return is_matrix


def _verdict(values: Array, body: list[Row], wants_graph: bool) -> tuple[bool, bool]:
    """Whether rows that can be read in both ways are the matrix `values`, and if that is sure."""
    pairs = [tuple(map(whole, row.cells[:2])) for row in body]
    sources, targets = ({pair[end] for pair in pairs} for end in (0, 1))
    nodes = sources | targets
    counts_up = any(nodes == {str(at + first) for at in range(len(nodes))} for first in (0, 1))
    is_like_list = (
        None not in nodes
        and len({frozenset(pair) for pair in pairs if pair[0] != pair[1]}) == len(pairs)
        and (counts_up or (wants_graph and not sources.isdisjoint(targets)))
    )
    is_hollow, is_symmetric = not values.diagonal().any(), np.array_equal(values, values.T)
    if len(values) == 3:
        is_like_list = is_like_list and not is_hollow and not is_symmetric
    if not wants_graph:
        if len(body) == len(body[0].cells) or is_hollow or not is_like_list:
            return True, not is_like_list or (is_hollow and len(body) == len(values))
        # As a matrix, "0 1", "1 2", "2 3" would have numbered columns and a full diagonal.
        return False, len(values) < 3
    if len(values) == 3:
        return not is_like_list, is_like_list or is_hollow or is_symmetric or values.max() <= 1
    if is_like_list or len(values) == 1:
        return False, not is_hollow or len(values) == 1
    return is_hollow or values.max() <= 1, values.max() <= 1
