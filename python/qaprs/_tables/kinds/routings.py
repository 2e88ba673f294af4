"""Routings: the departments that each part visits in turn. Each step is a flow of its volume.

A route may be in one cell, in a column for each step, or in a row for each.
"""

import re
from itertools import pairwise, takewhile

from qaprs._model.names import key
from qaprs._tables import arrows, headings, numbers, routes
from qaprs._tables import columns as _columns
from qaprs._tables.axes import mostly_text
from qaprs._tables.cells import DASHES, Claim, Entry, Row, Table, is_text, words
from qaprs._tables.columns import SAMPLE_ROWS, Columns, has_numbers, sample
from qaprs._tables.hints import Hints, Reading, Role, shown
from qaprs._tables.pairs import Pairs

_ROUTE = headings.set_of(
    "route routes routing routings sequence path pathway process operations steps itinerary "
    "flow arbeitsplan arbeitsfolge reihenfolge gamme ruta secuencia"
)
#: Over routes of one step, such as "Saw-Pack".
_MOVE = headings.set_of("pair pairs link links move moves connection lane fromto")
_STEP = headings.set_of("step seq sequence op operation stop stage schritt etape paso")
_PLACE = headings.FACILITY | headings.set_of(
    "machines workcenter workcentre center centre station workstation resource cell maschine"
)
_MOST_TITLES = 20
_EMPTY_STEP = "expected a route, found an empty step"

#: The row with the volume, and the departments.
_Routing = tuple[Row, list[str]]


class _Route(Entry):
    """A cell with a whole route."""


class _Step(Entry):
    """A cell in a column for one step."""


def _step_columns(header: Row) -> list[int]:
    """Such as "Op 1", "Op 2"."""
    found = [re.fullmatch(r"([^\W\d_]+)[\W_]*\d+", cell.casefold()) for cell in header.cells]
    places = [at for at, one in enumerate(found) if one and one[1] in _STEP | _PLACE]
    is_stepped = any(one and one[1] in _STEP for one in found)
    return places if len(places) > 2 - is_stepped and header.at(0) else []


def _long_form(header: Row) -> list[int]:
    """The columns of the part, the step's number and the department, if it has all three."""
    part, step, place = (
        headings.columns(header, known) for known in (headings.PART, _STEP, _PLACE)
    )
    place = [at for at in place if at not in part + step]
    step = [at for at in step if at not in part]
    return [part[0], step[0], place[0]] if part and step and place and header.at(0) else []


def claims(sheet: Table, hints: Hints) -> list[Claim]:
    for start, first in enumerate(sheet.rows[:_MOST_TITLES]):
        if len(first.cells) > 100 or headings.heads_a_list(first):
            break
        below = _same_table(sheet.rows[start : start + SAMPLE_ROWS])[1:]
        # Where the first two columns share their names, they are the ends of a list.
        is_list = any(map(is_text, {*sample(below, 0)} & {*sample(below, 1)}))
        if is_list and not _step_columns(first):
            break
        if not first.filled or _is_above_header(first, below):
            continue
        if found := _route_columns(first, below):
            kind, places = found
            cells = sample([first, *below], places[0])
            is_data = kind is _Route and routes.divider(cells[:1]) == routes.divider(cells)
            is_header = not is_data or places[0] in headings.columns(first, _ROUTE) * (
                not first.has_values and bool(below)
            )
            return [
                (row, at, kind(row.cells[at]))
                for row in _same_table(sheet.rows[start:])[is_header:]
                for at in places
                if row.at(at) and not headings.is_total(row.at(at))
            ]
    return []


def _is_above_header(row: Row, below: list[Row]) -> bool:
    """Such as the headings of groups of columns, with the routes' own heading in the next row."""
    if len(below) < 2 or row.has_values or below[0].has_values or _step_columns(row):
        return False
    return any(
        key(cell) in _ROUTE and routes.are_routes(sample(below[1:], at), is_headed=True)
        for at, cell in enumerate(below[0].cells)
    )


def _same_table(rows: list[Row]) -> list[Row]:
    """Up to a title, a note or another header, which stand below an empty line."""

    def goes_on(at: int) -> bool:
        is_apart = rows[at].line > rows[at - 1].line + 1 or not rows[at - 1].filled
        return not (at > 1 and is_apart and rows[at].filled) or rows[at].has_values

    return [rows[at] for at in takewhile(goes_on, range(len(rows)))]


def _route_columns(first: Row, below: list[Row]) -> tuple[type[Entry], list[int]] | None:
    """The columns that hold routes or steps, in a table that starts with these rows."""
    is_header = not first.has_values and first.filled > 1 and bool(below)
    is_header = is_header and set(first.cells).isdisjoint(
        c for row in below for c in row.cells if c
    )
    if is_header and (places := _long_form(first)[2:] or _step_columns(first)):
        cells = sample(below, places[0])
        # Departments may be numbered, but then the table is no square of numbers.
        return (_Step, places) if mostly_text(cells) or len(below) != first.extent else None
    rows, places = below or [first], []
    for at in headings.columns(first, _ROUTE) if is_header else []:
        is_spilt = is_text(rows[0].at(at)) and all(
            row.extent > len(first.cells) for row in rows[:2]
        )
        places += [at] * (is_spilt or routes.are_routes(sample(rows, at), is_headed=True))
    for at in headings.columns(first, _MOVE) if is_header and first.extent == 2 else []:
        cells = sample(rows, at) if has_numbers(rows, 1 - at) else []
        places += [at] * (bool(routes.divider(cells)) and routes.are_routes(cells, is_headed=True))
    if not places and max(row.extent for row in rows[:3]) <= first.extent <= 6:
        places = [at for at in range(first.extent) if routes.are_routes(sample(rows, at), False)]
        if len(places) > 1 or (
            first.extent == 1 and routes.divider(sample(rows, 0)) != arrows.ARROW
        ):
            return None
    return (_Route, places[:1]) if places else None


