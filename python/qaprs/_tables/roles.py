"""Gives the tables of a file their roles: the flows, the distances and the linear costs."""

from typing import Any

from qaprs._errors import FileError, warn_of_reading
from qaprs._model.matrices import Matrix
from qaprs._tables import bare, finding, kinds, marking
from qaprs._tables.cells import Table
from qaprs._tables.choice import SITES_NEEDED, choose, could_matter, label
from qaprs._tables.hints import NOUNS, Hints, Reading, Role, option, side
from qaprs._tables.kinds import lists, location_costs, points
from qaprs._tables.kinds.lists import Listing

_MARKS = "; a chart needs numbers in place of marks such as x"
_OTHER_CAUSES: dict[Role, str] = {
    "flow": f"; routes need a header such as Op 1,Op 2{_MARKS}",
    "graph": _MARKS,
    "distance": "; coordinates need a column each, headed x,y",
}


def read(path: str, sheets: list[Table], roles: list[Role], hints: Hints) -> Reading:
    marking.mark(sheets, roles, hints)
    filled = [sheet for sheet in sheets if sheet.rows] or sheets[:1]
    listing = None
    if len(roles) == len(filled) == 1:
        listing = bare.recognised(filled[0], roles[0], hints)
    if isinstance(listing, Listing):
        return described(roles[0], lists.read_edges(listing, roles[0], hints))
    try:
        return _read_tables(path, sheets, roles, hints)
    except ValueError:
        if isinstance(listing, FileError):
            raise listing from None
        raise


def sole_list(sheet: Table, role: Role, hints: Hints) -> Listing | None:
    """The list of pairs that `read` would take, if the sheet holds no other table."""
    marking.mark([sheet], [role], hints)
    if sheet.is_marked or role == "areas" or (role == "distance" and hints.axes):
        return None
    listing = bare.recognised(sheet, role, hints)
    if isinstance(listing, Listing):
        return listing
    found = finding.find(sheet)
    columns = lists.edge_columns(found[0], role) if len(found) == 1 else None
    if columns and points.are_stated(found[0]):
        return None
    return columns and Listing(found[0], columns)


def of_a_graph(path: str, roles: list[Role]) -> Role:
    """The one role that a file can fill which is one graph."""
    if roles == ["areas"]:
        raise ValueError(f"{path}: expected each department and its area, found a graph")
    if len(roles) > 1:
        raise ValueError(f"{path}: this is one graph, but {SITES_NEEDED}")
    return roles[0]


def described(role: Role, reading: Reading, place: str = "") -> Reading:
    return reading[0], f"{NOUNS[role]}{place}, as {reading[1]}"


def _read_tables(path: str, sheets: list[Table], roles: list[Role], hints: Hints) -> Reading:
    found = [table for sheet in sheets for table in finding.find(sheet)]
    if not found:
        raise ValueError(
            f"{path}: found no table of numbers, and no list of pairs; "
            "a list with other columns needs a header such as from,to"
            + _OTHER_CAUSES.get(roles[0], "")
        )
    role_of = {side(role): role for role in roles}
    chosen = choose(path, found, list(role_of), hints)
    arguments: dict[str, Any] = {}
    accounts = []

    def take(table: Table, role: Role) -> None:
        place = f" from {label(table)}" if len(found) > 1 else ""
        values, account = described(role, kinds.read(table, role, hints), place)
        arguments.update(values)
        accounts.append(account)

    for part, table in chosen.items():
        take(table, role_of.get(part, part))
    unused = [table for table in found if all(table is not used for used in chosen.values())]
    is_settled = hints.flow_table is not None or hints.distance_table is not None
    names = [_names_of(arguments.get(part)) for part in ("flow", "distance", "points")]
    fitting = [
        table
        for table in unused
        if "linear" not in chosen and location_costs.fits(table, names[0], names[1] or names[2])
    ]
    if len(fitting) == 1 and (location_costs.is_priced(fitting[0]) or not is_settled):
        take(fitting[0], "linear")
        unused = [table for table in unused if table is not fitting[0]]
        if not location_costs.is_priced(fitting[0]):
            warn_of_reading(
                f"{path}: {label(fitting[0])} has the facilities and the sites, and is taken as "
                "the cost of each at each; title it Location costs, or remove it"
            )
    if unused:
        accounts.append(f"not used: {', '.join(map(label, unused[:5]))}")
    # Where the flows come from the same file, reading them has accounted for the rest.
    if not is_settled and not (roles == ["areas"] and hints.also_read):
        _warn_of_unused(path, [one for one in unused if could_matter(one, hints.also_read)], roles)
    return arguments, "; ".join(accounts)


def _names_of(found: Any) -> Any:
    return found.rows if isinstance(found, Matrix) else found if isinstance(found, dict) else None


def _warn_of_unused(path: str, tables: list[Table], roles: list[Role]) -> None:
    if not tables:
        return
    options = " and ".join(option(f"{side(role)}_table") for role in roles if role != "areas")
    advice = f"choose with {options}" if options else "remove it"
    warn_of_reading(
        f"{path}: a table is not used ({'; '.join(map(label, tables[:5]))}); {advice}"
        + ", or title it Location costs" * (roles[0] in ("flow", "distance"))
    )
