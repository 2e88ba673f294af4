"""A last row and column of a matrix that are the sums of the others."""

import numpy as np

from qaprs._model.matrices import Array
from qaprs._tables import headings, numbers
from qaprs._tables.cells import Table

#: Totals are often rounded for display.
_ROUNDING = 0.02


def shape_without(table: Table, last: str | None, values: Array, blank: Array) -> tuple[int, int]:
    """What is left once totals are set aside. `last` is the last name, if there are names."""
    rows, columns = values.shape
    if last is not None:
        if rows != columns or rows < 2 or not headings.is_total(last):
            return rows, columns
        if not (_sums_up(values, blank, _ROUNDING) and _sums_up(values.T, blank.T, _ROUNDING)):
            raise table.error(
                f"{last!r} looks like totals, but is not the sum of the rest; "
                "correct or remove the totals, or give it another name",
                table.rows[-1],
            )
        shape = rows - 1, columns - 1
    elif min(rows, columns) < 3 or blank[-1, :-1].any() or blank[:-1, -1].any() or not values.any():
        return rows, columns
    else:
        down, across = _sums_up(values, blank, 1e-9), _sums_up(values.T, blank.T, 1e-9)
        shape = rows - down, columns - across
        if shape[0] != shape[1] or (rows == columns == 3 and blank[-1, -1]):
            return rows, columns
    if shape != (rows, columns):
        table.remarks.append("totals skipped")
    return shape


def check_unnamed(table: Table, place: str, block: list[list[str]]) -> None:
    """The last cell of each row has no name, and is skipped as a total, which it may not be."""
    try:
        values, blank = numbers.parse(table.part([]), block or [[""]], lambda *_: ValueError())
    except ValueError:
        return  # notes
    if not _sums_up(values.T, blank.T, _ROUNDING):
        table.warn(f"{place} has no name and is skipped, but holds no totals; name it or remove it")


def _sums_up(values: Array, blank: Array, tolerance: float) -> bool:
    with np.errstate(all="ignore"):
        sums = values[:-1].sum(axis=0, dtype=np.float64)
        return bool((np.isclose(values[-1], sums, rtol=tolerance, atol=0) | blank[-1]).all())
