"""The columns of a list: which hold what, and an account of those that are left over."""

from collections.abc import Collection
from typing import NamedTuple

from qaprs._model import names as _names
from qaprs._tables import headings, units
from qaprs._tables.axes import counts_up
from qaprs._tables.cells import UNCALCULATED, Row, Table, is_number, is_text, words
from qaprs._tables.hints import Hints, option

SAMPLE_ROWS = 200
_ERRORS = headings.set_of("#DIV/0! #NAME? #NULL! #NUM! #REF! #VALUE!")
_SCALES = headings.set_of("unit units uom currency per period frequency einheit")
_DIRECTIONS = headings.set_of("direction bidirectional directed undirected way twoway richtung")


class Columns(NamedTuple):
    header: Row | None
    names: list[int]
    values: list[int]

    def heading(self, at: int) -> str:
        """Its number, where it has no heading."""
        return (self.header.at(at) if self.header else "") or str(at + 1)

    def listed(self, places: Collection[int]) -> str:
        return _names.listing(map(self.heading, places))


def sample(rows: list[Row], at: int) -> list[str]:
    return [row.at(at) for row in rows[:SAMPLE_ROWS]]


def has_numbers(rows: list[Row], at: int) -> bool:
    """Or formulas that should have given some."""
    cells = list(filter(None, sample(rows, at) + sample(rows[-SAMPLE_ROWS:], at)))
    has_faults = UNCALCULATED in cells or not _ERRORS.isdisjoint(cells)
    return has_faults or any(map(is_number, cells)) or units.are_quantities(cells)


def named(table: Table, header: Row | None, wish: str) -> int | None:
    """The column with this heading, or else this number."""
    found = _names.Finder(header.cells).find(wish) if header else None
    if found is None and str(wish).isdecimal() and len(str(wish)) < 9 and int(wish):
        return (
            int(wish) - 1
            if int(wish) <= table.width and not (header and header.at(int(wish) - 1))
            else None
        )
    return found


def required(table: Table, header: Row | None, wish: str) -> int:
    found = named(table, header, wish)
    if found is None:
        there = _names.listing(filter(None, header.cells)) if header else f"1 to {table.width}"
        raise table.error(f"no column is named {wish!r}; the columns are {there}", header)
    return found


def body(table: Table, columns: Columns) -> list[Row]:
    """The rows of data, checked to be complete."""
    rows = table.rows
    if columns.header:
        # Joined exports repeat their header.
        rows = [row for row in rows if row.cells != columns.header.cells]
    if table.merged:
        rows = [table.with_merged_names(row, columns.names) for row in rows]
    if rows and columns.names:
        labels = [rows[-1].at(at) for at in columns.names]
        in_full = len(labels) == 2 and all(labels)
        totals = any(map(headings.is_total, rows[-1].cells))
        if not in_full and (totals or (len(labels) == 2 and not any(labels))):
            table.remarks.append(f"totals on line {rows[-1].line} skipped")
            rows = rows[:-1]
    if not rows:
        raise table.error("found a header but no rows")
    table.check_unmerged(rows, columns.values)
    needed, allowed = max(columns.names + columns.values) + 1, len(table.rows[0].cells)
    for row in rows:
        if len(row.cells) < needed or (len(row.cells) > allowed and row.extent > allowed):
            raise table.error(f"expected {table.rows[0].extent} cells, found {row.extent}", row)
        for at in columns.names:
            if not row.cells[at]:
                raise table.error("expected a name, found an empty cell", row, at)
    return rows


def left_over(table: Table, columns: Columns, rows: list[Row]) -> list[int]:
    """Remarks on the columns that are not used, and gives those that are not plainly harmless."""
    used = columns.names + columns.values
    unused = [
        at
        for at in range(len(table.rows[0].cells))
        if at not in used and (any(sample(table.rows, at)) or any(sample(rows[-20:], at)))
    ]
    if unused:
        table.remarks.append(f"column {columns.listed(unused)} skipped")
    return [at for at in unused if not is_harmless(columns.header, rows, at)]


def is_harmless(header: Row | None, rows: list[Row], at: int) -> bool:
    heading, cells = header.at(at) if header else "", sample(rows, at)
    is_row_number = set(words(heading)) <= {"pair", "line"} and counts_up(cells)
    return is_row_number or not any(cells) or headings.is_annotation(heading)


