"""Reads a long list of pairs in bulk, several times as fast as row by row.

Its first and last lines are recognised like any table. If those between have the same plain shape,
they are split at once; if not, the file is left to the reader of tables.
"""

import re
from collections.abc import Iterator

import numpy as np

from qaprs import _core
from qaprs._tables import roles
from qaprs._tables.hints import Reading, Role
from qaprs._tables.kinds import lists
from qaprs._tables.pairs import Pairs
from qaprs.readers.formats import delimited
from qaprs.readers.source import File

#: More lines than any recogniser looks at; and enough for totals and notes.
_HEAD_LINES, _TAIL_LINES = 400, 20
#: Short lines, unlike those of a large matrix.
_HEAD = re.compile(rf"(?:[^\n]{{0,500}}\n){{{_HEAD_LINES}}}")
_CHARACTERS_AT_A_TIME = 2**25
#: The start of a comment or a rule, an empty cell, or a quote that holds a separator.
_ODD = re.compile(r'^[-#%`=:+]|^$|"', re.MULTILINE)
_QUOTED = re.compile(r'"([^"]*)"')


def read(file: File, role: Role) -> Reading | None:
    if file.content.count(b"\n") < 1000:
        return None
    text, sheet = delimited.opened(file)
    head = _HEAD.match(text)
    if not head:
        return None
    start, first_line = head.end(), _HEAD_LINES + 1
    end = max(start, _start_of_tail(text))
    last_line = first_line + text.count("\n", start, end) - 1
    delimited.add_rows(sheet, head[0])
    if not sheet.rows:
        return None
    model = sheet.rows[-1]
    delimited.add_rows(sheet, text[end:], last_line + 1)
    listing = roles.sole_list(sheet, role, file.hints)
    if listing is None or listing.table.columns:
        return None
    rows, columns = lists.entries(listing, role, file.hints)
    cut = sum(row.line < first_line for row in rows)
    if model not in rows[cut - 1 : cut] or cut == len(rows):
        return None
    pairs = Pairs(listing.table, columns.names, columns.values)
    pairs.add_rows(rows[:cut])
    known = len(pairs.spellings)
    for piece in _pieces(text, start, end):
        if not _add(pairs, piece, first_line, sheet.separator or " ", len(model.cells)):
            return None
        first_line += piece.count("\n")
    cells = list(pairs.spellings)
    cleaned = _cleaned(cells[known:], columns.header.cells if columns.header else [])
    if cleaned is None:
        return None
    pairs.add_rows(rows[cut:])
    edges = pairs.edges(role, cells[:known] + cleaned + list(pairs.spellings)[len(cells) :])
    return roles.described(role, lists.finished(listing, edges, role, file.hints))


def _start_of_tail(text: str) -> int:
    end = len(text.rstrip())
    for _ in range(_TAIL_LINES):
        end = max(text.rfind("\n", 0, end), 0)
    return end + 1


def _pieces(text: str, start: int, end: int) -> Iterator[str]:
    """Whole lines."""
    while start < end:
        stop = text.find("\n", start + _CHARACTERS_AT_A_TIME, end) + 1 or end
        yield text[start:stop]
        start = stop


def _cleaned(names: list[str], header: list[str]) -> list[str] | None:
    """Without spaces and quotes around them; None if any comes from a line that is no edge."""
    names = list(map(str.strip, names))
    if '"' in "".join(names):
        names = [quoted[1].strip() if (quoted := _QUOTED.fullmatch(one)) else one for one in names]
    is_odd = _ODD.search("\n".join(names)) or not set(header).isdisjoint(names)
    return None if names and is_odd else names


def _add(pairs: Pairs, piece: str, line: int, separator: str, width: int) -> bool:
    """Adds the lines, unless one has another `width`, or lacks its weight."""
    used = [pairs.end_columns, *([at] for at in pairs.factors)]
    # In a column that is skipped, a quote could join lines unnoticed.
    has_quotes = '"' in piece
    found = _core.split_columns(piece, separator, width, used + [list(range(width))] * has_quotes)
    if found is None or (has_quotes and any(cell.count('"') % 2 for cell in found.pop()[0])):
        return False
    (names, ends), *factors = found
    weights = []
    for distinct, indices in factors:
        cells = list(map(str.strip, distinct))
        if not all(cells) or '"' in "".join(cells):
            return False
        weights.append(np.array(cells, object)[indices].tolist())
    pairs.add(names, weights, np.arange(line, line + len(ends) // 2), ends)
    return True
