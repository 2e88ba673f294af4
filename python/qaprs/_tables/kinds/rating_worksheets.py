"""Relationship worksheets: a column for each rating, which lists the departments that have it."""

import re

from qaprs._model.names import key
from qaprs._tables import ratings
from qaprs._tables.cells import DASHES, Claim, Entry, Row, Table
from qaprs._tables.columns import SAMPLE_ROWS
from qaprs._tables.hints import Hints, Reading, Role, shown
from qaprs._tables.kinds import rating_lists

_NUMBERED = re.compile(r"(\d+)[.):]?\s+(\D.*)")


class _Partners(Entry):
    """A cell with the departments that have its column's rating."""


def _rated_columns(header: Row, hints: Hints) -> list[int]:
    """All but the names, and perhaps their numbers."""
    cells = header.cells[: header.extent] if header.extent < 12 else []
    places = [at for at, cell in enumerate(cells) if at and ratings.rating(cell, hints)]
    is_headed = len({cells[at] for at in places}) == len(places) >= max(len(cells) - 2, 4)
    return places if is_headed and places[0] + len(places) == len(cells) else []


def claims(sheet: Table, hints: Hints) -> list[Claim]:
    for start, header in enumerate(sheet.rows[:5]):
        rows, places = sheet.rows[start + 1 :], _rated_columns(header, hints)
        # The vowels may be the keys of a keyboard.
        if places and not any(ratings.rating(row.label, hints) for row in rows[:SAMPLE_ROWS]):
            return [(row, at, _Partners(row.at(at))) for row in rows for at in places if row.at(at)]
    return []


def read(table: Table, role: Role, hints: Hints) -> Reading | None:
    header, *body = table.rows
    places = _rated_columns(header, hints) if table.places_of(_Partners) else []
    if not places:
        return None
    name_of: dict[str, str] = {}
    for row in body:
        aliases = row.cells[: places[0]]
        if numbered := _NUMBERED.fullmatch(aliases[-1]):
            aliases += numbered.groups()
        name_of |= dict.fromkeys(map(key, aliases), aliases[-1])
    rows = []
    for row, at in ((row, at) for row in body for at in places if row.at(at) not in DASHES):
        cell = row.at(at)
        listed = [cell] if key(cell) in name_of else re.split(r"[,;/\n]|(?<=\d) +(?=\d)", cell)
        for partner in filter(None, map(str.strip, listed)):
            if key(partner) not in name_of:
                raise table.error(f"no row is for the department {shown(partner)}", row, at)
            own = name_of[key(row.cells[places[0] - 1])]
            rows.append(Row(row.line, [own, name_of[key(partner)], header.at(at)]))
    return rating_lists.read_triples(table, rows, role, hints, list(name_of.values()))
