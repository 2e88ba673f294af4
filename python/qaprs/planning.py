"""Floor plans on a grid: departments of different sizes, each in one compact piece of cells."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from qaprs import _core, _files
from qaprs._model.names import Names
from qaprs._plans.plan import Plan, labels
from qaprs._plans.search import Limits, Search
from qaprs._run.progress import ProgressArgument
from qaprs.result import Stage, Status

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from qaprs._model.plant import Plant

SUFFIXES = (".csv", ".json")


@dataclass(frozen=True, eq=False, repr=False)
class FloorPlan(Plan):
    """The best floor plan that `floor_plan` found. Its arrays are read-only.

    Attributes
    ----------
    grid : numpy.ndarray
        rows x columns: the index of the department on each cell, and -1 where there is none.
    centroids : numpy.ndarray
        For each department, the mean (row, column) of its cells.
    cost : float
        As `floor_plan` defines it.
    status : Status
        Why the run ended.
    seconds : float
        How long it took.
    seed : int
        The seed that was given, or drawn.
    departments : tuple or None
        Their names.
    flow : numpy.ndarray
        The flows between the departments.
    blocked : numpy.ndarray
        rows x columns: whether nothing may use the cell.
    pinned : tuple
        The (row, column) of each pin.
    cell_area : float
        The area of one cell.
    stages : tuple of Stage
        What ran. The cost may rise from one to the next, where the shapes get better.
    walking : bool
        Whether the distances go round the blocked cells.

    Examples
    --------
    >>> plan = qaprs.floor_plan([[0, 5], [0, 0]], [2, 1], 1, 3, fixed={0: (0, 0)}, target=8)
    >>> plan.grid.tolist(), plan.centroids.tolist()
    ([[0, 0, 1]], [[0.0, 0.5], [0.0, 2.0]])
    """

    grid: NDArray[np.int64]
    centroids: NDArray[np.float64]
    cost: float
    status: Status
    seconds: float
    seed: int
    departments: Names | None
    flow: NDArray[np.float64]
    blocked: NDArray[np.bool_]
    pinned: tuple[tuple[int, int], ...]
    cell_area: float
    stages: tuple[Stage, ...] = ()
    walking: bool = False

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain JSON values.

        Returns
        -------
        dict
            The attributes but `flow` and `pinned`, and a ``format_version``. `blocked` becomes a
            list of cells. Departments, rows and columns count from 0.

        Examples
        --------
        >>> plan = qaprs.floor_plan([[0, 5], [0, 0]], [2, 1], 1, 3, fixed={0: (0, 0)}, target=8)
        >>> plan.to_dict()["grid"]
        [[0, 0, 1]]
        """
        return self._as_dict(
            grid=self.grid.tolist(),
            centroids=self.centroids.tolist(),
            blocked=np.argwhere(self.blocked).tolist(),
            cell_area=self.cell_area,
            walking=self.walking,
        )

    def write(self, path: _files.FilePath) -> None:
        """Save the plan, atomically.

        Parameters
        ----------
        path : str or path
            Its suffix names the format. ``.json`` is `to_dict`. ``.csv`` is a map with numbered
            rows and columns: each cell has its department, by name or counting from 1, or is blank.

        Raises
        ------
        ValueError, OSError
            For another suffix, or a file that cannot be written.

        Examples
        --------
        >>> from pathlib import Path
        >>> plan = qaprs.floor_plan([[0, 5], [0, 0]], [2, 1], 1, 3, fixed={0: (0, 0)}, target=8)
        >>> plan.write("plan.csv")
        >>> Path("plan.csv").read_text("utf-8-sig").split()
        ['row,1,2,3', '1,1,1,2']
        """
        if _files.checked_suffix(path, SUFFIXES) == ".json":
            _files.write_json(path, self.to_dict())
        else:
            label = labels(self)
            rows = (
                [number, *("" if at < 0 else label[at] for at in row)]
                for number, row in enumerate(self.grid.tolist(), 1)
            )
            _files.write_csv(path, ["row", *map(str, range(1, self.grid.shape[1] + 1))], rows)

    def __repr__(self) -> str:
        rows, columns = self.grid.shape
        return self._described(f"on {rows} x {columns} cells")


