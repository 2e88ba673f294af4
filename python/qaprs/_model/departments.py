"""What every kind of plan begins with: the departments, their names, flows and sizes."""

import math
from collections.abc import Collection, Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from qaprs._arguments import finite_number
from qaprs._model import matrices, storage
from qaprs._model import names as _names
from qaprs._model.matrices import Array, Matrix
from qaprs._model.names import Axis, Names

MAX_DEPARTMENTS, MAX_IN_A_ROW = 1000, 5000


class Department(NamedTuple):
    """A row of a block layout's table of areas. A blank is None."""

    area: Any = None
    width: float | None = None
    length: float | None = None
    x: float | None = None
    y: float | None = None
    max_aspect: float | None = None
    min_side: float | None = None
    #: Where it stands in its file.
    place: str = ""


def matched(
    flow: Any,
    sizes: Any,
    first: int,
    noun: str = "area",
    most: int = MAX_DEPARTMENTS,
    sized: Collection[str] = (),
) -> tuple[Array, Axis, list[Any]]:
    """The flows, the departments, and the size of each or None.

    Those of the flows come first, then any that have only a size. Without names they count from
    `first`. `sized` has the keys of those whose size is known from elsewhere.
    """

    def check(count: int) -> None:
        if count > most:
            raise ValueError(f"{count:,} departments are over the limit of {most:,}")

    check(max(getattr(flow, "shape", ()), default=0))
    flows = matrices.square(flow, "flow", None, "")
    check(size := len(flows.values))
    departments, given = _departments(flows, sizes, first, noun, sized)
    check(departments.size)
    values = np.zeros((departments.size,) * 2)
    values[:size, :size] = storage.dense(flows.values)
    return values, departments, given


def _departments(
    flows: Matrix, sizes: Any, first: int, noun: str, sized: Collection[str]
) -> tuple[Axis, list[Any]]:
    size, names, argument = len(flows.values), flows.rows, f"{noun}s"
    if isinstance(sizes, str | bytes | set | frozenset) or not isinstance(sizes, Iterable):
        found_type = type(sizes).__name__
        raise TypeError(f"{argument} must be a list, a mapping or a Series, not {found_type}")
    if not hasattr(sizes, "items"):
        return _by_position(list(sizes), Axis("department", size, names, first), noun)
    labels = _names.checked([label for label, _ in sizes.items()], argument)
    values = [value for _, value in sizes.items()]
    known: Names
    if names is None:
        numbers = [_names.key(label) for label in labels]
        if not all(map(str.isdecimal, numbers)):
            return _by_position(values, Axis("department", size, labels[:size], first), noun)
        start = 0 if "0" in numbers else first
        known = tuple(range(start, start + size))
    elif labels == tuple(range(size)) and {*map(_names.key, names)}.isdisjoint(map(str, labels)):
        return Axis("department", size, names), values  # as a Series that nobody has labelled
    else:
        known = names
    finder = _names.Finder(known)
    found: dict[int, Any] = {}
    others: dict[Hashable, Any] = {}
    for label, value in zip(labels, values, strict=True):
        if (at := finder.find(label)) is None:
            others[label] = value
        elif at in found:
            raise ValueError(f"{argument}: {known[at]!r} has two {argument}")
        else:
            found[at] = value
    missing = [
        name for at, name in enumerate(known) if at not in found and _names.key(name) not in sized
    ]
    if others and (names is None or missing):
        lack = f"{_names.listing(missing)} has no {noun}, and " if missing else ""
        raise ValueError(f"{argument}: {lack}the flows have no department {_names.listing(others)}")
    listed = [*map(found.get, range(size)), *others.values()]
    return Axis("department", len(listed), names and (*names, *others), first), listed


def _by_position(sizes: list[Any], departments: Axis, noun: str) -> tuple[Axis, list[Any]]:
    if len(sizes) != departments.size:
        raise ValueError(
            f"each department needs one {noun}: the flows have {departments.size} departments, "
            f"and there are {len(sizes)} {noun}s"
        )
    return departments, sizes


def positive(value: Any, name: str) -> float:
    if (number := finite_number(value, name)) <= 0:
        raise ValueError(f"{name} must be above 0, not {number}")
    return float(number)


def size_of(department: str, value: Any, noun: str = "area") -> float:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        raise ValueError(f"{department} has no {noun}")
    return positive(value, f"the {noun} of {department}")
