"""Tables with a node of each graph on a row: known pairs, candidates and similarities."""

from typing import Literal, NamedTuple

import numpy as np

from qaprs._errors import FileError
from qaprs._files import suffix_of
from qaprs._model.matrices import Array, Matrix
from qaprs._model.names import Axis, Finder, listing
from qaprs._tables import headings, numbers
from qaprs._tables.cells import BLANK, DASH, TEXT, Table, name_in, whole
from qaprs._tables.hints import Hints, Purpose
from qaprs.readers import formats, side_files

Kind = Literal["known pairs", "candidates", "scored pairs"]
_SIDES = ["first", "second"]
_SCORE = headings.set_of("score scores similarity confidence probability weight value")
#: These formats hold a matrix, and no table.
_MATRICES: dict[str, Purpose] = {
    ".npy": "linear",
    ".npz": "linear",
    ".mat": "linear",
    ".mtx": "graph",
}
_FIRST_ROWS = 20


class Pairs(NamedTuple):
    nodes: Array
    others: Array
    scores: Array


def read(path: str, kind: Kind, axes: tuple[Axis, Axis], hints: Hints) -> tuple[Pairs, str]:
    """The pairs as indices, and a line that says how the file was understood."""
    return _pairs(_table(path, hints), kind, axes)


def similarity(path: str, axes: tuple[Axis, Axis], hints: Hints) -> tuple[Pairs | Matrix, str]:
    """Scored pairs, or else a matrix that has a row and a column for each node."""
    purpose = _MATRICES.get(suffix_of(path.lower().removesuffix(".gz")))
    if purpose is None:
        table = _table(path, hints)
        is_shaped = len(table) - axes[0].size in (0, 1) and table.width - axes[1].size in (0, 1)
        if not is_shaped or (table.types[1:, 1:] == TEXT).any():
            return _pairs(table, "scored pairs", axes)
        try:
            found = _pairs(table, "scored pairs", axes)
        except FileError:
            purpose = "linear"
        else:
            if table.values[0] == table.width:
                table.warn("read as scored pairs; for a matrix, name its rows and columns")
            return found
    (matrices, account), _ = formats.read(path, [purpose], _plain(hints))
    return matrices[purpose], f"{path}: similarities, as {account.partition(', as ')[2] or account}"


def _plain(hints: Hints) -> Hints:
    """The roles and the tables that the caller names are those of the graphs."""
    return Hints(hints.encoding, hints.separator, hints.decimal)


def _table(path: str, hints: Hints) -> Table:
    sheet, *others = side_files.sheets(path, _plain(hints))
    if others:
        sheet.warn("only this sheet is read")
    return sheet.compacted()


def _pairs(table: Table, kind: Kind, axes: tuple[Axis, Axis]) -> tuple[Pairs, str]:
    finders = [Finder(axis.labels(np.arange(axis.size))) for axis in axes]
    table, header = _from_its_header(table, finders)
    ends, rest = _columns(table, header, kind)
    rows = np.arange(bool(header), len(table))
    # A note below the table has one cell, and an empty line above it.
    is_note = (table.filled[rows] == 1) & (np.diff(table.lines, prepend=0)[rows] > 1)
    last = rows[table.filled[rows] > 1].max(initial=-1)
    rows = rows[~np.logical_or.accumulate(is_note & (rows > last))]
    if not len(rows) and header[:2] != _SIDES:
        raise table.error(f"expected {kind}, but this line names no nodes and none follows", 0)
    if kind == "known pairs" and (is_open := table.types[rows, ends[1]] == BLANK).any():
        table.warn("a node with a blank for its partner is skipped", table.lines[rows[is_open][0]])
        rows = rows[~is_open]
    found = np.stack([_nodes(table, rows, ends[at], finders[at]) for at in (0, 1)])
    for side, axis in enumerate(axes):
        if len(unknown := rows[found[side] < 0]):
            _pass_over(table, unknown, ends[side], _SIDES[side], axis, kind)
    is_known = (found >= 0).all(axis=0)
    (nodes, others), rows = found[:, is_known], rows[is_known]
    scores = np.ones(len(rows), np.int64)
    if kind == "scored pairs" and len(rows):
        (scores,), (is_blank,) = numbers.columns(table, rows, rest)
        if is_blank.any():
            raise table.error("expected a score, found none", rows[is_blank.argmax()], rest[0])
    used = ", ".join(str(table.places[at] + 1) for at in ends + rest * (kind == "scored pairs"))
    account = f"{table.path}: {kind}, as {len(rows)} rows of the columns {used}{table.remarked}"
    return Pairs(nodes, others, scores), account


