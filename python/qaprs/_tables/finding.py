"""Finds the tables in a sheet, among titles, notes and empty rows."""

from bisect import bisect_left
from itertools import pairwise

from qaprs._model.names import key, listing
from qaprs._tables import headings
from qaprs._tables.cells import Row, Table, is_number, is_text, is_value, widest

_MAX_TABLES, _MAX_NOTES = 100, 1000


def find(sheet: Table) -> list[Table]:
    """The tables of `sheet`, each from its header on, with no empty row or column."""
    # Records and frames are one table by their nature.
    if sheet.noun or _is_bare_square(sheet):
        return [sheet]
    rows = [row for row in sheet.rows if any(row.cells)]
    return [table for band in _bands(sheet.part(rows)) for table in _stacked(band)]


def _is_bare_square(sheet: Table) -> bool:
    """Without names, an empty row or column of a square of numbers belongs to the matrix."""
    size = len(sheet.rows)
    return (
        sheet.sheet is None
        and all(len(row.cells) == size for row in sheet.rows)
        and any(row.filled for row in sheet.rows)
        and not any(is_text(row.cells[0]) for row in sheet.rows)
        and not any(is_text(cell) for row in sheet.rows[:2] for cell in row.cells)
        and not all(row.filled == 0 for row in sheet.rows[:: max(size - 1, 1)])
    )


def _used_columns(rows: list[Row]) -> list[int]:
    width = widest(rows)
    empty = list(range(width))
    for row in sorted(rows, key=lambda row: len(row.cells), reverse=True):
        length = len(row.cells)
        if not empty or empty[0] >= length:
            break
        within = bisect_left(empty, length)
        empty[:within] = [at for at in empty[:within] if not row.cells[at]]
    return sorted(set(range(width)).difference(empty))


def _bands(sheet: Table) -> list[Table]:
    """Tables side by side: an empty column parts them, and the next has names or a title."""
    used = _used_columns(sheet.rows)
    cuts = [0]
    for place in range(2, len(used) - 1):
        if used[place] > used[place - 1] + 1 and place - cuts[-1] >= 2 and len(cuts) < _MAX_TABLES:
            first = [cell for row in sheet.rows[:50] if (cell := row.at(used[place]))]
            if first and (2 * sum(map(is_text, first)) > len(first) or headings.role(first[0])):
                cuts.append(place)
    if len(cuts) == 1:
        return [_compact(sheet, sheet.rows, used)]
    bands = [sheet.part(sheet.rows, used[a:b]) for a, b in pairwise([*cuts, len(used)])]
    return [band.part([row for row in band.rows if row.filled]) for band in bands]


def compacted(sheet: Table) -> Table:
    """Without its empty columns."""
    return _compact(sheet, sheet.rows, _used_columns(sheet.rows))


def _compact(sheet: Table, rows: list[Row], used: list[int]) -> Table:
    return sheet.part(rows, None if used == list(range(len(used))) else used)


def _stacked(sheet: Table) -> list[Table]:
    rows, position = sheet.rows, 0
    tables: list[Table] = []
    while (start := _start(rows, position)) is not None:
        end = _end(rows, start)
        table = _compact(sheet, rows[start:end], _used_columns(rows[start:end]))
        if len(table.rows) > 2 and _has_units(*table.rows[:3]):
            table.remarks.append(f"units on line {table.rows.pop(1).line} skipped")
        titles = [" ".join(filter(None, row.cells)) for row in rows[position:start]]
        table.title = next((text for text in titles[::-1] if headings.role(text)), "")
        table.title = table.title or "".join(titles[:1])
        if start - position > 1 or not headings.role(table.title):
            remark_skipped(table, rows[position:start])
        tables.append(table)
        position = end
        if len(tables) > _MAX_TABLES:
            raise sheet.error(f"found more than {_MAX_TABLES} separate tables")
    if tables:
        remark_skipped(tables[-1], rows[position:])
    return tables


def _has_units(header: Row, second: Row, third: Row) -> bool:
    # In a matrix without names down its side, a row of dashes is a facility with no flows.
    named_below = headings.heads_a_list(header) or is_text(third.at(0))
    return (
        not header.has_values
        and headings.is_units(second)
        and (named_below or not second.has_values)
    )


def remark_skipped(table: Table, rows: list[Row]) -> None:
    """Titles and notes are harmless, but not rows that look like data."""
    names = (
        {key(cell) for row in table.rows[:200] for cell in row.cells[:200] if is_text(cell)}
        if rows
        else set()
    )
    if like_data := [row.line for row in rows if _is_like_data(row, names)]:
        table.warn(
            f"the numbers on line {listing(like_data, 3)} are skipped, since they belong to "
            "no table; if they do belong, close the gap or add a header"
        )
    if len(rows) == 1:
        table.remarks.append(f"title or note on line {rows[0].line} skipped")
    elif rows:
        table.remarks.append(f"titles or notes on lines {rows[0].line}-{rows[-1].line} skipped")


