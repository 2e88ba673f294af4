"""The core's problem, with the names that it knows nothing of."""

from __future__ import annotations

import math
from typing import Any, NamedTuple, TypeVar

import numpy as np

from qaprs import _core
from qaprs._errors import Infeasible, Overflow, Violated
from qaprs._model import constraints, matrices, storage, terms
from qaprs._model.amounts import LARGEST_AMOUNT, Amounts
from qaprs._model.computed import Hierarchy, Points
from qaprs._model.constraints import Allowed, Pairs
from qaprs._model.matrices import Array
from qaprs._model.names import Axis, Names
from qaprs._model.rules import Rule
from qaprs._model.sparse import Sparse, stable_order
from qaprs._model.storage import Stored


class Arguments(NamedTuple):
    """What the core makes its problem from, and reads in place. It can go to any process."""

    flow: Array | Sparse
    distance: Stored
    #: A sparse one is square, with empty rows and columns beyond the facilities and the sites.
    linear: Array | Sparse | None
    maximize: bool
    pins: Pairs
    bans: Pairs
    #: What each site holds, unless that is one facility.
    capacity: Array | None = None
    allowed: Allowed = ()
    terms: tuple[terms.Term, ...] = ()
    sizes: Amounts | None = None
    min_load: Amounts | None = None
    #: For each site, the first site of its zone.
    zones: tuple[int, ...] | None = None
    rules: tuple[Rule, ...] = ()
    current: tuple[int | None, ...] | None = None
    move_cost: Array | None = None
    max_moves: int | None = None
    #: For a matching: what takes the place of flow times distance, and the Gaussian's width.
    agreement: str | None = None
    width: float | None = None

    def for_core(self, dtype: Any, *, as_dense: bool = False) -> Arguments:
        """With its arrays laid out as the core needs them, and its costs of this type."""

        def own(matrix: Any, dtype: Any = dtype) -> Any:
            if matrix is None:
                return None
            return storage.for_core(storage.dense(matrix) if as_dense else matrix, dtype)

        return self._replace(
            flow=own(self.flow),
            distance=own(self.distance),
            linear=own(self.linear),
            capacity=own(self.capacity, getattr(self.capacity, "dtype", None)),
            terms=tuple((own(flow), own(distance)) for flow, distance in self.terms),
            move_cost=own(self.move_cost),
        )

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
    #: The zone of each site as the caller named it, or None for a site that is one by itself.
    zones: Names | None = None
    term_names: tuple[str, ...] = ()
    #: The number that the file of the flows gives its first node, which Scotch's mappings share.
    first_node: int = 0

    @classmethod
    def of(
        cls,
        data: Arguments,
        axes: tuple[Axis, Axis],
        fixed: Any,
        forbidden: Any,
        allowed: Any,
        zones: Names | None,
    ) -> Statement:
        """With these constraints in place of those in `data`, labelled as on `axes`."""
        data = data._replace(
            pins=constraints.pairs(fixed, "fixed", *axes),
            bans=constraints.pairs(forbidden, "forbidden", *axes),
            allowed=() if allowed is None else constraints.allowed_sites(allowed, *axes, zones),
        )
        try:
            return cls(data, axes, _core.Problem(data), zones=zones)
        except Violated as violation:
            raise Infeasible(violation.in_words(axes), proved=True) from None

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

    @property
    def site_levels(self) -> tuple[int, ...]:
        """Those of a hierarchy; other sites are one level."""
        sites = self.topology
        return sites.levels if isinstance(sites, Hierarchy) else (self.axes[1].size,)

    def from_one(self) -> Statement:
        """The same, with facilities and sites that have no names numbered as people count."""
        facilities, sites = (Axis(a.noun, a.size, a.names, 1) for a in self.axes)
        return self._replace(axes=(facilities, sites))

    def labelled(self, pairs: Pairs) -> list[tuple[Any, Any]]:
        return [(self.axes[0].label(i), self.axes[1].label(k)) for i, k in pairs]

    def labelled_allowed(self) -> list[tuple[Any, list[Any]]]:
        facility, site = (axis.label for axis in self.axes)
        return [(facility(i), [*map(site, choices)]) for i, choices in self.data.allowed]

    def labelled_rules(self, kind: str) -> list[tuple[Any, ...]]:
        own = (rule for rule in self.data.rules if rule.kind == kind)
        return [
            (*map(self.axes[0].label, group), *[distance] * (distance is not None))
            for _, group, distance in own
        ]

    def cost(self, assignment: Any) -> Any:
        cost = self.core.cost(assignment)
        if cost is not None:
            return cost
        rows = constraints.assignments(assignment, "assignment", self.axes[0], many=True)
        try:
            return self.core.costs(rows) if rows.ndim == 2 else self.core.costs(rows[None]).item()
        except Violated as violation:
            raise ValueError("assignment" + violation.in_words(self.axes)) from None

    def parts(self, site_of: list[int]) -> dict[str, int | float]:
        """Of a checked assignment."""
        others = {terms.LINEAR: self.data.linear, terms.MOVES: self.data.move_cost}
        names = [
            terms.FLOW,
            *self.term_names,
            *(name for name in others if others[name] is not None),
        ]
        return dict(zip(names, self.core.parts(site_of), strict=True))

    def loads(self, site_of: list[int] | Array) -> tuple[int | float, ...] | None:
        """Of each site, unless each holds one facility at most."""
        data = self.data
        if data.capacity is None and data.min_load is None:
            return None
        site_of, sites = np.asarray(site_of), self.axes[1].size
        total = 0 if data.sizes is None else sum(data.sizes)
        if isinstance(total, int) and total <= LARGEST_AMOUNT:
            return tuple(np.bincount(site_of, data.sizes, sites).astype(np.int64).tolist())
        # Floats, or integers that floats would round.
        by_site = np.array(data.sizes)[stable_order(site_of)]
        held = np.split(by_site, np.cumsum(np.bincount(site_of, minlength=sites))[:-1])
        add: Any = sum if isinstance(total, int) else math.fsum
        return tuple(add(sizes.tolist()) for sizes in held)

    def violations(self, assignment: Any, subject: str = "the assignment") -> list[str]:
        site_of = constraints.assignments(assignment, "assignment", self.axes[0])
        if not ((site_of >= 0) & (site_of < self.axes[1].size)).all():
            self.checked(site_of, "assignment")
        found = self.core.violations(site_of.tolist())
        return [subject + violation.in_words(self.axes) for violation in found]

    def infeasible(self, closest: list[int], is_proved: bool) -> Infeasible:
        return Infeasible(
            self.core.infeasibility(closest, is_proved).in_words(self.axes), is_proved
        )

    def current_if_feasible(self) -> list[int] | None:
        sites = [site for site in self.data.current or () if site is not None]
        return (
            sites if len(sites) == self.axes[0].size and not self.core.violations(sites) else None
        )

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
