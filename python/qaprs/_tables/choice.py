"""Which of the tables in a file holds what: the flows, the sites, the areas and any costs."""

from dataclasses import replace
from typing import Any

import numpy as np

from qaprs._errors import FileError, Overflow, UnclearColumns, warn_of_reading
from qaprs._model import storage
from qaprs._model.matrices import Matrix
from qaprs._model.names import Finder, Names, key
from qaprs._tables import bare, by_name, finding, headings, numbers, ratings, roles
from qaprs._tables.cells import Table, mostly_text
from qaprs._tables.edges import Edges
from qaprs._tables.guesses import departments, places
from qaprs._tables.headings import has
from qaprs._tables.hints import NOUNS, TABLE_OPTIONS, Hints, Purpose, Reading, option, side
from qaprs._tables.profile import Profile

SITES_NEEDED = (
    "a problem needs flows and distances; add a file of distances or coordinates, "
    "or use --grid or --hierarchy (grid= or hierarchy= in Python)"
)
_OF_FLOWS = headings.ROUTE | headings.CLOSENESS | headings.BIGRAM | headings.MOVE
_PLACING = headings.SITE | headings.set_of(
    "assignment allocation fixed relocation moving siting building construction standort"
)


def read(path: str, sheets: list[Table], purposes: list[Purpose], hints: Hints) -> Reading:
    sheets, listing = [sheet for sheet in sheets if sheet.width], None
    if purposes == ["graph"] and all(map(bare.has_no_edges, sheets)):
        none = np.zeros(0, np.int64)
        empty = Edges(Table(path), "list", 0, none, none, None, none, ())
        return described("graph", (empty.arguments("graph", hints), "a list of 0 pairs"))
    if side(purposes[0]) == "flow" and any(len(sheet) > 4 for sheet in sheets):
        sheets = ratings.without_legend(sheets, hints)
    is_told = (hints.kind or hints.cost_table) and side(purposes[0]) == "flow"
    if len(purposes) == len(sheets) == 1 and not is_told:
        listing = bare.sole_list(sheets[0], purposes[0], hints)
    if isinstance(listing, Table):
        return described(purposes[0], roles.read(listing, purposes[0], hints))
    try:
        return _read_tables(path, sheets, purposes, hints)
    except ValueError as error:
        # Rows of other lengths may be each guest's wishes, and no fault in a list.
        is_settled = hints.roles(purposes[0]) or (
            isinstance(error, UnclearColumns) and error.likely
        )
        if isinstance(listing, FileError) and not is_settled:
            raise listing from None
        raise


def of_a_graph(path: str, purposes: list[Purpose]) -> Purpose:
    """The one purpose that a file can serve which is one graph."""
    if purposes == ["areas"]:
        raise ValueError(f"{path}: expected each department and its area, found a graph")
    if len(purposes) > 1:
        raise ValueError(f"{path}: this is one graph, but {SITES_NEEDED}")
    return purposes[0]


def described(purpose: Purpose, reading: Reading, place: str = "") -> Reading:
    return reading[0], f"{NOUNS[purpose]}{place}, as {reading[1]}"


