"""Block layouts: departments as rectangles of exact area, on a rectangular floor."""

from __future__ import annotations

import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from qaprs import _core, _files
from qaprs._errors import Infeasible, Violated
from qaprs._model.names import Names
from qaprs._plans import files
from qaprs._plans.plan import Plan
from qaprs._plans.search import Limits, Search
from qaprs._run.progress import ProgressArgument
from qaprs.result import Stage, Status

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from qaprs._model.block_plant import BlockPlant
    from qaprs._tables.hints import Hints

_MOST_NAMED = 3


@dataclass(frozen=True, eq=False, repr=False)
class BlockLayout(Plan):
    """The best layout that `block_layout` found. It obeys every rule, and its arrays are read-only.

    Attributes
    ----------
    rectangles : numpy.ndarray
        For each department, its (x, y, width, depth), where (x, y) is the lower left corner.
    cost : float
        As `block_layout` defines it.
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
    floor : tuple
        Its width and depth.
    blocked : numpy.ndarray
        The (x, y, width, depth) of each rectangle that nothing may use.
    fixed : tuple
        The indices of the departments whose rectangles were given.
    stages : tuple of Stage
        What ran.

    Examples
    --------
    >>> layout = qaprs.block_layout([[0, 5], [0, 0]], [4, 2], 3, 2, fixed={0: (0, 0, 2, 2)})
    >>> layout.rectangles.round(6).tolist()
    [[0.0, 0.0, 2.0, 2.0], [2.0, 0.0, 1.0, 2.0]]
    """

    rectangles: NDArray[np.float64]
    cost: float
    status: Status
    seconds: float
    seed: int
    departments: Names | None
    flow: NDArray[np.float64]
    floor: tuple[float, float]
    blocked: NDArray[np.float64]
    fixed: tuple[int, ...]
    stages: tuple[Stage, ...]

    @property
    def centres(self) -> NDArray[np.float64]:
        """For each department, the (x, y) of its centre.

        Examples
        --------
        >>> qaprs.block_layout([[0]], [6], 3, 2, iterations=0).centres.round(6).tolist()
        [[1.5, 1.0]]
        """
        return self.rectangles[:, :2] + self.rectangles[:, 2:] / 2

    def to_dict(self) -> dict[str, Any]:
        """The layout as plain JSON values.

        Returns
        -------
        dict
            The attributes but `flow`, and a ``format_version``. Departments count from 0.

        Examples
        --------
        >>> qaprs.block_layout([[0]], [6], 3, 2, iterations=0).to_dict()["floor"]
        [3.0, 2.0]
        """
        return self._as_dict(
            rectangles=self.rectangles.tolist(),
            floor=list(self.floor),
            blocked=self.blocked.tolist(),
            fixed=list(self.fixed),
        )

    def write(self, path: _files.FilePath) -> None:
        """Save the layout, atomically.

        Parameters
        ----------
        path : str or path
            Its suffix names the format. ``.json`` is `to_dict`. ``.csv`` has each department, by
            name or counting from 1, with its rectangle. Both serve as a `start`. ``.dxf`` is a
            drawing for CAD programs, and needs the extra ``dxf``.

        Raises
        ------
        ValueError, OSError
            For another suffix, or a file that cannot be written.
        ImportError
            For DXF without ezdxf.

        Examples
        --------
        >>> from pathlib import Path
        >>> qaprs.block_layout([[0]], [6], 3, 2, iterations=0).write("layout.csv")
        >>> Path("layout.csv").read_text().split()
        ['department,x,y,width,depth', '1,0,0,3,2']
        """
        rectangles = self.rectangles.tolist()
        drawing = files.Drawing(self.floor, rectangles, self.fixed, self.blocked.tolist())
        columns = dict(zip(("x", "y", "width", "depth"), self.rectangles.T, strict=True))
        files.write(path, self, drawing, columns, range(len(rectangles)))

    def __repr__(self) -> str:
        return self._described(f"on {self.floor[0]:g} x {self.floor[1]:g}")


