"""The areas of departments: beside their names or below them, or as a width and a length."""

import numpy as np

from qaprs._tables import columns as _columns
from qaprs._tables import headings, numbers
from qaprs._tables.axes import mostly_text
from qaprs._tables.cells import Row, Table, is_text
from qaprs._tables.columns import Columns, has_numbers, sample
from qaprs._tables.hints import Hints, Reading, Role
from qaprs._tables.layout import labels


def _sides(header: Row) -> tuple[int, int] | None:
    return headings.pair(header, headings.WIDTH, headings.DEPTH | {"length"})


def _headed(table: Table) -> list[int]:
    """The columns of numbers that the header calls an area; or else the two sides."""
    header, rows = table.rows[0], table.rows[1:]
    if header.has_values or headings.pair(header, headings.FROM, headings.TO):
        return []
    found = [at for at in headings.columns(header, headings.AREA) if has_numbers(rows, at)]
    return found or list(_sides(header) or ())


def are_stated(table: Table) -> bool:
    """Unlike a chart with a department named Area or M2, it has names of its own down its side."""
    names = sample(table.rows[1:], 0)
    has_names = mostly_text(names) and len(set(names)) == len(names)
    has_names = has_names and not headings.heads_a_list(table.rows[0])
    return has_names and bool(_headed(table)) and set(names).isdisjoint(table.rows[0].cells)


def refuse(table: Table, role: Role, hints: Hints) -> None:
    if are_stated(table):
        raise table.error(
            "these are the areas of departments; for a floor plan, "
            "use qaprs plan FLOWS AREAS --grid ROWSxCOLUMNS (floor_plan in Python)"
        )


def read(table: Table, role: Role, hints: Hints) -> Reading:
    is_one_row = len(table.rows) <= 2 and not any(map(is_text, table.rows[-1].cells[1:]))
    if (
        is_one_row
        and table.rows[-1].filled > 1 + is_text(table.rows[-1].at(0))
        and not _headed(table)
    ):
        table = _transposed(table)
    columns = _columns_of(table)
    rows = _columns.body(table, columns)
    if others := [at for at in _columns.left_over(table, columns, rows) if has_numbers(rows, at)]:
        table.warn(
            f"the areas are {columns.listed(columns.values)}, and column {columns.listed(others)} "
            "is skipped; remove it, or work it into the areas"
        )
    found, blank = numbers.columns(table, rows, columns.values)
    names = labels(table, [(row, at) for row in rows for at in columns.names])
    if blank.any():
        at = int(blank.any(axis=0).argmax())
        raise table.error(f"{repr(names[at]) if names else 'this one'} has no area", rows[at])
    with np.errstate(over="ignore"):
        sizes = found.prod(axis=0, dtype=np.float64).tolist()
    kind = f"those of {len(rows)} departments{table.remarked}"
    return {role: dict(zip(names, sizes, strict=True)) if names else sizes}, kind


def _columns_of(table: Table) -> Columns:
    """The names, if any; and the area, or the two sides."""
    header = table.header
    rows, places = table.rows[bool(header) :], range(table.width)
    if header and headings.pair(header, headings.FROM, headings.TO):
        raise table.error("expected the areas, found flows; the flows come first")
    values = _headed(table) or [at for at in places if has_numbers(rows, at)]
    count = 1 + bool(header and values and tuple(values) == _sides(header))
    others = [at for at in places if at not in values]
    texts = [at for at in others if mostly_text(sample(rows, at))]
    called = headings.columns(header, headings.FACILITY | headings.NAME) if header else []
    names = [at for at in called if at in texts] or texts or others
    if not names and len(values) > count:
        names, values = values[:1], values[1:]
    elif header and len(values) > count:
        values = [at for at in values if not headings.is_annotation(header.at(at))]
    columns = Columns(header, names[:1], values)
    if len(values) != count:
        found = f"any of {columns.listed(values)} could be that" if values else "found no number"
        raise table.error(
            f"expected an area for each department, but {found}; head one column area"
        )
    return columns


def _transposed(table: Table) -> Table:
    line = table.rows[-1].line
    rows = [Row(line, [row.at(at) for row in table.rows]) for at in range(table.width)]
    return table.part(rows)
