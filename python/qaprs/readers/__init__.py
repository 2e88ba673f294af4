"""Reading problems and solutions from files.

The readers are imported on first use, which keeps `import qaprs` quick.
"""

from typing import Any

from qaprs._files import FilePath
from qaprs._model.matrices import Array
from qaprs.problem import Problem


def read(path: FilePath, distance_path: FilePath | None = None, **options: Any) -> Problem:
    """Read a problem from one file, or from a file of flows and one of distances.

    Takes QAPLIB `.dat`, `.json`, `.npz`, `.xlsx`, `.xls`, `.ods`, and CSV, TSV or whitespace
    tables. A table may be a matrix, a triangle, a list of pairs, a relationship chart, routings,
    letter pairs, or the coordinates or rectangles of the sites. A graph may also be METIS `.graph`,
    Matrix Market `.mtx` or GraphML. `problem.notes` says how each file was understood.

    Parameters
    ----------
    grid
        (rows, columns) or (rows, columns, layers): the sites, in place of a distance file.
    wrap
        Join the opposite edges of the grid.
    metric
        "manhattan" (the default), "euclidean" or "chebyshev", for a grid or coordinates.
    hierarchy, level_distances
        The `levels` and `distances` of `Problem.on_hierarchy`, in place of a distance file.
    shortest_paths
        The second file holds links, as for `Problem.on_network`.
    ratings
        The flow for each closeness rating, where it is not A=4, E=3, I=2, O=1, U=0, X=-1.
    cost_column
        A column of a list that multiplies its weight.
    axes
        The columns that hold the coordinates, such as ["x", "y", "floor"].
    encoding, separator, decimal, labels, weight_column, flow_table, distance_table
        Settle a file that could be read in two ways; the error says which is needed.
    linear, fixed, forbidden, allowed, capacity, maximize, facilities, sites
        As for `Problem`. Pins, bans and allowed sites add to the file's own, and a capacity
        replaces its own; names put its rows in that order.

    Raises
    ------
    ValueError
        For content that is wrong, ambiguous or too large, with the file, line and column.
    OSError
        If a file cannot be opened.

    Warns
    -----
    ReadWarning
        If the answer could depend on something that is skipped or assumed.
    """
    from qaprs.readers import problems

    return problems.load(path, distance_path, options)


def read_solution(path: FilePath, problem: Problem, *, encoding: str | None = None) -> Array:
    """Read an assignment for `problem`, as 0-based site indices.

    Takes what `Result.write` writes (`.sln`, `.json`, `.csv`), and any table with a facility
    and its site on each row. A `.sln` that has its stated cost only when inverted is inverted,
    with a warning; one that has it neither way gives a warning with both costs.
    """
    from qaprs._tables.hints import Hints
    from qaprs.readers import solutions

    return solutions.load(path, problem, Hints(encoding))
