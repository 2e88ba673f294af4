"""Reading problems and solutions from files.

The readers are imported on first use, which keeps `import qaprs` quick.
"""

from typing import Any

from qaprs._files import FilePath
from qaprs._model.matrices import Array
from qaprs.problem import Problem


def read(path: FilePath, distance_path: FilePath | None = None, **options: Any) -> Problem:
    """Read a problem from one file, or from a file of flows and one of distances.

    Takes QAPLIB `.dat`, `.json`, `.npz`, `.xlsx`, and CSV, TSV or whitespace tables. A table
    may be a matrix, a triangle, a list of pairs, or the coordinates of the sites.

    Parameters
    ----------
    grid
        (rows, columns): the sites, in place of a distance file.
    metric
        "manhattan" (the default) or "euclidean", for a grid or coordinates.
    encoding, separator, decimal, labels, weight_column, flow_table, distance_table
        Settle a file that could be read in two ways; the error says which is needed.
    linear, fixed, forbidden, maximize, facilities, sites
        As for `Problem`. Pins and bans add to the file's own; names put its rows in that order.

    Raises
    ------
    ValueError
        For content that is wrong, ambiguous or too large, with the file, line and column.
    OSError
        If a file cannot be opened.
    """
    from qaprs.readers import problems

    return problems.load(path, distance_path, options)[0]


def read_solution(path: FilePath, problem: Problem, *, encoding: str | None = None) -> Array:
    """Read an assignment for `problem`, as 0-based site indices.

    Takes what `Result.write` writes (`.sln`, `.json`, `.csv`), and any table with a facility
    and its site on each row. A `.sln` that has its stated cost only when inverted is inverted,
    with a warning; one that has it neither way gives a warning with both costs.
    """
    from qaprs.readers import solutions, source

    return solutions.load(path, problem, source.Hints(encoding))
