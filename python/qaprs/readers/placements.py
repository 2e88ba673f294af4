"""Reads an assignment from a table with a facility and its site on each row."""

import numpy as np

from qaprs import _core
from qaprs._files import unescaped
from qaprs._model.constraints import assignment_of
from qaprs._model.matrices import Array
from qaprs._model.names import Axis, Finder
from qaprs._model.statement import Statement
from qaprs._tables import headings
from qaprs._tables.cells import NOTHING, Table
from qaprs.result import CSV_HEADER


def as_written(content: bytes, problem: Statement) -> Array | None:
    """The short way, for what `Result.write` makes where there are no names; else None."""
    (facilities, sites), (head, _, body) = problem.axes, content.partition(b"\n")
    if facilities.names or sites.names or head.rstrip() != ",".join(CSV_HEADER).encode():
        return None
    if body.translate(None, b"0123456789\r") != b",\n" * facilities.size:
        return None
    numbers = _core.parse_numbers(body.replace(b",", b" "))
    if numbers is None or len(numbers) != 2 * facilities.size:
        return None
    site_of = numbers[1::2] - 1
    is_in_order = np.array_equal(numbers[::2], np.arange(1, facilities.size + 1))
    return site_of if is_in_order and 0 <= site_of.min() <= site_of.max() < sites.size else None


def _header(sheet: Table) -> tuple[int, list[int]] | None:
    """Its row, and its two columns."""
    for row in np.flatnonzero(sheet.values == 0)[:20].tolist():
        if columns := headings.pair(sheet.row(row), headings.FACILITY, headings.SITE):
            return row, columns
    return None


def read(path: str, sheets: list[Table], problem: Statement) -> Array:
    site_of = assignment_of(f"{path}: ", listed(path, sheets, problem), problem.from_one().axes[0])
    return problem.from_one().checked(site_of, f"{path}: the assignment")


def listed(
    path: str, sheets: list[Table], problem: Statement, *, may_lack: bool = False
) -> list[tuple[int, int]]:
    """Each facility and its site. With `may_lack`, one with a blank for its site is left out."""
    sheets = [sheet.compacted() for sheet in sheets if sheet.width]
    if not sheets:
        raise ValueError(f"{path}: expected a facility and its site on each line, found nothing")
    sheet = next(filter(_header, sheets), sheets[0])
    facilities, sites = problem.from_one().axes
    known = Finder([facilities.label(index) for index in range(facilities.size)])

    def name(row: int, column: int) -> str:
        return unescaped(sheet.texts[sheet.codes[row, column]])

    def is_facility(row: int, column: int) -> bool:
        return known.find(name(row, column)) is not None

    def is_site(row: int, column: int) -> bool:
        return Finder([*map(sites.label, range(sites.size))]).find(name(row, column)) is not None

    rows, header = range(len(sheet)), _header(sheet)
    # "Dept 1,Room 4" has the words of a header, but is data.
    if header and (sheet.row(header[0]) == CSV_HEADER or not is_facility(header[0], header[1][0])):
        rows, columns = rows[header[0] + 1 :], header[1]
    elif len(columns := np.flatnonzero(sheet.types[sheet.filled.argmax()]).tolist()) != 2:
        message = "expected two columns, or columns headed facility and site"
        raise sheet.error(message, sheet.filled.argmax())
    # Anything above the first facility or below the last is a title or a note: a misspelt
    # name among them still shows, as a facility with no site.
    named = [row for row in rows if is_facility(row, columns[0])]
    if len(named) >= facilities.size:
        rows = range(named[0], named[-1] + 1)
    elif may_lack and not header and named[:1] == [1] and not is_site(0, columns[1]):
        rows = rows[1:]
    elif not header and len(rows) > facilities.size:
        rows = rows[-facilities.size :]

    def index(axis: Axis, row: int, column: int) -> int:
        return axis.index(name(row, column), sheet.place(row, column))

    placed = [row for row in rows if not may_lack or name(row, columns[1]) not in NOTHING]
    return [(index(facilities, row, columns[0]), index(sites, row, columns[1])) for row in placed]
