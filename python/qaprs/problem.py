"""The problem model."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from qaprs._arguments import flag
from qaprs._model import amounts, geometry, matrices, network, rules, storage
from qaprs._model import terms as _terms
from qaprs._model.computed import Hierarchy, Points
from qaprs._model.geometry import Sites
from qaprs._model.matrices import Array, Matrix
from qaprs._model.names import Axis, Names
from qaprs._model.sparse import Sparse
from qaprs._model.statement import Arguments, Stated, Statement

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Problem(Stated):
    """A quadratic assignment problem: give each facility a site, at the least cost.

    With p[i] for the site of facility i, and sums over all facilities i and j::

        cost(p) = sum(flow[i][j] * distance[p[i]][p[j]]) + sum(linear[i][p[i]])

    This is QAPLIB's convention: a symmetric flow counts in both directions. Asymmetric, negative
    and diagonal entries are valid. Integer data gives exact `int` costs, and other data `float`.

    A *matrix* is a list, a NumPy array, a SciPy sparse matrix, a pandas frame, a list of pairs or a
    NetworkX graph, whose labels become names; see :doc:`/interface`. A problem copies its data, is
    immutable, and pickles. `on_grid`, `at_points`, `on_hierarchy` and `on_network` work out the
    distances for you. :doc:`/rules` is the guide to the keywords from `terms` to `max_moves`.

    Parameters
    ----------
    flow : matrix
        m x m: how much moves from each facility to each other. If sparse, m <= 5,000,000.
    distance : matrix
        n x n, with n <= 10,000, and m <= n unless there is a `capacity`. Spare sites stay empty.
    linear : matrix, optional
        m x n: the cost of placing each facility at each site.
    fixed : mapping, optional
        Pins, from facility to site: by name where the problem has names, even numeric ones, and
        else by index.
    forbidden : list of pairs, optional
        Bans: each (facility, site) that no result may use, named in the same way.
    allowed : mapping, optional
        From facility to the only sites, or zones, that it may take, named in the same way.
    capacity : int, list or mapping, optional
        How many facilities a site holds, which may be 0; or with `sizes`, how much. It is 1 for
        those that a mapping or Series leaves out. Two facilities at k are distance[k][k] apart.
    imbalance : float, optional
        In place of `capacity`: how far a site's load may be over the mean, such as 0.03 for 3%.
        Each site holds ``floor((1 + imbalance) * ceil(total / n))``, where the total is that of
        `sizes`, or else m. With fractional sizes nothing is rounded.
    terms : list of pairs, or mapping, optional
        More sums of flow x distance, each as (flow, distance), and in a mapping under a name. A
        distance of None is the problem's own.
    sizes : list or mapping, optional
        Of each facility, in the unit of `capacity`. Those that a mapping leaves out have size 1.
    min_load : number, list or mapping, optional
        The least that a site must hold, given like `capacity`.
    near, far : list of (facility, facility, distance), optional
        The two are at most, or at least, so far apart, both ways.
    zones : list or mapping, optional
        The zone of each site, such as its floor. A site that has none is a zone by itself.
    together, apart : list of lists, optional
        The facilities of each group are all in one zone; or no two of them are.
    current : array of int, or mapping, optional
        Today's sites: an assignment, or a mapping that leaves out new facilities. It need not meet
        the constraints.
    move_cost : number, list or mapping, optional
        Paid for each facility that leaves its current site. With `maximize` it is subtracted.
    max_moves : int, optional
        At most this many leave.
    maximize : bool
        Seek the greatest cost.
    facilities, sites : list, optional
        Names, in the order of the rows of `flow` and of `distance`. A frame or a graph is put into
        this order.
    **reading
        How a frame or a graph is read: ``flow_columns``, ``distance_columns``, ``kind`` and
        ``ratings`` as for `read`; and ``weight``, the attribute of a graph that holds its weights.

    Raises
    ------
    ValueError, TypeError
        For a wrong shape, NaN, infinity, an unknown name, or integers whose cost could overflow 64
        bits.
    Infeasible
        For too little capacity, or pins, bans and allowed sites that no assignment can meet. It is
        a `ValueError`. A conflict among rules is found by `solve`.

    Warns
    -----
    ReadWarning
        If the answer could depend on how a frame is read.
    UserWarning
        If `distance` is a graph that lacks some edges, without `maximize`. Sites that no edge joins
        are 0 apart, which suits matching but seldom a layout: see `on_network`. And for an
        `imbalance` of 1 or more, which is seldom meant.

    Examples
    --------
    >>> flow = [[0, 9, 0], [0, 0, 1], [0, 0, 0]]
    >>> distance = [[0, 8, 9], [7, 0, 1], [2, 6, 0]]
    >>> problem = qaprs.Problem(flow, distance, facilities=["Saw", "Weld", "Paint"])
    >>> qaprs.solve(problem).mapping
    {'Saw': 1, 'Weld': 2, 'Paint': 0}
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
        imbalance: float | None = None,
        terms: Any = None,
        sizes: Any = None,
        min_load: Any = None,
        near: Iterable[tuple[Any, Any, float]] | None = None,
        far: Iterable[tuple[Any, Any, float]] | None = None,
        zones: Any = None,
        together: Iterable[Iterable[Any]] | None = None,
        apart: Iterable[Iterable[Any]] | None = None,
        current: Any = None,
        move_cost: Any = None,
        max_moves: int | None = None,
        maximize: bool = False,
        facilities: Iterable[Hashable] | None = None,
        sites: Iterable[Hashable] | None = None,
        **reading: Any,
    ) -> None:
        maximize = flag(maximize, "maximize")
        is_bare = (
            terms is sizes is min_load is near is far is zones is together is apart is None
            and current is move_cost is max_moves is None
        )
        has_options = not (linear is fixed is forbidden is allowed is capacity is imbalance is None)
        has_options = has_options or bool(reading) or not (is_bare and facilities is sites is None)
        plain = None if has_options else Statement.of_arrays(flow, distance, maximize)
        if plain:
            self._statement = plain
            return
        found, notes = _read({"flow": flow, "distance": distance}, reading)
        flow, distance = found["flow"], found["distance"]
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
            priced = matrices.linear_costs(linear, flows, labels)
            names, costs = (priced.rows, priced.columns), storage.dense(priced.values)
        m, n = len(flows.values), len(source)
        axes = Axis("facility", m, names[0]), Axis("site", n, names[1])
        loads = amounts.loads(sizes, capacity, imbalance, min_load, *axes)
        data = Arguments(flows.values, source, costs, maximize, (), (), loads.capacity)
        others = {} if terms is None else _terms.terms(terms, axes, _read_matrix)
        zone_of = rules.zones(zones, axes[1])
        if not is_bare:
            given = {"near": near, "far": far, "together": together, "apart": apart}
            data = data._replace(
                terms=tuple(others.values()),
                zones=rules.numbered(zone_of),
                rules=rules.rules(given, axes[0]),
                **loads._asdict(),
                **rules.moves(current, move_cost, max_moves, *axes)._asdict(),
            )
        statement = Statement.of(_for_core(data), axes, fixed, forbidden, allowed, zone_of)
        if isinstance(source, Points | Hierarchy):
            positions = source.positions if isinstance(source, Points) else None
            statement = statement._replace(positions=positions, topology=source)
        if notes or others:
            statement = statement._replace(notes=tuple(notes), term_names=tuple(others))
        self._statement = statement

    @classmethod
    def on_grid(
        cls,
        flow: Any,
        rows: int | None = None,
        columns: int | None = None,
        metric: str = "manhattan",
        *,
        layers: int = 1,
        shape: Sequence[int] | None = None,
        wrap: bool = False,
        **options: Any,
    ) -> Problem:
        """A problem whose sites are the cells of a grid, one unit apart.

        They are numbered row by row from the top left, and then layer by layer. Each further axis
        is slower still: with the shape (R, C, L, M), the cell (r, c, l, m) is the site
        ``c + C * (r + R * (l + L * m))``.

        Parameters
        ----------
        flow : matrix
            As for `Problem`.
        rows, columns : int
            The size of the grid. One row is a line.
        metric : {"manhattan", "euclidean", "chebyshev"}
            The sum of the steps along the axes, the straight line, or the longest such step.
        layers : int
            The size in a third dimension.
        shape : tuple of int
            In place of those three, the lengths of one to six axes: (rows, columns, layers, ...).
            One length is a line.
        wrap : bool
            Join opposite edges, which makes a torus, or a ring.
        **options
            The keywords of `Problem`.

        Returns
        -------
        Problem

        Raises
        ------
        ValueError, TypeError
            As for `Problem`, or for more than 200,000 sites.

        Examples
        --------
        >>> qaprs.Problem.on_grid([[0]], rows=2, columns=3).distance[0].tolist()
        [0, 1, 2, 1, 2, 3]
        >>> qaprs.Problem.on_grid([[0]], rows=1, columns=5, wrap=True).distance[0].tolist()
        [0, 1, 2, 2, 1]
        >>> qaprs.Problem.on_grid([[0]], shape=(4, 4, 4, 4), wrap=True).distance.max().item()
        8
        """
        if shape is None and (rows is None or columns is None):
            raise TypeError("on_grid() needs rows and columns, or shape=(rows, columns, ...)")
        if shape is not None and not (rows is columns is None and layers == 1):
            raise TypeError("on_grid() takes either a shape, or rows, columns and layers, not both")
        cells = geometry.grid((rows, columns, layers) if shape is None else shape)
        return cls(flow, geometry.at_points(cells, metric, flag(wrap, "wrap")), **options)

    @classmethod
    def at_points(
        cls, flow: Any, points: Any, metric: str = "manhattan", *, axes: Any = None, **options: Any
    ) -> Problem:
        """A problem whose sites are at given coordinates.

        Parameters
        ----------
        flow : matrix
            As for `Problem`.
        points : matrix, mapping or frame
            A row of coordinates for each site, or a mapping from name to coordinates. The columns
            of a frame are chosen as those of a file are; see :doc:`/input-files`.
        metric : {"manhattan", "euclidean", "chebyshev"}
            As for `on_grid`.
        axes : list of str, optional
            The columns of a frame that hold the coordinates.
        **options
            The keywords of `Problem`.

        Returns
        -------
        Problem

        Raises
        ------
        ValueError, TypeError
            As for `Problem`, or for more than 200,000 sites.

        Examples
        --------
        >>> rooms = {"Dock": (0, 0), "Hall": (3, 4)}
        >>> problem = qaprs.Problem.at_points([[0]], rooms, "euclidean")
        >>> problem.sites, problem.distance[0].tolist()
        (('Dock', 'Hall'), [0.0, 5.0])
        """
        reading = _reading_options(options) | ({} if axes is None else {"axes": axes})
        found, notes = _read(
            {"flow": flow, "points": points}, reading, options.get("sizes") is not None
        )
        placed = geometry.points(found["points"])
        for column in ("capacity", "zones") if options.get("imbalance") is None else ("zones",):
            if column in found and options.get(column) is None:
                options[column] = amounts.by_name(found[column], placed.rows, options.get("sites"))
        problem = cls(found["flow"], geometry.at_points(placed, metric), **options)
        problem._statement = problem._statement._replace(notes=(*problem.notes, *notes))
        return problem

    @classmethod
    def on_hierarchy(
        cls, flow: Any, levels: Iterable[int], distances: Iterable[float], **options: Any
    ) -> Problem:
        """A problem whose sites are in nested groups, such as the cores of a machine.

        Parameters
        ----------
        flow : matrix
            As for `Problem`.
        levels : list of int
            The size of each level, from the innermost: (4, 16, 8) is 4 cores a socket, 16 sockets a
            node and 8 nodes. Sites are numbered with the first level fastest.
        distances : list of float
            Two sites are distances[k] apart if the smallest group that holds both is of level k.
            With (1, 10, 100), two cores are 1 apart in a socket, 10 in a node, and else 100.
        **options
            The keywords of `Problem`.

        Returns
        -------
        Problem

        Raises
        ------
        ValueError, TypeError
            As for `Problem`, or for more than 200,000 sites.

        Examples
        --------
        >>> problem = qaprs.Problem.on_hierarchy([[0]], levels=(2, 3), distances=(1, 10))
        >>> problem.distance[2].tolist()
        [10, 10, 0, 1, 10, 10]
        """
        return cls(flow, geometry.hierarchy(levels, distances), **options)

    @classmethod
    def on_network(cls, flow: Any, links: Any, **options: Any) -> Problem:
        """A problem whose distances are the shortest paths over a network.

        A link goes both ways, unless the graph is directed or the way back has its own length. Of
        repeated links the shortest counts, and none may be negative.

        Parameters
        ----------
        flow : matrix
            As for `Problem`.
        links : graph, list or matrix
            One of these:

            - A NetworkX graph. The length of an edge is its ``weight``, or else 1.
            - A list of (site, site) or (site, site, length), or a frame or array with those
              columns. Sites are in the order in which they first appear, or that of `sites`.
              Numbers are sorted, and are names unless they are 0, 1, 2 and so on. Two pairs or
              three triples look like a square matrix, so write those as tuples.
            - A square matrix of lengths, sparse or dense, or a frame with the same labels on both
              axes. A 0 is no link.
        **options
            The keywords of `Problem`.

        Returns
        -------
        Problem

        Raises
        ------
        ValueError, TypeError
            As for `Problem`, for more than 10,000 sites, or for sites that no path joins, which it
            names.

        Examples
        --------
        >>> problem = qaprs.Problem.on_network([[0]], [("a", "b", 5), ("b", "c", 4)])
        >>> problem.sites, problem.distance[0].tolist()
        (('a', 'b', 'c'), [0, 5, 9])
        """
        found, notes = _read({"flow": flow, "links": links}, _reading_options(options))
        distance, ways = network.shortest_paths(found["links"], options.pop("sites", None))
        problem = cls(found["flow"], distance, **options)
        problem._statement = problem._statement._replace(
            topology=ways, notes=(*problem.notes, *notes)
        )
        return problem

    @property
    def flow(self) -> Array:
        """The m x m flows, as a read-only array.

        Sparse ones are made dense on first use. Beyond 10,000 facilities that raises `ValueError`.

        Examples
        --------
        >>> qaprs.Problem.on_grid([[0, 5], [2, 0]], 1, 2).flow.tolist()
        [[0, 5], [2, 0]]
        """
        return matrices.made_dense(self._statement.data.flow, "problem.flow")

    @property
    def distance(self) -> Array:
        """The n x n distances, as a read-only array.

        Computed ones are made on first use. Beyond 10,000 sites that raises `ValueError`.

        Examples
        --------
        >>> qaprs.Problem.on_grid([[0]], 1, 3).distance.tolist()
        [[0, 1, 2], [1, 0, 1], [2, 1, 0]]
        """
        return matrices.made_dense(self._statement.data.distance, "problem.distance")

    @property
    def linear(self) -> Array | None:
        """The m x n costs of placing each facility at each site, as a read-only array, or None.

        Examples
        --------
        >>> qaprs.Problem.on_grid([[0]], 1, 2, linear=[[7, 3]]).linear.tolist()
        [[7, 3]]
        """
        linear = self._statement.data.linear
        return None if linear is None else storage.dense(linear)

    @property
    def maximize(self) -> bool:
        """Whether the greatest cost is sought.

        Examples
        --------
        >>> qaprs.Problem([[1]], [[1]], maximize=True).maximize
        True
        """
        return self._statement.data.maximize

    @property
    def facilities(self) -> Names | None:
        """The names of the facilities, as a tuple, or None.

        Examples
        --------
        >>> qaprs.Problem([[0]], [[0]], facilities=["Saw"]).facilities
        ('Saw',)
        """
        return self._statement.axes[0].names

    @property
    def sites(self) -> Names | None:
        """The names of the sites, as a tuple, or None.

        Examples
        --------
        >>> qaprs.Problem.at_points([[0]], {"Dock": (0, 0), "Hall": (3, 4)}).sites
        ('Dock', 'Hall')
        """
        return self._statement.axes[1].names

    @property
    def notes(self) -> tuple[str, ...]:
        r"""How each file, and each frame that is no matrix, was understood, as a tuple of lines.

        Examples
        --------
        >>> from pathlib import Path
        >>> _ = Path("trips.csv").write_text("from,to,trips\nSaw,Weld,5\nWeld,Paint,2\n")
        >>> print(*qaprs.read("trips.csv", grid=(1, 3)).notes[0].split("; "), sep="\n")
        trips.csv: flows, as a list of 2 pairs among 3 names (separated by commas
        --columns from=from,to=to,weight=trips)
        """
        return self._statement.notes

    def cost(self, assignment: ArrayLike) -> Any:
        """The cost of an assignment, or of many, whatever pins, bans, rules or sizes it breaks.

        Parameters
        ----------
        assignment : array of int
            Entry i is the index, from 0, of the site of facility i. A 2-D array has an assignment
            in each row.

        Returns
        -------
        int, float or numpy.ndarray
            The cost, or one for each row.

        Raises
        ------
        ValueError, TypeError
            For a wrong shape, a site that does not exist, or more facilities than a site holds.

        Examples
        --------
        >>> problem = qaprs.Problem.on_grid([[0, 5, 0], [0, 0, 2], [0, 0, 0]], rows=1, columns=3)
        >>> problem.cost([1, 0, 2])  # 5 * 1 + 2 * 2
        9
        >>> problem.cost([[0, 1, 2], [0, 2, 1]]).tolist()
        [7, 12]
        """
        return self._statement.cost(assignment)

    def parts(self, assignment: ArrayLike) -> dict[str, int | float]:
        """The cost of an assignment by part, as in `Result.parts`.

        Parameters
        ----------
        assignment : array of int
            One assignment, as for `cost`.

        Returns
        -------
        dict

        Raises
        ------
        ValueError, TypeError
            As for `cost`.

        Examples
        --------
        >>> problem = qaprs.Problem.on_grid([[0, 5], [0, 0]], 1, 3, current=[0, 2], move_cost=3)
        >>> problem.parts([0, 1])
        {'flow': 5, 'moves': 3}
        """
        return self._statement.parts(self._statement.checked(assignment, "assignment").tolist())

    def violations(self, assignment: ArrayLike) -> list[str]:
        """What an assignment breaks, in words.

        Parameters
        ----------
        assignment : array of int
            The index, from 0, of each facility's site.

        Returns
        -------
        list of str
            A sentence for each pin, ban, load, rule or limit. It is empty if all are met.

        Raises
        ------
        ValueError, TypeError
            For a wrong shape, or a site that does not exist.

        Examples
        --------
        >>> problem = qaprs.Problem.on_grid([[0, 5], [0, 0]], 1, 3, far=[(0, 1, 2)])
        >>> problem.violations([0, 1])
        ['the assignment puts facilities 0, 1 at a distance of 1, but far asks for at least 2']
        """
        return self._statement.violations(assignment)

    def swap_deltas(self, assignment: ArrayLike) -> Array:
        """The change in cost of every swap, whatever pins, bans or rules it breaks.

        Parameters
        ----------
        assignment : array of int
            One assignment, as for `cost`.

        Returns
        -------
        numpy.ndarray
            m x n. Entry [i, k] is the new cost less the old, when facility i moves to site k and
            any occupant of k takes the site of i.

        Raises
        ------
        ValueError, TypeError
            As for `cost`, or if the problem has a `capacity`, terms that share no matrix, or more
            than 10,000 sites.

        Examples
        --------
        >>> problem = qaprs.Problem.on_grid([[0, 5, 0], [0, 0, 2], [0, 0, 0]], rows=1, columns=3)
        >>> problem.swap_deltas([0, 1, 2]).tolist()
        [[0, 2, 0], [2, 0, 5], [0, 5, 0]]
        """
        return self._statement.swap_deltas(assignment)

    def __getstate__(self) -> dict[str, Any]:
        statement = self._statement
        kept = (
            "flow",
            "distance",
            "linear",
            "maximize",
            *amounts.Loads._fields,
            *rules.Moves._fields,
        )
        return {name: getattr(statement.data, name) for name in kept} | {
            "facilities": self.facilities,
            "sites": self.sites,
            "fixed": statement.labelled(statement.data.pins),
            "forbidden": statement.labelled(statement.data.bans),
            "allowed": statement.labelled_allowed(),
            **{kind: statement.labelled_rules(kind) for kind in rules.KINDS},
            "zones": statement.zones,
            "terms": dict(zip(statement.term_names, statement.data.terms, strict=True)),
            "positions": statement.positions,
            "topology": statement.topology,
            "notes": statement.notes,
            "first_node": statement.first_node,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        arguments = dict(state)
        for_pictures = {name: arguments.pop(name, None) for name in ("positions", "topology")}
        notes, first_node = arguments.pop("notes", ()), arguments.pop("first_node", 0)
        for name in ("flow", "distance"):
            arguments[name] = _as_argument(state[name])
        terms = state.get("terms", {})
        arguments["terms"] = {name: tuple(map(_as_argument, terms[name])) for name in terms}
        Problem.__init__(self, **arguments)
        self._statement = self._statement._replace(
            **for_pictures, notes=notes, first_node=first_node
        )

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
            f"{len(data.terms) + 1} terms": data.terms,
            "sizes": data.sizes,
            "min_load": data.min_load,
            f"{len(data.rules)} rule{'s' * (len(data.rules) > 1)}": data.rules,
            "move_cost": data.move_cost is not None,
            f"max_moves {data.max_moves}": data.max_moves is not None,
            "maximize": data.maximize,
        }
        return f"Problem({', '.join(parts + [text for text, held in extras.items() if held])})"


