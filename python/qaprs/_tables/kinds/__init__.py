"""The kinds of table. A new one is a function of its columns, and a row in `KINDS`."""

from collections.abc import Callable
from typing import NamedTuple

from qaprs._tables.hints import Purpose, Reading
from qaprs._tables.kinds import areas, lists, routings, sites
from qaprs._tables.profile import Profile, Roles


class Kind(NamedTuple):
    #: The roles that make a table this kind, and those that it may have too.
    needs: tuple[str, ...]
    may_have: tuple[str, ...]
    purposes: tuple[Purpose, ...]
    read: Callable[[Profile, Roles, Purpose], Reading]


_FLOWS: tuple[Purpose, ...] = ("flow", "graph")
_PAIRS: tuple[Purpose, ...] = (*_FLOWS, "distance", "links", "cost")
_WEIGHT = ("weight", "cost")
_OF_SITES = ("name", "y", "z", "axis", "width", "length", "capacity", "zone")
KINDS = (
    Kind(("from", "to"), (*_WEIGHT, "rating"), _PAIRS, lists.of_ends),
    Kind(("from", "to", "weight"), (), ("linear",), lists.of_location_costs),
    Kind(("pair",), (*_WEIGHT, "rating"), _PAIRS, lists.of_pairs),
    Kind(("route",), ("part", *_WEIGHT), _FLOWS, routings.of_routes),
    Kind(("part", "machine"), ("step", *_WEIGHT), _FLOWS, routings.of_steps),
    Kind(("x",), _OF_SITES, ("distance",), sites.read),
    Kind(("area",), ("name",), ("areas",), areas.read),
    Kind(("width", "length"), ("name",), ("areas",), areas.read),
)
#: How many columns a role may have, where that is not one.
MOST_COLUMNS = {"to": 1000, "route": 1000, "axis": 1000, "x": 2, "y": 2, "z": 2}


def kind_of(roles: Roles, purpose: Purpose) -> Kind | None:
    for kind in KINDS:
        if purpose in kind.purposes and {*kind.needs} <= {*roles} <= {*kind.needs, *kind.may_have}:
            return kind
    return None


def roles_of(purpose: Purpose) -> str:
    """For a message."""
    own = (kind for kind in KINDS if purpose in kind.purposes)
    return " or ".join(f"{','.join(kind.needs)}[,{','.join(kind.may_have)}]" for kind in own)
