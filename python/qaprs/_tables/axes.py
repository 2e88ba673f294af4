"""Decides whether a matrix has names along its top, its side, both or neither."""

from qaprs._model.names import key
from qaprs._tables import headings
from qaprs._tables.cells import Row, Table, is_number, is_text, words
from qaprs._tables.hints import Hints, shown

NO_ENTRY = frozenset({"inf", "+inf", "infinity", "\N{INFINITY}", "x", "n/a", "\\"})
"""What people write for "does not apply"; in a corner, it shows that there are no names."""


def counts_up(cells: list[str]) -> bool:
    return any(cells == [str(at + first) for at in range(len(cells))] for first in (0, 1))


def mostly_text(cells: list[str]) -> bool:
    return 2 * sum(map(is_text, cells)) > len(cells) - cells.count("")


def names_agree(table: Table) -> bool:
    """Whether most names of the first row stand in the first or last column too."""
    top = {key(cell) for cell in table.rows[0].cells if cell}
    if len(table.rows) > 2 * len(top) + 2:
        return False
    sides = ({key(row.at(at)) for row in table.rows[1:]} for at in (0, table.rows[0].extent - 1))
    return any(2 * len(top & side) > len(top) for side in sides)


def axes(table: Table, role: str, hints: Hints) -> tuple[Table, Row | None, int | None]:
    """The table tidied, its header if it has one, and its column of names if it has one."""
    table = _with_corner(_without_margins(table))
    first, rest, width = table.rows[0], table.rows[1:], table.width
    corner, top = first.at(0), first.cells[1:width]
    side = [row.at(0) for row in rest]
    square = role != "linear"
    if mostly_text(side):
        numbered = counts_up(top) and len(top) > 1 and (len(rest) == len(top) or not square)
        headed = not corner or mostly_text(top) or numbered or names_agree(table)
        return table, first if headed else None, 0
    if mostly_text(first.cells) and rest and (top or corner.lower() not in NO_ENTRY):
        if width > 1 and all(is_text(row.at(width - 1)) for row in rest):
            return table, first, width - 1
        rows = sum(not headings.is_total(cell) for cell in side)
        columns = sum(not headings.is_total(cell) for cell in first.cells[:width])
        numbered = square and rows < columns and counts_up(side)
        labelled = not corner or not any(side) or numbered or names_agree(table)
        return table, first, 0 if labelled else None
    if rest and _numbers_are_names(table, hints):
        return table, first, 0
    if square and len(rest) == width and counts_up(first.cells[:width]):
        return table, first, None
    if square and len(rest) + 2 == width and counts_up([corner, *side]):
        return table, None, 0
    return table, None, None


def _without_margins(table: Table) -> Table:
    """Drops a first line that only gives the size, and a "From" written beside the names."""
    first, rest = table.rows[0], table.rows[1:]
    if first.filled == 1 and first.at(0) == str(len(rest)) and rest[0:1] and rest[0].filled > 2:
        return table.part(rest)
    # Numbers beside the names, by which the header refers to them.
    if (
        len(rest) > 2
        and counts_up(first.cells[2:])
        and [row.at(0) for row in rest] == first.cells[2:]
        and all(is_text(row.at(1)) for row in rest)
    ):
        return table.part(table.rows, list(range(1, table.width)))
    margin = [row.at(0) for row in table.rows if row.at(0)]
    if len(margin) == 1 and len(rest) > 1 and headings.FROM.intersection(words(margin[0])[:1]):
        return table.part(table.rows, list(range(1, table.width))) if not first.at(0) else table
    return table


def _with_corner(table: Table) -> Table:
    """Shifts a header that starts with its first name, as in whitespace tables and R's files."""
    first, rest = table.rows[0], table.rows[1:]
    if not first.at(0) or not rest:
        return table
    top = {key(cell) for cell in first.cells if cell}
    side = [row.at(0) for row in rest]
    all_longer = all(len(row.cells) == len(first.cells) + 1 and row.cells[-1] for row in rest)
    same_names = top == set(map(key, side)) and first.extent == len(rest) and mostly_text(side)
    if same_names or (all_longer and (len(rest) > 1 or mostly_text(side))):
        return table.part([Row(first.line, ["", *first.cells]), *rest])
    return table


def _numbers_are_names(table: Table, hints: Hints) -> bool:
    first, rest = table.rows[0], table.rows[1:]
    corner = first.at(0)
    failed = corner.lower() == "nan" or (corner.startswith("#") and corner.isupper())
    if corner and (failed or not is_text(corner) or corner.lower() in NO_ENTRY):
        return False
    top, side = [cell for cell in first.cells[1:] if cell], [row.at(0) for row in rest]
    if len(set(top)) < len(top) or len(top) < table.width - 1:
        return False
    if not names_agree(table):
        return not corner and counts_up(top) and counts_up(side)
    if not all(map(is_number, top)):
        return any(map(is_text, top))
    # A symmetric matrix has the same first row and column too, so all hangs on the corner.
    sizes = _sizes(top)
    rising = sizes == sorted(sizes)
    if not corner and not any(row.at(at) for at, row in enumerate(rest, 1)):
        if not rising and not all(map(str.isdecimal, top)):
            return False
    elif rising or top != side or min(sizes, default=0) > max(_sizes(rest[0].cells[1:]), default=0):
        return True
    if hints.labels is None:
        held = shown(corner) if corner else "a blank"
        raise table.error(
            f"the first row and column could be names, or numbers with {held} in the "
            "corner; say which with --labels or --no-labels (labels= in Python)",
            first,
        )
    return hints.labels


def _sizes(cells: list[str]) -> list[float]:
    """The plain numbers among `cells`, roughly: the decimal mark is not known yet."""
    plain = (cell.replace(",", ".") for cell in cells)
    return [float(cell) for cell in plain if cell.replace(".", "", 1).isdecimal()]
