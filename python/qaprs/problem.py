"""The problem model."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from qaprs._arguments import flag
from qaprs._model import capacity as _capacity
from qaprs._model import geometry, matrices, network, storage
from qaprs._model.computed import Hierarchy, Points
from qaprs._model.geometry import Sites
from qaprs._model.matrices import Array, Matrix
from qaprs._model.names import Axis, Names
from qaprs._model.sparse import Sparse
from qaprs._model.statement import Data, Stated, Statement

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from qaprs._tables.hints import Role


class Problem(Stated):
    """A quadratic assignment problem: give each facility a site of its own, at the least cost.

    cost(p) = sum(flow[i][j] * distance[p[i]][p[j]]) + sum(linear[i][p[i]]), never halved.

    A matrix may be a list, a NumPy array, a SciPy sparse matrix, a pandas frame (matched by
    label, or a list such as from, to, trips) or a NetworkX graph (the adjacency matrix of
    `weight`). It is copied, and labels become names. Integer data gives exact `int` costs, and
    other data `float`.

    Sparse flows stay sparse, and the distances of a grid, a hierarchy or points are computed when
    needed. Such a problem may have 200,000 sites.

    Parameters
    ----------
    flow
        m x m: how much moves from each facility to each other.
    distance
        n x n, with n <= 10,000, and m <= n unless there is a `capacity`. Spare sites stay empty.
    linear
        m x n: the cost of placing each facility at each site.
    fixed
        Pins, from facility to site: names where the problem has them, else indices.
    forbidden
        (facility, site) pairs that no result may use, named in the same way.
    allowed
        From facility to the only sites that it may take, named in the same way.
    capacity
        How many facilities a site holds: a number, a list, or a mapping by site, in which those
        left out hold one. Two facilities at site k are distance[k][k] apart.
    maximize
        Seek the greatest cost.
    facilities, sites
        Names, in the order of the rows of `flow` and of `distance`.

    Raises
    ------
    ValueError, TypeError
        For a wrong shape, NaN, infinity, integers whose cost could overflow 64 bits, too little
        capacity, or pins, bans and allowed sites that no assignment can meet.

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
        allowed: Mapping[Any, Iterable[Any]] | None = None,
        capacity: Any = None,
        maximize: bool = False,
        facilities: Iterable[Hashable] | None = None,
        sites: Iterable[Hashable] | None = None,
    ) -> None:
        maximize = flag(maximize, "maximize")
        has_options = not (linear is fixed is forbidden is allowed is capacity is None)
        has_names = not (facilities is sites is None)
        plain = None if has_options or has_names else Statement.of_arrays(flow, distance, maximize)
        if plain:
            self._statement = plain
            return
        notes: list[str] = []
        flow, distance = tabled(flow, "flow", notes), tabled(distance, "distance", notes)
        flows = matrices.square(flow, "flow", facilities, "facilities")
        source: storage.Stored
        if isinstance(distance, Sites):
            source, labels = distance.named(sites)
        else:
            labels = matrices.square(distance, "distance", sites, "sites")
            source = labels.values
            matrices.check_size(len(source), "distance")
            if not maximize and matrices.is_graph(distance):
                _warn_of_unjoined_sites(labels)
        names, costs = (flows.rows, labels.rows), None
        if linear is not None:
            found = matrices.linear_costs(linear, flows, labels)
            names, costs = (found.rows, found.columns), found.values
        m, n = len(flows.values), len(source)
        axes = Axis("facility", m, names[0]), Axis("site", n, names[1])
        counts = _capacity.counts(capacity, m, axes[1])
        data = Data(*_for_core(flows.values, source, costs), maximize, (), (), counts)
        statement = Statement.of(data, axes, fixed, forbidden, allowed)
        if isinstance(source, Points | Hierarchy):
            positions = source.positions if isinstance(source, Points) else None
            statement = statement._replace(positions=positions, topology=source)
        self._statement = statement._replace(notes=tuple(notes)) if notes else statement

    @classmethod
    def on_grid(
        cls,
        flow: Any,
        rows: int,
        columns: int,
        metric: str = "manhattan",
        *,
        layers: int = 1,
        wrap: bool = False,
        **options: Any,
    ) -> Problem:
        """A problem whose sites are the cells of a grid, one unit apart.

        They are numbered row by row, and then layer by layer. `wrap` joins opposite edges, which
        makes a torus. `metric` is "manhattan", "euclidean" or "chebyshev"; `options` are the
        keywords of `Problem`.
        """
        cells = geometry.grid(rows, columns, layers)
        return cls(flow, geometry.at_points(cells, metric, flag(wrap, "wrap")), **options)

    @classmethod
    def at_points(
        cls, flow: Any, points: Any, metric: str = "manhattan", *, axes: Any = None, **options: Any
    ) -> Problem:
        """A problem whose sites are at `points`.

        `points` has a row of coordinates for each site. It may also be a mapping from name to
        coordinates; or a frame, whose columns are chosen as a file's are, or else by `axes`.
        `metric` is "manhattan", "euclidean" or "chebyshev"; `options` are the keywords of
        `Problem`.
        """
        notes: list[str] = []
        if axes is not None or matrices.is_frame(points):
            from qaprs._tables import frames

            found = frames.sites(points, axes, notes)
            points = found.pop("points")
            options |= {name: value for name, value in found.items() if options.get(name) is None}
        problem = cls(flow, geometry.at_points(geometry.points(points), metric), **options)
        problem._statement = problem._statement._replace(notes=(*problem.notes, *notes))
        return problem

    @classmethod
    def on_hierarchy(
        cls, flow: Any, levels: Iterable[int], distances: Iterable[float], **options: Any
    ) -> Problem:
        """A problem whose sites are in nested groups, such as the cores of a machine.

        `levels=(4, 16, 8)` is 4 cores a socket, 16 sockets a node and 8 nodes, numbered with the
        first level fastest. With `distances=(1, 10, 100)`, two cores are 1 apart in one socket,
        10 in one node, and else 100. `options` are the keywords of `Problem`.

        Examples
        --------
        >>> Problem.on_hierarchy([[0]], levels=(2, 3), distances=(1, 10)).distance[2].tolist()
        [10, 10, 0, 1, 10, 10]
        """
        return cls(flow, geometry.hierarchy(levels, distances), **options)

    @classmethod
    def on_network(cls, flow: Any, links: Any, **options: Any) -> Problem:
        """A problem whose distances are the shortest paths over `links`, for up to 10,000 sites.

        `links` is a NetworkX graph, whose `weight` is the length; a matrix, in which 0 is no
        link; or a list of (site, site) or (site, site, length). A link goes both ways, unless the
        graph is directed or the way back has its own length. Of repeated links the shortest
        counts. `options` are the keywords of `Problem`.

        Examples
        --------
        >>> Problem.on_network([[0]], [("a", "b", 5), ("b", "c", 4)]).distance[0].tolist()
        [0, 5, 9]
        """
        notes: list[str] = []
        links = tabled(links, "links", notes)
        distance, ways = network.shortest_paths(links, options.pop("sites", None))
        problem = cls(flow, distance, **options)
        problem._statement = problem._statement._replace(
            topology=ways, notes=(*problem.notes, *notes)
        )
        return problem

    @property
    def flow(self) -> Array:
        """The m x m flows, read-only. Sparse ones are made dense on first use, up to 10,000."""
        return matrices.made_dense(self._statement.data.flow, "problem.flow")

    @property
    def distance(self) -> Array:
        """The n x n distances, read-only. Computed ones are made on first use, up to 10,000."""
        return matrices.made_dense(self._statement.data.distance, "problem.distance")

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

    @property
    def notes(self) -> tuple[str, ...]:
        """How each file, or each frame that is no matrix, was understood: a line for each."""
        return self._statement.notes

    def cost(self, assignment: ArrayLike) -> Any:
        """The cost of an assignment, or an array of costs for a 2-D array of assignments.

        `assignment[i]` is the index of the site of facility i. Pins, bans and `allowed` are
        ignored, but `capacity` is not.
        """
        return self._statement.cost(assignment)

    def swap_deltas(self, assignment: ArrayLike) -> Array:
        """The m x n changes in cost when facility i moves to site k.

        The occupant of k, if any, takes the site of i. Pins, bans and `allowed` are ignored. A
        problem with a `capacity`, or with over 10,000 sites, raises `ValueError`.
        """
        return self._statement.swap_deltas(assignment)

    def __getstate__(self) -> dict[str, Any]:
        statement = self._statement
        kept = ("flow", "distance", "linear", "maximize", "capacity")
        return {name: getattr(statement.data, name) for name in kept} | {
            "facilities": self.facilities,
            "sites": self.sites,
            "fixed": statement.labelled(statement.data.pins),
            "forbidden": statement.labelled(statement.data.bans),
            "allowed": statement.labelled_allowed(),
            "positions": statement.positions,
            "topology": statement.topology,
            "notes": statement.notes,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        arguments = dict(state)
        for_pictures = {name: arguments.pop(name, None) for name in ("positions", "topology")}
        notes = arguments.pop("notes", ())
        for name in ("flow", "distance"):
            if isinstance(state[name], Sparse):
                arguments[name] = Matrix(state[name])
            elif isinstance(state[name], Points | Hierarchy):
                arguments[name] = Sites.nameless(state[name])
        Problem.__init__(self, **arguments)
        self._statement = self._statement._replace(**for_pictures, notes=notes)

    def __repr__(self) -> str:
        data, (facilities, sites) = self._statement.data, self._statement.axes
        parts = [f"{facilities.size} facilities", f"{sites.size} sites"]
        if data.capacity is not None:
            parts.append(f"capacity {sum(data.capacity.tolist())}")
        extras = {
            "linear": data.linear is not None,
            f"{len(data.pins)} fixed": data.pins,
            f"{len(data.bans)} forbidden": data.bans,
            f"{len(data.allowed)} with allowed sites": data.allowed,
            "maximize": data.maximize,
        }
        return f"Problem({', '.join(parts + [text for text, held in extras.items() if held])})"


def tabled(data: Any, role: Role, notes: list[str]) -> Any:
    """A frame may be a list of pairs, or any other table that a file may hold."""
    if type(data) is np.ndarray or not matrices.is_frame(data):
        return data
    from qaprs._tables import frames  # here, to keep `import qaprs` quick

    return frames.matrix(data, role, notes)


def _for_core(
    flow: Array | Sparse, distance: storage.Stored, linear: Array | Sparse | None
) -> tuple[Array | Sparse, storage.Stored, Array | None]:
    """The matrices in one type of number, and dense if they are small."""
    dtype = np.result_type(flow.dtype, distance.dtype, np.int64 if linear is None else linear.dtype)
    if max(len(flow), len(distance)) <= matrices.ALWAYS_DENSE:
        flow, distance = storage.dense(flow), storage.dense(distance)
    elif isinstance(distance, Points) and distance.positions.dtype != dtype:
        distance = geometry.as_floats(distance)
    costs = None if linear is None else storage.for_core(linear, dtype)
    return storage.for_core(flow, dtype), storage.for_core(distance, dtype), costs


def _warn_of_unjoined_sites(graph: Matrix) -> None:
    rows, columns, lengths = storage.entries(graph.values)
    size = len(graph.values)
    # Negative weights turn the least cost into a matching, in which a missing edge is meant.
    if (rows != columns).sum() < size * (size - 1) and (lengths >= 0).all():
        warnings.warn(
            "distance is a graph, so sites that no edge joins are 0 apart; "
            "for shortest paths over its edges, use Problem.on_network",
            stacklevel=3,
        )
