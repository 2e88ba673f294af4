"""Departments with areas, and the floor of cells that they are to share: checking them."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from qaprs._arguments import finite_number, flag, whole_number
from qaprs._errors import warn_of_reading
from qaprs._model.departments import matched, positive, size_of
from qaprs._model.matrices import MAX_SPARSE_SITES, Array
from qaprs._model.names import Axis

#: The share of an area that may be lost or gained in whole cells, with no warning.
_MOST_ROUNDING = 0.05


class Plant(NamedTuple):
    """The core reads the first five fields."""

    flow: Array
    #: In cells.
    areas: list[int]
    #: A flag for each cell.
    blocked: Array
    #: Departments and their cells, which are numbered row by row.
    pins: list[tuple[int, int]]
    #: Whether distances go round the blocked cells.
    walking: bool
    departments: Axis
    cell_area: float


def plant_of(
    flow: Any,
    areas: Any,
    shape: tuple[Any, Any],
    cell_area: Any,
    blocked: Any,
    fixed: Any,
    walking: Any,
    first: int = 0,
) -> Plant:
    """Rows, columns and departments without names count from `first`."""
    rows = whole_number(shape[0], "rows", least=1)
    columns = whole_number(shape[1], "columns", least=1)
    if rows * columns > MAX_SPARSE_SITES:
        raise ValueError(
            f"a floor of {rows} x {columns} cells is over the limit of {MAX_SPARSE_SITES:,}; "
            "use fewer and larger cells"
        )
    positive(cell_area, "cell_area")
    cell_area = finite_number(cell_area, "cell_area")
    flows, departments, given = matched(flow, areas, first)
    areas = [size_of(departments.describe(at), area) for at, area in enumerate(given)]
    cells = [_cells(area, cell_area, departments.describe(at)) for at, area in enumerate(areas)]
    mask = _mask(blocked, (rows, columns), first)
    if sum(cells) > (free := int((~mask).sum())):
        less = f", less {mask.sum():,} blocked" if mask.any() else ""
        raise ValueError(
            f"the areas exceed the floor: they need {sum(cells):,} cells of area {cell_area:g}, "
            f"and it has {free:,} ({rows} x {columns}{less}); enlarge the grid or the cell area"
        )
    pins, walking = _pins(fixed, departments, mask, first), flag(walking, "walking")
    _warn_of_rounding(areas, np.array(cells, float) * cell_area, departments)
    return Plant(flows, cells, mask, pins, walking, departments, cell_area)


def _cells(area: float, cell_area: float, department: str) -> int:
    cells = math.floor(min(area / cell_area, 1e18) + 0.5)
    if not cells:
        raise ValueError(
            f"the area of {department}, {area:g}, rounds to no cell of area {cell_area:g}; "
            "use more and smaller cells"
        )
    return cells


def _warn_of_rounding(areas: list[float], given: Array, departments: Axis) -> None:
    errors = np.abs(given / areas - 1)
    if count := int((errors > _MOST_ROUNDING + 1e-12).sum()):
        at, others = int(errors.argmax()), f", and {count - 1} more are over 5% off" * (count > 1)
        warn_of_reading(
            f"in whole cells, {departments.describe(at)} gets an area of {given[at]:g} for its "
            f"{areas[at]:g}{others}; use more and smaller cells, or for exact areas --floor "
            "(block_layout in Python)"
        )


def _mask(blocked: Any, shape: tuple[int, int], first: int) -> Array:
    if isinstance(blocked, np.ndarray) and blocked.dtype == bool:
        if blocked.shape != shape:
            raise ValueError(f"blocked has the shape {blocked.shape}, but the floor has {shape}")
        return blocked.copy(order="C")
    if blocked is not None and (isinstance(blocked, str) or not isinstance(blocked, Iterable)):
        raise TypeError(f"blocked must be a list of (row, column), not {blocked!r}")
    mask = np.zeros(shape, bool)
    for cell in () if blocked is None else blocked:
        mask[_cell(cell, shape, first, "blocked")] = True
    return mask


def _cell(cell: Any, shape: tuple[int, ...], first: int, argument: str) -> tuple[int, int]:
    if not isinstance(cell, tuple | list | np.ndarray) or np.shape(cell) != (2,):
        raise TypeError(f"{argument}: expected a cell as (row, column), not {cell!r}")
    row, column = (whole_number(at, f"{argument}: a row or column", least=-(2**63)) for at in cell)
    if not (0 <= row - first < shape[0] and 0 <= column - first < shape[1]):
        raise ValueError(
            f"{argument}: the cell ({row}, {column}) is outside the floor of "
            f"{shape[0]} x {shape[1]}, whose rows and columns count from {first}"
        )
    return row - first, column - first


def _pins(fixed: Any, departments: Axis, blocked: Array, first: int) -> list[tuple[int, int]]:
    if fixed is not None and not hasattr(fixed, "items"):
        raise TypeError(f"fixed must map a department to its (row, column), not {fixed!r}")
    holders: dict[int, int] = {}
    for label, cell in () if fixed is None else fixed.items():
        department = departments.index(label, "fixed")
        row, column = _cell(cell, blocked.shape, first, "fixed")
        site = row * blocked.shape[1] + column
        pin = f"fixed: {departments.describe(department)} is pinned to "
        pin += f"the cell ({row + first}, {column + first})"
        if blocked[row, column]:
            raise ValueError(f"{pin}, which is blocked")
        if site in holders:
            raise ValueError(f"{pin}, and so is {departments.describe(holders[site])}")
        if department in holders.values():
            raise ValueError(f"{pin} and to another; a department takes one pin")
        holders[site] = department
    return [(department, site) for site, department in holders.items()]
