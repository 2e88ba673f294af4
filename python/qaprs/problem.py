"""The problem model."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from qaprs import _core
from qaprs._arguments import flag
from qaprs._model import constraints, geometry, matrices
from qaprs._model.matrices import Array, Matrix
from qaprs._model.names import Axis, Names
from qaprs._model.statement import Data, Stated, Statement

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Problem(Stated):
    """A quadratic assignment problem: give each facility a site of its own, at the least cost.

    cost(p) = sum(flow[i][j] * distance[p[i]][p[j]]) + sum(linear[i][p[i]]), never halved.

    A matrix may be a list, a NumPy array, a SciPy sparse matrix, a pandas frame (matched by
    label) or a NetworkX graph (the adjacency matrix of `weight`). It is copied, and labels
    become names. Integer data gives exact `int` costs, and other data `float`.

    Parameters
    ----------
    flow
        m x m: how much moves from each facility to each other.
    distance
        n x n, with m <= n <= 10,000. Spare sites stay empty.
    linear
        m x n: the cost of placing each facility at each site.
    fixed
        Pins, from facility to site: names where the problem has them, else indices.
    forbidden
        (facility, site) pairs that no result may use, named in the same way.
    maximize
        Seek the greatest cost.
    facilities, sites
        Names, in the order of the rows of `flow` and of `distance`.

    Raises
    ------
    ValueError, TypeError
        For a wrong shape, NaN, infinity, integers whose cost could overflow 64 bits, or pins
        and bans that no assignment can meet.

    Examples
    --------
    >>> problem = Problem([[0, 9, 0], [0, 0, 1], [0, 0, 0]], [[0, 8, 9], [7, 0, 1], [2, 6, 0]])
    >>> problem.cost([1, 2, 0])
    11
    """

    __slots__ = ()

    def __init__(
        self,
        flow: Any,
        distance: Any,
        *,
        linear: Any = None,
        fixed: Mapping[Any, Any] | None = None,
        forbidden: Iterable[tuple[Any, Any]] | None = None,
        maximize: bool = False,
        facilities: Iterable[Hashable] | None = None,
        sites: Iterable[Hashable] | None = None,
    ) -> None:
        maximize = flag(maximize, "maximize")
        flows = matrices.square(flow, "flow", facilities, "facilities")
        distances = matrices.square(distance, "distance", sites, "sites")
        m, n = len(flows.values), len(distances.values)
        if m > n:
            raise ValueError(
                f"flow has {m} facilities but distance has only {n} sites; "
                "each facility needs a site of its own"
            )
        arrays, names = [flows.values, distances.values], (flows.rows, distances.rows)
        if linear is not None:
            costs = matrices.linear_costs(linear, flows, distances)
            arrays, names = [*arrays, costs.values], (costs.rows, costs.columns)
        dtype = np.result_type(*arrays)
        flow, distance, *rest = [_frozen(array, dtype) for array in arrays]
        data = Data(flow, distance, rest[0] if rest else None, maximize, (), ())
        axes = Axis("facility", m, names[0]), Axis("site", n, names[1])
        self._statement = Statement.of(data, axes, fixed, forbidden)

    @classmethod
    def on_grid(
        cls, flow: Any, rows: int, columns: int, metric: str = "manhattan", **options: Any
    ) -> Problem:
        """A problem whose sites are the cells of a grid, numbered row by row, one unit apart.

        `metric` is "manhattan" or "euclidean"; `options` are the keywords of `Problem`.
        """
        return cls.at_points(flow, geometry.grid(rows, columns), metric, **options)

    @classmethod
    def at_points(
        cls, flow: Any, points: Any, metric: str = "manhattan", **options: Any
    ) -> Problem:
        """A problem whose sites are at `points`.

        `points` has a row of coordinates for each site. It may also be a frame, or a mapping
        from name to coordinates. `metric` is "manhattan" or "euclidean"; `options` are the
        keywords of `Problem`.
        """
        found = geometry.points(points)
        positions, names, numbered = found.values, found.rows, (found.numbered[0],) * 2
        distance = Matrix(geometry.distances(positions, metric), names, names, numbered)
        problem = cls(flow, distance, **options)
        names = found.labels(0, problem.sites)
        if names is not None and problem.sites != names:
            axis = Axis("site", len(names), names)
            positions = positions[[axis.index(site, "sites") for site in problem.sites or ()]]
        problem._statement = problem._statement._replace(positions=positions)
        return problem

    @property
    def flow(self) -> Array:
        """The m x m flows, read-only."""
        return self._statement.data.flow

    @property
    def distance(self) -> Array:
        """The n x n distances, read-only."""
        return self._statement.data.distance

    @property
    def linear(self) -> Array | None:
        """The m x n costs of placing each facility at each site, read-only, or None."""
        return self._statement.data.linear

    @property
    def maximize(self) -> bool:
        """Whether the greatest cost is sought."""
        return self._statement.data.maximize

    @property
    def facilities(self) -> Names | None:
        """The names of the facilities, or None."""
        return self._statement.axes[0].names

    @property
    def sites(self) -> Names | None:
        """The names of the sites, or None."""
        return self._statement.axes[1].names

    def cost(self, assignment: ArrayLike) -> Any:
        """The cost of an assignment, or an array of costs for a 2-D array of assignments.

        `assignment[i]` is the index of the site of facility i. Pins and bans are ignored.
        """
        return self._statement.cost(assignment)

    def swap_deltas(self, assignment: ArrayLike) -> Array:
        """The m x n changes in cost when facility i moves to site k.

        The occupant of k, if any, takes the site of i. Pins and bans are ignored.
        """
        checked = constraints.assignments(assignment, "assignment", *self._statement.axes)
        return _core.swap_deltas(self._statement.data, checked.tolist())

    def __getstate__(self) -> dict[str, Any]:
        statement = self._statement
        kept = ("flow", "distance", "linear", "maximize", "facilities", "sites")
        return {name: getattr(self, name) for name in kept} | {
            "fixed": statement.labelled(statement.data.pins),
            "forbidden": statement.labelled(statement.data.bans),
            "positions": statement.positions,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        Problem.__init__(self, **{name: state[name] for name in state if name != "positions"})
        self._statement = self._statement._replace(positions=state["positions"])

    def __repr__(self) -> str:
        data = self._statement.data
        parts = [f"{len(data.flow)} facilities", f"{len(data.distance)} sites"]
        extras = {
            "linear": data.linear is not None,
            f"{len(data.pins)} fixed": data.pins,
            f"{len(data.bans)} forbidden": data.bans,
            "maximize": data.maximize,
        }
        return f"Problem({', '.join(parts + [text for text, held in extras.items() if held])})"


def _frozen(array: Array, dtype: np.dtype[Any]) -> Array:
    array = np.ascontiguousarray(array, dtype=dtype)
    array.flags.writeable = False
    # The owner of the data could be made writeable again; a view of it cannot.
    return array.view()
