"""Keys of a keyboard: "th 90" or "t h 90". Any character is a key, also a digit or the space."""

from collections.abc import Iterable, Sequence

from qaprs._tables import headings
from qaprs._tables.axes import names_agree
from qaprs._tables.cells import Claim, Name, Padded, Row, Table, is_value
from qaprs._tables.columns import SAMPLE_ROWS, Columns, has_numbers, sample
from qaprs._tables.hints import Hints, Reading, Role, shown
from qaprs._tables.kinds import lists

_BIGRAM = headings.set_of("bigram bigrams digram digraph ngram gram pair letters keys bigramm")


class _Bigram(Name):
    """Two keys in one cell."""


def _as_typed(cell: str, length: int) -> str:
    return cell.written if isinstance(cell, Padded) and len(cell.written) == length else cell


def _are_keys(cells: list[str], length: int) -> bool:
    """Whether most have this length, and many of their characters are letters."""
    fitting = "".join(cell for one in cells if len(cell := _as_typed(one, length)) == length)
    letters = sum(map(str.isalpha, fitting))
    return len(fitting) >= 0.7 * length * len(cells) and 3 * letters > len(fitting)


def _sole_table(sheet: Table) -> tuple[Row | None, list[Row]]:
    """Its header and its first rows. Among several tables, short cells are more likely names."""
    head = [row for row in sheet.rows[:SAMPLE_ROWS] if row.filled]
    places = [at for at, row in enumerate(head) if row.has_values]
    if not places or places[-1] - places[0] >= len(places):
        return None, []
    above = head[places[0] - 1] if places[0] else None
    return above if above and above.filled > 1 else None, [head[at] for at in places]


def claims(sheet: Table, hints: Hints) -> list[Claim]:
    header, data = _sole_table(sheet)
    column = _bigram_column(header, data) if data else None
    rows = (row for row in sheet.rows if row.has_values)
    return [] if column is None else _claims(rows, [column], 2, _Bigram)


def mark_single_keys(sheet: Table) -> None:
    """In a list or a chart, so that a digit or a dash is no number, and a space no blank."""
    rows, found = sheet.rows, []
    if rows and _is_chart(rows):
        found = _claims(rows[:1], range(1, len(rows[0].cells)), 1, Name)
        found += _claims(rows[1:], [0], 1, Name)
    elif (data := _sole_table(sheet)[1]) and all(_are_keys(sample(data, at), 1) for at in (0, 1)):
        # Where other cells are padded too, a space is a name that is missing.
        is_padded = any(cell and isinstance(cell, Padded) for row in data for cell in row.cells[:2])
        is_list = all(row.extent > 2 and row.filled >= row.extent - 1 for row in data)
        # Two rows, such as "a,x,7" and "b,4,x", may be a matrix.
        is_list = is_list and (len(data) > 2 or not all(data[0].cells[:2] + data[-1].cells[:2]))
        if is_list and not is_padded:
            found = _claims((row for row in rows if row.has_values), [0, 1], 1, Name)
    for row, column, cell in found:
        row.cells[column] = cell


def _is_chart(rows: list[Row]) -> bool:
    top, side = rows[0].cells[1:], sample(rows[1:], 0)
    return (
        len(top) > 2
        and len(rows[0].cells[0]) != 1
        and _are_keys(top, 1)
        and sorted(top) == sorted(side)
    )


def _bigram_column(header: Row | None, data: list[Row]) -> int | None:
    if header and (headings.heads_a_list(header) or names_agree(Table("", [header, *data]))):
        return None
    headed = headings.columns(header, _BIGRAM) if header else []
    for at in headed or range(min(data[0].extent, 2)):
        cells = [_as_typed(cell, 2).lower() for cell in sample(data, at)]
        others = (cell for row in data for cell in row.cells[:at] + row.cells[at + 1 :] if cell)
        if not _are_keys(cells, 2) or data[0].filled < 2 or not all(map(is_value, others)):
            continue
        # Otherwise these may be names such as R1 and R2, perhaps beside the rows of a matrix.
        are_shared = not {cell[:1] for cell in cells}.isdisjoint(cell[1:] for cell in cells)
        is_square = max(len(row.cells) for row in data) - 1 in (len(data), len(data) + 1)
        if headed or (are_shared and not is_square):
            return at
    return None


def _claims(
    rows: Iterable[Row], columns: Sequence[int], length: int, kind: type[Name]
) -> list[Claim]:
    cells = ((row, at, _as_typed(row.at(at), length)) for row in rows for at in columns)
    return [(row, at, kind(typed)) for row, at, typed in cells if len(typed) == length]


def read(table: Table, role: Role, hints: Hints) -> Reading | None:
    places = table.places_of(_Bigram)
    if not places:
        return None
    column, has_header = places[0][1], not table.rows[0].has_values
    order = [column, column, *(at for at in range(table.width) if at != column)]
    split = table.part(table.rows, order)
    for row in split.rows[has_header:]:
        if isinstance(row.at(0), _Bigram):
            row.cells[:2] = map(Name, row.cells[0])
        elif headings.is_total(row.at(0)) and row is split.rows[-1]:
            row.cells[1] = ""
        else:
            table.check_calculated([row.at(0)])
            raise split.error(f"expected two keys, found {shown(row.at(0))}", row, 0)
    split.remarks.append("each pair of letters is two keys")
    counts = [at for at in range(2, len(order)) if has_numbers(split.rows, at)]
    columns = Columns(split.rows[0] if has_header else None, [0, 1], counts)
    return lists.read_edges(lists.Listing(split, columns), role, hints)
