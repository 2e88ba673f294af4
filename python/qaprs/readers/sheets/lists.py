"""Reads a table as a list: of pairs with their weights, or of sites with their coordinates."""

from typing import NamedTuple

import numpy as np

from qaprs._model import names as _names
from qaprs._model.matrices import Array, Matrix, check_size
from qaprs.readers.sheets import headings, matrix, numbers
from qaprs.readers.sheets.axes import mostly_text, names_agree
from qaprs.readers.sheets.cells import Row, Table, is_number, is_text, words
from qaprs.readers.source import Hints, option


class Columns(NamedTuple):
    """Which columns of a list hold what."""

    header: Row | None
    names: list[int]
    values: list[int]


def _column(rows: list[Row], at: int) -> list[str]:
    return [row.at(at) for row in rows[:200]]


def _is_headed_matrix(table: Table) -> bool:
    """A matrix with names on top only, which may well include Start and End, or East and North."""
    first, *rest = table.rows
    return (
        len(rest) == table.width
        and not {"from", "x"}.intersection(map(_names.key, first.cells))
        and all(row.at(at) in numbers.NOTHING | {"0"} for at, row in enumerate(rest))
    )


def edge_columns(table: Table, role: str | None) -> Columns | None:
    """The two ends, and the columns that could be the weight, if `table` lists pairs."""
    first, rows, width = table.rows[0], table.rows, table.width
    ends = headings.pair(first, headings.FROM, headings.TO)
    # Facilities may be named Source and Target, so a matrix can have such a header too.
    if ends and names_agree(table) and not mostly_text(_column(rows[1:], ends[1])):
        return None
    if ends and _is_headed_matrix(table):
        return None
    header = None if first.has_values else first
    if ends is None:
        body = rows[1:] if header else rows
        if width != 3 or not body or mostly_text(_column(body, 2)):
            return None
        named = all(mostly_text(_column(body, at)) for at in (0, 1))
        # Three numbers a row are a matrix when few, and could be coordinates for distances.
        numbered = all(cell.isdecimal() for at in (0, 1) for cell in _column(body, at))
        if not named and not (numbered and role == "flow" and len(body) > 4):
            return None
        # A first row that names what the others name is data whose weight is missing or bad.
        if {first.at(0), first.at(1)} & {*_column(rows[1:], 0), *_column(rows[1:], 1)}:
            header = None
        return Columns(header, [0, 1], [2])
    others = [
        at
        for at in range(width)
        if at not in ends
        and first.at(at)
        and (
            headings.WEIGHT.intersection(words(first.at(at)))
            or any(map(is_number, _column(rows[1:], at)))
        )
    ]
    return Columns(first, list(ends), others)


def point_columns(table: Table) -> Columns | None:
    """The names, if any, and the coordinates, if `table` lists the positions of sites."""
    first, rows, width = table.rows[0], table.rows, table.width
    if width > 100 or (not first.has_values and (names_agree(table) or _is_headed_matrix(table))):
        return None
    if plane := headings.pair(first, headings.X, headings.Y):
        axes = [*plane, *(at for at in headings.columns(first, headings.Z)[:1] if at not in plane)]
        rest = [at for at in range(width) if at not in axes]
        distinct = [at for at in rest if len(set(_column(rows, at))) == len(_column(rows, at))]
        names = (
            [at for at in headings.columns(first, headings.NAME) if at in rest]
            or [at for at in distinct if mostly_text(_column(rows[1:], at))]
            or [at for at in rest if at == 0 or at in headings.columns(first, headings.SERIAL)]
        )
        return Columns(first, names[:1], axes)
    if len(headings.columns(first, headings.DEGREES)) > 1:
        raise table.error(
            "latitude and longitude are not distances; give x and y in a unit of length"
        )
    if first.has_values and len(rows) > 2 and all(row.extent == width for row in rows):
        named = mostly_text(_column(rows, 0))
        if width == 2 + named and first.at(0) and not is_text(first.at(1)):
            return Columns(None, [0] * named, [width - 2, width - 1])
    return None


def _body(table: Table, columns: Columns) -> list[Row]:
    """The rows of data, checked to be complete."""
    rows = table.rows
    if columns.header:
        # Joined exports repeat their header.
        rows = [row for row in rows if row.cells != columns.header.cells]
    if rows and columns.names:
        labels = [rows[-1].at(at) for at in columns.names]
        in_full = len(labels) == 2 and all(labels)
        totals = any(map(headings.is_total, rows[-1].cells))
        if not in_full and (totals or (len(labels) == 2 and not any(labels))):
            table.remarks.append(f"totals on line {rows[-1].line} skipped")
            rows = rows[:-1]
    if not rows:
        raise table.error("found a header but no rows")
    used = columns.names + columns.values
    needed, allowed = max(used) + 1, len(table.rows[0].cells)
    for row in rows:
        if len(row.cells) < needed or (len(row.cells) > allowed and row.extent > allowed):
            raise table.error(f"expected {table.rows[0].extent} cells, found {row.extent}", row)
        for at in columns.names:
            if not row.cells[at]:
                raise table.error("expected a name, found an empty cell", row, at)
    if columns.header:
        unused = [cell for at, cell in enumerate(columns.header.cells) if cell and at not in used]
        if unused:
            table.remarks.append(f"column {_names.listing(unused)} skipped")
    return rows


