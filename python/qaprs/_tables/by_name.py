"""Tables with a value for each facility or site, such as its size; of rules; and of an order."""

from itertools import dropwhile
from typing import Any

import numpy as np

from qaprs._model import rules as _rules
from qaprs._model.names import Cell, key
from qaprs._tables import headings, numbers
from qaprs._tables.cells import NOTHING, TEXT, Table, name_in
from qaprs._tables.headings import set_of, words

_OF_FACILITIES = (headings.FACILITY | set_of("name guest guests task"), headings.NAME)
_OF_SITES = (headings.NAME | set_of("table node"),)
#: For each keyword: the words that may head its column, and those of its names, the best first.
COLUMNS = {
    "sizes": ((set_of("size sizes"), headings.AREA, set_of("load weight seats")), _OF_FACILITIES),
    "move_cost": ((set_of("move moving relocation"), headings.COST), _OF_FACILITIES),
    "capacity": ((headings.CAPACITY, headings.AREA | set_of("seats")), _OF_SITES),
    "min_load": ((set_of("min minimum least"),), _OF_SITES),
    "zones": ((headings.ZONE, headings.LEVEL), _OF_SITES),
}
_RULE, _LIMIT = set_of("rule rules kind type constraint"), headings.DISTANCE | set_of("limit")
_POSITION = set_of("position pos order rank sequence seq x left start centre center")
_FIRST_ROWS = 20


def _body(sheet: Table, top: int) -> list[int]:
    """The rows below `top`, but for its units and repeats, a total, and notes at the end."""
    rows = [row for row in range(top + 1, len(sheet)) if sheet.filled[row]]
    rows = [row for row in rows if top < 0 or (sheet.codes[row] != sheet.codes[top]).any()]
    if rows and top >= 0 and not sheet.values[rows[0]] and _are_units(sheet, rows[0]):
        rows.pop(0)
    last = max((at for at, row in enumerate(rows) if sheet.filled[row] > 1), default=-1)
    gaps = (at for at in range(last + 1, len(rows)) if _is_note(sheet, rows[at], rows[at - 1]))
    rows = rows[: next(gaps, len(rows))]
    if rows and headings.is_total(sheet.label(rows[-1])):
        sheet.remarks.append(f"the total on line {sheet.lines[rows.pop()]} is skipped")
    return rows


def _are_units(sheet: Table, row: int) -> bool:
    return not sheet.row(row)[0] and (sheet.filled[row] == 1 or headings.is_units(sheet.row(row)))


def _is_note(sheet: Table, row: int, before: int) -> bool:
    return bool(sheet.lines[row] > sheet.lines[before] + 1 or sheet.label(row).startswith("#"))


def _column(header: list[str], choices: tuple[frozenset[str], ...], but: int = -1) -> int | None:
    found = (at for known in choices for at in headings.columns(header, known) if at != but)
    return next(found, None)


def _top_rows(sheet: Table) -> list[int]:
    """Those that may be a header."""
    return [int(row) for row in np.flatnonzero((sheet.values == 0) & (sheet.filled > 1))][
        :_FIRST_ROWS
    ]


def has_sizes(table: Table) -> bool:
    return not table.values[0] and any(words(cell)[:1] == ["size"] for cell in table.row(0)[1:])


def values(sheets: list[Table], keyword: str) -> tuple[dict[Cell, Any], str]:
    """The column for this keyword by the names beside it, and an account."""
    of_values, of_names = COLUMNS[keyword]
    tops = [(sheet, row) for sheet in sheets for row in _top_rows(sheet)]
    headed = ((*top, _column(top[0].row(top[1]), (known,))) for known in of_values for top in tops)
    sheet, top, column = next((one for one in headed if one[2] is not None), (sheets[0], -1, None))
    if column is None:
        first = int((sheet.filled > 1).argmax())
        used = np.flatnonzero(sheet.types[first:][sheet.filled[first:] > 1].any(axis=0)).tolist()
        if len(used) != 2:
            heading = keyword.removesuffix("s")
            raise sheet.error(f"expected two columns, or names and a column headed {heading}")
        is_header = keyword != "zones" and sheet.type_of[sheet.codes[first, used[1]]] == TEXT
        (names, column), rows = used, _body(sheet, first) if is_header else _body(sheet, -1)
        rows = [row for row in rows if row >= first]
    else:
        header, rows = sheet.row(top), _body(sheet, top)
        others = [at for at in range(sheet.width) if at != column and sheet.types[rows, at].any()]
        worded = [at for at in others if (sheet.types[rows, at] == TEXT).any()]
        called = _column(header, of_names, column)
        names = next(iter([called] if called in others else worded or others), column)
    if not rows or names == column:
        raise sheet.error(f"expected a name and its {keyword.removesuffix('s')} on each line")
    labels = [_cell(sheet, row, names) for row in rows]
    found: list[Any]
    if keyword == "zones":
        found = zones(sheet.cells(sheet.codes[rows, column]))
    else:
        (amounts,), (is_blank,) = numbers.columns(
            sheet.part(slice(max(top, 0), None)), np.array(rows) - max(top, 0), [column]
        )
        if is_blank.any():
            raise sheet.error("expected a number, found none", rows[is_blank.argmax()], column)
        found = [int(one) if one % 1 == 0 and abs(one) < 2**53 else one for one in amounts.tolist()]
    account = f"{keyword} of {len(rows)} names, from column {sheet.places[column] + 1}"
    return dict(zip(labels, found, strict=True)), account + sheet.remarked


