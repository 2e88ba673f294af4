"""The marks that people put on the diagonal of a chart, where a department meets itself."""

from itertools import islice

from qaprs._model.names import key
from qaprs._tables.cells import Entry, Row, Table, is_number, is_text, is_value

_MOST_HEADERS, _MOST_ROWS = 100, 20_000


def is_mark(cell: str, name: str = "") -> bool:
    """Any text but a mistyped number or a spreadsheet's error; or the department's own name."""
    if not cell or is_number(cell) or (cell[0] in "#=" and any(map(str.isalpha, cell))):
        return False
    return not any(map(str.isdecimal, cell)) or key(cell) == key(name)


def mark(sheet: Table) -> None:
    """Turns them into dashes, since a row with nothing else would not pass for one of numbers."""
    rows = sheet.rows
    if len(rows) > 1 and all(len(row.cells) == len(rows) for row in rows):
        edges = rows[0].cells[1:] + [row.cells[0] for row in rows[1:]]
        marks = {row.cells[at] for at, row in enumerate(rows)}
        if len(marks) == 1 and is_mark(marks.pop()) and not any(map(is_text, edges)):
            for at, row in enumerate(rows):
                row.cells[at] = "-"
            return
    headers = (at for at, row in enumerate(rows[:_MOST_ROWS]) if _is_header(row))
    for start in islice(headers, _MOST_HEADERS):
        _mark_below(rows[start], rows[start + 1 : start + rows[start].filled + 2])


def _is_header(row: Row) -> bool:
    return (
        len(row.cells) > 2 and not is_value(row.cells[-1]) and row.filled > 2 and not row.has_values
    )


def _mark_below(header: Row, rows: list[Row]) -> None:
    column_of = {key(cell): at for at, cell in enumerate(header.cells) if cell}
    places = {key(row.label): row for row in reversed(rows) if key(row.label) in column_of}
    if len(places) < max(len(column_of) - 2, 2):
        return
    for name, row in places.items():
        cell, column = row.at(column_of[name]), column_of[name]
        # In a list, or below a header that lacks its corner, the place holds a name or a flow.
        is_other = key(cell) != name and key(cell) in column_of and not isinstance(cell, Entry)
        if is_mark(cell, row.label) and column > row.cells.index(row.label) and not is_other:
            others = row.cells[row.cells.index(row.label) + 1 : column] + row.cells[column + 1 :]
            if not any(map(is_text, others)) and (
                column > 1 or not header.at(0) or len(places) > 2
            ):
                row.cells[column] = "-"