def read(table: Table, role: Role, hints: Hints) -> Reading | None:
    whole, single = table.places_of(_Route), table.places_of(_Step)
    if not (whole or single):
        return None
    header = table.header
    long = _long_form(header) if header and single else []
    if header and single and not long:
        return read_steps(table, _step_columns(header), role, hints)
    places = long or [(whole + single)[0][1]]
    rows, columns = _volumes(table, header, places, hints)
    if long:
        return _flows(table, _by_part(table, rows, long, columns.values), columns, role, hints)
    table.check_unmerged(rows, columns.values)
    return _flows(table, _by_cell(table, rows, places[0]), columns, role, hints)


def read_steps(table: Table, places: list[int], role: Role, hints: Hints) -> Reading:
    """Of a table with a header, and a step in each of these columns."""
    rows, columns = _volumes(table, table.rows[0], places, hints)
    table.check_unmerged(rows, columns.values)
    routings = [
        (row, [cell for at in places if (cell := row.at(at)) not in numbers.NOTHING])
        for row in rows
    ]
    if empty := [row for row, steps in routings if not steps]:
        raise table.error(_EMPTY_STEP, empty[0], places[0])
    return _flows(table, routings, columns, role, hints)


def _flows(
    table: Table, routings: list[_Routing], columns: Columns, role: Role, hints: Hints
) -> Reading:
    pairs = Pairs(table, [0, 1], columns.values)
    for row, steps in routings:
        # A loop names a department that has no other flow, and counts for nothing.
        pairs.add_repeatedly([end for pair in pairwise(steps) for end in pair] or steps * 2, row)
    edges = pairs.edges(role)
    arguments = edges.taken(edges.sources != edges.targets).arguments(role, hints)
    return arguments, f"{len(routings)} routings through {edges.size} departments{table.remarked}"


def _volumes(
    table: Table, header: Row | None, places: list[int], hints: Hints
) -> tuple[list[Row], Columns]:
    """The rows of data, and their columns, whose values are the factors of the volume."""
    width, data = table.width, table.rows[bool(header) :]
    rows = [Row(line, [*cells, *[""] * (width - len(cells))]) for line, cells in data]
    rows = [row for row in rows if not any(map(headings.is_total, row.cells))]
    if header and (wide := [row for row in rows if row.extent > len(header.cells)]):
        raise table.error("this row is longer than the header; put its route in quotes", wide[0])
    if not rows:
        raise table.error("found a header but no rows")
    parts = headings.columns(header, headings.PART) if header else []
    parts = [at for at in parts if header and headings.WEIGHT.isdisjoint(words(header.at(at)))]
    candidates = [at for at in range(width) if at not in places + parts and has_numbers(rows, at)]
    columns = Columns(header, places + parts + [0] * (0 not in candidates), candidates)
    columns = columns._replace(values=_columns.weights(table, columns, "flow", hints))
    _columns.account_for_other_weights(table, columns, rows, hints)
    return rows, columns


def _by_cell(table: Table, rows: list[Row], column: int) -> list[_Routing]:
    usual, written = routes.divider(sample(rows, column)), []
    for row in rows:
        steps = routes.steps(row.at(column), usual)
        if steps is None:
            message = "this route is divided in another way than the others; use one divider"
            raise table.error(message, row, column)
        if not steps or not all(steps) or row.at(column) in DASHES:
            raise table.error(_EMPTY_STEP, row, column)
        if signs := [step for step in steps if not any(map(str.isalnum, step))]:
            message = f"expected a department, found {shown(signs[0])}; divide the steps with >"
            raise table.error(message, row, column)
        written.append(steps)
    plain = routes.without_asides(written)
    if plain != written:
        table.remarks.append("the labels or numbers beside the steps skipped")
    if alike := routes.lookalikes({step: None for steps in plain for step in steps}):
        names = " and ".join(map(shown, alike))
        table.warn(f"{names} are read as two departments; if they are one, write them alike")
    ways = [set(arrows.ways(row.at(column))) for row in rows]
    if mixed := [row for row, own in zip(rows, ways, strict=True) if len(own) > 1]:
        message = "the arrows of this route point different ways; give each way a row of its own"
        raise table.error(message, mixed[0], column)
    if {"both"} in ways:
        table.warn("a two-way arrow has its whole volume each way; or else write a row for each")
    return [
        (row, steps[::-1] if "back" in own else steps + steps[-2::-1] * ("both" in own))
        for row, steps, own in zip(rows, plain, ways, strict=True)
    ]


def _by_part(table: Table, rows: list[Row], places: list[int], volume: list[int]) -> list[_Routing]:
    """A blank part is the one above."""
    part, step, place = places
    (turns,), (blank,) = numbers.columns(table, rows, [step])
    groups: dict[str, dict[float, Row]] = {}
    name = ""
    for row, turn, is_blank in zip(rows, turns.tolist(), blank.tolist(), strict=True):
        name = key(row.at(part)) or name
        if is_blank or not row.at(place) or turn in groups.setdefault(name, {}):
            raise table.error("expected a department, and a step that this part has not had", row)
        groups[name][turn] = row
    routings = []
    for group in groups.values():
        stated = {tuple(row.at(at) for at in volume): row for row in group.values()}
        given = [row for cells, row in stated.items() if all(cells)] or [*stated.values()][:1]
        if len(given) > 1:
            message = "the volume changes along this route; list its steps as from,to,volume"
            raise table.error(message, given[1])
        routings.append((given[0], [group[turn].at(place) for turn in sorted(group)]))
    return routings
