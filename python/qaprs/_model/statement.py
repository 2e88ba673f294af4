"""A problem as the rest of the package sees it."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeVar

from qaprs import _core
from qaprs._errors import Infeasible
from qaprs._model import constraints
from qaprs._model.constraints import Pairs
from qaprs._model.matrices import Array
from qaprs._model.names import Axis


class Data(NamedTuple):
    """All that decides costs and feasibility. It has no names, so it can go to any process."""

    flow: Array
    distance: Array
    linear: Array | None
    maximize: bool
    pins: Pairs
    bans: Pairs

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

    @classmethod
    def of(cls, data: Data, axes: tuple[Axis, Axis], fixed: Any, forbidden: Any) -> Statement:
        """With the pins and bans in place of those in `data`, labelled as on `axes`."""
        pins, bans = constraints.pins_and_bans(fixed, forbidden, *axes)
        data = data._replace(pins=pins, bans=bans)
        try:
            return cls(data, axes, _core.Instance(data))
        except Infeasible as error:
            crowd, left = error.args
            room = f"only {axes[1].describe(*left)}" if left else "no site"
            raise ValueError(
                f"no assignment meets fixed and forbidden: they leave {room} "
                f"for {axes[0].describe(*crowd)}"
            ) from None

    def from_one(self) -> Statement:
        """The same, with facilities and sites that have no names numbered as people count."""
        facilities, sites = (Axis(axis.noun, axis.size, axis.names, 1) for axis in self.axes)
        return self._replace(axes=(facilities, sites))

    def labelled(self, pairs: Pairs) -> list[tuple[Any, Any]]:
        return [(self.axes[0].label(i), self.axes[1].label(k)) for i, k in pairs]

    def cost(self, assignment: Any) -> Any:
        checked = constraints.assignments(assignment, "assignment", *self.axes, many=True)
        if checked.ndim == 2:
            return _core.costs(self.data, checked)
        return _core.costs(self.data, checked[None]).item()

    def breach(self, site_of: list[int]) -> str | None:
        """The first pin or ban that an assignment breaks, in words."""
        facility, site = (axis.describe for axis in self.axes)
        for i, k in self.data.pins:
            if site_of[i] != k:
                return f"puts {facility(i)} at {site(site_of[i])}, but it is fixed to {site(k)}"
        for i, k in self.data.bans:
            if site_of[i] == k:
                return f"puts {facility(i)} at {site(k)}, which is forbidden"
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
