"""Floor plans: departments of different sizes, each in one compact piece."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from qaprs import _core, _files
from qaprs._model.names import Axis, Names, for_json
from qaprs._run.progress import ProgressArgument, observer_for
from qaprs._run.request import Progress, checked_request, raise_if_stopped_by
from qaprs.result import Status

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from qaprs._model.plant import Plant

FORMAT_VERSION = 1
SUFFIXES = (".csv", ".json")


@dataclass(frozen=True, eq=False, repr=False)
class FloorPlan:
    """The best floor plan that a run found.

    Attributes
    ----------
    grid
        rows x columns: the index of the department on each cell, and -1 where there is none.
    centroids
        For each department, the mean (row, column) of its cells.
    cost
        The sum of flow x Manhattan distance between centroids; a cell's side is sqrt(`cell_area`).
    status, seconds, seed
        Why the run ended, how long it took, and what repeats it.
    departments
        Their names, or None.
    flow, blocked, pinned, cell_area
        What was planned: the flows, a flag for each cell, and the (row, column) of each pin.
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

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain JSON values. Departments, rows and columns count from 0."""
        return {
            "format_version": FORMAT_VERSION,
            "departments": self.departments and [for_json(name) for name in self.departments],
            "grid": self.grid.tolist(),
            "centroids": self.centroids.tolist(),
            "blocked": np.argwhere(self.blocked).tolist(),
            "cell_area": self.cell_area,
            "cost": self.cost,
            "status": str(self.status),
            "seconds": self.seconds,
            "seed": self.seed,
        }

    def write(self, path: _files.FilePath) -> None:
        """Save atomically, in the format that the suffix names.

        `.json` is `to_dict()`. `.csv` is a map with numbered rows and columns: each cell has its
        department, by name or counting from 1, or is blank.
        """
        import json  # here, to keep `import qaprs` quick

        if _files.checked_suffix(path, SUFFIXES) == ".json":
            text = json.dumps(self.to_dict()) + "\n"
        else:
            label = Axis("department", len(self.centroids), self.departments, 1).label
            rows = (
                [number, *("" if at < 0 else label(at) for at in row)]
                for number, row in enumerate(self.grid.tolist(), 1)
            )
            text = _files.csv_text(["row", *map(str, range(1, self.grid.shape[1] + 1))], rows)
        _files.write_atomically(path, text.encode())

    def __repr__(self) -> str:
        rows, columns = self.grid.shape
        return (
            f"FloorPlan({len(self.centroids)} departments on {rows} x {columns} cells, "
            f"cost={self.cost:.12g}, status='{self.status}', seconds={self.seconds:.3g})"
        )


def floor_plan(
    flow: Any,
    areas: Any,
    rows: int,
    columns: int,
    *,
    cell_area: float = 1,
    blocked: Iterable[tuple[int, int]] = (),
    fixed: Mapping[Any, tuple[int, int]] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: ProgressArgument = False,
) -> FloorPlan:
    """Give each department its area on a floor of square cells, in one compact piece.

    The cost is the sum of flow x Manhattan distance between centroids. Slivers and nested rings
    would lower it, so the search also weighs how far each shape is from a squarish rectangle.

    Parameters
    ----------
    flow
        As for `Problem`, or a file's path; of up to 1,000 departments.
    areas
        A list, a mapping, a Series or a file's path. Each is rounded to whole cells. A name that
        the flows lack is a department with no flows.
    rows, columns
        The floor, of up to 200,000 cells.
    cell_area
        The area of one cell, in the unit of `areas`.
    blocked
        The (row, column) of each cell that nothing may use, from 0; or a boolean array.
    fixed
        From a department to the (row, column) of a cell that it must cover.
    time_limit, iterations, target, seed, workers, progress
        As for `solve`. An iteration is about ten microseconds of search.

    Raises
    ------
    ValueError, TypeError, OSError
        For a bad argument or file, or if no way is found to fit the departments.
    Interrupted
        On Ctrl-C. Its `result` is the best `FloorPlan` so far.

    Examples
    --------
    >>> plan = floor_plan([[0, 5], [0, 0]], [4, 2], rows=2, columns=3, fixed={0: (0, 0)})
    >>> plan.grid.tolist(), plan.cost
    ([[0, 0, 1], [0, 0, 1]], 7.5)
    """
    started = time.perf_counter()
    # Imported on first use, which keeps `import qaprs` quick.
    from qaprs._model.plant import plant_of
    from qaprs._tables.hints import Hints
    from qaprs.readers import plants

    flow, areas, _ = plants.load(flow, areas, Hints())
    plant = plant_of(flow, areas, (rows, columns), cell_area, blocked, fixed)
    return planned(plant, started, progress, time_limit, iterations, target, seed, workers)


def planned(plant: Plant, started: float, progress: ProgressArgument, *limits: Any) -> FloorPlan:
    """`limits` are those of `checked_request`, and the time counts from `started`."""
    from qaprs.methods import Auto

    request = checked_request(Auto(), *limits)
    with observer_for(progress, request) as observer:
        request = request.after(time.perf_counter() - started)
        found, raised = _core.floor_plan(
            plant._replace(flow=plant.flow * math.sqrt(plant.cell_area)),
            request,
            observer and (lambda now: observer(Progress(**now))),
        )
    (rows, columns), size = plant.blocked.shape, len(plant.areas)
    grid, owners = np.full((rows, columns), -1, np.int64), np.repeat(np.arange(size), plant.areas)
    cells = np.divmod(np.array(found["sites"]), columns)
    grid[cells] = owners
    centroids = np.column_stack([np.bincount(owners, along) / plant.areas for along in cells])
    for array in (grid, centroids, plant.flow, plant.blocked):
        array.flags.writeable = False
    plan = FloorPlan(
        grid=grid,
        centroids=centroids,
        cost=found["cost"],
        status=Status(found["status"]),
        seconds=time.perf_counter() - started,
        seed=request.seed,
        departments=plant.names,
        flow=plant.flow,
        blocked=plant.blocked,
        pinned=tuple(divmod(site, columns) for _, site in plant.pins),
        cell_area=plant.cell_area,
    )
    raise_if_stopped_by(raised, plan)
    return plan