def block_layout(
    flow: Any,
    areas: Any,
    width: float,
    depth: float,
    *,
    max_aspect: Any = 4,
    min_side: Any = None,
    sides: Any = None,
    fixed: Any = None,
    blocked: Iterable[tuple[float, float, float, float]] = (),
    near: Iterable[tuple[Any, Any, float]] = (),
    far: Iterable[tuple[Any, Any, float]] = (),
    start: Any = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: ProgressArgument = False,
    **options: Any,
) -> BlockLayout:
    """Give each department a rectangle of exactly its area, on a rectangular floor.

    With (x[i], y[i]) for the centre of department i, and a sum over all i and j::

        cost = sum(flow[i][j] * (abs(x[i] - x[j]) + abs(y[i] - y[j])))

    The floor runs from (0, 0) to (width, depth). A rectangle is (x, y, width, depth), from its
    lower left corner. Every rule is hard. :doc:`/floor-plans` has the method and its limits.

    Parameters
    ----------
    flow : matrix or path
        As for `Problem`, or any file of flows, such as a relationship chart. Up to 1,000
        departments.
    areas : list, mapping, Series, frame or path
        One that is missing follows from `sides` or `fixed`. A name that the flows lack is a
        department with no flows. A table may also have columns for each department's limits, sides
        and place, and may be in the file of the flows.
    width, depth : float
        The floor, along x and y.
    max_aspect : number, list, mapping or Series
        The most that the longer side may be, in times the shorter. None is no limit. A department's
        cell in the table beats one number for all, but not an entry for that department. One that a
        mapping leaves out has 4.
    min_side : number, list, mapping or Series, optional
        The least that the shorter side may be, given in the same way.
    sides : mapping, optional
        From a department to its two sides, as a machine has. It may be turned, and is exempt from
        the two limits above.
    fixed : mapping, optional
        From a department to its rectangle. It is exempt too.
    blocked : list of rectangles
        Up to 1,000 that nothing may use. They may overlap, and reach beyond the floor.
    near, far : list of (department, department, distance)
        The two centres are at most, or at least, so far apart. Up to 10,000 in all.
    start : BlockLayout, array, mapping, frame or path, optional
        A rectangle for each department, such as today's. If they obey the rules, the result is no
        worse. If not, they are a hint.
    time_limit, iterations, target, seed, workers, progress
        As for `solve`. An iteration is about ten microseconds of search. With no limit a run takes
        about 0.1 to 5 s. If the limit ends before any layout is found, it goes on for a few more.
    **options
        The keywords of `read` that say how files and frames are read; and ``area_columns`` and
        ``area_table`` for the areas.

    Returns
    -------
    BlockLayout

    Raises
    ------
    Infeasible
        If no layout exists, with the reason; or if none was found, with what the closest broke.
    ValueError, TypeError, OSError
        For a bad argument or file.
    Interrupted
        On Ctrl-C, once there is a layout. Its `result` is the best `BlockLayout` so far.

    Examples
    --------
    >>> flow = [[0, 5, 0], [0, 0, 2], [0, 0, 0]]
    >>> layout = qaprs.block_layout(flow, [4, 4, None], 5, 2, max_aspect=1, sides={2: (1, 2)})
    >>> round(layout.cost, 6)
    13.0
    """
    started = time.perf_counter()
    # Imported on first use, which keeps `import qaprs` quick.
    from qaprs._model.block_plant import Shapes, block_plant_of
    from qaprs._tables.hints import Hints
    from qaprs.readers import plants

    hints = Hints.of(options, "block_layout", plan="blocks")
    flow, areas, _ = plants.load(flow, areas, hints)
    shapes = Shapes(max_aspect, min_side, sides, fixed)
    plant = block_plant_of(flow, areas, (width, depth), shapes, blocked, {"near": near, "far": far})
    limits = Limits(started, time_limit, iterations, target, seed, workers, progress)
    return planned(with_start(plant, start, hints), limits)


def with_start(plant: BlockPlant, start: Any, hints: Hints) -> BlockPlant:
    if start is None:
        return plant
    from qaprs._model.block_plant import start_of
    from qaprs.readers import layouts

    if isinstance(start, BlockLayout):
        names, start = plant.departments.names and start.departments, start.rectangles
        start = dict(zip(names, start, strict=True)) if names else start
    found = layouts.rectangles(start, plant.departments, hints)
    return plant._replace(start=start_of(found, plant.departments))


def planned(plant: BlockPlant, limits: Limits) -> BlockLayout:
    search = Search(limits)
    try:
        fields, rectangles = search.run(partial(_core.block_layout, plant))
    except Violated as proof:
        raise Infeasible(proof.in_words([plant.departments]), proved=True) from None
    if not fields["is_feasible"]:
        raise search.raised or _not_found(plant.evaluate(rectangles)[1] if rectangles else [])
    return search.finish(
        BlockLayout,
        fields,
        plant,
        rectangles=np.array(rectangles, float),
        floor=plant.floor,
        blocked=np.array(plant.blocked, float).reshape(-1, 4),
        fixed=tuple(at for at, rectangle in enumerate(plant.fixed) if rectangle),
    )


def _not_found(broken: list[str]) -> Infeasible:
    more = f"; and {len(broken) - _MOST_NAMED} more" * (len(broken) > _MOST_NAMED)
    closest = f" The closest attempt broke {'; '.join(broken[:_MOST_NAMED])}{more}." * bool(broken)
    return Infeasible(
        f"no layout was found, though one may exist.{closest} "
        "Try a longer time limit, looser rules or a larger floor",
        proved=False,
    )