def _read_tables(path: str, sheets: list[Table], purposes: list[Purpose], hints: Hints) -> Reading:
    wishes = _wishes(purposes[0], hints) if len(purposes) == 1 and not hints.kind else set()
    found = [table for sheet in sheets for table in finding.find(sheet, hints, wishes)]
    if not found:
        raise ValueError(f"{path}: found no table with a row of data")
    purpose_of = {side(purpose): purpose for purpose in purposes}
    # A table that the caller has chosen for another call on this file is no rival.
    later = [one for one in NOUNS if one in hints.also_read.difference(purpose_of) and found[1:]]
    taken = [_pick(path, found, one, wish) for one in later if (wish := hints.table(one))]
    # Beside the flows and the sites of a whole problem, there may be its rules and its sizes.
    extras = found if len(purposes) == 2 < len(found) else []
    of_rules, of_sizes = (
        [one for one in extras if test(one)][:1] for test in (by_name.has_rules, _has_sizes)
    )
    taken += of_rules
    hints = replace(hints, has_sizes=True) if of_sizes else hints
    chosen = _choose(path, found, taken, list(purpose_of), hints)
    arguments: dict[str, Any] = {}
    accounts = []

    def take(table: Table, purpose: Purpose) -> None:
        place = f" from {_label(table)}" if len(found) > 1 else ""
        values, account = described(purpose, roles.read(table, purpose, hints), place)
        arguments.update(values)
        accounts.append(account)

    for part, table in chosen.items():
        take(table, purpose_of.get(part, part))
    if "cost" in chosen:
        flows = purpose_of["flow"]
        arguments[flows] = _times(arguments[flows], arguments.pop("cost"), chosen["cost"])
    if of_rules:
        listed, account = by_name.rules(of_rules)
        arguments, accounts = arguments | listed, [*accounts, account]
    if of_sizes and "capacity" in arguments:
        arguments["sizes"], account = by_name.values(of_sizes, "sizes")
        accounts, taken = [*accounts, account], taken + of_sizes
    unused = [table for table in found if table not in [*chosen.values(), *taken]]
    is_settled = any(hints.table(purpose) is not None for purpose in purposes)
    names = [getattr(arguments.get(part), "rows", None) for part in ("flow", "distance", "points")]
    fitting = [one for one in unused if _has_both_names(one, names[0], names[1] or names[2])]
    if len(fitting) == 1 and "linear" not in chosen and (_is_priced(fitting[0]) or not is_settled):
        take(fitting[0], "linear")
        unused.remove(fitting[0])
        if not _is_priced(fitting[0]):
            warn_of_reading(
                f"{path}: {_label(fitting[0])} has the facilities and the sites, and is taken as "
                "the cost of each at each; title it Location costs, or remove it"
            )
    if unused:
        accounts.append(f"not used: {', '.join(map(_label, unused[:5]))}")
    # A lone row is a note, and so are a few settings such as "Year,2024".
    unused = [
        one
        for one in unused
        if _is_substantial(one) or _subject(one, hints) == "areas" or len(one) > 3
    ]
    unused = [one for one in unused if _subject(one, hints) not in hints.also_read]
    # Where the flows come from the same file, reading them has accounted for the rest.
    is_accounted = purposes == ["areas"] and hints.also_read
    if unused and not is_settled and not is_accounted:
        options = " and ".join(option(TABLE_OPTIONS[part]) for part in purpose_of)
        others = f"; if it holds unit costs, name it with {option('cost_table')}"
        others += "; if the cost of each facility at each site, title it Location costs"
        labels = "; ".join(map(_label, unused[:5]))
        advice = f"choose with {options}" + others * ("flow" in purposes)
        warn_of_reading(f"{path}: a table is not used ({labels}); {advice}")
    return arguments, "; ".join(accounts)


def _has_sizes(table: Table) -> bool:
    return by_name.has_sizes(table) and _subject(table, Hints()) == "areas"


def _wishes(purpose: Purpose, hints: Hints) -> set[str]:
    return {key(one) for columns in hints.roles(purpose).values() for one in columns}


def _choose(
    path: str, found: list[Table], taken: list[Table], purposes: list[Purpose], hints: Hints
) -> dict[Purpose, Table]:
    chosen: dict[Purpose, Table] = {}
    with_costs: list[Purpose] = [*purposes, "cost"]
    for purpose in with_costs if "flow" in purposes else purposes:
        wish = hints.table(purpose)
        wanted = {one for one in _wishes(purpose, hints) if not one.isdecimal()}
        headed = [one for one in found if wanted and wanted <= set(map(key, one.row(0)))]
        if wish is not None and (len(found) > 1 or purpose in ("areas", "cost")):
            hints.followed.add(TABLE_OPTIONS[purpose])
            chosen[purpose] = _pick(path, found, purpose, wish)
        elif len(headed) == 1:
            chosen[purpose] = headed[0]
    if len(found) == 1 == len(purposes) and "cost" not in chosen:
        return {purposes[0]: found[0]}
    # A lone row, or notes of two columns, is no rival to a real table.
    real = [table for table in found if _is_substantial(table) or "areas" in purposes]
    real = real if len(real) >= len(purposes) + ("cost" in chosen) else found
    if len(real) < len(purposes):
        raise ValueError(f"{path}: found one table, but {SITES_NEEDED}")
    free = [
        (table, _subject(table, hints)) for table in real if table not in [*chosen.values(), *taken]
    ]
    if len(free) + len(chosen.keys() - {"cost"}) > len(purposes):
        free = [(t, "linear" if said != "flow" and _is_of_rents(t) else said) for t, said in free]
    sought: list[Purpose] = purposes if "areas" in purposes else [*purposes, "linear"]
    for purpose in sought:
        stated = [table for table, said in free if said == purpose]
        if purpose not in chosen and len(stated) == 1:
            chosen[purpose] = stated[0]
        elif purpose == "linear" and stated:
            raise ValueError(f"{path}: several tables hold linear costs; keep one")
    unstated = [table for table, said in free if said is None]
    for purpose in (left := [purpose for purpose in purposes if purpose not in chosen]):
        if len(left) > 1 or len(unstated) != 1 or any(said == purpose for _, said in free):
            raise ValueError(
                f"{path}: cannot tell which table holds the {NOUNS[purpose]}: {_menu(found)}; "
                f"choose with {option(TABLE_OPTIONS[purpose])}"
            )
        chosen[purpose] = unstated[0]
    if len(set(chosen.values())) < len(chosen):
        both = " and the ".join(NOUNS[purpose] for purpose in chosen)
        raise ValueError(f"{path}: the same table was chosen for the {both}")
    return {purpose: chosen[purpose] for purpose in NOUNS if purpose in chosen}


