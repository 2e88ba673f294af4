"""Muther's closeness ratings, A, E, I, O, U and X, and the values that they stand for."""

import re
from dataclasses import replace
from itertools import groupby

import numpy as np

from qaprs._model.matrices import Array
from qaprs._model.names import Names
from qaprs._tables.cells import Claim, Entry, Row, Table
from qaprs._tables.hints import Hints, option, shown

VALUES: dict[str, int | float] = {"A": 4, "E": 3, "I": 2, "O": 1, "U": 0, "X": -1}
_IN_WORDS = {
    "ABSOLUTELY NECESSARY": "A",
    "ABSOLUTELY IMPORTANT": "A",
    "ESPECIALLY IMPORTANT": "E",
    "IMPORTANT": "I",
    "ORDINARY": "O",
    "ORDINARY CLOSENESS": "O",
    "UNIMPORTANT": "U",
    "UNDESIRABLE": "X",
    "NOT DESIRABLE": "X",
}
#: The codes of the reasons may follow, as in "A/1" or "E (2, 5)".
_REASONS = re.compile(r"[\s/:,(-]{0,3}\d[\d\s,;]{0,20}\)?$")
#: Ratings that have no usual value: the worst, and the half steps.
_UNVALUED = re.compile(r"XX|[AEIOUX][-+]")
_NUMBER = re.compile(r"[-+]?[0-9]{1,15}(\.[0-9]+)?")
_LEAST_IN_A_LEGEND = 4


def rating(cell: str, hints: Hints) -> str | None:
    written, own = cell.upper(), hints.ratings or ()
    if written in own:
        return written
    letters = _REASONS.sub("", written) if len(written) < 30 else ""
    letters = _IN_WORDS.get(letters, letters)
    return letters if letters in VALUES or letters in own or _UNVALUED.fullmatch(letters) else None


class Rating(Entry):
    """A cell with a rating."""


def claims(rows: list[Row], columns: range, kind: type[Rating], hints: Hints) -> list[Claim]:
    cells = ((row, at) for row in rows for at in columns)
    return [(row, at, kind(row.cells[at])) for row, at in cells if rating(row.at(at), hints)]


def with_values(table: Table, places: list[tuple[int, int]], hints: Hints) -> Table:
    """A copy with a number in each of these rows and columns."""
    hints.followed.add("ratings")
    values, used = VALUES | table.legend | (hints.ratings or {}), set()
    rows = [Row(line, list(cells)) for line, cells in table.rows]
    for k, at in places:
        letter = rating(rows[k].cells[at], hints) or ""
        if letter not in values:
            message = f"the rating {shown(letter)} has no value; give one with {option('ratings')}"
            raise table.error(message, table.rows[k], at)
        rows[k].cells[at] = repr(values[letter])
        used.add(letter)
    scale = ", ".join(f"{name}={value:g}" for name, value in values.items() if name in used)
    return replace(table, rows=rows, decimal=".", remarks=[*table.remarks, f"ratings {scale}"])


def warn_if_uneven(table: Table, names: Names | None, ends: Array, values: Array) -> None:
    """Ratings add up as flows do, so one that is written twice would outweigh a better one."""
    pairs, pair_of = np.unique(np.sort(ends), return_inverse=True, axis=0)
    # A written U adds nothing, but shows that its side was not forgotten.
    written, added = (np.bincount(of) for of in (pair_of.ravel(), pair_of.ravel()[values != 0]))
    rated = np.flatnonzero(added)
    rated = rated[pairs[rated, 0] != pairs[rated, 1]]
    if not len(rated):
        return
    most, least = rated[added[rated].argmax()], rated[written[rated].argmin()]
    if added[most] > written[least]:
        often, seldom = (
            " and ".join(shown(str(names[end] if names else end + 1)) for end in pairs[at])
            for at in (most, least)
        )
        table.warn(
            f"{often} have {added[most]} ratings, which add up, but {seldom} have "
            f"{written[least]}; rate every pair once, or every pair from both sides"
        )


def take_legend(sheets: list[Table]) -> None:
    """Removes rows such as "A,Absolutely necessary,16", whose values then hold for the chart."""
    cells = (cell for one in sheets if one.is_marked for row in one.rows for cell in row.cells)
    if not any(isinstance(cell, Rating) for cell in cells):
        return
    for sheet in sheets:
        entries = enumerate(map(_entry, sheet.rows[:2000]))
        for _, group in groupby(entries, lambda item: item[1] is None):
            run = dict(group)
            legend = dict(filter(None, run.values()))
            if len(legend) == len(run) >= _LEAST_IN_A_LEGEND:
                del sheet.rows[min(run) : max(run) + 1]
                for other in sheets:
                    other.legend = legend
                return


def _entry(row: Row) -> tuple[str, int | float] | None:
    """A letter and a number, and perhaps a description."""
    if row.filled not in (2, 3) or row.label.upper() not in VALUES:
        return None
    rest = list(filter(None, row.cells))[1:]
    values = [float(cell) for cell in rest if _NUMBER.fullmatch(cell)]
    is_entry = len(values) == 1 and not any(len(cell) == 1 and cell.isalpha() for cell in rest)
    return (row.label.upper(), values[0]) if is_entry else None
