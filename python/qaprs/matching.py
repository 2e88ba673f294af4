"""Graph matching: which node of one graph is which of another."""

from __future__ import annotations

import time
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from qaprs import _files
from qaprs._arguments import finite_number, flag
from qaprs._errors import ExecutorError
from qaprs._model.names import Axis, for_json
from qaprs._run.progress import ProgressArgument, Snapshot, observer_for
from qaprs._run.request import Progress, Request, checked_request, log
from qaprs.result import Interrupted, Result, Stage, Status
from qaprs.solve import solved

if TYPE_CHECKING:
    from qaprs._alignment.alignment import Alignment

FORMAT_VERSION = 1
#: The most of a time limit that the search leaves for the confidence.
ANSWER_SHARE = 0.15
SUFFIXES = (".csv", ".json")


@dataclass(frozen=True, repr=False)
class Matching:
    """The best matching of two graphs that `match` found.

    Attributes
    ----------
    mapping : dict
        From a node of `first` to its node of `second`: by name where there are names, else by
        index. The extra nodes of the larger graph are left out.
    overlap : int or float
        As `match` defines it, and so without `similarity`. An `int` for integer weights, unless
        the agreement is Gaussian.
    shared_edges : int
        How many edges land on an edge, in all layers.
    status : Status
        Why the run ended.
    seconds : float
        How long it took.
    seed : int
        The seed that was given, or drawn.
    stages : tuple of Stage
        What ran. Their costs are overlaps, with any similarity added.
    confidence : dict
        From each key of `mapping` to a number from 0 to 1: the margin by which its pair beats its
        best swap. It ranks the pairs of one matching, and is no probability; see :doc:`/matching`.
        It is empty if Ctrl-C is pressed while it is worked out.

    Examples
    --------
    >>> matching = qaprs.match([[0, 2], [0, 0]], [[0, 0], [3, 0]])
    >>> matching.mapping, matching.overlap, matching.shared_edges
    ({0: 1, 1: 0}, 6, 1)
    """

    mapping: dict[Any, Any] = field(hash=False)
    overlap: int | float
    shared_edges: int
    status: Status
    seconds: float
    seed: int
    #: Whether each graph's nodes have names.
    _is_named: tuple[bool, bool] = (True, True)
    stages: tuple[Stage, ...] = ()
    confidence: dict[Any, float] = field(default_factory=dict, hash=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of earlier versions have no confidence.
        vars(self).update({"confidence": {}} | state)

    def to_dict(self) -> dict[str, Any]:
        """The matching as plain JSON values.

        Returns
        -------
        dict
            The attributes, and a ``format_version``. Nodes without names count from 0.

        Examples
        --------
        >>> qaprs.match([[0, 2], [0, 0]], [[0, 0], [3, 0]]).to_dict()["mapping"]
        {'0': 1, '1': 0}
        """
        return {
            "format_version": FORMAT_VERSION,
            "mapping": {str(node): for_json(other) for node, other in self.mapping.items()},
            "overlap": self.overlap,
            "shared_edges": self.shared_edges,
            "status": str(self.status),
            "seconds": self.seconds,
            "seed": self.seed,
            "stages": [stage._asdict() for stage in self.stages],
            "confidence": {str(node): value for node, value in self.confidence.items()},
        }

    def write(self, path: _files.FilePath) -> None:
        """Save the matching, atomically.

        Parameters
        ----------
        path : str or path
            Its suffix names the format. ``.json`` is `to_dict`. ``.csv`` has a pair of nodes on
            each line, by name or counting from 1, and their confidence.

        Raises
        ------
        ValueError, OSError
            For another suffix, or a file that cannot be written.

        Examples
        --------
        >>> from pathlib import Path
        >>> qaprs.match([[0, 2], [0, 0]], [[0, 0], [3, 0]], fixed={0: 1, 1: 0}).write("pairs.csv")
        >>> Path("pairs.csv").read_text("utf-8-sig").split()
        ['first,second,confidence', '1,2,1.0', '2,1,1.0']
        """
        if _files.checked_suffix(path, SUFFIXES) == ".json":
            _files.write_json(path, self.to_dict())
        else:
            sides = zip((self.mapping, self.mapping.values()), self._is_named, strict=True)
            columns = [nodes if named else [node + 1 for node in nodes] for nodes, named in sides]
            header = ["first", "second"]
            if self.confidence:
                header.append("confidence")
                columns.append([self.confidence.get(node, "") for node in self.mapping])
            _files.write_csv(path, header, zip(*columns, strict=True))

    def __repr__(self) -> str:
        return (
            f"Matching({len(self.mapping)} pairs, overlap={self.overlap}, "
            f"shared_edges={self.shared_edges}, status='{self.status}', seconds={self.seconds:.3g})"
        )


def match(
    first: Any,
    second: Any,
    *,
    directed: bool | None = None,
    agreement: str = "product",
    width: float | None = None,
    layers: Iterable[tuple[Any, Any]] | None = None,
    fixed: Mapping[Any, Any] | None = None,
    allowed: Mapping[Any, Iterable[Any]] | None = None,
    similarity: Any = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    start: Any = None,
    progress: ProgressArgument = False,
    executor: Any = None,
    checkpoint: _files.FilePath | None = None,
    **options: Any,
) -> Matching:
    """Match the nodes of two graphs so that their edges overlap as much as possible.

    With p[i] for the node that i is matched to, and a sum over the edges (i, j) of `first`::

        overlap(p) = sum(agreement(first[i][j], second[p[i]][p[j]]))

    An edge that lands on no edge adds nothing, so without weights that is the number of shared
    edges. An undirected edge counts once, and so does a loop. :doc:`/matching` has the method and
    its limits.

    Parameters
    ----------
    first, second : matrix, graph or path
        A matrix, a sparse matrix, a frame, a list of pairs, a NetworkX graph or a file's path, of
        up to 1,000,000 nodes, or 10,000 for a dense matrix. Either may be the larger; its extra
        nodes stay unmatched.
    directed : bool, optional
        By default a matrix is directed unless it is symmetric, a NetworkX graph or GraphML says
        for itself, and an edge list is undirected. Against a directed graph, an undirected edge is
        an edge each way.
    agreement : {"product", "min", "gaussian"}
        What two matched edges of weights a and b add: ``a * b``; ``min(a, b)``, for which no weight
        may be negative; or ``exp(-((a - b) / width) ** 2)``.
    width : float, optional
        Of the Gaussian agreement. By default, a tenth of the mean absolute weight of the edges.
    layers : list of pairs, optional
        More graphs on the same nodes, as (first, second), whose overlaps are added. They go by name
        where there are names. A list of edges need not name the nodes that have no edge in it.
    fixed : mapping, optional
        Known pairs, from a node of `first` to one of `second`: by name, or else by index.
    allowed : mapping, optional
        From a node of `first` to its candidates in `second`. If it is matched, it is to one of
        those. Other nodes may take any.
    similarity : matrix or scored pairs, optional
        A dense or sparse matrix or a frame, with a row for each node of `first` and a column for
        each of `second`. Or tuples (node, other, score), a frame of those three columns, or a
        mapping from (node, other) to the score; other pairs then score 0. The scores of the matched
        pairs are added to the objective, but not to the overlap that is reported.
    target : float, optional
        An overlap, with any similarity added, that is good enough.
    start : Matching or mapping, optional
        A matching to start from. It may leave nodes out.
    progress : bool or callable
        As for `solve`. The ``cost`` and ``bound`` that it gets are in the terms of `target`.
    time_limit, iterations, seed, workers, executor, checkpoint
        As for `solve`.
    **options
        The keywords of `read` that say how files and frames are read, such as ``columns``, for
        all graphs. ``weight`` also names the attribute of a NetworkX graph that holds the weights.

    Returns
    -------
    Matching

    Raises
    ------
    ValueError, TypeError, OSError
        For a bad argument or file.
    Infeasible
        If `allowed` leaves too few candidates to match all the nodes of the smaller graph.
    Interrupted, ExecutorError
        As for `solve`. Their `result` is the best `Matching` so far.

    Examples
    --------
    >>> path, star = [[0, 1, 0], [1, 0, 1], [0, 1, 0]], [[0, 1, 1], [1, 0, 0], [1, 0, 0]]
    >>> matching = qaprs.match(path, star, fixed={0: 2})
    >>> matching.mapping, matching.overlap
    ({0: 2, 1: 0, 2: 1}, 2)
    >>> left, right = [("a", "b", 9), ("b", "c", 2)], [("x", "y", 3), ("y", "z", 7)]
    >>> matching = qaprs.match(left, right, agreement="min")
    >>> matching.mapping, matching.overlap
    ({'a': 'z', 'b': 'y', 'c': 'x'}, 9)
    """
    started = time.perf_counter()
    # Imported on first use, which keeps `import qaprs` quick.
    from qaprs._alignment import pairs
    from qaprs._alignment.agreement import Agreement
    from qaprs._alignment.alignment import Alignment
    from qaprs._alignment.layers import named, on_same_nodes
    from qaprs._alignment.similarity import scores
    from qaprs._tables.hints import Hints
    from qaprs.methods import Auto
    from qaprs.readers import graphs

    request = checked_request(Auto(), time_limit, iterations, target, seed, workers)
    directed = None if directed is None else flag(directed, "directed")
    measure = Agreement.checked(agreement, width)
    read, _ = graphs.read(named(first, second, layers), directed, Hints.of(options, "match"))
    stack = on_same_nodes(read)
    axes = stack[0].first.axis(), stack[0].second.axis()
    known, candidates = pairs.known(fixed, "fixed", axes), pairs.candidates(allowed, axes)
    is_empty = not all(axis.size for axis in axes)
    alignment = Alignment(
        stack, axes, measure, known, candidates, None if is_empty else scores(similarity, axes)
    )
    if start is not None and not is_empty:
        start = start.mapping if isinstance(start, Matching) else start
        request = request._replace(start=alignment.assignment(start))
    return matched(alignment, request, started, progress, executor, checkpoint)


def matched(
    alignment: Alignment,
    request: Request,
    started: float,
    progress: ProgressArgument,
    executor: Any = None,
    checkpoint: _files.FilePath | None = None,
) -> Matching:
    """`match` with checked arguments, whose time counts from `started`."""
    from qaprs.methods import Auto

    if (statement := alignment.statement) is None:
        return Matching({}, 0, 0, Status.OPTIMAL, time.perf_counter() - started, request.seed)
    if request.target is not None:
        request = request._replace(target=finite_number(alignment.scale * request.target, "target"))
    if limit := request.time_limit:
        request = request.after(min(alignment.seconds_to_answer(), ANSWER_SHARE * limit))
    with observer_for(progress, request) as observer:

        def observe(now: Snapshot) -> bool:
            cost, bound = (alignment.objective(value) for value in (now.cost, now.bound))
            return bool(observer and observer(Progress(cost, bound, now.iterations, now.seconds)))

        watched = observe if observer else False
        try:
            result = solved(statement, Auto(), request, started, watched, executor, checkpoint)
        except Interrupted as interruption:
            raise Interrupted(_matching(alignment, interruption.result)) from None
        except ExecutorError as failure:
            so_far = _matching(alignment, failure.result)
            raise ExecutorError(str(failure), so_far) from failure.__cause__
    matching = _matching(alignment, result)
    log(matching.stages)
    return matching


def _matching(alignment: Alignment, result: Result) -> Matching:
    first, second = (Axis(axis.noun, axis.size, axis.names) for axis in alignment.axes)
    nodes, others = alignment.pairs(result.assignment)
    matching = Matching(
        dict(zip(first.labels(nodes), second.labels(others), strict=True)),
        *alignment.overlap(result.assignment),
        result.status,
        result.seconds,
        result.seed,
        (first.names is not None, second.names is not None),
        tuple(stage._replace(cost=alignment.objective(stage.cost)) for stage in result.stages),
    )
    try:
        sure = alignment.confidence(result.assignment).tolist()
    except KeyboardInterrupt:
        # On a large graph this takes seconds, and Ctrl-C must not lose the pairs.
        raise Interrupted(matching) from None
    except MemoryError as error:
        warnings.warn(f"the matching has no confidence: {error}", RuntimeWarning, stacklevel=4)
        return matching
    return replace(matching, confidence=dict(zip(matching.mapping, sure, strict=True)))
