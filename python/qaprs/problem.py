"""The problem model."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _constraints, _core, _geometry, _matrices
from ._matrices import Array, Matrix
from ._names import Axis, Names

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


class Problem:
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

    __slots__ = (
        "__weakref__",
        "_bans",
        "_distance",
        "_facility_axis",
        "_flow",
        "_instance",
        "_linear",
        "_maximize",
        "_pins",
        "_positions",
        "_site_axis",
    )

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
        if not isinstance(maximize, bool | np.bool_):
            raise TypeError(f"maximize must be True or False, not {maximize!r}")
        flows = _matrices.square(flow, "flow", facilities, "facilities")
        distances = _matrices.square(distance, "distance", sites, "sites")
        m, n = len(flows.values), len(distances.values)
        if m > n:
            raise ValueError(
                f"flow has {m} facilities but distance has only {n} sites; "
                "each facility needs a site of its own"
            )
        arrays = [flows.values, distances.values]
        facility_names, site_names = flows.rows, distances.rows
        if linear is not None:
            costs = _matrices.linear_costs(linear, flows, distances)
            arrays.append(costs.values)
            facility_names, site_names = costs.rows, costs.columns
        dtype = np.result_type(*arrays)
        self._flow, self._distance, *rest = [_frozen(array, dtype) for array in arrays]
        self._linear = rest[0] if rest else None
        self._maximize = bool(maximize)
        self._facility_axis = Axis("facility", m, facility_names)
        self._site_axis = Axis("site", n, site_names)
        self._positions: Array | None = None
        self._constrain(fixed, forbidden, self._axes)

    def _constrain(self, fixed: Any, forbidden: Any, axes: tuple[Axis, Axis]) -> None:
        """Set the pins and bans, named as `axes` name them, and build the reduced problem."""
        self._pins, self._bans = _constraints.pins_and_bans(fixed, forbidden, *axes)
        try:
            self._instance = _core.Instance(
                *self._arrays, list(self._pins.items()), list(self._bans), self._maximize
            )
        except _core.Infeasible as error:
            crowd, left = error.args
            raise _constraints.unmeetable(crowd, left, *axes) from None

    @classmethod
    def on_grid(
        cls, flow: Any, rows: int, columns: int, metric: str = "manhattan", **options: Any
    ) -> Problem:
        """A problem whose sites are the cells of a grid, numbered row by row, one unit apart.

        `metric` is "manhattan" or "euclidean"; `options` are the keywords of `Problem`.
        """
        return cls.at_points(flow, _geometry.grid(rows, columns), metric, **options)

    @classmethod
    def at_points(
        cls, flow: Any, points: Any, metric: str = "manhattan", **options: Any
    ) -> Problem:
        """A problem whose sites are at `points`.

        `points` has a row of coordinates for each site. It may also be a frame, or a mapping
        from name to coordinates. `metric` is "manhattan" or "euclidean"; `options` are the
        keywords of `Problem`.
        """
        found = _geometry.points(points)
        positions, names, numbered = found.values, found.rows, (found.numbered[0],) * 2
        distance = Matrix(_geometry.distances(positions, metric), names, names, numbered)
        problem = cls(flow, distance, **options)
        names = found.labels(0, problem.sites)
        if names is not None and problem.sites != names:
            axis = Axis("site", len(names), names)
            positions = positions[[axis.index(site, "sites") for site in problem.sites or ()]]
        problem._positions = positions
        return problem

    @property
    def flow(self) -> Array:
        """The m x m flows, read-only."""
        return self._flow

    @property
    def distance(self) -> Array:
        """The n x n distances, read-only."""
        return self._distance

    @property
    def linear(self) -> Array | None:
        """The m x n costs of placing each facility at each site, read-only, or None."""
        return self._linear

    @property
    def maximize(self) -> bool:
        """Whether the greatest cost is sought."""
        return self._maximize

    @property
    def facilities(self) -> Names | None:
        """The names of the facilities, or None."""
        return self._facility_axis.names

    @property
    def sites(self) -> Names | None:
        """The names of the sites, or None."""
        return self._site_axis.names

    def cost(self, assignment: ArrayLike) -> Any:
        """The cost of an assignment, or an array of costs for a 2-D array of assignments.

        `assignment[i]` is the index of the site of facility i. Pins and bans are ignored.
        """
        checked = _constraints.assignments(assignment, "assignment", *self._axes, many=True)
        if checked.ndim == 2:
            return _core.costs(*self._arrays, checked)
        return _core.costs(*self._arrays, checked[None]).item()

    def swap_deltas(self, assignment: ArrayLike) -> Array:
        """The m x n changes in cost when facility i moves to site k.

        The occupant of k, if any, takes the site of i. Pins and bans are ignored.
        """
        checked = _constraints.assignments(assignment, "assignment", *self._axes)
        return _core.swap_deltas(*self._arrays, checked)

    @property
    def _arrays(self) -> tuple[Array, Array, Array | None]:
        return self._flow, self._distance, self._linear

    @property
    def _axes(self) -> tuple[Axis, Axis]:
        return self._facility_axis, self._site_axis

    def _checked_start(self, start: ArrayLike) -> NDArray[np.int64]:
        checked = _constraints.assignments(start, "start", *self._axes)
        if breach := _constraints.breach(checked, self._pins, self._bans, *self._axes):
            raise ValueError(f"start {breach}")
        return checked

    def _labelled_constraints(self, axes: tuple[Axis, Axis]) -> list[list[tuple[Any, Any]]]:
        """The pins and the bans as `_constrain` takes them."""
        return [
            [(axes[0].label(facility), axes[1].label(site)) for facility, site in pairs]
            for pairs in (self._pins.items(), self._bans)
        ]

    def __getstate__(self) -> dict[str, Any]:
        fixed, forbidden = self._labelled_constraints(self._axes)
        return {
            "flow": self._flow,
            "distance": self._distance,
            "linear": self._linear,
            "fixed": fixed,
            "forbidden": forbidden,
            "maximize": self._maximize,
            "facilities": self.facilities,
            "sites": self.sites,
            "positions": self._positions,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        arguments = dict(state)
        positions = arguments.pop("positions")
        Problem.__init__(self, **arguments)
        self._positions = positions

    def __repr__(self) -> str:
        parts = [f"{len(self._flow)} facilities", f"{len(self._distance)} sites"]
        extras = {
            "linear": self._linear is not None,
            f"{len(self._pins)} fixed": self._pins,
            f"{len(self._bans)} forbidden": self._bans,
            "maximize": self._maximize,
        }
        return f"Problem({', '.join(parts + [text for text, held in extras.items() if held])})"


def _frozen(array: Array, dtype: np.dtype[Any]) -> Array:
    array = np.ascontiguousarray(array, dtype=dtype)
    array.flags.writeable = False
    # The owner of the data could be made writeable again; a view of it cannot.
    return array.view()
