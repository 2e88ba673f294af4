"""Rows of text cells, which is what every table becomes, whatever file it came from."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Container
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from qaprs._errors import FileError, warn_of_reading
from qaprs._files import unescaped

DASHES = frozenset({"-", "--", "\N{EN DASH}", "\N{EM DASH}", "\N{MINUS SIGN}"})
NUMBER = (
    r"[-+\N{MINUS SIGN}]?(?:\d{1,3}(?:[,.' \xa0\u2009\u202f\u2019]\d{3})+(?:[.,]\d+)?"
    r"|\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
)


_NUMBER = re.compile(NUMBER)


class Entry(str):
    """A cell that is data, though it is no plain number."""


class Name(str):
    """A cell that is a name, though it may look like a number, a dash or a blank."""


class Padded(str):
    """A short cell that has lost its spaces, of which one may be a key of a keyboard."""

    written: str


#: Stands for a formula with no value, which must pass neither for a blank nor for 0.
UNCALCULATED = Entry("=uncalculated formula")
NEVER_CALCULATED = (
    "expected a number, found a formula that has never been calculated; "
    "open the workbook in a spreadsheet program, recalculate it, and save it"
)


def tidied(cell: str) -> str:
    """Without the spaces around it; but for the indent by which a corner's words are set apart."""
    text = cell.strip()
    if "\n" in text:
        return cell.rstrip()
    if len(cell) > 2 or len(text) == len(cell):
        return text
    padded = Padded(text)
    padded.written = cell
    return padded


def name_in(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFC", unescaped(cell)).split()) or str(cell[:1])


def is_number(cell: str) -> bool:
    """Whether `cell` is a number under either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """A number, the dash that people write for none, or an `Entry`."""
    if type(cell) is not str and isinstance(cell, Entry | Name):
        return isinstance(cell, Entry)
    return cell in DASHES or is_number(cell)


def is_text(cell: str) -> bool:
    return cell != "" and not is_value(cell)


@lru_cache(maxsize=4096)
def words(cell: str) -> list[str]:
    """The lower-case words of a heading, without accents: "FromRoom (m)" has from, room, m."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", cell[:200]))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).casefold())


class Row(NamedTuple):
    line: int
    cells: list[str]  # stripped, and with blanks at the end kept

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def extent(self) -> int:
        """The number of cells up to the last filled one."""
        extent = len(self.cells)
        while extent and not self.cells[extent - 1]:
            extent -= 1
        return extent

    @property
    def label(self) -> str:
        """The first filled cell."""
        return next(filter(None, self.cells), "")

    @property
    def has_values(self) -> bool:
        return any(map(is_value, filter(None, self.cells)))


#: A row, a column, and the cell that is to stand there: an `Entry` or a `Name` of some kind.
Claim = tuple[Row, int, str]


def widest(rows: list[Row]) -> int:
    width = 0
    for row in rows:
        if len(row.cells) > width and any(row.cells[width:]):
            width = row.extent
    return width


class Merged(NamedTuple):
    """Cells of a workbook that show as one."""

    lines: range
    columns: range
    text: str