def weights(table: Table, columns: Columns, role: str, hints: Hints) -> list[int]:
    """Of the candidates in `columns.values`, none, the weight, or the weight and its unit cost."""
    header, candidates, cost = columns.header, columns.values, []
    if hints.cost_column is not None and role == "flow":
        hints.followed.add("cost_column")
        cost = [required(table, header, hints.cost_column)]
        candidates = [at for at in candidates if at not in cost]
    if hints.weight_column is not None:
        if (chosen := named(table, header, hints.weight_column)) is not None:
            return [chosen, *cost]
        if role == "flow" and header:
            required(table, header, hints.weight_column)
    best = _likeliest(header, candidates, role) if header else candidates
    if len(best) > 1:
        raise table.error(
            f"any of {columns.listed(best)} could hold the {role}; {_advice(columns, best)}", header
        )
    return best + cost


def _likeliest(header: Row, candidates: list[int], role: str) -> list[int]:
    def headed(known: frozenset[str]) -> list[int]:
        return [at for at in candidates if known.intersection(words(header.at(at)))]

    own = headed(headings.FLOW if role == "flow" else headings.DISTANCE)
    serial = headed(headings.SERIAL | {"date", "year", "time"}) if len(candidates) > 1 else []
    # "No. of pallets" is no serial number.
    serial = [at for at in serial if "of" not in words(header.at(at))]
    serial += [at for at in candidates if words(header.at(at)) in (["id"], ["index"])]
    serial += [at for at in candidates[:-1] if header.at(at) == "#"]
    others = [at for at in candidates if at not in serial]
    best = own or headed(headings.WEIGHT) or others
    if role == "flow" and set(best) <= {*headed(headings.COST | headings.DISTANCE | {"length"})}:
        # Beside a quantity, a cost or a length is more likely to be that of one unit.
        return sorted({*best, *(at for at in others if not headings.is_annotation(header.at(at)))})
    return best


def _advice(columns: Columns, places: list[int]) -> str:
    advice = f"choose with {option('weight_column')}"
    if any(headings.COST.intersection(words(columns.heading(at))) for at in places):
        advice += f", and multiply by a unit cost with {option('cost_column')}"
    return advice


def account_for_other_weights(
    table: Table, columns: Columns, rows: list[Row], hints: Hints
) -> None:
    """Warns of any column of a list of flows or distances that could be a weight too."""
    others = left_over(table, columns, rows)
    _warn_of_qualifiers(table, columns, rows)
    if (
        hints.weight_column is not None
        and named(table, columns.header, hints.weight_column) is not None
    ):
        return
    if columns.values:
        others = [at for at in others if has_numbers(rows, at)]
    else:
        others = others or _unfilled(columns, rows)
    if others:
        taken = f"the weight is {columns.listed(columns.values[:1])}"
        table.warn(
            f"{taken if columns.values else 'each row counts 1'}, and column "
            f"{columns.listed(others)} is skipped; {_advice(columns, others)}"
        )


def _unfilled(columns: Columns, rows: list[Row]) -> list[int]:
    """Columns with a heading and nothing below it, which may have been meant for the weights."""
    return [
        at
        for at, heading in enumerate(columns.header.cells if columns.header else ())
        if heading and not headings.is_annotation(heading) and not any(sample(rows, at))
    ]


def _warn_of_qualifiers(table: Table, columns: Columns, rows: list[Row]) -> None:
    """A column of words may change what a row means: its unit, its direction, or a further stop."""
    names = {cell for at in columns.names for cell in sample(rows, at) if is_text(cell)}
    for at in range(min(table.width, 100)):
        if at in columns.names + columns.values or has_numbers(rows, at):
            continue
        heading, cells = words(columns.heading(at)), set(filter(None, sample(rows, at)))
        if _SCALES.intersection(heading) and len(set(map(units.usual, cells))) > 1:
            advice = "though it is not the same throughout; convert all rows to one unit"
        elif _DIRECTIONS.intersection(heading) and cells:
            advice = "though it may say which way a row goes; give each way a row of its own"
        elif "via" in heading or (columns.header is None and 2 * len(cells & names) > len(cells)):
            advice = "though it names departments; for routes, head their steps Op 1, Op 2, Op 3"
        else:
            continue
        table.warn(f"column {columns.listed([at])} is skipped, {advice}")
