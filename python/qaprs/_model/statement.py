"""The core's problem, with the names that it knows nothing of."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeVar

import numpy as np

from qaprs import _core
from qaprs._errors import Overflow, Violated
from qaprs._model import constraints, matrices, storage
from qaprs._model.computed import Hierarchy, Points
from qaprs._model.constraints import Allowed, Pairs
from qaprs._model.matrices import Array
from qaprs._model.names import Axis
from qaprs._model.sparse import Sparse
from qaprs._model.storage import Stored


class Arguments(NamedTuple):
    """What the core makes its problem from, and reads in place. It can go to any process."""

    flow: Array | Sparse
    distance: Stored
    linear: Array | None
    maximize: bool
    pins: Pairs
    bans: Pairs
    #: How many facilities each site holds, unless that is one.
    capacity: Array | None = None
    allowed: Allowed = ()

    @property
    def dtype(self) -> np.dtype[Any]:
        """int64 or float64, which all of the matrices share."""
        return self.flow.dtype

    @property
    def sign(self) -> int:
        """Times this, a lower cost is better."""
        return -1 if self.maximize else 1


class Statement(NamedTuple):
    data: Arguments
    #: The facilities and the sites.
    axes: tuple[Axis, Axis]
    #: It has checked the arguments, and judges every assignment.
    core: _core.Problem
    #: The coordinates of the sites, where the distances came from those.
    positions: Array | None = None
    #: What the distances came from, for pictures; a network is given by its links.
    topology: Points | Hierarchy | Sparse | None = None
    #: How each file or frame was understood.
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, data: Arguments, axes: tuple[Axis, Axis], fixed: Any, forbidden: Any, allowed: Any
    ) -> Statement:
        """With these constraints in place of those in `data`, labelled as on `axes`."""
        data = data._replace(
            pins=constraints.pairs(fixed, "fixed", *axes),
            bans=constraints.pairs(forbidden, "forbidden", *axes),
            allowed=() if allowed is None else constraints.allowed_sites(allowed, *axes),
        )
        try:
            return cls(data, axes, _core.Problem(data))
        except Violated as violation:
            raise ValueError(violation.in_words(axes)) from None

    @classmethod
    def of_arrays(cls, flow: Any, distance: Any, maximize: bool) -> Statement | None:
        """The short way, for two plain arrays with nothing wrong; else None."""
        if not (matrices.is_plain(flow) and matrices.is_plain(distance)):
            return None
        dtype = np.int64 if flow.dtype.kind == distance.dtype.kind == "i" else np.float64
        own = (
            storage.frozen(flow.astype(dtype, "C"), dtype),
            storage.frozen(distance.astype(dtype, "C"), dtype),
        )
        data = Arguments(*own, None, maximize, (), ())
        axes = Axis("facility", len(flow), None), Axis("site", len(distance), None)
        try:
            return cls(data, axes, _core.Problem(data))
        except (Overflow, Violated):
            # The long way has the words, also for a NaN.
            return None

    def from_one(self) -> Statement:
        """The same, with facilities and sites that have no names numbered as people count."""
        facilities, sites = (Axis(a.noun, a.size, a.names, 1) for a in self.axes)
        return self._replace(axes=(facilities, sites))

    def labelled(self, pairs: Pairs) -> list[tuple[Any, Any]]:
        return [(self.axes[0].label(i), self.axes[1].label(k)) for i, k in pairs]

    def labelled_allowed(self) -> list[tuple[Any, list[Any]]]:
        facility, site = (axis.label for axis in self.axes)
        return [(facility(i), [*map(site, choices)]) for i, choices in self.data.allowed]

    def cost(self, assignment: Any) -> Any:
        cost = self.core.cost(assignment)
        if cost is not None:
            return cost
        rows = constraints.assignments(assignment, "assignment", self.axes[0], many=True)
        try:
            return self.core.costs(rows) if rows.ndim == 2 else self.core.costs(rows[None]).item()
        except Violated as violation:
            raise ValueError("assignment" + violation.in_words(self.axes)) from None

    def swap_deltas(self, assignment: Any) -> Array:
        deltas = self.core.swap_deltas(assignment)
        if deltas is None:
            deltas = self.core.swap_deltas(self.checked(assignment, "assignment").tolist())
        assert deltas is not None
        return deltas

    def checked(self, assignment: Any, argument: str, *, wholly: bool = False) -> Array:
        """It overloads no site; and, if `wholly`, it meets all the constraints."""
        site_of = constraints.assignments(assignment, argument, self.axes[0])
        try:
            self.core.check(site_of.tolist(), wholly)
        except Violated as violation:
            raise ValueError(argument + violation.in_words(self.axes)) from None
        return site_of

    def checked_start(self, start: Any) -> list[int]:
        site_of: list[int] = self.checked(start, "start", wholly=True).tolist()
        return site_of


class Stated:
    """The base of `Problem`, which lets this package alone reach its statement."""

    __slots__ = ("__weakref__", "_statement")
    _statement: Statement


AnyProblem = TypeVar("AnyProblem", bound=Stated)


def statement_of(problem: object, argument: str = "problem") -> Statement:
    if not isinstance(problem, Stated):
        raise TypeError(f"{argument} must be a qaprs.Problem, not {type(problem).__name__}")
    return problem._statement


def restated(problem: AnyProblem, **changes: Any) -> AnyProblem:
    """A new problem, with some fields of its statement changed."""
    changed = object.__new__(type(problem))
    changed._statement = problem._statement._replace(**changes)
    return changed
