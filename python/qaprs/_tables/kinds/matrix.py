"""Reads a table as a matrix: with or without names, whole or a triangle, perhaps with totals."""

import os

import numpy as np

from qaprs._errors import warn_of_reading
from qaprs._model.matrices import MAX_SITES, Array, Matrix
from qaprs._tables import corner, diagonal, headings, numbers, totals
from qaprs._tables.axes import NO_ENTRY, axes
from qaprs._tables.cells import Table
from qaprs._tables.edges import mirror, missing_advice
from qaprs._tables.hints import Hints, Reading, Role, option
from qaprs._tables.layout import block_of, column_order, completed, layout_of

_IF_A_LIST = "a list needs a header such as from,to,weight or name,x,y"


def reading(table: Table, role: Role, hints: Hints) -> Reading:
    values, kind = read(table, role, hints)
    return {role: values}, kind


def read(table: Table, role: Role, hints: Hints) -> tuple[Matrix, str]:
    """The matrix, and what it was taken to be."""
    if max(len(table.rows), table.width) > MAX_SITES + 2:
        advice = f"; {_IF_A_LIST}" * (table.width < 100)
        raise table.error(f"the matrix is over the size limit of {MAX_SITES:,} sites{advice}")
    table, header, label = axes(table, role, hints)
    layout = layout_of(table, header, label, role)
    if not layout.rows or not layout.columns:
        raise table.error("found names but no numbers")
    table.check_unmerged(layout.rows, layout.columns)
    block = block_of(layout)
    order = None
    if role != "linear":
        block = completed(layout, block)
        by_axes = f"if the columns are coordinates, name them with {option('axes')}"
        order = column_order(layout, by_axes if role == "distance" else _IF_A_LIST)
    is_named = header is not None and label is not None
    for row, column in enumerate(order or []):
        cell = block[row][column]
        is_mark = is_named and diagonal.is_mark(cell, layout.rows[row].label)
        if is_mark or cell.lower() in NO_ENTRY:
            block[row][column] = ""

    def blame(message: str, row: int, column: int) -> ValueError:
        return table.error(message, layout.rows[row], layout.columns[column])

    values, blank = numbers.parse(table, block, blame)
    row_names = tuple(layout.row_names) if layout.row_names else None
    column_names = tuple(layout.column_names) if layout.column_names else None
    if order is None and role == "linear":
        if blank.any():
            table.warn(
                "a blank among the linear costs is taken as 0; "
                "to rule a site out, use --forbid (forbidden= in Python)"
            )
        kind = "a {} x {} matrix".format(*values.shape) + table.remarked
        return Matrix(values, row_names, column_names), kind
    names = row_names or column_names
    if order is not None:
        values, blank = values.take(order, axis=1), blank.take(order, axis=1)
    rows, columns = totals.shape_without(table, names[-1] if names else None, values, blank)
    values, blank, names = values[:rows, :columns], blank[:rows, :columns], names and names[:rows]
    if rows != columns:
        raise table.error(
            f"expected a square matrix, found {rows} rows of {columns} numbers; {_IF_A_LIST}"
        )
    if names is None:
        _check_diagonal_is_written(table, values, blank)
    if role == "distance":
        if hints.maximize:
            _check_blanks_mean_mirrored(table, blank)
        missing = mirror(table, values, blank)
        if missing:
            row, column = missing
            message = f"no distance here, nor the other way round; {missing_advice(hints)}"
            raise blame(message, row, (order or [])[column])
    if header and corner.rows_are_destinations(table, header.at(label or 0)):
        values = values.T
        table.remarks.append("rows are destinations")
    kind = f"a {rows} x {rows} matrix {'with' if names else 'without'} names"
    return Matrix(values, names, names), kind + table.remarked


def _check_blanks_mean_mirrored(table: Table, blank: Array) -> None:
    """Under `maximize`, the distances may be a second graph, in which a blank is no edge."""
    above = np.triu(np.ones_like(blank), 1)
    labels = (os.path.basename(table.path), table.sheet or "", table.title, table.rows[0].at(0))
    if not (blank & (above | above.T)).any() or "distance" in map(headings.role, labels):
        return
    message = (
        "a blank could be the distance the other way round, or no edge of a graph; to align two "
        "graphs, use qaprs match; for distances, title the table Distance or fill in the blanks"
    )
    # Those who leave out half of a chart of distances mark its diagonal.
    is_triangle = any(blank[half].all() and not blank[half.T].any() for half in (above, above.T))
    if not is_triangle or not all(row.has_values for row in table.rows[1:]):
        raise table.error(message)
    warn_of_reading(f"{table.path}: the blanks are mirrored, but {message}")


def _check_diagonal_is_written(table: Table, values: Array, blank: Array) -> None:
    """A nameless triangle that leaves out its diagonal looks like a whole, smaller one."""
    above = np.triu(np.ones_like(blank), 1)
    is_triangle = len(values) > 1 and (blank[above].all() or blank[above.T].all())
    if is_triangle and values.diagonal().any():
        raise table.error(
            "this triangle has no names and its diagonal is not zero, so its size is unclear; "
            "write the diagonal as 0 or -, or fill in the whole matrix"
        )
