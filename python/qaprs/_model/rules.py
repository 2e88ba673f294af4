"""Rules, zones and moves: from what the caller wrote to indices."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from qaprs._arguments import finite_number, whole_number
from qaprs._model import amounts, matrices
from qaprs._model.matrices import Array
from qaprs._model.names import Axis, Names, place_of

OF_PAIRS, OF_GROUPS = ("near", "far"), ("together", "apart")
KINDS = (*OF_PAIRS, *OF_GROUPS)


class Rule(NamedTuple):
    kind: str
    facilities: tuple[int, ...]
    #: For a rule of a pair.
    distance: int | float | None = None


class Moves(NamedTuple):
    #: None for a new facility.
    current: tuple[int | None, ...] | None
    move_cost: Array | None
    max_moves: int | None


def rules(given: dict[str, Any], facilities: Axis) -> tuple[Rule, ...]:
    """From the list for each kind. Each rule is kept once."""
    found: dict[Rule, None] = {}
    noun = facilities.noun
    for kind in KINDS:
        form = f"({noun}, {noun}, distance)" if kind in OF_PAIRS else "lists of facilities"
        expected = f"{kind} must be a list of {form}"
        for entry in () if given[kind] is None else _listed(given[kind], f"{expected}, not"):
            labels, distance = _listed(entry, f"{expected}, but it holds"), None
            if kind in OF_PAIRS:
                if len(labels) != 3 or isinstance(entry, set | frozenset):
                    raise TypeError(f"{expected}, but it holds {entry!r}")
                distance = finite_number(labels.pop(), f"{kind}: the distance in {entry!r}")
            indices: dict[int, None] = {}
            for label in labels:
                if (index := facilities.index(label, kind)) in indices:
                    raise ValueError(
                        f"{place_of(label, kind)}: {noun} {label!r} is in a rule with itself"
                    )
                indices[index] = None
            if len(indices) > 1:
                found[Rule(kind, tuple(sorted(indices)), distance)] = None
    return tuple(found)


def _listed(given: Any, refusal: str) -> list[Any]:
    if matrices.is_frame(given):
        return list(given.itertuples(index=False, name=None))
    is_mapping = hasattr(given, "keys") and not hasattr(given, "iloc")
    if isinstance(given, str | bytes) or is_mapping or not isinstance(given, Iterable):
        raise TypeError(f"{refusal} {given!r}")
    if isinstance(given, np.ndarray) and given.ndim == 1 and given.dtype.kind == "f":
        # A row of an array has its indices as floats, if its distance is one.
        return [int(one) if one.is_integer() else one for one in given.tolist()]
    return list(given)


def zones(given: Any, sites: Axis) -> Names | None:
    """The zone of each site; None for a site that is a zone by itself."""
    if given is None:
        return None
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise TypeError(f"zones must be a list, or a mapping from site to zone, not {given!r}")
    return tuple(amounts.each(given, sites, "zones", _zone, None))


def _zone(label: Any, name: str) -> Hashable:
    if not isinstance(label, Hashable):
        raise TypeError(
            f"{name} must be a name or a number, not {label!r}; zones has one for each site"
        )
    return None if is_missing(label) else label


def is_missing(value: Any) -> bool:
    """None, or what pandas has for a blank."""
    value = value.item() if isinstance(value, np.generic) else value
    return value is None or (isinstance(value, Hashable) and (value != value) is not False)


def numbered(zones: Names | None) -> tuple[int, ...] | None:
    """Each zone by its first site."""
    first: dict[Hashable, int] = {}
    own = (k if zone is None else first.setdefault(zone, k) for k, zone in enumerate(zones or ()))
    return None if zones is None else tuple(own)


def moves(current: Any, move_cost: Any, max_moves: Any, facilities: Axis, sites: Axis) -> Moves:
    if current is None:
        if move_cost is not None or max_moves is not None:
            argument = "max_moves" if move_cost is None else "move_cost"
            raise ValueError(f"{argument} needs current, the site of each facility today")
        return Moves(None, None, None)
    if isinstance(current, str | bytes) or not isinstance(current, Iterable):
        raise TypeError(f"current must be an assignment or a mapping, not {current!r}")
    by_label = amounts.is_by_label(current, facilities) or hasattr(current, "iloc")
    by_index = Axis("site", sites.size, None)

    def site(label: Any, name: str) -> int | None:
        if is_missing(label):
            return None
        # pandas turns whole numbers into floats where some are blank.
        label = int(label) if isinstance(label, float) and label.is_integer() else label
        return (sites if by_label or isinstance(label, str) else by_index).index(label, "current")

    costs = None
    if move_cost is not None:
        listed = amounts.each_amount(move_cost, facilities, "move_cost", 0)
        if facilities.size * sites.size > matrices.MAX_SITES**2:
            raise ValueError("move_cost is limited to 100,000,000 pairs of a facility and a site")
        costs = matrices.vector(listed, "move_cost")
    most = None if max_moves is None else whole_number(max_moves, "max_moves", least=0)
    today = None if by_label else amounts.plain_list(current, facilities, {int})
    if not today or not 0 <= min(today) <= max(today) < sites.size:
        today = amounts.each(current, facilities, "current", site, None)
    return Moves(tuple(today), costs, most)


def moved(current: Sequence[int | None] | None, site_of: list[int]) -> list[tuple[int, int, int]]:
    """Each facility that leaves its current site, with that site and its new one."""
    ways = enumerate(zip(current or (), site_of, strict=False))
    return [(facility, old, new) for facility, (old, new) in ways if old is not None and old != new]
