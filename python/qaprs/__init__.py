"""A fast solver for the quadratic assignment problem.

Put each facility on a site of its own, so that the sum of flow x distance is least. State a
`Problem` or `read` one from files, and `solve` it. `match` aligns two graphs. `block_layout`,
`single_row` and `floor_plan` lay out departments of different sizes. `methods` has the algorithms,
`plot` draws the answers, and `compat` stands in for SciPy. ``__version__`` is the version, as a
string.

Examples
--------
>>> import qaprs
>>> problem = qaprs.Problem.on_grid([[0, 5, 0], [0, 0, 2], [0, 0, 0]], rows=1, columns=3)
>>> qaprs.solve(problem).cost
7
"""

import importlib as _importlib
import typing as _typing

from qaprs import _moved  # noqa: F401
from qaprs._core import __version__
from qaprs._errors import ExecutorError, Infeasible, ReadWarning
from qaprs.batch import Batch, solve_batch
from qaprs.blocks import BlockLayout, block_layout
from qaprs.bounds import bound
from qaprs.matching import Matching, match
from qaprs.planning import FloorPlan, floor_plan
from qaprs.problem import Problem
from qaprs.readers import read, read_solution
from qaprs.reformulation import reformulate
from qaprs.result import Interrupted, Result, Stage, Status
from qaprs.rows import Row, single_row
from qaprs.solve import solve, solve_many

__all__ = [
    "Batch",
    "BlockLayout",
    "ExecutorError",
    "FloorPlan",
    "Infeasible",
    "Interrupted",
    "Matching",
    "Problem",
    "ReadWarning",
    "Result",
    "Row",
    "Stage",
    "Status",
    "__version__",
    "block_layout",
    "bound",
    "compat",
    "floor_plan",
    "match",
    "methods",
    "plot",
    "read",
    "read_solution",
    "reformulate",
    "single_row",
    "solve",
    "solve_batch",
    "solve_many",
]

if _typing.TYPE_CHECKING:
    from qaprs import compat, methods, plot
else:

    def __getattr__(name: str) -> object:
        # Loaded on first use, which keeps the import quick.
        if name in ("compat", "methods", "plot"):
            return _importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