def _from_its_header(table: Table, finders: list[Finder]) -> tuple[Table, list[str]]:
    """Without any title; and the header, which is a row of words that name no nodes."""

    def is_header(row: int) -> bool:
        cells = table.row(row)
        are_nodes = (
            finder.find(name_in(cell)) is not None
            for finder, cell in zip(finders, cells, strict=False)
        )
        has_score = bool(headings.columns(cells[2:], _SCORE))
        return not table.values[row] and (cells[:2] == _SIDES or has_score or not any(are_nodes))

    top = next((at for at in range(min(len(table), _FIRST_ROWS)) if table.filled[at] > 1), None)
    if top is None:
        raise table.error("expected a node of each graph on a line, found one cell", 0)
    # Titles stand above a header, or hold no node.
    if top and (
        is_header(top) or all(finders[0].find(table.label(at)) is None for at in range(top))
    ):
        table = table.part(slice(top, None)).compacted()
    if not is_header(0):
        return table, []
    table.remarks.append(f"line {table.lines[0]} taken as the header")
    return table, table.row(0)


def _columns(table: Table, header: list[str], kind: Kind) -> tuple[list[int], list[int]]:
    """The two columns of the nodes, and the others. Scored pairs have just one other."""
    places = list(range(table.width))
    # pandas and R write the numbers of the rows first, under an empty heading.
    if len(header) > 2 and not header[0]:
        places = places[1:]
    scores = headings.columns(header, _SCORE) if len(places) > 2 else []
    sides = headings.pair(header, *(frozenset([side]) for side in _SIDES))
    ends = sides or [at for at in places if at not in scores[:1]][:2]
    rest = [at for at in places if at not in ends]
    if kind == "scored pairs":
        rest = [at for at in rest if at in scores] or rest
        if len(rest) != 1:
            raise table.error(
                "expected two nodes and their score on each line, or a column headed score; "
                "or a matrix with a row for each node of first and a column for each of second"
            )
    elif kind == "candidates" and (more := [at for at in rest if at not in scores]):
        row = (table.types[:, more[0]] > DASH).argmax()
        raise table.error("expected a node and one candidate; give each a line", row, more[0])
    return ends, rest


def _nodes(table: Table, rows: Array, column: int, finder: Finder) -> Array:
    """With -1 for a cell that names none."""
    codes, index = table.distinct(table.codes[rows, column])
    cells = table.cells(codes)
    found = finder.find_all(list(map(name_in, cells)))
    missed = np.flatnonzero(found < 0)
    found[missed] = finder.find_all([whole(cells[at]) or "" for at in missed.tolist()])
    return np.asarray(found[index])


def _pass_over(table: Table, rows: Array, column: int, side: str, axis: Axis, kind: Kind) -> None:
    """Refuses these unknown nodes, unless they are gaps in the numbers that a list of edges uses.

    Candidates are never skipped, since a node that lost all of its own would be free to take any.
    """
    used = [whole(str(name)) for name in axis.names or ()]
    is_numbered = all(used) and kind != "candidates"
    highest = max((int(number or 0) for number in used), default=-1) if is_numbered else -1
    cells = table.cells(table.codes[rows, column])
    for row, cell in zip(rows, cells, strict=True):
        if (number := whole(cell)) is None or int(number) > highest:
            message = f"{side} has no node {cell!r}" if cell else "expected a node, found none"
            numbered = f"expected a number from {axis.first} to {axis.first + axis.size - 1}"
            known = f"the nodes are {listing(axis.names)}" if axis.names else numbered
            raise table.error(f"{message}; {known}", row)
    nodes = listing(dict.fromkeys(cells))
    table.warn(f"no edge of {side} names {nodes}, whose pairs are skipped", table.lines[rows[0]])