def zones(cells: list[str]) -> list[str | None]:
    """Spellings that differ in case or spacing are one zone, and a blank is none."""
    first: dict[str, str] = {}
    return [
        None if cell in NOTHING else first.setdefault(key(cell), name_in(cell)) for cell in cells
    ]


def _cell(sheet: Table, row: int, column: int) -> Cell:
    text = sheet.texts[sheet.codes[row, column]]
    if not text:
        raise sheet.error("expected a name, found an empty cell", row, column)
    return Cell(name_in(text), sheet.place(row))


def order(sheet: Table, known: set[str]) -> list[Cell]:
    """The names along the column or row that has most of the `known` keys.

    They go by a column of positions, if there is one, and else as they stand.
    """

    def count(cells: list[str]) -> int:
        return len(known.intersection(key(name_in(cell)) for cell in cells))

    if sheet.separator == " ":
        # In a plain list, a space is part of a name.
        lines = [" ".join(sheet.row(row)).strip() for row in range(len(sheet))]
        if count(lines) == len(known):
            sheet = sheet.with_rows([[line] for line in lines], sheet.lines)
    counts, across = [count(sheet.cells(codes)) for codes in sheet.codes.T], sheet.filled.argmax()
    if count(cells := sheet.row(int(across))) > max(counts):
        return [_cell(sheet, int(across), at) for at, cell in enumerate(cells) if cell]
    tops = (row for row in _top_rows(sheet) if not count(sheet.row(row)))
    top = max(tops, key=lambda row: sheet.filled[row], default=-1)
    header = sheet.row(top) if top >= 0 else []
    called = _column(header, (headings.FACILITY, set_of("name")))
    names = called if called is not None and counts[called] else counts.index(max(counts))
    rows = _body(sheet, top) if top >= 0 else np.flatnonzero(sheet.filled).tolist()
    # Above the first name there may be a title, or a heading.
    rows = list(dropwhile(lambda row: not count([sheet.row(row)[names]]), rows))
    if not rows:
        raise sheet.error("expected the departments from left to right, found none of them")
    if (column := _column(header, (_POSITION,), names)) is not None:
        (places,), (is_blank,) = numbers.columns(sheet, np.array(rows), [column])
        if is_blank.any():
            raise sheet.error("expected a number, found none", rows[is_blank.argmax()], column)
        rows = [rows[at] for at in np.argsort(places, kind="stable")]
    return [_cell(sheet, row, names) for row in rows]


def _rules_header(sheet: Table) -> int | None:
    is_header = (row for row in _top_rows(sheet) if _column(sheet.row(row), (_RULE,)) is not None)
    return next((row for row in is_header if _kind(sheet.label(row)) is None), None)


def _kind(cell: str) -> str | None:
    return key(cell) if key(cell) in _rules.KINDS else None


def has_rules(table: Table) -> bool:
    return (
        not table.values[0] and words(table.label(0)) in (["rule"], ["rules"]) and table.width > 2
    )


def rules(sheets: list[Table]) -> tuple[dict[str, list[tuple[Any, ...]]], str]:
    """The lists for `near`, `far`, `together` and `apart`, and an account."""
    sheet = next((one for one in sheets if _rules_header(one) is not None), sheets[0])
    top = _rules_header(sheet)
    header, rows = (
        [""] * sheet.width if top is None else sheet.row(top),
        _body(sheet, -1 if top is None else top),
    )
    kinds, limits = _column(header, (_RULE,)) or 0, _column(header, (_LIMIT,))
    if top is None:
        rows = rows[next((at for at, row in enumerate(rows) if sheet.filled[row] > 1), 0) :]
    # Without a header, a distance ends its row.
    places = [at for at in range(sheet.width) if at not in (kinds, limits)]
    places = [
        at
        for at in places
        if not _is_remark(header[at]) and (top is None or header[at] or at > kinds)
    ]
    found: dict[str, list[tuple[Any, ...]]] = {kind: [] for kind in _rules.KINDS}
    pairs: list[tuple[str, list[Cell], int, int]] = []
    for row in rows:
        if (kind := _kind(cell := sheet.row(row)[kinds])) is None:
            raise sheet.error(f"{cell!r} is no rule; expected {', '.join(_rules.KINDS)}", row)
        filled = [at for at in places if sheet.row(row)[at] not in NOTHING]
        is_pair = kind in _rules.OF_PAIRS
        limit = filled.pop() if is_pair and limits is None and len(filled) == 3 else limits
        has_limit = limit is not None and sheet.row(row)[limit] not in NOTHING
        if len(filled) < 2 or has_limit != is_pair or (is_pair and len(filled) > 2):
            wanted = (
                "two facilities and a distance"
                if is_pair
                else "two or more facilities, and no distance"
            )
            raise sheet.error(f"{kind} needs {wanted}", row)
        names = [_cell(sheet, row, at) for at in filled]
        if limit is not None and is_pair:
            pairs.append((kind, names, row, limit))
        else:
            found[kind].append(tuple(names))
    if pairs:
        block = np.array([[sheet.codes[row, column] for *_, row, column in pairs]])
        heading = "" if limits is None else header[limits]
        distances = numbers.parse(sheet, block, lambda _, at: pairs[at][2:], heading)[0][0].tolist()
        for (kind, names, *_), distance in zip(pairs, distances, strict=True):
            found[kind].append((*names, distance))
    counts = ", ".join(f"{len(listed)} {kind}" for kind, listed in found.items() if listed)
    return {
        kind: listed for kind, listed in found.items() if listed
    }, f"rules: {counts or 'none'}{sheet.remarked}"


def _is_remark(heading: str) -> bool:
    return headings.has(heading, headings.REMARK | headings.SERIAL)
