"""From cells to numbers, under one decimal mark for the whole table."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from qaprs import _core
from qaprs._model.matrices import Array
from qaprs._tables import units
from qaprs._tables.cells import DASHES, NEVER_CALCULATED, UNCALCULATED, Row, Table, is_number
from qaprs._tables.hints import option, shown

NOTHING = DASHES | {""}
NOTHING_OR_ZERO = NOTHING | {"0"}
_GROUPING = "' \xa0\u2009\u202f\u2019"
_PLAIN = str.maketrans({"\N{MINUS SIGN}": "-"} | dict.fromkeys(_GROUPING))
_OTHER = {".": ",", ",": "."}
_FORM = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for mark, other in _OTHER.items()
}

Blame = Callable[[str, int, int], ValueError]


def parse(table: Table, block: Sequence[list[str]], blame: Blame) -> tuple[Array, Array]:
    """The numbers of equally long rows, with 0 for a blank or a dash, and where those are.

    They may have a unit. `blame(message, row, column)` makes the error for a cell of `block`.
    """
    try:
        return _parsed(table, block, blame)
    except ValueError:
        if (plain := units.stripped(table, block, blame)) is block:
            raise
    return _parsed(table, plain, blame)


def _parsed(table: Table, block: Sequence[list[str]], blame: Blame) -> tuple[Array, Array]:
    mark = table.decimal or _decimal_mark(table, block, blame)
    if mark == "," and "decimal commas" not in table.remarks:
        table.remarks.append("decimal commas")
    blank = np.zeros((len(block), len(block[0])), dtype=bool)
    parsed = []
    for at, cells in enumerate(block):
        values = _plain_numbers(cells, mark) if all(cells) else None
        if values is None:
            blank[at] = np.frombuffer(bytes(map(NOTHING.__contains__, cells)), dtype=bool)
            cells = ["0" if cell in NOTHING else cell for cell in cells]
            values = _plain_numbers(cells, mark)
        if values is None:
            values = np.array([_number(cell, mark, blame, at, k) for k, cell in enumerate(cells)])
        parsed.append(values)
    return np.stack(parsed), blank


def _plain_numbers(cells: list[str], mark: str) -> Array | None:
    """The fast way, for filled cells that each hold a number with no grouping."""
    text = " ".join(cells)
    if not text.isascii() or _OTHER[mark] in text:
        return None
    values = _core.parse_numbers(text.replace(",", ".").encode())
    return values if values is not None and len(values) == len(cells) else None


def columns(table: Table, rows: list[Row], places: list[int]) -> tuple[Array, Array]:
    """As `parse`, with one row of numbers for each of the columns at `places`."""
    return parse(
        table,
        [[row.cells[at] for row in rows] for at in places],
        lambda message, column, row: table.error(message, rows[row], places[column]),
    )


def _number(cell: str, mark: str, blame: Blame, row: int, column: int) -> int | float:
    plain = cell.translate(_PLAIN)
    if cell == UNCALCULATED:
        raise blame(NEVER_CALCULATED, row, column)
    if not is_number(cell):
        raise blame(f"expected a number, found {shown(cell)}", row, column)
    if not _FORM[mark].fullmatch(plain):
        raise blame(
            f"expected a number with {mark!r} as its decimal mark, found {shown(cell)}; "
            f"the mark can be set with {option('decimal')}",
            row,
            column,
        )
    plain = plain.replace(_OTHER[mark], "").replace(",", ".")
    if not math.isfinite(float(plain)):
        raise blame(f"{shown(cell)} would overflow to infinity", row, column)
    if not plain.lstrip("+-").isdecimal():
        return float(plain)
    if len(plain) > 400 or abs(int(plain)) >= 2**63:
        raise blame(f"{shown(cell)} would overflow 64 bits; write it as a float", row, column)
    return int(plain)


def _decimal_mark(table: Table, block: Sequence[list[str]], blame: Blame) -> str:
    """The mark of the first number that can be read in only one way."""
    ambiguous = None
    point_is_usual = table.separator in (",", " ")
    for at, cells in enumerate(block):
        text = "".join(cells)
        if "," not in text and "." not in text:
            continue
        for column, cell in enumerate(cells):
            if "," in cell or "." in cell:
                marks = [mark for mark in ".," if _FORM[mark].fullmatch(cell.translate(_PLAIN))]
                if len(marks) == 1:
                    return marks[0]
                if marks and ambiguous is None and not (point_is_usual and "." in cell):
                    ambiguous = (cell, at, column)
    if ambiguous:
        cell, at, column = ambiguous
        raise blame(
            f"{shown(cell)} could hold a decimal mark or a thousands separator; "
            f"give the decimal mark with {option('decimal')}",
            at,
            column,
        )
    return "."