def read_points(table: Table, columns: Columns) -> tuple[Matrix, str]:
    rows = _body(table, columns)
    check_size(len(rows), table.path)
    values, blank = numbers.columns(table, rows, columns.values)
    if blank.any():
        row, axis = np.argwhere(blank.T)[0]
        raise table.error("expected a coordinate, found none", rows[row], columns.values[axis])
    names = None
    if columns.names:
        names = tuple(matrix.labels(table, [(row, columns.names[0]) for row in rows]))
    return Matrix(values.T, names), f"the coordinates of {len(rows)} sites"


def read_edges(table: Table, columns: Columns, role: str, hints: Hints) -> tuple[Matrix, str]:
    columns = columns._replace(values=_weight_column(table, columns, role, hints))
    rows = _body(table, columns)
    names, sources, targets = _ends(table, rows, columns.names)
    if columns.values:
        (weights,), (blank,) = numbers.columns(table, rows, columns.values)
    elif role == "flow":
        weights, blank = np.ones(len(rows), np.int64), np.zeros(len(rows), bool)
        table.remarks.append("each row counts 1")
    else:
        raise table.error("expected a column of distances beside the two ends")
    values = np.zeros((len(names), len(names)), weights.dtype)
    if role == "flow":
        with np.errstate(over="ignore"):
            total = np.abs(weights, dtype=np.float64).sum()
        if total >= (2.0**63 if weights.dtype.kind == "i" else np.inf):
            raise table.error("the sum of the flows would overflow; use smaller floats")
        if blank.any():
            lines = _names.listing((rows[at].line for at in np.flatnonzero(blank)), most=3)
            table.remarks.append(f"no weight on line {lines}, taken as 0")
        np.add.at(values, (sources, targets), weights)
        if len(set((sources * len(names) + targets).tolist())) < len(rows):
            table.remarks.append("repeated pairs added up")
    else:
        given = (sources[~blank], targets[~blank])
        values[given] = weights[~blank]
        if (clash := (values[sources, targets] != weights) & ~blank).any():
            raise table.error("this pair has another distance later on", rows[clash.argmax()])
        unknown = np.ones(values.shape, bool)
        unknown[given] = False
        if missing := matrix.mirror(table, values, unknown):
            raise table.error(
                "no distance between {!r} and {!r}".format(*(names[at] for at in missing))
            )
    return Matrix(values, names, names), f"a list of {len(rows)} pairs among {len(names)} names"


def _weight_column(table: Table, columns: Columns, role: str, hints: Hints) -> list[int]:
    header, candidates = columns.header, columns.values
    if header is None:
        return candidates
    if hints.weight_column is not None:
        named = _names.Finder(header.cells).find(hints.weight_column)
        if named is not None:
            return [named]
        if role == "flow":
            raise table.error(f"no column is named {hints.weight_column!r}", header)

    def headed(known: frozenset[str]) -> list[int]:
        return [at for at in candidates if known.intersection(words(header.at(at)))]

    own = headed(headings.FLOW if role == "flow" else headings.DISTANCE)
    serial = headed(headings.SERIAL | {"date", "year", "time"}) if len(candidates) > 1 else []
    serial += [at for at in candidates if words(header.at(at)) in (["id"], ["index"])]
    best = own or headed(headings.WEIGHT) or [at for at in candidates if at not in serial]
    if len(best) > 1:
        raise table.error(
            f"any of {_names.listing(header.at(at) for at in best)} could hold the {role}; "
            f"choose with {option('weight_column')}",
            header,
        )
    return best


def _ends(table: Table, rows: list[Row], ends: list[int]) -> tuple[tuple[str, ...], Array, Array]:
    """The names in order of appearance (numbers in their own), and both ends as indices."""
    cells = [row.cells[at] for row in rows for at in ends]
    spellings = dict.fromkeys(cells, "")
    first_spelling: dict[str, str] = {}
    for cell in spellings:
        name = matrix.name(cell)
        spellings[cell] = first_spelling.setdefault(_names.key(name), name)
        if spellings[cell] != name and len(table.remarks) < 10:
            table.remarks.append(f"{name!r} taken as {spellings[cell]!r}")
    names = list(first_spelling.values())
    check_size(len(names), table.path)
    if all(name.isdecimal() and len(name) < 20 for name in names):
        names.sort(key=int)
    place = {name: at for at, name in enumerate(names)}
    indices = np.array([place[spellings[cell]] for cell in cells])
    return tuple(names), indices[::2], indices[1::2]
