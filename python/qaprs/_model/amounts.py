"""A value for each facility or each site, such as a size: from what the caller wrote to a list."""

import math
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from qaprs._arguments import finite_number, whole_number
from qaprs._errors import Infeasible, warn_of_reading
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


def loads(
    sizes: Any, capacity: Any, imbalance: Any, min_load: Any, facilities: Axis, sites: Axis
) -> Loads:
    if sizes is capacity is imbalance is min_load is None:
        return Loads(None, None, None)
    own = None if sizes is None else each_amount(sizes, facilities, "sizes", 1)
    if own is not None and sum(own) == math.inf:
        raise ValueError("sizes add up to more than a float holds; use a larger unit")
    if imbalance is not None:
        if capacity is not None:
            raise ValueError("give either a capacity or an imbalance, which sets it, not both")
        capacity = _balanced_capacity(imbalance, own, facilities.size, sites.size)
    least = None if min_load is None else each_amount(min_load, sites, "min_load", 0)
    convert = _count if sizes is None else amount
    most = None if capacity is None else each(capacity, sites, "capacity", convert, 1)
    if own is not None and own.count(1) == len(own):
        own, most = None, most and [min(int(one), LARGEST_AMOUNT) for one in most]
    is_default = own is None and all(one == 1 for one in most or ())
    held = None if is_default else np.array(most or [1] * sites.size)
    return Loads(
        None if own is None else tuple(own),
        None if held is None else storage.frozen(held, held.dtype.kind + "8"),
        tuple(least) if least and any(least) else None,
    )


def _balanced_capacity(
    imbalance: Any, sizes: list[int | float] | None, facilities: int, sites: int
) -> int | float:
    """The mean load and `imbalance` more, rounded as partitioners do if the sizes are whole."""
    from fractions import Fraction  # here, to keep `import qaprs` quick

    if (given := finite_number(imbalance, "imbalance")) < 0:
        raise ValueError(f"imbalance must be 0 or more, such as 0.03 for 3%, not {imbalance}")
    if given >= 1:
        meant = given - 1 if 1 < given < 2 else given / 100
        warnings.warn(
            f"an imbalance of {given:g} lets a site hold {1 + given:g} times the mean load; "
            f"for {100 * meant:g}% over the mean, give {meant:g}",
            stacklevel=4,
        )
    # By its digits, since in floats 1.15 * 100 is less than 115.
    factor = 1 + Fraction(str(imbalance))
    total = facilities if sizes is None else sum(sizes)
    is_whole = isinstance(total, int) or not (np.array(sizes) % 1).any()
    total = total if is_whole else math.fsum(sizes or ())
    mean = math.ceil(Fraction(total) / sites) if is_whole else Fraction(total) / sites
    capacity: int | float
    if factor * mean > LARGEST_AMOUNT:
        capacity = float(min(factor * mean, Fraction(total)))
    else:
        capacity = math.floor(factor * mean) if is_whole else float(factor * mean)
    # The core forgives the rounding of floats, and so does this.
    if sizes and (largest := max(sizes)) > capacity * (1 if is_whole else 1 + 1e-12):
        enough = math.ceil(1000 * (Fraction(largest) / mean - 1)) / 1000
        raise Infeasible(
            f"an imbalance of {given:g} lets each of the {sites:,} sites hold {capacity:.12g}, but "
            f"the largest facility has size {largest:.12g}; use fewer sites, or an imbalance of at "
            f"least {enough:.12g}",
            proved=True,
        )
    return capacity


def each_amount(given: Any, axis: Axis, argument: str, default: int) -> list[int | float]:
    """`each` with `amount`, which for a faultless list need not be called a million times."""
    values = plain_list(given, axis, {int, float})
    if values and 0 <= min(values) <= max(values) <= LARGEST_AMOUNT and not math.isnan(sum(values)):
        return values
    return each(given, axis, argument, amount, default)


def plain_list(given: Any, axis: Axis, types: set[type]) -> list[Any] | None:
    """The values, if there is one of these `types` for each index, by position."""
    is_series = hasattr(given, "iloc") and given.ndim == 1 and axis.names is None
    if is_series and np.array_equal(given.index, np.arange(axis.size)):
        given = given.tolist()
    values = given.tolist() if isinstance(given, np.ndarray) else given
    is_listed = isinstance(values, list | tuple) and len(values) == axis.size
    return list(values) if is_listed and set(map(type, values)) <= types else None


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
