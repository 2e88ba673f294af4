"""Which of several tables holds what."""

from qaprs._model.names import key
from qaprs._tables import headings
from qaprs._tables.axes import mostly_text
from qaprs._tables.cells import Table
from qaprs._tables.hints import NOUNS, Hints, Role, option
from qaprs._tables.kinds import areas, location_costs, points

SITES_NEEDED = (
    "a problem needs flows and distances; add a file of distances or coordinates, "
    "or use --grid or --hierarchy (grid= or hierarchy= in Python)"
)


def could_matter(table: Table, also_read: frozenset[str]) -> bool:
    """A lone row is a note, and so are a few settings such as "Year,2024"."""
    is_table = _is_substantial(table) or areas.are_stated(table) or len(table.rows) > 3
    return is_table and _stated_role(table) not in also_read


def label(table: Table) -> str:
    if table.noun or headings.role(table.title) or (table.title and table.sheet is None):
        return repr(table.title[:40])
    line = table.rows[0].line
    return f"line {line}" if table.sheet is None else f"sheet {table.sheet!r}, row {line}"


def _stated_role(table: Table) -> str | None:
    """What the title, the header or the sheet's name says that a table holds."""
    first = table.rows[0]
    if points.are_stated(table):
        return "distance"
    if areas.are_stated(table):
        return "areas"
    heading = " ".join(first.cells) if headings.heads_a_list(first) else first.at(0)
    by_sheet = headings.role(table.sheet or "")
    in_corner = headings.role(heading) if not first.has_values or heading == first.at(0) else None
    return headings.role(table.title) or by_sheet or in_corner


def choose(path: str, found: list[Table], roles: list[Role], hints: Hints) -> dict[Role, Table]:
    if len(found) == 1 and len(roles) == 1:
        return {roles[0]: found[0]}
    # A lone row, or notes of two columns, is no rival to a real table.
    real = [table for table in found if _is_substantial(table) or "areas" in roles]
    real = real if len(real) >= len(roles) else found
    if len(real) < len(roles):
        raise ValueError(f"{path}: found one table, but {SITES_NEEDED}")
    wishes = {"flow": hints.flow_table, "distance": hints.distance_table}
    chosen = {
        role: _pick(path, found, role, wish)
        for role in roles
        if (wish := wishes.get(role)) is not None
    }
    free = [(t, _stated_role(t)) for t in real if all(t is not used for used in chosen.values())]
    if len(free) + len(chosen) > len(roles):
        free = [
            (t, "linear" if said != "flow" and location_costs.is_titled(t) else said)
            for t, said in free
        ]
    sought: list[Role] = roles if "areas" in roles else [*roles, "linear"]
    for role in sought:
        stated = [table for table, said in free if said == role]
        if role not in chosen and len(stated) == 1:
            chosen[role] = stated[0]
        elif role == "linear" and stated:
            raise ValueError(f"{path}: several tables hold linear costs; keep one")
    open_roles = [role for role in roles if role not in chosen]
    unstated = [table for table, said in free if said is None]
    if len(open_roles) == len(unstated) == 1 and all(said != open_roles[0] for _, said in free):
        chosen[open_roles.pop()] = unstated[0]
    if open_roles:
        if open_roles == ["areas"]:
            raise ValueError(
                f"{path}: cannot tell which table holds the areas; head one department,area"
            )
        raise ValueError(
            f"{path}: cannot tell which table holds the {NOUNS[open_roles[0]]}: {_menu(found)}; "
            f"title them Flow and Distance, or choose with {option(open_roles[0] + '_table')}"
        )
    if len(roles) == 2 and chosen["flow"] is chosen["distance"]:
        raise ValueError(f"{path}: the same table was chosen for the flows and the distances")
    return {role: chosen[role] for role in NOUNS if role in chosen}


def _is_substantial(table: Table) -> bool:
    first = table.rows[0]
    if headings.heads_a_list(first) or (
        table.is_marked and not areas.are_stated(table) and len(table.rows) > 1
    ):
        return True
    return len(table.rows) > 1 and (
        table.width > 2 or not mostly_text([r.at(0) for r in table.rows])
    )


def _menu(found: list[Table]) -> str:
    return ", ".join(f"{number} = {label(table)}" for number, table in enumerate(found[:8], 1))


def _pick(path: str, found: list[Table], role: str, wish: str | int) -> Table:
    named = [t for t in found if key(wish) in (key(t.title), key(t.sheet or ""))]
    if len(named) == 1 and isinstance(wish, str):
        return named[0]
    if str(wish).isdecimal() and 1 <= int(wish) <= len(found):
        return found[int(wish) - 1]
    raise ValueError(
        f"{path}: {role}_table {wish!r} must be the title, sheet or number of one of {_menu(found)}"
    )
