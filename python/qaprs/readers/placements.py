"""Reads an assignment from a table with a facility and its site on each row."""

from qaprs._files import unescaped
from qaprs._model.constraints import assignment_of
from qaprs._model.matrices import Array
from qaprs._model.names import Axis, Finder
from qaprs._model.statement import Statement
from qaprs._tables import headings
from qaprs._tables.cells import Row, Table
from qaprs.result import CSV_HEADER


def _header(sheet: Table) -> tuple[Row, tuple[int, int]] | None:
    for row in sheet.rows[:20]:
        if columns := headings.pair(row, headings.FACILITY, headings.SITE):
            return row, columns
    return None


def read(path: str, sheets: list[Table], problem: Statement) -> Array:
    sheets = [sheet for sheet in sheets if sheet.width]
    if not sheets:
        raise ValueError(f"{path}: expected a facility and its site on each line, found nothing")
    sheet = next(filter(_header, sheets), sheets[0])
    facilities, sites = problem.from_one().axes
    known = Finder([facilities.label(index) for index in range(facilities.size)])

    def is_facility(cell: str) -> bool:
        return known.find(unescaped(cell)) is not None

    rows = [row for row in sheet.rows if row.filled]
    header = _header(sheet)
    # "Dept 1,Room 4" has the words of a header, but is data.
    if header and (header[0].cells == CSV_HEADER or not is_facility(header[0].at(header[1][0]))):
        rows, columns = [row for row in rows if row.line > header[0].line], header[1]
    else:
        widest = max(rows, key=lambda row: row.filled)
        if widest.filled != 2:
            raise sheet.error("expected two columns, or columns headed facility and site", widest)
        left, right = (at for at, cell in enumerate(widest.cells) if cell)
        columns = left, right
    # Anything above the first facility or below the last is a title or a note: a misspelt
    # name among them still shows, as a facility with no site.
    listed = [at for at, row in enumerate(rows) if is_facility(row.at(columns[0]))]
    if len(listed) >= facilities.size:
        rows = rows[listed[0] : listed[-1] + 1]
    elif not header and len(rows) > facilities.size:
        rows = rows[-facilities.size :]

    def index(axis: Axis, row: Row, column: int) -> int:
        return axis.index(unescaped(row.at(column)), sheet.place(row, column))

    pairs = [(index(facilities, row, columns[0]), index(sites, row, columns[1])) for row in rows]
    site_of = assignment_of(f"{sheet.path}: ", pairs, facilities)
    return problem.from_one().checked(site_of, f"{sheet.path}: the assignment")
