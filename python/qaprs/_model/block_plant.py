"""Departments with shapes and rules, and their rectangular floor: from the caller's to the core's.

Only types, signs, names and limits are checked here. The core checks that they agree.
"""

import math
from collections.abc import Callable, Iterable, Sized
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from qaprs import _core
from qaprs._arguments import finite_number
from qaprs._errors import Violated
from qaprs._model import amounts, rules
from qaprs._model.departments import Department, matched, positive, size_of
from qaprs._model.matrices import Array
from qaprs._model.names import Axis, key, place_of

MAX_BLOCKED, MAX_RULES = 1000, 10_000
MAX_ASPECT = 4
#: The lower left corner, the width and the depth.
Rectangle = tuple[float, ...]


class BlockPlant(NamedTuple):
    """The core reads all but `departments`."""

    flow: Array
    areas: list[float]
    floor: tuple[float, float]
    #: With no limit, these are infinity and 0.
    max_aspect: list[float]
    min_side: list[float]
    sides: list[tuple[float, ...] | None]
    fixed: list[Rectangle | None]
    blocked: list[Rectangle]
    near: list[tuple[int, int, float]]
    far: list[tuple[int, int, float]]
    start: list[Rectangle] | None
    departments: Axis

    def evaluate(self, rectangles: Iterable[Iterable[float]]) -> tuple[float, list[str]]:
        """The cost of a layout, and in words the rules that it breaks, the worst first."""
        cost, broken = _core.evaluate_layout(self, list(map(tuple, rectangles)))
        return cost, [Violated(*one).in_words([self.departments]) for one in broken]


class Shapes(NamedTuple):
    """As the caller gave them. What is given for a department beats its row of the table."""

    max_aspect: Any
    min_side: Any
    sides: Any
    fixed: Any
    #: For a department that has no limit of its own, where those above are mappings.
    general_aspect: Any = MAX_ASPECT
    general_side: Any = None


def block_plant_of(
    flow: Any,
    areas: Any,
    floor: tuple[Any, Any],
    shapes: Shapes,
    blocked: Any,
    pairs: dict[str, Any],
    first: int = 0,
) -> BlockPlant:
    """`pairs` has `near` and `far`. Departments without names count from `first`."""
    width, depth = positive(floor[0], "width"), positive(floor[1], "depth")
    positive(width * depth, "the area of the floor")
    mappings = (one for one in (shapes.sides, shapes.fixed) if hasattr(one, "keys"))
    sized = {key(label) for one in mappings for label, _ in one.items()}
    flows, departments, given = matched(flow, {} if areas is None else areas, first, sized=sized)
    table = [one if isinstance(one, Department) else Department(one) for one in given]
    sides = _each(shapes.sides, departments, "sides", _sides, table, _sides_in)
    fixed = _each(shapes.fixed, departments, "fixed", _rectangle, table, _rectangle_in)
    sizes = []
    for at, own in enumerate(table):
        known = sides[at] or fixed[at]
        area = None if rules.is_missing(own.area) else own.area
        area = math.prod(known[-2:]) if area is None and known else area
        sizes.append(size_of(departments.describe(at), area))
    return BlockPlant(
        flows,
        sizes,
        (width, depth),
        _limits(shapes.max_aspect, shapes.general_aspect, departments, "max_aspect", table),
        _limits(shapes.min_side, shapes.general_side, departments, "min_side", table),
        sides,
        fixed,
        _blocked(blocked),
        *_near_and_far(pairs, departments),
        None,
        departments,
    )


def _numbers(given: Any, name: str, parts: tuple[str, ...]) -> tuple[float, ...]:
    """The last two are lengths."""
    is_listed = isinstance(given, list | tuple) or getattr(given, "ndim", 0) == 1
    if not is_listed or len(given) != len(parts):
        raise TypeError(f"{name}: expected ({', '.join(parts)}), not {given!r}")
    checks: list[Callable[[Any, str], float]] = [finite_number, finite_number, positive, positive]
    found = zip(checks[-len(parts) :], given, parts, strict=True)
    return tuple(float(check(value, f"{name}: the {part}")) for check, value, part in found)


def _sides(given: Any, name: str) -> tuple[float, ...]:
    return _numbers(given, name, ("width", "length"))


def _rectangle(given: Any, name: str) -> Rectangle:
    return _numbers(given, name, ("x", "y", "width", "depth"))


def _sides_in(row: Department) -> Any:
    return (row.width, row.length) if row.width is not None and row.x is None else None


