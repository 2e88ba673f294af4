"""The kinds of table. A new one is a function of its columns, and a row in `KINDS`."""

from collections.abc import Callable
from typing import NamedTuple

from qaprs._tables.hints import Hints, PlanKind, Purpose, Reading
from qaprs._tables.kinds import areas, lists, routings, sites
from qaprs._tables.profile import Profile, Roles


class Kind(NamedTuple):
    #: The roles that make a table this kind, and those that it may have too.
    needs: tuple[str, ...]
    may_have: tuple[str, ...]
    purposes: tuple[Purpose, ...]
    read: Callable[[Profile, Roles, Purpose], Reading]
    #: For areas, the kind of plan that takes them so.
    plan: PlanKind | None = None


_FLOWS: tuple[Purpose, ...] = ("flow", "graph")
_PAIRS: tuple[Purpose, ...] = (*_FLOWS, "distance", "links", "cost")
_WEIGHT = ("weight", "cost")
_OF_SITES = ("name", "y", "z", "axis", "width", "length", "capacity", "zone")
_OF_BLOCKS = ("name", "x", "y", "max_aspect", "min_side")
KINDS = (
    Kind(("from", "to"), (*_WEIGHT, "rating"), _PAIRS, lists.of_ends),
    Kind(("from", "to", "weight"), (), ("linear",), lists.of_location_costs),
    Kind(("pair",), (*_WEIGHT, "rating"), _PAIRS, lists.of_pairs),
    Kind(("route",), ("part", *_WEIGHT), _FLOWS, routings.of_routes),
    Kind(("part", "machine"), ("step", *_WEIGHT), _FLOWS, routings.of_steps),
    Kind(("x",), _OF_SITES, ("distance",), sites.read),
    Kind(("area",), ("name",), ("areas",), areas.read, "grid"),
    Kind(("width", "length"), ("name",), ("areas",), areas.read, "grid"),
    Kind(("area",), ("width", "length", *_OF_BLOCKS), ("areas",), areas.of_blocks, "blocks"),
    Kind(("width", "length"), _OF_BLOCKS, ("areas",), areas.of_blocks, "blocks"),
    Kind(("length",), ("name",), ("areas",), areas.read, "row"),
    Kind(("width",), ("name",), ("areas",), areas.read, "row"),
)
#: How many columns a role may have, where that is not one.
MOST_COLUMNS = {"to": 1000, "route": 1000, "axis": 1000, "x": 2, "y": 2, "z": 2}


def possible(purpose: Purpose, hints: Hints) -> list[Kind]:
    plans = None, hints.plan or "grid"
    return [kind for kind in KINDS if purpose in kind.purposes and kind.plan in plans]


def kind_of(roles: Roles, purpose: Purpose, hints: Hints) -> Kind | None:
    for kind in possible(purpose, hints):
        if {*kind.needs} <= {*roles} <= {*kind.needs, *kind.may_have}:
            return kind
    return None


def roles_of(purpose: Purpose, hints: Hints) -> str:
    """For a message."""
    own = possible(purpose, hints)
    return " or ".join(f"{','.join(kind.needs)}[,{','.join(kind.may_have)}]" for kind in own)
