"""What a run returns, and its three file formats."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, fields
from enum import Enum
from typing import TYPE_CHECKING, Any

import numpy as np

from qaprs import _files
from qaprs._model.names import Axis, Names, for_json

if TYPE_CHECKING:
    from numpy.typing import NDArray

FORMAT_VERSION = 1
CSV_HEADER = ["facility", "site"]
SUFFIXES = (".csv", ".json", ".sln")


class Status(str, Enum):
    """Why a run ended. Only `OPTIMAL` says that the cost is proved to be the best."""

    OPTIMAL = "optimal"
    FINISHED = "finished"
    TARGET = "target"
    TIME_LIMIT = "time_limit"
    ITERATIONS = "iterations"
    INTERRUPTED = "interrupted"

    def __str__(self) -> str:
        return self.value


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The best assignment that a run found, and how the run went.

    Attributes
    ----------
    assignment
        `assignment[i]` is the 0-based site of facility i; read-only.
    cost
        An `int` for integer data, else a `float`.
    bound
        A cost that no assignment can beat, or None where none was computed.
    status
        Why the run ended.
    method, iterations, seconds, seed, workers
        What ran, for how long, and what repeats it.
    history
        (seconds, cost) at each improvement.
    facilities, sites
        The problem's names, or None.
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

    def __post_init__(self) -> None:
        assignment = np.array(self.assignment, dtype=np.int64)
        assignment.setflags(write=False)
        object.__setattr__(self, "assignment", assignment)

    @property
    def gap(self) -> float | None:
        """|cost - bound| / |cost|, or None without a bound; infinite when only the cost is 0."""
        if self.bound is None:
            return None
        if self.cost == self.bound:
            return 0.0
        return abs(self.cost - self.bound) / abs(self.cost) if self.cost else math.inf

    @property
    def mapping(self) -> dict[Any, Any]:
        """Facility to site: by name where there are names, else by index."""
        return dict(self._labelled(first=0))

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON values, 0-based. An infinite gap becomes None."""
        return {
            "format_version": FORMAT_VERSION,
            "assignment": self.assignment.tolist(),
            "mapping": {str(facility): for_json(site) for facility, site in self.mapping.items()},
            "cost": self.cost,
            "bound": self.bound,
            "gap": None if self.gap == math.inf else self.gap,
            "status": str(self.status),
            "method": self.method,
            "iterations": self.iterations,
            "seconds": self.seconds,
            "seed": self.seed,
            "workers": self.workers,
            "history": [list(point) for point in self.history],
            "facilities": self.facilities and [for_json(name) for name in self.facilities],
            "sites": self.sites and [for_json(name) for name in self.sites],
        }

    def write(self, path: _files.FilePath) -> None:
        """Save atomically, in the format that the suffix names; `read_solution` reads it back.

        `.json` is `to_dict()`. `.csv` has a facility and its site on each line, by name or
        counting from 1. `.sln` is QAPLIB's: the size, the cost, and the sites counting from 1.
        """
        import json  # here, like csv below, to keep `import qaprs` quick

        suffix = _files.checked_suffix(path, SUFFIXES)
        if suffix == ".json":
            text = json.dumps(self.to_dict()) + "\n"
        elif suffix == ".sln":
            sites = " ".join(map(str, self.assignment + 1))
            text = f"{len(self.assignment)} {self.cost}\n{sites}\n"
        else:
            text = _files.csv_text(CSV_HEADER, self._labelled(first=1))
        _files.write_atomically(path, text.encode())

    def _labelled(self, first: int) -> list[tuple[Hashable, Hashable]]:
        """(facility, site) pairs, by name or else counting from `first`."""
        facility = Axis("facility", 0, self.facilities, first).label
        site = Axis("site", 0, self.sites, first).label
        return [(facility(i), site(k)) for i, k in enumerate(self.assignment.tolist())]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.assignment.tobytes(), self.cost))

    def __reduce__(self) -> tuple[Any, ...]:
        # Through __init__, which makes the assignment read-only again.
        return Result, tuple(getattr(self, field.name) for field in fields(self))

    def __repr__(self) -> str:
        bound = "" if self.bound is None else f"bound={self.bound}, "
        return (
            f"Result(cost={self.cost}, {bound}status='{self.status}', method={self.method!r}, "
            f"iterations={self.iterations}, seconds={self.seconds:.3g})"
        )


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run; `result` is what the call would have returned, with the best so far."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result
