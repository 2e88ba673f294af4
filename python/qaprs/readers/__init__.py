"""Reading problems and solutions from files.

The readers are imported on first use, which keeps `import qaprs` quick.
"""

from typing import Any

from qaprs._files import FilePath
from qaprs._model.matrices import Array
from qaprs.problem import Problem


def read(path: FilePath, distance_path: FilePath | None = None, **options: Any) -> Problem:
    r"""Read a problem from one file, or from a file of flows and one of sites.

    It takes tables in text, workbooks or JSON, and QAPLIB, NumPy, MATLAB and graph files:
    :doc:`/input-files` describes them. `Problem.notes` says how each file was understood.

    Parameters
    ----------
    path : str or path
        The whole problem, or its flows.
    distance_path : str or path, optional
        The sites: their distances, coordinates or links, or a target of Scotch's.
    **options
        Any of the keywords below.

    Other Parameters
    ----------------
    grid : tuple of int
        The ``shape`` of `Problem.on_grid`, such as (rows, columns), in place of a second file.
    wrap, metric
        As for `Problem.on_grid`. The metric also applies to coordinates.
    hierarchy, level_distances
        The `levels` and `distances` of `Problem.on_hierarchy`, in place of a second file.
    shortest_paths : bool
        The second file holds links, as for `Problem.on_network`.
    columns, flow_columns, distance_columns, area_columns : mapping or str
        From each role to its column or columns, by heading or counting from 1, such as
        ``{"from": "pre", "to": "post", "weight": 4}``. The first two are the same; areas are for
        `block_layout`, `single_row` and `floor_plan`.
    kind : {"matrix", "ratings", "steps"}
        What the flows are, if they are a chart.
    ratings : mapping
        The flow for each closeness rating, where it is not A=4, E=3, I=2, O=1, U=0, X=-1.
    weight, weight_column, cost_column : str
        The column or attribute that holds the weight, under either keyword; and one that
        multiplies it.
    axes : list of str
        The columns that hold the coordinates, such as ["x", "y", "floor"].
    flow_table, distance_table, area_table, cost_table : str or int
        The sheet, title or number of each table, in a file that has several. The last holds unit
        costs, which multiply the flows.
    labels : bool
        Whether numbers in the first row and column are names.
    encoding, separator, decimal : str
        The encoding of a text file, the character between its cells, and its decimal mark.
    linear, fixed, forbidden, allowed, capacity, imbalance, maximize, facilities, sites
        As for `Problem`. Pins, bans and allowed sites add to the file's own, and a capacity or an
        imbalance replaces its capacity. Names put all that belongs to them in that order.
    node_weights : bool
        Whether the node weights of a METIS or Scotch graph are the `sizes`, unless those are given.
        By default they are with an `imbalance`; without one they are not, which gives a warning.
    terms, sizes, min_load, near, far, zones, together, apart, current, move_cost, max_moves
        As for `Problem`. Rules add to the file's own. A path may stand for a matrix of `terms`; and
        for `sizes`, `capacity`, `min_load`, `zones`, `current` or `move_cost`, as a table by name.
    rules : str or path
        A table with a rule on each line; see :doc:`/rules`.

    Returns
    -------
    Problem

    Raises
    ------
    ValueError
        For content that is wrong, ambiguous or too large, with the file, line and column. If a
        keyword would settle it, the message says which.
    TypeError
        For an unknown keyword, or one of the wrong type.
    OSError
        If a file cannot be opened.
    ImportError
        For a workbook, without the extra ``excel``.

    Warns
    -----
    ReadWarning
        If the answer could depend on something that is skipped or assumed.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("trips.csv").write_text("from,to,trips\nSaw,Weld,5\nWeld,Paint,2\n")
    >>> _ = Path("bays.csv").write_text("bay,x,y\nA,0,0\nB,10,0\nC,30,0\n")
    >>> qaprs.solve(qaprs.read("trips.csv", "bays.csv")).mapping
    {'Saw': 'A', 'Weld': 'B', 'Paint': 'C'}
    """
    from qaprs.readers import problems

    return problems.load(path, distance_path, options)


def read_solution(path: FilePath, problem: Problem, *, encoding: str | None = None) -> Array:
    r"""Read an assignment from a file.

    Parameters
    ----------
    path : str or path
        What `Result.write` writes, but for a launcher; or any table with a facility and its site on
        each row. See :doc:`/input-files`.
    problem : Problem
        The problem whose facilities and sites the file names.
    encoding : str, optional
        That of text which is not Unicode.

    Returns
    -------
    numpy.ndarray
        The index, from 0, of each facility's site.

    Raises
    ------
    ValueError
        If the file holds no assignment for this problem.
    OSError
        If it cannot be opened.

    Warns
    -----
    ReadWarning
        If a ``.sln`` has its stated cost only when inverted, or neither way.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("today.csv").write_text("facility,site\nSaw,3\nWeld,1\n")
    >>> problem = qaprs.Problem.on_grid([[0, 5], [0, 0]], 1, 3, facilities=["Saw", "Weld"])
    >>> qaprs.read_solution("today.csv", problem).tolist()
    [2, 0]
    """
    from qaprs._tables.hints import Hints
    from qaprs.readers import solutions

    return solutions.load(path, problem, Hints(encoding))