def _rectangle_in(row: Department) -> Any:
    return None if row.x is None else (row.x, row.y, row.width, row.length)


def _by_department(given: Any, departments: Axis, argument: str) -> dict[int, Any]:
    """From a mapping or a Series, which may leave some out, or a list with an entry for each."""
    found: dict[int, Any] = {}
    if amounts.is_by_label(given, departments):
        for label, value in given.items():
            if (at := departments.index(label, argument)) in found:
                raise ValueError(f"{place_of(label, argument)}: {label!r} is listed twice")
            found[at] = value
        return found
    is_listed = isinstance(given, Iterable) and not isinstance(given, str | bytes | set)
    if not is_listed or hasattr(given, "columns"):
        raise TypeError(f"{argument} must be a mapping or a list, not {type(given).__name__}")
    if len(found := dict(enumerate(given))) != departments.size:
        raise ValueError(
            f"{argument} has {len(found)} entries, but there are {departments.size} departments"
        )
    return found


def _each(
    given: Any,
    departments: Axis,
    argument: str,
    check: Callable[[Any, str], Any],
    table: list[Department],
    in_table: Callable[[Department], Any],
    otherwise: Any = None,
) -> list[Any]:
    """For each department, what is given for it, or else its cell, or else `otherwise`."""
    own = {} if given is None else _by_department(given, departments, argument)
    found = []
    for at, row in enumerate(table):
        name = f"{argument} for {departments.describe(at)}"
        # None says that there is no limit, but what pandas has for a blank says nothing.
        if at in own and (own[at] is None or not rules.is_missing(own[at])):
            is_none = own[at] is None and otherwise is None
            found.append(None if is_none else check(own[at], name))
        elif (cell := in_table(row)) is not None:
            found.append(check(cell, f"{row.place}: {name}"))
        else:
            found.append(otherwise)
    return found


def _limits(
    given: Any, general: Any, departments: Axis, argument: str, table: list[Department]
) -> list[float]:
    least, none = (1, math.inf) if argument == "max_aspect" else (0, 0.0)

    def check(value: Any, name: str) -> float:
        if value is None or (isinstance(value, float) and value == none):
            return none
        if (number := finite_number(value, name)) < least:
            raise ValueError(f"{name} must be at least {least}, or none, not {number:g}")
        return float(number)

    if isinstance(given, str) or not isinstance(given, Iterable):
        given, general = None, given
    general = check(general, argument)
    return _each(given, departments, argument, check, table, attrgetter(argument), general)


def _blocked(given: Any) -> list[Rectangle]:
    if given is None:
        return []
    if isinstance(given, str) or hasattr(given, "keys") or not isinstance(given, Iterable):
        raise TypeError(f"blocked must be a list of (x, y, width, depth), not {given!r}")
    if len(listed := list(given)) > MAX_BLOCKED:
        raise ValueError(
            f"{len(listed):,} blocked rectangles are over the limit of {MAX_BLOCKED:,}"
        )
    return [_rectangle(one, "blocked") for one in listed]


def _near_and_far(
    pairs: dict[str, Any], departments: Axis
) -> tuple[list[tuple[int, int, float]], list[tuple[int, int, float]]]:
    def check(count: int) -> None:
        if count > MAX_RULES:
            raise ValueError(f"{count:,} rules of near and far are over the limit of {MAX_RULES:,}")

    check(sum(len(one) for one in pairs.values() if isinstance(one, Sized)))
    listed = rules.rules(dict.fromkeys(rules.KINDS) | pairs, departments)
    check(len(listed))
    found: dict[str, list[tuple[int, int, float]]] = {"near": [], "far": []}
    for kind, (one, other), distance in listed:
        name = f"{kind}: the distance of {departments.describe(one, other)}"
        found[kind].append((one, other, float(amounts.amount(distance, name))))
    return found["near"], found["far"]


def start_of(given: Any, departments: Axis) -> list[Rectangle] | None:
    if given is None:
        return None
    given = given.tolist() if isinstance(given, np.ndarray) else given
    own = _by_department(given, departments, "start")
    own = {
        at: _rectangle_in(one) if isinstance(one, Department) else one for at, one in own.items()
    }
    if missing := [at for at in range(departments.size) if own.get(at) is None]:
        raise ValueError(
            "start: each department needs its x, y, width and depth; there are none for "
            f"{departments.describe(*missing)}"
        )
    return [_rectangle(own[at], f"start for {departments.describe(at)}") for at in sorted(own)]