@dataclass
class Table:
    """A whole file or sheet, or one table that was found in it."""

    path: str
    rows: list[Row]
    sheet: str | None = None  # of a workbook
    separator: str | None = None  # of a text file
    decimal: str | None = None  # where the caller or the format settles it
    title: str = ""
    columns: list[int] | None = None  # where the cells stood, once some columns are dropped
    remarks: list[str] = field(default_factory=list)
    is_list: bool = False  # where the text has shown that it lists edges
    #: Whether some kind of table has claimed cells of it.
    is_marked: bool = False
    #: Whether it is read only to see if it can be, and so gives no warning.
    is_on_trial: bool = False
    #: The values that the file itself gives to ratings.
    legend: dict[str, int | float] = field(default_factory=dict)
    #: What a row is called, where that is neither a line nor a row of a sheet.
    noun: str | None = None
    merged: tuple[Merged, ...] = ()

    @property
    def header(self) -> Row | None:
        """The first row, unless it holds data."""
        return None if self.rows[0].has_values else self.rows[0]

    @property
    def remarked(self) -> str:
        return f" ({'; '.join(self.remarks)})" if self.remarks else ""

    @property
    def width(self) -> int:
        return widest(self.rows)

    def part(self, rows: list[Row], columns: list[int] | None = None) -> Table:
        """A table of some of the rows and columns, whose errors still point into the file."""
        if columns is None:
            return replace(self, rows=rows, remarks=list(self.remarks))
        return replace(
            self,
            rows=[
                Row(line, [cells[column] for column in columns if column < len(cells)])
                for line, cells in rows
            ],
            columns=[self._original(column) for column in columns],
            remarks=list(self.remarks),
        )

    def error(self, message: str, row: Row | None = None, column: int | None = None) -> FileError:
        return FileError(f"{self.place(row, column)}: {message}")

    def places_of(self, kind: type[str]) -> list[tuple[int, int]]:
        """The row and column of each cell that has been marked as this kind."""
        rows = enumerate(self.rows if self.is_marked else [])
        return [
            (k, at) for k, row in rows for at, cell in enumerate(row.cells) if type(cell) is kind
        ]

    def warn(self, message: str) -> None:
        if not self.is_on_trial:
            warn_of_reading(f"{self.place(None, None)}: {message}")

    def check_calculated(self, names: Container[str]) -> None:
        """Refuses a formula with no value among the names that were taken from this table."""
        if UNCALCULATED in names:
            for row in self.rows:
                if UNCALCULATED in row.cells:
                    raise self.error(NEVER_CALCULATED, row, row.cells.index(UNCALCULATED))
            raise self.error(NEVER_CALCULATED)

    def check_unmerged(self, rows: list[Row], columns: list[int]) -> None:
        """Refuses a number among these that spreads over another row or column of the table."""
        if not self.merged:
            return
        lines, places = {row.line: row for row in rows}, {self._original(at): at for at in columns}
        all_columns = set(map(self._original, range(self.width)))
        for down, across, text in self.merged:
            if down[0] in lines and across[0] in places and is_value(text) and text.strip("0-"):
                below = (line in lines for line in down[1 : len(lines) + 100])
                if any(below) or any(at in across[1:] for at in all_columns):
                    raise self.error(
                        f"{text} is in merged cells, so it is unclear which of them it is for; "
                        "unmerge them, and give each its own value",
                        lines[down[0]],
                        places[across[0]],
                    )

    def with_merged_names(self, row: Row, columns: list[int]) -> Row:
        """A name that is merged down a column holds for each of its rows."""
        cells = list(row.cells)
        for at in columns:
            if at < len(cells) and not cells[at]:
                above = (one for one in self.merged if one.columns[0] == self._original(at))
                cells[at] = next((one.text for one in above if row.line in one.lines), "")
        return Row(row.line, cells)

    def place(self, row: Row | None, column: int | None) -> str:
        place = [self.path]
        if self.sheet is not None:
            place.append(f"sheet {self.sheet!r}")
        if row is not None and row.line:
            place.append(f"{self.noun or ('line' if self.sheet is None else 'row')} {row.line}")
        if column is not None:
            number = self._original(column) + 1
            heading = self.rows[0].at(column) if self.rows and row is not self.rows[0] else ""
            named = f" ({heading[:40]!r})" if is_text(heading) else ""
            place.append(f"column {number if self.sheet is None else _letters(number)}{named}")
        return ", ".join(place)

    def _original(self, column: int) -> int:
        return self.columns[column] if self.columns and column < len(self.columns) else column


def _letters(number: int) -> str:
    before, last = divmod(number - 1, 26)
    return (_letters(before) if before else "") + chr(ord("A") + last)