def _reading_options(options: dict[str, Any]) -> dict[str, Any]:
    """Takes out those that are no arguments of a problem."""
    own = Problem.__init__.__kwdefaults__ or {}
    return {name: options.pop(name) for name in list(options) if name not in own}


def _read(
    given: dict[str, Any], options: dict[str, Any], has_sizes: bool = False
) -> tuple[dict[str, Any], list[str]]:
    """The arguments with each table and graph read, and a note on each table."""
    if not options and not any(map(matrices.needs_reading, given.values())):
        return given, []
    # Imported on first use, which keeps `import qaprs` quick.
    from qaprs._tables import arguments
    from qaprs._tables.hints import Hints

    hints = Hints.of(options, "Problem", has_grid=True, has_sizes=has_sizes)
    found = arguments.read(given, hints)
    hints.check_followed(" and ".join(given))
    return found


def _read_matrix(given: Any, purpose: str) -> Any:
    return _read({purpose: given}, {})[0][purpose]


def _as_argument(stored: Any) -> Any:
    """A matrix of a problem, in a form that `Problem` takes."""
    if isinstance(stored, Points | Hierarchy):
        return Sites.nameless(stored)
    return Matrix(stored) if isinstance(stored, Sparse) else stored


def _for_core(data: Arguments) -> Arguments:
    """With the costs in one type of number, and the matrices dense if they are small."""
    held = [data.flow, data.distance, data.linear, data.move_cost, *chain(*data.terms)]
    dtype = np.result_type(*[one.dtype for one in held if one is not None])
    is_small = max(len(data.flow), len(data.distance)) <= matrices.ALWAYS_DENSE
    if (
        not is_small
        and isinstance(data.distance, Points)
        and data.distance.positions.dtype != dtype
    ):
        data = data._replace(distance=geometry.as_floats(data.distance))
    return data.for_core(dtype, as_dense=is_small)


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
