"""Closeness ratings beside pairs that are written in one cell: "Saw-Pack,A" or "A,1-2; 3-4"."""

import re

from qaprs._tables import headings, ratings, routes
from qaprs._tables.cells import Claim, Row, Table
from qaprs._tables.columns import SAMPLE_ROWS, sample
from qaprs._tables.hints import Hints, Reading, Role, shown
from qaprs._tables.kinds import rating_lists


class _Rating(ratings.Rating):
    """A cell in the column of ratings."""


def _pairs(cell: str) -> list[list[str]]:
    whole = routes.steps(cell, routes.divider([cell])) or []
    listed = [part.strip() for part in re.split("[,;]", cell)]
    split = [routes.steps(part, routes.divider([part]) or ",") or [] for part in listed]
    return split if all(len(pair) == 2 for pair in split) else [whole]


def claims(sheet: Table, hints: Hints) -> list[Claim]:
    for start, first in enumerate(sheet.rows[:5]):
        below = sheet.rows[start + 1 : start + SAMPLE_ROWS]
        for at in headings.columns(first, headings.CLOSENESS) if first.extent == 2 else []:
            are_pairs = any(map(routes.divider, ([cell] for cell in sample(below, 1 - at))))
            if are_pairs and all(row.extent <= 2 for row in below):
                return ratings.claims(sheet.rows[start + 1 :], range(at, at + 1), _Rating, hints)
    return []


def read(table: Table, role: Role, hints: Hints) -> Reading | None:
    places = table.places_of(_Rating)
    if not places:
        return None
    rated, rows = places[0][1], []
    for row in table.rows[not table.rows[0].has_values :]:
        for pair in _pairs(row.at(1 - rated)) if row.at(1 - rated) else []:
            if len(pair) != 2 or not all(pair) or not routes.divider([row.at(1 - rated)]):
                message = f"expected pairs such as Saw-Pack, found {shown(row.at(1 - rated))}"
                raise table.error(message, row, 1 - rated)
            rows.append(Row(row.line, [*pair, row.at(rated)]))
    return rating_lists.read_triples(table, rows, role, hints)
