"""The kinds of table. A new kind is a file in this folder, and a row in `KINDS`."""

from collections.abc import Callable
from typing import NamedTuple

from qaprs._tables.cells import Claim, Table
from qaprs._tables.hints import Hints, Reading, Role
from qaprs._tables.kinds import (
    areas,
    keys,
    lists,
    location_costs,
    matrix,
    orders,
    points,
    rated_pairs,
    rating_charts,
    rating_lists,
    rating_worksheets,
    routings,
    step_charts,
)


class Kind(NamedTuple):
    #: Gives None for a table of another kind, and raises for a faulty one of its own.
    read: Callable[[Table, Role, Hints], Reading | None]
    roles: tuple[Role, ...]
    #: Tables are found by their numbers. This gives the cells that are data of another form.
    claims: Callable[[Table, Hints], list[Claim]] | None = None


_FLOWS: tuple[Role, ...] = ("flow", "graph")
_PAIRS: tuple[Role, ...] = (*_FLOWS, "distance", "links")
#: The first that takes a table is the one.
KINDS = (
    Kind(rated_pairs.read, _FLOWS, rated_pairs.claims),
    Kind(rating_worksheets.read, _FLOWS, rating_worksheets.claims),
    Kind(routings.read, _FLOWS, routings.claims),
    Kind(orders.refuse, ("flow",), orders.claims),
    Kind(keys.read, _FLOWS, keys.claims),
    Kind(rating_lists.read, _FLOWS, rating_lists.claims),
    Kind(rating_charts.read, _FLOWS, rating_charts.claims),
    Kind(areas.read, ("areas",)),
    Kind(points.read_rectangles, ("distance",)),
    Kind(lists.read, _PAIRS),
    Kind(points.read, _PAIRS),
    Kind(step_charts.read, _FLOWS),
    Kind(areas.refuse, _PAIRS),
    Kind(location_costs.read, ("linear",)),
    Kind(matrix.reading, (*_PAIRS, "linear")),
)


def read(table: Table, role: Role, hints: Hints) -> Reading:
    readings = (kind.read(table, role, hints) for kind in KINDS if role in kind.roles)
    return next(filter(None, readings))