def _pick(path: str, found: list[Table], purpose: Purpose, wish: str | int) -> Table:
    named = [t for t in found if key(wish) in (key(t.title), key(t.sheet or ""))]
    named = named if len(named) < 2 else list(filter(_is_substantial, named))
    if len(named) == 1 and isinstance(wish, str):
        return named[0]
    if str(wish).isdecimal() and 1 <= int(wish) <= len(found):
        return found[int(wish) - 1]
    must = f"must be the title, sheet or number of one of {_menu(found)}"
    raise ValueError(f"{path}: {TABLE_OPTIONS[purpose]} {wish!r} {must}")


def _label(table: Table) -> str:
    if table.noun or headings.subject(table.title) or (table.title and table.sheet is None):
        return repr(table.title[:40])
    line = table.lines[0]
    return f"line {line}" if table.sheet is None else f"sheet {table.sheet!r}, row {line}"


def _menu(found: list[Table]) -> str:
    return ", ".join(f"{number} = {_label(table)}" for number, table in enumerate(found[:8], 1))


def _subject(table: Table, hints: Hints) -> str | None:
    """What the header, the title or the sheet's name says that a table holds."""
    profile, first = Profile(table, Hints(plan=hints.plan), not table.values[0]), table.row(0)
    if places.are_sites(profile) and not (hints.plan and departments.are_areas(profile)):
        return "distance"
    if departments.are_areas(profile):
        return "areas"
    heading = " ".join(first) if headings.heads_a_list(first) else first[0]
    return next(
        filter(None, map(headings.subject, (table.title, table.sheet or "", heading))), None
    )


def _is_substantial(table: Table) -> bool:
    first = table.row(0)
    is_list = headings.heads_a_list(first) or bool(headings.columns(first, _OF_FLOWS))
    return len(table) > 1 and (is_list or table.width > 2 or not mostly_text(table.types[:, 0]))


def _title(table: Table) -> str:
    return f"{table.title or table.sheet or ''} {table.row(0)[0]}"


def _is_priced(table: Table) -> bool:
    return has(" ".join([_title(table), *table.row(0)[2:3]]), headings.COST)


def _is_of_rents(table: Table) -> bool:
    rents = headings.set_of("rent rents standortkosten")
    return has(_title(table), rents) or (_is_priced(table) and has(_title(table), _PLACING))


def _has_both_names(table: Table, facilities: Names | None, sites: Names | None) -> bool:
    """Whether its names are the facilities and the sites. With only 0 and 1, it is a layout."""
    if not (facilities and sites) or table.width < 2:
        return False
    is_list = table.width == 3 and mostly_text(table.types[1:, 1])
    axes = table.codes[1:, 0], table.codes[1:, 1] if is_list else table.codes[0, 1:]
    found = [set(map(key, filter(None, table.cells(np.unique(axis))))) for axis in axes]
    wanted = [set(map(key, names)) for names in (facilities, sites)]
    is_layout = table.where({"", "0", "1"}.__contains__, table.codes[1:, 1 + is_list :]).all()
    return wanted[0] != wanted[1] and wanted in (found, found[::-1]) and not is_layout


def _times(flows: Matrix, costs: Matrix, table: Table) -> Matrix:
    """Each flow times its unit cost, which holds both ways if no pair has two."""
    rows, columns, amounts = storage.entries(flows.values)
    prices, size = storage.dense(costs.values), len(flows.values)
    if not np.triu((prices != 0) & (prices.T != 0), 1).any():
        prices = np.where(prices != 0, prices, prices.T)
    places = np.arange(size)
    if flows.rows and costs.rows:
        finder = Finder(costs.rows)
        places = np.array([-1 if (at := finder.find(name)) is None else at for name in flows.rows])
    elif len(prices) != size:
        raise table.error(f"the unit costs are for {len(prices)} departments, the flows for {size}")
    factors = np.pad(prices, (0, 1))[places[rows], places[columns]]
    if (lacks := (factors == 0) & (rows != columns)).any():
        ends = (int(end[lacks.argmax()]) for end in (rows, columns))
        pair = " to ".join(repr(flows.rows[end] if flows.rows else end + 1) for end in ends)
        table.warn(f"{lacks.sum()} flows have no unit cost, such as {pair}, and so cost nothing")
    products, is_over = numbers.product(amounts, factors)
    if is_over.any():
        raise Overflow(f"{table.place()}: a flow times its unit cost would overflow")
    kept = products != 0
    return flows._replace(
        values=storage.from_cells(size, rows[kept], columns[kept], products[kept])
    )
