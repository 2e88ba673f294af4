"""Relationship charts: a matrix, or a triangle, of closeness ratings."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from qaprs._model.names import key
from qaprs._tables import headings, ratings
from qaprs._tables.axes import counts_up
from qaprs._tables.cells import DASHES, Claim, Row, Table, is_number, is_text, widest
from qaprs._tables.hints import Hints, Reading, Role
from qaprs._tables.kinds import matrix
from qaprs._tables.numbers import NOTHING_OR_ZERO

_MOST_ROWS = 1100
_CODES = re.compile(r"[-\d.,; ]*\d")
#: Its rows, and the first column of its entries.
_Chart = tuple[list[Row], int]


class _Rating(ratings.Rating):
    """A cell of the chart."""


def claims(sheet: Table, hints: Hints) -> list[Claim]:
    rows = [row for row in sheet.rows[:_MOST_ROWS] if row.filled]
    # Most sheets have no word but in their header and their first column.
    if sum(map(_has_words, rows)) < 2:
        return []
    return [
        claim
        for chart, first in [*_below_names(rows, hints)] or _squares(rows, hints)
        for claim in ratings.claims(chart, range(first, widest(chart)), _Rating, hints)
    ]


def _has_words(row: Row) -> bool:
    return re.search(r"[^\W\d_eE]|(?<![\d.])[eE]", "\n".join(row.cells[1:])[:500]) is not None


def _below_names(rows: list[Row], hints: Hints) -> Iterator[_Chart]:
    """Each chart whose header names its rows, or numbers them."""
    start = 0
    while start < len(rows) - 2 and not headings.heads_a_list(rows[start]):
        header, below = rows[start], rows[start + 1]
        start += 1
        first = below.cells.index(below.label) + 1
        top = [cell for cell in header.cells[first:] if cell]
        is_data = header.at(0) in DASHES or (header.has_values and not counts_up(top))
        if len(top) < 2 or is_data:
            continue
        body, names = rows[start : start + len(top) + 1], set(map(key, header.cells))
        shared = [at for at, row in enumerate(body) if key(row.label) in names]
        if header.has_values:
            body, first = body[: len(top)], header.cells.index(top[0], first)
        elif 2 * len(shared) >= len(top):
            body = body[: shared[-1] + 1 + (len(shared) < len(top))]
        else:
            continue
        if len(body) > 1 and _is_rated(body, first, hints):
            yield body, first
            start += len(body)


def _is_rated(rows: list[Row], first: int, hints: Hints) -> bool:
    """Ratings prevail, beside the numbers of reasons or totals. X alone may mean "none"."""
    cells = [cell for row in rows for cell in row.cells[first:]]
    found = [ratings.rating(cell, hints) for cell in cells if is_text(cell)]
    numbers = sum(cell != "0" and is_number(cell) for cell in cells)
    # Beside numbers, a letter that also labels a row is more likely a name.
    telling = set(found) - {"X", None} - {row.label.upper() for row in rows if numbers}
    count = len(found) - found.count(None)
    return bool(telling) and count > max(found.count(None), numbers / 2, 1)


def _squares(rows: list[Row], hints: Hints) -> Iterator[_Chart]:
    """Blocks of nothing but ratings, with names on one side or on none."""

    def are_entries(cells: list[str]) -> bool:
        return all(cell in NOTHING_OR_ZERO or ratings.rating(cell, hints) for cell in cells)

    for is_block, run in groupby(
        rows, lambda row: len(row.cells) > 2 and are_entries(row.cells[1:])
    ):
        block = list(run)
        first = int(not are_entries([row.at(0) for row in block]))
        is_square = max(row.extent for row in block) - first in (len(block), len(block) - 1)
        if is_block and is_square and len(block) > 2 and _is_rated(block, first, hints):
            yield block, first


def read(table: Table, role: Role, hints: Hints) -> Reading | None:
    places = table.places_of(_Rating)
    if not places:
        return None
    rated = ratings.with_values(table, places, hints)
    if codes := _numbers_among(table):
        # Across the diagonal from the ratings, numbers are the codes of their reasons.
        ours, theirs = ([at - k for k, at in cells] for cells in (places, codes))
        if max(min(ours) - max(theirs), min(theirs) - max(ours)) < 2:
            k, at = codes[0]
            message = "expected a rating, as in the other cells, found a number"
            raise table.error(message, table.rows[k], at)
        rated.remarks.append("the numbers across the diagonal skipped, as reasons")
        for k, at in codes:
            rated.rows[k].cells[at] = ""
    # Only ratings can be entries, so any numbers along the edges are names.
    has_names = all(k and at for k, at in places) and counts_up(table.rows[0].cells[1:])
    chart, kind = matrix.read(rated, role, replace(hints, labels=has_names))
    values = np.asarray(chart.values)
    # In a whole chart, a 0 across from a rating is a U that someone has written.
    if len(places) < values.size - len(values):
        ratings.warn_if_uneven(table, chart.rows, np.argwhere(values), values[values != 0])
    return {role: chart}, kind


def _numbers_among(table: Table) -> list[tuple[int, int]]:
    header = table.rows[0]
    return [
        (k, at)
        for k, row in enumerate(table.rows)
        if k and not headings.is_total(row.at(0))
        for at, cell in enumerate(row.cells)
        if at and cell != "0" and _CODES.fullmatch(cell) and not headings.is_total(header.at(at))
    ]
