"""What the formats of workbooks share: from typed cells to text, under the size limit."""

from typing import Any

from qaprs._tables.cells import Merged, Row, Table, tidied
from qaprs.readers.source import File

MAX_CELLS = 5_000_000
_MAX_ROWS = 2**20  # Excel's own


class Sheets:
    """Gathers the visible sheets of a workbook."""

    def __init__(self, file: File) -> None:
        self._file, self._room = file, MAX_CELLS
        #: The name, the values on each line, and the merged lines and columns.
        self._sheets: list[tuple[str, dict[int, list[Any]], list[tuple[range, range]]]] = []

    def begin(self, name: str) -> None:
        self._sheets.append((name, {}, []))

    def merge(self, lines: range, columns: range) -> None:
        """Lines count from 1, and columns from 0."""
        self._sheets[-1][2].append((lines, columns))

    def check_room(self, line: int, cells: int) -> None:
        if cells > self._room or line > _MAX_ROWS:
            raise self._too_many(self._sheets[-1][0])

    def add(self, line: int, values: list[Any]) -> None:
        """The list is kept, so that its values can still be changed."""
        self.check_room(line, len(values))
        self._room -= len(values)
        self._sheets[-1][1][line] = values

    def tables(self) -> list[Table]:
        return [self._table(*sheet) for sheet in self._sheets]

    def _too_many(self, name: str) -> ValueError:
        message = f"the workbook is over the size limit of {MAX_CELLS:,} cells; use CSV"
        return Table(self._file.path, [], name).error(message)

    def _table(
        self, name: str, values: dict[int, list[Any]], merged: list[tuple[range, range]]
    ) -> Table:
        table = Table(self._file.path, [], name, decimal=self._file.hints.decimal)

        def text(value: Any) -> str:
            if not isinstance(value, float):
                plain = "" if value is None else value if isinstance(value, str) else str(value)
                return tidied(plain) if type(plain) is str else plain
            if value.is_integer() and abs(value) < 2**53:
                return str(int(value))
            table.decimal = table.decimal or "."
            return repr(value).replace(".", table.decimal)

        rows = {line: Row(line, list(map(text, cells))) for line, cells in values.items()}
        table.rows = [row for row in rows.values() if row.filled]
        width = table.width
        if width * len(table.rows) > MAX_CELLS:
            raise self._too_many(name)
        table.rows = [Row(line, (cells + [""] * width)[:width]) for line, cells in table.rows]
        table.merged = tuple(
            Merged(lines, columns, rows[lines[0]].at(columns[0]))
            for lines, columns in merged
            if lines and columns and lines[0] in rows
        )
        return table