def floor_plan(
    flow: Any,
    areas: Any,
    rows: int,
    columns: int,
    *,
    cell_area: float = 1,
    blocked: Iterable[tuple[int, int]] = (),
    fixed: Mapping[Any, tuple[int, int]] | None = None,
    walking: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: ProgressArgument = False,
    **options: Any,
) -> FloorPlan:
    """Give each department its area on a floor of square cells, in one compact piece.

    With (r[i], c[i]) for the centroid of department i in cells, and a sum over all i and j::

        cost = sqrt(cell_area) * sum(flow[i][j] * (abs(r[i] - r[j]) + abs(c[i] - c[j])))

    Slivers and nested rings would lower that, so the search also weighs how far each shape is from
    a squarish rectangle. This is for floors of any shape; `block_layout` gives true rectangles, and
    `single_row` a row. :doc:`/floor-plans` has the method and its limits.

    Parameters
    ----------
    flow : matrix or path
        As for `Problem`, or any file of flows, such as a relationship chart. Up to 1,000
        departments.
    areas : list, mapping, Series, frame or path
        Each is rounded to whole cells, a half upwards, with a `ReadWarning` if that changes it by
        over 5%. A name that the flows lack is a department with no flows. The table may be in the
        file of the flows.
    rows, columns : int
        The floor, of up to 200,000 cells.
    cell_area : float
        The area of one cell, in the unit of `areas`.
    blocked : list of pairs, or array of bool
        The (row, column), from 0, of each cell that nothing may use.
    fixed : mapping, optional
        From a department to the (row, column) of a cell that it must cover.
    walking : bool
        Add to each distance the detour that blocked cells force on a walk between the central cells
        of the two departments. A department's central cell is its own nearest to its centroid.
    time_limit, iterations, target, seed, workers, progress
        As for `solve`. An iteration is about ten microseconds of search. With no limit a run takes
        0.1 to 5 s.
    **options
        The keywords of `read` that say how files and frames are read; and ``area_columns`` and
        ``area_table`` for the areas. Since `columns` is taken, the flows have ``flow_columns``.

    Returns
    -------
    FloorPlan

    Raises
    ------
    ValueError, TypeError, OSError
        For a bad argument or file, or if no way is found to fit the departments.
    Interrupted
        On Ctrl-C. Its `result` is the best `FloorPlan` so far.

    Examples
    --------
    >>> flow = [[0, 5], [0, 0]]
    >>> plan = qaprs.floor_plan(flow, [4, 2], rows=2, columns=3, fixed={0: (0, 0)}, seed=0)
    >>> plan.grid.tolist(), plan.cost
    ([[0, 0, 1], [0, 0, 1]], 7.5)
    """
    started = time.perf_counter()
    # Imported on first use, which keeps `import qaprs` quick.
    from qaprs._model.plant import plant_of
    from qaprs._tables.hints import Hints
    from qaprs.readers import plants

    hints = Hints.of(options, "floor_plan", plan="grid", has_grid=True)
    flow, areas, _ = plants.load(flow, areas, hints)
    plant = plant_of(flow, areas, (rows, columns), cell_area, blocked, fixed, walking)
    return planned(plant, Limits(started, time_limit, iterations, target, seed, workers, progress))


def planned(plant: Plant, limits: Limits) -> FloorPlan:
    with np.errstate(over="ignore"):  # which the core refuses
        scaled = plant._replace(flow=plant.flow * math.sqrt(plant.cell_area))
    search = Search(limits)
    fields = search.run(partial(_core.floor_plan, scaled))
    (rows, columns), size = plant.blocked.shape, len(plant.areas)
    grid, owners = np.full((rows, columns), -1, np.int64), np.repeat(np.arange(size), plant.areas)
    cells = np.divmod(np.array(fields["assignment"]), columns)
    grid[cells] = owners
    return search.finish(
        FloorPlan,
        fields,
        plant,
        grid=grid,
        centroids=np.column_stack([np.bincount(owners, along) / plant.areas for along in cells]),
        blocked=plant.blocked,
        pinned=tuple(divmod(site, columns) for _, site in plant.pins),
        cell_area=plant.cell_area,
        walking=plant.walking,
    )
