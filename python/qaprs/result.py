"""What a run returns, and the files that it writes."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from enum import Enum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from qaprs import _files
from qaprs._model.names import Axis, Names, for_json
from qaprs._model.rules import moved

if TYPE_CHECKING:
    from numpy.typing import NDArray

FORMAT_VERSION = 1
CSV_HEADER = ["facility", "site"]
#: The formats that name hosts.
LAUNCHERS = (".rankfile", ".hostfile")
SUFFIXES = (".csv", ".json", ".sln", ".map", ".part", *LAUNCHERS)


class Status(str, Enum):
    """Why a run ended. Each member equals its name in lower case, as a string.

    Attributes
    ----------
    OPTIMAL
        The cost is proved to be the best. No other status says so. For floats, see :doc:`/proofs`.
    FINISHED
        The method came to its own end.
    TARGET
        The cost reached `target`.
    TIME_LIMIT
        The time ran out.
    ITERATIONS
        The iterations ran out.
    INTERRUPTED
        Ctrl-C, `progress` or a broken executor stopped the run.

    Examples
    --------
    >>> problem = qaprs.Problem.on_grid([[0, 5, 0], [0, 0, 2], [0, 0, 0]], rows=1, columns=3)
    >>> status = qaprs.solve(problem, "exact").status
    >>> status is qaprs.Status.OPTIMAL, status == "optimal"
    (True, True)
    """

    OPTIMAL = "optimal"
    FINISHED = "finished"
    TARGET = "target"
    TIME_LIMIT = "time_limit"
    ITERATIONS = "iterations"
    INTERRUPTED = "interrupted"

    def __str__(self) -> str:
        return self.value


class Stage(NamedTuple):
    """One part of a run. :doc:`/auto` says what each name stands for.

    Attributes
    ----------
    name : str
        What ran.
    seconds : float
        For how long.
    cost : int, float or None
        The best cost after it, or None if there was none yet.

    Examples
    --------
    >>> problem = qaprs.Problem.on_grid([[0, 5, 0], [0, 0, 2], [0, 0, 0]], rows=1, columns=3)
    >>> [(stage.name, stage.cost) for stage in qaprs.solve(problem).stages]
    [('set-up', None), ('enumeration', 7)]
    """

    name: str
    seconds: float
    cost: int | float | None

    def __str__(self) -> str:
        cost = f"{self.cost:.12g}" if isinstance(self.cost, float) else self.cost
        return f"{self.name}: {self.seconds:.3f} s" + ("" if cost is None else f", cost {cost}")


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The best assignment that `solve` found, and how the run went.

    Attributes
    ----------
    assignment : numpy.ndarray
        Entry i is the index, from 0, of the site of facility i. It is read-only, and repeats sites
        only with a `capacity`.
    cost : int or float
        An `int` for integer data.
    bound : int, float or None
        A cost that no assignment can beat, or None where none was computed.
    status : Status
        Why the run ended.
    method : str
        The name of the method.
    iterations : int
        How many were done, over all workers.
    seconds : float
        How long the run took.
    seed : int
        The seed that was given, or drawn.
    workers : int
        How many searches ran in parallel.
    history : tuple
        (seconds, cost) at each improvement.
    facilities : tuple or None
        The names of the problem's facilities.
    sites : tuple or None
        The names of its sites.
    stages : tuple of Stage
        What ran, for how long, and the cost after it. Each also goes to the logger ``qaprs``.
    parts : dict
        The cost by name: "flow"; each of `terms`, as "term 1" and so on unless it has a name;
        "linear"; and "moves". Only those that the problem has are there.
    current : tuple or None
        The index of each facility's current site, or None for a new one. See `moves`.
    site_loads : tuple or None
        The load of each site, if the problem has a `capacity`, `sizes` or `min_load`. See `loads`.
    site_levels : tuple or None
        The `levels` of a hierarchy, or else the number of sites. `write` finds the hosts by it.
    first_node : int
        The number of the first node in the problem's graph file, from which a ``.map`` counts.

    Examples
    --------
    >>> problem = qaprs.Problem.on_grid([[0, 5], [0, 0]], rows=1, columns=3, fixed={0: 2})
    >>> result = qaprs.solve(problem)
    >>> print(result.assignment.tolist(), result.cost, result.status)
    [2, 1] 5 optimal
    """

    assignment: NDArray[np.int64]
    cost: int | float
    bound: int | float | None
    status: Status
    method: str
    iterations: int
    seconds: float
    seed: int
    workers: int
    history: tuple[tuple[float, int | float], ...]
    facilities: Names | None = None
    sites: Names | None = None
    stages: tuple[Stage, ...] = ()
    parts: dict[str, int | float] = field(default_factory=dict)
    current: tuple[int | None, ...] | None = None
    site_loads: tuple[int | float, ...] | None = None
    site_levels: tuple[int, ...] | None = None
    first_node: int = 0

    def __post_init__(self) -> None:
        assignment = np.array(self.assignment, dtype=np.int64)
        assignment.setflags(write=False)
        object.__setattr__(self, "assignment", assignment)

    @property
    def gap(self) -> float | None:
        """``abs(cost - bound) / abs(cost)``, or None with no bound. Infinite if only cost is 0.

        Examples
        --------
        >>> problem = qaprs.Problem.on_grid([[0, 5], [0, 0]], rows=1, columns=3, fixed={0: 2})
        >>> qaprs.solve(problem, "exact").gap
        0.0
        """
        if self.bound is None:
            return None
        if self.cost == self.bound:
            return 0.0
        return abs(self.cost - self.bound) / abs(self.cost) if self.cost else math.inf

    @property
    def mapping(self) -> dict[Any, Any]:
        """A dictionary from facility to site, by name where there are names, else by index.

        Examples
        --------
        >>> problem = qaprs.Problem(
        ...     [[0, 5], [0, 0]], [[0, 3], [1, 0]], facilities=["Saw", "Weld"], sites=["A", "B"]
        ... )
        >>> qaprs.solve(problem).mapping
        {'Saw': 'B', 'Weld': 'A'}
        """
        return dict(zip(*self._labels(first=0), strict=True))

    @property
    def moves(self) -> dict[Any, tuple[Any, Any]]:
        """From each facility that leaves its `current` site to (that site, its new one).

        They are named as in `mapping`.

        Examples
        --------
        >>> flow = [[0, 5, 0], [0, 0, 0], [0, 0, 0]]
        >>> problem = qaprs.Problem.on_grid(flow, 1, 4, current=[0, 3, 2], max_moves=1)
        >>> qaprs.solve(problem).moves
        {1: (3, 1)}
        """
        facility, site = (
            Axis("facility", 0, self.facilities).label,
            Axis("site", 0, self.sites).label,
        )
        ways = moved(self.current, self.assignment.tolist())
        return {facility(i): (site(old), site(new)) for i, old, new in ways}

    @property
    def loads(self) -> dict[Any, int | float]:
        """From each site to the sum of its facilities' `sizes`, or else to their number.

        It is empty if each site holds one facility at most.

        Examples
        --------
        >>> problem = qaprs.Problem.on_grid([[0, 5], [0, 0]], 1, 2, sizes=[3, 2], capacity=[2, 4])
        >>> qaprs.solve(problem).loads
        {0: 2, 1: 3}
        """
        site = Axis("site", 0, self.sites).label
        return {site(k): load for k, load in enumerate(self.site_loads or ())}

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON values.

        Returns
        -------
        dict
            The attributes, `mapping`, `gap` and a ``format_version``; and `moves` and `loads`, if
            the problem has those. Indices count from 0, and an infinite gap becomes None.

        Examples
        --------
        >>> problem = qaprs.Problem.on_grid([[0, 5], [0, 0]], rows=1, columns=3, fixed={0: 2})
        >>> plain = qaprs.solve(problem).to_dict()
        >>> plain["assignment"], plain["cost"], plain["status"]
        ([2, 1], 5, 'optimal')
        """
        moves = {str(facility): [*map(for_json, way)] for facility, way in self.moves.items()}
        loads = {str(site): load for site, load in self.loads.items()}
        facilities, sites = self._labels(first=0)
        plain_sites = sites if self.sites is None else map(for_json, sites)
        return {
            "format_version": FORMAT_VERSION,
            "assignment": self.assignment.tolist(),
            "mapping": dict(zip(map(str, facilities), plain_sites, strict=True)),
            "cost": self.cost,
            "parts": dict(self.parts),
            **({} if self.current is None else {"current": list(self.current), "moves": moves}),
            **({"loads": loads} if loads else {}),
            "bound": self.bound,
            "gap": None if self.gap == math.inf else self.gap,
            "status": str(self.status),
            "method": self.method,
            "iterations": self.iterations,
            "seconds": self.seconds,
            "seed": self.seed,
            "workers": self.workers,
            "history": [list(point) for point in self.history],
            "stages": [stage._asdict() for stage in self.stages],
            "facilities": self.facilities and [for_json(name) for name in self.facilities],
            "sites": self.sites and [for_json(name) for name in self.sites],
        }

    def write(
        self, path: _files.FilePath, *, hosts: Iterable[str] | _files.FilePath | None = None
    ) -> None:
        """Save the assignment, atomically. `read_solution` reads it back, unless it names hosts.

        Parameters
        ----------
        path : str or path
            Its suffix names the format; :doc:`/input-files` describes them.

            - ``.json`` is `to_dict`, and ``.sln`` is QAPLIB's format.
            - ``.csv`` has a facility and its site on each line, by name or counting from 1.
            - ``.map`` is Scotch's mapping, and ``.part`` or ``.part.N`` is METIS's partition.
            - ``.rankfile`` is for Open MPI, and ``.hostfile`` for Slurm. Rank i is facility i.
        hosts : list of str, or path, optional
            For those last two: the hosts, each as "name" or "name slots=32", or a file of them.
            The outermost groups of a hierarchy are the hosts, and other sites are a host each,
            unless the slots say otherwise.

        Raises
        ------
        ValueError, TypeError, OSError
            For another suffix, too few hosts or slots, or a file that cannot be written.

        Warns
        -----
        UserWarning
            If the hosts may have been meant otherwise.

        Examples
        --------
        >>> from pathlib import Path
        >>> problem = qaprs.Problem.on_grid([[0, 5], [0, 0]], rows=1, columns=3, fixed={0: 2})
        >>> qaprs.solve(problem).write("best.csv")
        >>> Path("best.csv").read_text("utf-8-sig").split()
        ['facility,site', '1,3', '2,2']
        >>> problem = qaprs.Problem.on_hierarchy([[0, 5], [0, 0]], (2, 2), (1, 10), fixed={0: 2})
        >>> qaprs.solve(problem).write("job.rankfile", hosts=["ash", "elm"])
        >>> print(Path("job.rankfile").read_text(), end="")
        rank 0=elm slot=0
        rank 1=elm slot=1
        """
        # Imported on first use, which keeps `import qaprs` quick.
        from qaprs._launch import files

        suffix = checked_format(path, hosts)
        if hosts is not None:
            slots = files.slots(suffix, hosts, self.site_levels, self.sites)
            files.write_for_launcher(path, self.assignment, self.facilities, slots)
        elif suffix == ".map":
            files.write_mapping(path, self.assignment, self.facilities, self.first_node)
        elif suffix == ".part":
            files.write_partition(path, self.assignment, self.facilities)
        elif suffix == ".json":
            _files.write_json(path, self.to_dict())
        elif suffix == ".sln":
            sites = " ".join(map(str, (self.assignment + 1).tolist()))
            _files.write_atomically(path, f"{len(self.assignment)} {self.cost}\n{sites}\n".encode())
        elif self.facilities is self.sites is None:
            # Numbers need no quotes and no escapes.
            head = ",".join(CSV_HEADER) + "\r\n"
            _files.write_lines(path, head, "%s,%s\r\n", *self._labels(first=1))
        else:
            _files.write_csv(path, CSV_HEADER, zip(*self._labels(first=1), strict=True))

    def _labels(self, first: int) -> tuple[Sequence[Hashable], Sequence[Hashable]]:
        """The facilities and the site of each, by name or else counting from `first`."""
        facilities = self.facilities or range(first, first + len(self.assignment))
        if self.sites is None:
            return facilities, (self.assignment + first).tolist()
        return facilities, [*map(self.sites.__getitem__, self.assignment.tolist())]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.assignment.tobytes(), self.cost))

    def __reduce__(self) -> tuple[Any, ...]:
        # Through __init__, which makes the assignment read-only again.
        return Result, tuple(getattr(self, one.name) for one in fields(self))

    def __repr__(self) -> str:
        bound = "" if self.bound is None else f"bound={self.bound}, "
        return (
            f"Result(cost={self.cost}, {bound}status='{self.status}', method={self.method!r}, "
            f"iterations={self.iterations}, seconds={self.seconds:.3g})"
        )


def checked_format(path: _files.FilePath, hosts: object) -> str:
    """The suffix of a result's file, which needs `hosts` if it is a launcher's, and only then."""
    suffix = _files.checked_suffix(path, SUFFIXES)
    if suffix in LAUNCHERS and hosts is None:
        raise ValueError(f"{path}: a {suffix[1:]} needs host names: --hosts (hosts= in Python)")
    if suffix not in LAUNCHERS and hosts is not None:
        raise ValueError(f"{path}: hosts are for a file that ends in {' or '.join(LAUNCHERS)}")
    return suffix


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run.

    Parameters
    ----------
    result
        Kept as the attribute below.

    Attributes
    ----------
    result : Result, list of Result, Batch, Matching, BlockLayout, Row or FloorPlan
        What the call would have returned, with the best so far. None stands for a result where no
        assignment has met the rules yet.

    Examples
    --------
    >>> def press_ctrl_c(now):
    ...     raise KeyboardInterrupt
    >>> problem = qaprs.Problem.on_grid([[0, 5, 0], [0, 0, 2], [0, 0, 0]], rows=1, columns=3)
    >>> try:
    ...     result = qaprs.solve(problem, "tabu", time_limit=60, progress=press_ctrl_c)
    ... except qaprs.Interrupted as stop:
    ...     result = stop.result
    >>> print(result.status)
    interrupted
    """

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result
