"""A value for each facility or each site, such as a size: from what the caller wrote to a list."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from qaprs._arguments import finite_number, whole_number
from qaprs._errors import warn_of_reading
from qaprs._model import storage
from qaprs._model.matrices import Array
from qaprs._model.names import Axis, Cell, Names, by_number, place_of

Value = TypeVar("Value")
Amounts = tuple[int | float, ...]
#: The core holds sizes as floats, in which larger integers would be rounded.
LARGEST_AMOUNT = 2**53


class Loads(NamedTuple):
    """Each is None where it is the default for all."""

    sizes: Amounts | None
    capacity: Array | None
    min_load: Amounts | None


def loads(sizes: Any, capacity: Any, min_load: Any, facilities: Axis, sites: Axis) -> Loads:
    if sizes is capacity is min_load is None:
        return Loads(None, None, None)
    own = None if sizes is None else each(sizes, facilities, "sizes", amount, 1)
    least = None if min_load is None else each(min_load, sites, "min_load", amount, 0)
    convert = _count if sizes is None else amount
    most = None if capacity is None else each(capacity, sites, "capacity", convert, 1)
    if own is not None and sum(own) == math.inf:
        raise ValueError("sizes add up to more than a float holds; use a larger unit")
    if own is not None and all(size == 1 for size in own):
        own, most = None, most and [min(int(one), LARGEST_AMOUNT) for one in most]
    is_default = own is None and all(one == 1 for one in most or ())
    held = None if is_default else np.array(most or [1] * sites.size)
    return Loads(
        None if own is None else tuple(own),
        None if held is None else storage.frozen(held, held.dtype.kind + "8"),
        tuple(least) if least and any(least) else None,
    )


def each(
    given: Any, axis: Axis, argument: str, convert: Callable[[Any, str], Value], default: Any
) -> list[Value]:
    """From one value for all, a list, or a mapping or Series, which may leave some out."""
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if is_by_label(given, axis):
        listed: dict[int, Value] = {}
        for label, value in given.items():
            index, place = axis.index(label, argument), place_of(label, "")
            if index in listed:
                shown = label if place else axis.label(index)
                raise ValueError(f"{place or argument}: {axis.noun} {shown!r} is listed twice")
            whose = f"the {argument.removesuffix('s')} of {axis.noun} {label!r}"
            listed[index] = convert(_plain(value), f"{place}: {whose}" if place else whose)
        left_out = [index for index in range(axis.size) if index not in listed]
        if default == 1 and left_out and any(isinstance(label, Cell) for label, _ in given.items()):
            counted = Axis(axis.noun, axis.size, axis.names, first=1).describe(*left_out)
            warn_of_reading(f"{argument}: the table leaves out {counted}, for which 1 is taken")
        return [listed.get(index, default) for index in range(axis.size)]
    if isinstance(given, str | bytes | set | frozenset) or hasattr(given, "columns"):
        found = repr(given) if isinstance(given, str) else f"a {type(given).__name__}"
        raise TypeError(f"{argument} must be a number, a list or a mapping, not {found}")
    if not isinstance(given, Iterable):
        return [convert(_plain(given), argument)] * axis.size
    values = list(given)
    if len(values) != axis.size:
        raise ValueError(
            f"{argument} has {len(values)} numbers, but there are {axis.size} {axis.plural}"
        )
    return [convert(_plain(one), f"{argument}[{at}]") for at, one in enumerate(values)]


def by_name(given: Any, names: Names | None, order: Any) -> Any:
    """Values in the order of `names`, in a form that follows those into another `order`."""
    is_listed = isinstance(given, list) and names and len(given) == len(names)
    return dict(zip(names or (), given, strict=True)) if is_listed and order is not None else given


def is_by_label(given: Any, axis: Axis) -> bool:
    """A Series that nobody has labelled goes by position, if the axis has other names."""
    if not hasattr(given, "iloc") or not axis.names or by_number(axis.names):
        return hasattr(given, "items") and not hasattr(given, "columns")
    return not hasattr(given, "columns") and list(given.index) != list(range(axis.size))


def amount(value: object, name: str) -> int | float:
    number = finite_number(value, name)
    if number < 0:
        raise ValueError(f"{name} must be 0 or more, not {value}")
    if isinstance(number, int) and number > LARGEST_AMOUNT:
        raise ValueError(f"{name} must be at most 2**53, or a float, not {value}")
    return number


def _count(value: object, name: str) -> int | float:
    if isinstance(value, float) and value % 1 > 0:
        raise TypeError(f"{name} must be an integer, not {value!r}, unless there are sizes")
    return whole_number(value, name, least=0)


def _plain(value: object) -> object:
    return value.item() if isinstance(value, np.generic) else value
