"""Single rows: departments of different lengths, side by side along a line."""

from __future__ import annotations

import time
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from qaprs import _core, _files
from qaprs._model.names import Names
from qaprs._plans import files
from qaprs._plans.plan import Plan
from qaprs._plans.search import Limits, Search
from qaprs._run.progress import ProgressArgument
from qaprs.result import Stage, Status

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from qaprs._model.row_plant import RowPlant
    from qaprs._tables.hints import Hints


@dataclass(frozen=True, eq=False, repr=False)
class Row(Plan):
    """The best row that `single_row` found. Its arrays are read-only.

    Attributes
    ----------
    order : numpy.ndarray
        The indices of the departments, from left to right.
    centres : numpy.ndarray
        For each department, how far its centre is from the left end of the row.
    cost : float
        As `single_row` defines it.
    status : Status
        Why the run ended. It is ``optimal`` if no order is better.
    seconds : float
        How long it took.
    seed : int
        The seed that was given, or drawn.
    departments : tuple or None
        Their names.
    flow : numpy.ndarray
        The flows between the departments.
    lengths : numpy.ndarray
        That of each department.
    stages : tuple of Stage
        What ran.

    Examples
    --------
    >>> row = qaprs.single_row([[0, 0, 5], [0, 0, 2], [0, 0, 0]], [2, 3, 1])
    >>> int(row.order[1]), str(row.status)
    (2, 'optimal')
    """

    order: NDArray[np.int64]
    centres: NDArray[np.float64]
    cost: float
    status: Status
    seconds: float
    seed: int
    departments: Names | None
    flow: NDArray[np.float64]
    lengths: NDArray[np.float64]
    stages: tuple[Stage, ...]

    def to_dict(self) -> dict[str, Any]:
        """The row as plain JSON values.

        Returns
        -------
        dict
            The attributes but `flow`, and a ``format_version``. Departments count from 0.

        Examples
        --------
        >>> qaprs.single_row([[0]], [3]).to_dict()["centres"]
        [1.5]
        """
        return self._as_dict(
            order=self.order.tolist(), centres=self.centres.tolist(), lengths=self.lengths.tolist()
        )

    def write(self, path: _files.FilePath) -> None:
        """Save the row, atomically.

        Parameters
        ----------
        path : str or path
            Its suffix names the format. ``.json`` is `to_dict`. ``.csv`` has the departments from
            left to right, by name or counting from 1. Both serve as a `start`. ``.dxf`` is a
            drawing for CAD programs, as deep as the mean length, and needs the extra ``dxf``.

        Raises
        ------
        ValueError, OSError
            For another suffix, or a file that cannot be written.
        ImportError
            For DXF without ezdxf.

        Examples
        --------
        >>> from pathlib import Path
        >>> qaprs.single_row([[0]], [3]).write("row.csv")
        >>> Path("row.csv").read_text().split()
        ['department,left,centre,length', '1,0,1.5,3']
        """
        lefts, depth = self.centres - self.lengths / 2, float(self.lengths.mean())
        spans = zip(lefts.tolist(), self.lengths.tolist(), strict=True)
        rectangles = [[left, 0, length, depth] for left, length in spans]
        drawing = files.Drawing((float(self.lengths.sum()), depth), rectangles)
        columns = {"left": lefts, "centre": self.centres, "length": self.lengths}
        files.write(path, self, drawing, columns, self.order.tolist())

    def __repr__(self) -> str:
        return self._described(f"along {self.lengths.sum():g}")


def single_row(
    flow: Any,
    lengths: Any = None,
    *,
    start: Any = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: ProgressArgument = False,
    **options: Any,
) -> Row:
    """Put departments of different lengths side by side along a line, with no gaps.

    With x[i] for the centre of department i, and a sum over all i and j::

        cost = sum(flow[i][j] * abs(x[i] - x[j]))

    Up to 25 departments, the best order is proved if the limits leave room for that.
    :doc:`/floor-plans` has the method and its limits.

    Parameters
    ----------
    flow : matrix or path
        As for `block_layout`, with up to 5,000 departments. Without `lengths`, a file as the
        literature has them: n, the n lengths and a matrix. If that matrix is symmetric, each pair
        counts once.
    lengths : list, mapping, Series, frame or path, optional
        They may be fractions. A table has a column of lengths, or else of widths.
    start : Row, list or path, optional
        The departments from left to right, by name or index. The result is no worse.
    time_limit, iterations, target, seed, workers, progress
        As for `solve`. An iteration is about ten microseconds of search.
    **options
        The keywords of `read` that say how files and frames are read; and ``area_columns`` and
        ``area_table`` for the lengths.

    Returns
    -------
    Row

    Raises
    ------
    ValueError, TypeError, OSError
        For a bad argument or file.
    Interrupted
        On Ctrl-C. Its `result` is the best `Row` so far.

    Examples
    --------
    >>> qaprs.single_row([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [2.5, 3.5, 4.5]).cost
    7.0
    """
    started = time.perf_counter()
    # Imported on first use, which keeps `import qaprs` quick.
    from qaprs._model.row_plant import row_plant_of
    from qaprs._tables.hints import Hints
    from qaprs.readers import plants

    hints = Hints.of(options, "single_row", plan="row")
    plant = row_plant_of(*plants.load(flow, lengths, hints)[:2])
    limits = Limits(started, time_limit, iterations, target, seed, workers, progress)
    return planned(with_start(plant, start, hints), limits)


def with_start(plant: RowPlant, start: Any, hints: Hints) -> RowPlant:
    if start is None:
        return plant
    from qaprs._model.row_plant import order_of
    from qaprs.readers import layouts

    if isinstance(start, Row):
        names, start = plant.departments.names and start.departments, start.order
        start = [names[at] for at in start] if names else start
    found = layouts.order(start, plant.departments, hints)
    return plant._replace(start=order_of(found, plant.departments))


def planned(plant: RowPlant, limits: Limits) -> Row:
    search = Search(limits, plant.start)
    fields = search.run(partial(_core.single_row, plant.flow, plant.lengths))
    order = fields["assignment"]
    return search.finish(
        Row,
        fields,
        plant,
        order=np.array(order, np.int64),
        centres=plant.centres(order),
        lengths=np.array(plant.lengths),
    )