def _is_like_data(row: Row, names: set[str]) -> bool:
    values, label = sum(map(is_number, row.cells)), row.label
    if headings.is_total(label):
        return False
    return values > max(row.filled - values, 1) or (
        values > 0 and row.filled > 1 and key(label) in names
    )


def _start(rows: list[Row], position: int) -> int | None:
    """The header of the next table, or its first row if it has none."""
    body = narrow = None
    for at in range(position, min(position + _MAX_NOTES, len(rows))):
        row = rows[at]
        if row.has_values:
            narrow = at if narrow is None else narrow
            if (row.extent >= 3 or _only_values(row)) and not _is_stray(rows, at):
                body = at
                break
        elif (headings.heads_a_list(row) or _heads_areas(rows, at)) and _fits_header(rows, at):
            return at
    # Narrow rows such as "Year,2024" are notes, unless there is nothing else in the sheet.
    if body is None and (position or narrow is None):
        return None
    body = body if body is not None else narrow or 0
    # A header may lack its corner, but one word in the first column is a title.
    headers = [
        at
        for at in range(position, body)
        if rows[at].filled >= max(rows[body].filled - 2, min(rows[body].extent - 1, 3))
        and rows[at].extent >= max(rows[body].extent - 2, 2)
        and not rows[at].has_values
    ]
    named = [at for at in headers if not headings.is_units(rows[at])]
    if headers:
        return (named or headers)[-1]
    while body > position and _is_short_first_row(rows[body - 1 : body + 2]):
        body -= 1
    return body


def _heads_areas(rows: list[Row], at: int) -> bool:
    below = rows[at + 1 : at + 3]
    return headings.heads_areas(rows[at]) and all(
        row.has_values and row.extent == 2 for row in below
    )


def _is_short_first_row(rows: list[Row]) -> bool:
    """Whether the first of three rows, though narrow, is data like the others and not a note."""
    first, second = rows[:2]
    same_shape = first.extent == second.extent or (
        is_value(first.at(0)) and len(first.cells) == len(second.cells)
    )
    return first.has_values and (same_shape or [row.extent for row in rows] == [2, 3, 4])


def _fits_header(rows: list[Row], at: int) -> bool:
    """Tells "from to trips" from a title such as "Trips from room to room"."""
    if at + 1 == len(rows):
        return False
    below = rows[at + 1]
    # In a list, the weight or a note may be blank.
    is_alike = below.filled == rows[at].filled or (
        len(below.cells) == len(rows[at].cells) == rows[at].filled and bool(below.at(0))
    )
    return (
        below.filled >= 2
        and (below.has_values or is_alike or headings.is_units(below))
        and not headings.heads_a_list(below)
    )


def _only_values(row: Row) -> bool:
    return all(map(is_value, filter(None, row.cells)))


def _is_stray(rows: list[Row], at: int) -> bool:
    """A title or note with a number in it: mostly words, and with a header below."""
    if at + 1 == len(rows) or rows[at + 1].has_values or rows[at + 1].filled < 2:
        return False
    above = rows[at - 1] if at else None
    if above and not above.has_values and above.filled >= max(rows[at].filled - 1, 2):
        return False
    return 2 * sum(map(is_text, rows[at].cells)) >= rows[at].filled


def _end(rows: list[Row], start: int) -> int:
    """Just past the table's last row. An empty row alone does not end a table."""
    header = rows[start]
    names = {key(cell) for cell in header.cells if cell}
    has_two_names = list(map(is_text, header.cells[:4])) == [True, True, False]
    is_list = headings.heads_a_list(header) or has_two_names
    could_be_square = not is_list and (header.extent > 3 or _only_values(header))
    for at in range(start + 2, len(rows)):
        row = rows[at]
        after_gap = row.line > rows[at - 1].line + 1
        if not after_gap and is_value(row.cells[-1]):
            continue  # the usual row, known cheaply
        label = row.label
        if row.has_values:
            complete = could_be_square and at - start == header.extent >= rows[at - 1].extent
            ends = after_gap and complete and not headings.is_total(label) and at + 1 < len(rows)
        elif row.filled == 1 and key(label) in names and not is_list:
            ends = False  # a facility with no flows
        elif row.filled == 1 and headings.role(label):
            ends = True
        elif is_list:
            ends = after_gap and _leaves_list(header, row, rows[at + 1 : at + 2])
        else:
            ends = after_gap or (row.filled > 1 and at - start >= header.extent)
        if ends:
            return at
    return len(rows)


def _leaves_list(header: Row, row: Row, following: list[Row]) -> bool:
    """Whether a row of words is a note or a new header, and not an entry that lacks numbers."""
    if headings.heads_a_list(row) or headings.heads_areas(row):
        return row.cells != header.cells
    if not following:
        return row.filled == 1
    (below,) = following
    if row.filled == 1:
        return not below.has_values or below.extent != header.extent
    return below.extent > header.extent or (not row.at(0) and bool(header.at(0)))
