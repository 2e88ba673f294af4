"""Relationship lists: two departments a row, and their closeness rating."""

from collections.abc import Sequence

import numpy as np

from qaprs._tables import headings, ratings
from qaprs._tables.cells import Claim, Row, Table, is_text, words
from qaprs._tables.columns import SAMPLE_ROWS, Columns, has_numbers, is_harmless, named, sample
from qaprs._tables.edges import Edges
from qaprs._tables.hints import Hints, Reading, Role, option, shown
from qaprs._tables.kinds import lists
from qaprs._tables.pairs import Pairs

_MOST_TITLES = 20


class _Rating(ratings.Rating):
    """A cell in the column of ratings."""


def claims(sheet: Table, hints: Hints) -> list[Claim]:
    for start, first in enumerate(sheet.rows[:_MOST_TITLES]):
        rows = sheet.rows[start : start + SAMPLE_ROWS]
        if 3 <= first.extent <= 100 and (column := _rated_column(rows, hints)) is not None:
            return ratings.claims(sheet.rows[start:], range(column, column + 1), _Rating, hints)
        if headings.heads_a_list(first):
            break
    return []


def _rated_column(rows: list[Row], hints: Hints) -> int | None:
    """In a list that starts with these rows."""
    first, ends = rows[0], headings.ends(rows[0])
    body = [row for row in rows[1:] if row.filled > 2]
    is_list = 2 * len(body) >= len(rows) > 1 and all(
        row.at(0) and row.at(1) for row in [first, *body]
    )
    if not (ends or is_list):
        return None
    for at in range(first.extent):
        found = [ratings.rating(cell, hints) for cell in sample(body, at) if cell]
        if at in (ends or (0, 1)) or 4 * found.count(None) >= len(found):
            continue
        if headings.CLOSENESS.intersection(words(first.at(at))):
            return at
        if headings.is_annotation(first.at(at)) and len(found) < 3:
            continue
        # In a chart, the second column holds ratings too. I and O may mean in and out.
        has_names = any(
            is_text(cell) and not ratings.rating(cell, hints)
            for cell in sample([first, *body], 1)[not ratings.rating(first.at(at), hints) :]
        )
        are_numbers = all(cell.isdecimal() for end in (0, 1) for cell in sample(body, end))
        if (ends or has_names or are_numbers) and set(found) - {"I", "O", "X", None}:
            return at
    return None


def read(table: Table, role: Role, hints: Hints) -> Reading | None:
    places = table.places_of(_Rating)
    if not places:
        return None
    has_header, column = not table.rows[0].has_values, places[0][1]
    ends = list((has_header and headings.ends(table.rows[0])) or (0, 1))
    if has_header and _has_better_weight(table, Columns(table.rows[0], ends, [column]), hints):
        return None
    table = ratings.with_values(table, places, hints)
    columns = Columns(table.rows[0] if has_header else None, ends, [column])
    listing = lists.Listing(table, columns)
    return _finished(listing, lists.edges_of(listing, role, hints), role, hints)


def read_triples(
    table: Table, rows: list[Row], role: Role, hints: Hints, names: Sequence[str] = ()
) -> Reading:
    """Of `rows` of two departments and a rating, made from `table`. `names` may add others."""
    if unrated := [row for row in rows if not ratings.rating(row.at(2), hints)]:
        raise table.error(f"expected a rating, found {shown(unrated[0].at(2))}", unrated[0])
    if not rows:
        raise table.error("found ratings but no pairs")
    listed = ratings.with_values(table.part(rows), [(k, 2) for k in range(len(rows))], hints)
    pairs = Pairs(listed, [0, 1], [2], names)
    pairs.add_rows(listed.rows)
    listing = lists.Listing(listed, Columns(None, [0, 1], [2]))
    return _finished(listing, pairs.edges(role), role, hints)


def _finished(listing: lists.Listing, edges: Edges, role: Role, hints: Hints) -> Reading:
    reading = lists.finished(listing, edges, role, hints)
    if edges.weights is not None:
        ends = np.column_stack([edges.sources, edges.targets])
        ratings.warn_if_uneven(listing.table, edges.names, ends, edges.weights)
    return reading


def _has_better_weight(table: Table, columns: Columns, hints: Hints) -> bool:
    """Whether the flows are in a column of numbers, and the ratings only stand beside them."""
    header, (rated,) = table.rows[0], columns.values
    if hints.weight_column is not None:
        return named(table, header, hints.weight_column) != rated
    others = [at for at in range(table.width) if at not in (*columns.names, rated)]
    others = [at for at in others if has_numbers(table.rows[1:], at) and header.at(at)]
    others = [at for at in others if not is_harmless(header, table.rows[1:], at)]
    if not others or hints.ratings is not None or hints.cost_column is not None:
        return False
    advice = f"choose with {option('weight_column')}"
    if all(headings.WEIGHT.isdisjoint(words(header.at(at))) for at in others):
        rivals = columns.listed(sorted([rated, *others]))
        raise table.error(f"any of {rivals} could hold the flow; {advice}", header)
    if headings.CLOSENESS.intersection(words(header.at(rated))):
        table.warn(f"the ratings in {columns.listed([rated])} are skipped; {advice}")
    return True
