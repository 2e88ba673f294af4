"""A problem as the rest of the package sees it."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeVar

import numpy as np

from qaprs import _core
from qaprs._errors import Infeasible, Overflow
from qaprs._model import constraints, matrices, storage
from qaprs._model.computed import Hierarchy, Points
from qaprs._model.constraints import Allowed, Pairs
from qaprs._model.matrices import Array
from qaprs._model.names import Axis
from qaprs._model.sparse import Sparse
from qaprs._model.storage import Stored


class Data(NamedTuple):
    """All that decides costs and feasibility. It has no names, so it can go to any process."""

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

    def for_swaps(self, what: str) -> Data:
        """With dense matrices, for `what`, which takes each site to hold one facility."""
        if self.capacity is not None:
            raise ValueError(
                f"{what} takes each site to hold one facility, but this problem has a capacity; "
                "state it with a site for each place"
            )
        distance = matrices.made_dense(self.distance, what)
        return self._replace(flow=matrices.made_dense(self.flow, what), distance=distance)

    @property
    def sign(self) -> int:
        """Times this, a lower cost is better."""
        return -1 if self.maximize else 1


class Statement(NamedTuple):
    data: Data
    #: The facilities and the sites.
    axes: tuple[Axis, Axis]
    #: The reduced problem, which the core solves.
    instance: _core.Instance
    #: The coordinates of the sites, where the distances came from those.
    positions: Array | None = None
    #: What the distances came from, for pictures; a network is given by its links.
    topology: Points | Hierarchy | Sparse | None = None
    #: How each file or frame was understood.
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, data: Data, axes: tuple[Axis, Axis], fixed: Any, forbidden: Any, allowed: Any = None
    ) -> Statement:
        """With the pins and bans in place of those in `data`, labelled as on `axes`.

        Likewise for `allowed`, unless that is None.
        """
        facilities, sites = axes
        if sites.capacity is not data.capacity:
            sites = Axis(sites.noun, sites.size, sites.names, sites.first, data.capacity)
        pins, bans = constraints.pins_and_bans(fixed, forbidden, facilities, sites)
        if pins != data.pins or bans != data.bans:
            data = data._replace(pins=pins, bans=bans)
        if allowed is not None:
            data = data._replace(allowed=constraints.allowed_sites(allowed, facilities, sites))
        if data.allowed:
            constraints.check_pins_are_allowed(pins, data.allowed, facilities, sites)
        try:
            return cls(data, (facilities, sites), _core.Instance(data))
        except Infeasible as error:
            crowd, left = error.args
            room = f"only {sites.describe(*left)}" if left else "no site"
            if left and data.capacity is not None:
                room += f", with a capacity of {sum(map(sites.holds, left))},"
            rules = "fixed, forbidden and allowed" if data.allowed else "fixed and forbidden"
            raise ValueError(
                f"no assignment meets {rules}: they leave {room} for {facilities.describe(*crowd)}"
            ) from None

    @classmethod
    def of_arrays(cls, flow: Any, distance: Any, maximize: bool) -> Statement | None:
        """The short way, for two plain arrays with nothing wrong; else None."""
        if not (matrices.is_plain(flow) and matrices.is_plain(distance)):
            return None
        if len(flow) > len(distance):
            return None
        dtype = np.int64 if flow.dtype.kind == distance.dtype.kind == "i" else np.float64
        own = (
            storage.frozen(flow.astype(dtype, "C"), dtype),
            storage.frozen(distance.astype(dtype, "C"), dtype),
        )
        data = Data(*own, None, maximize, (), ())
        axes = Axis("facility", len(flow), None), Axis("site", len(distance), None)
        try:
            return cls(data, axes, _core.Instance(data))
        except Overflow:
            # It may be a NaN, which the long way names.
            return None

    def from_one(self) -> Statement:
        """The same, with facilities and sites that have no names numbered as people count."""
        facilities, sites = (Axis(a.noun, a.size, a.names, 1, a.capacity) for a in self.axes)
        return self._replace(axes=(facilities, sites))

    def labelled(self, pairs: Pairs) -> list[tuple[Any, Any]]:
        return [(self.axes[0].label(i), self.axes[1].label(k)) for i, k in pairs]

    def labelled_allowed(self) -> list[tuple[Any, list[Any]]]:
        facility, site = (axis.label for axis in self.axes)
        return [(facility(i), [*map(site, choices)]) for i, choices in self.data.allowed]

    def cost(self, assignment: Any) -> Any:
        cost = self.instance.cost(self.data, assignment)
        if cost is not None:
            return cost
        checked = constraints.assignments(assignment, "assignment", *self.axes, many=True)
        if checked.ndim == 2:
            return _core.costs(self.data, checked)
        return _core.costs(self.data, checked[None]).item()

    def swap_deltas(self, assignment: Any) -> Array:
        deltas = self.instance.swap_deltas(assignment)
        if deltas is None:
            data = self.data.for_swaps("swap_deltas")
            checked = constraints.assignments(assignment, "assignment", *self.axes)
            self.instance.prepare_deltas(data)
            deltas = self.instance.swap_deltas(checked.tolist())
        assert deltas is not None
        return deltas

    def breach(self, site_of: list[int]) -> str | None:
        """The first pin, ban or list of allowed sites that an assignment breaks, in words."""
        facility, site = (axis.describe for axis in self.axes)
        for i, k in self.data.pins:
            if site_of[i] != k:
                return f"puts {facility(i)} at {site(site_of[i])}, but it is fixed to {site(k)}"
        for i, k in self.data.bans:
            if site_of[i] == k:
                return f"puts {facility(i)} at {site(k)}, which is forbidden"
        for i, choices in self.data.allowed:
            if site_of[i] not in choices:
                only = site(*choices)
                return f"puts {facility(i)} at {site(site_of[i])}, but it is allowed only at {only}"
        return None

    def checked_start(self, start: Any) -> list[int]:
        site_of: list[int] = constraints.assignments(start, "start", *self.axes).tolist()
        if breach := self.breach(site_of):
            raise ValueError(f"start {breach}")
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
