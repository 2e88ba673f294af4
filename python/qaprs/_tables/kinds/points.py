"""Sites by their coordinates, or as rectangles, which stand for their centres."""

import re
from typing import Any

import numpy as np

from qaprs._model.matrices import MAX_SPARSE_SITES, Array, Matrix, check_size
from qaprs._model.names import key
from qaprs._tables import columns as _columns
from qaprs._tables import headings, numbers
from qaprs._tables.axes import mostly_text, names_agree
from qaprs._tables.cells import Row, Table, is_text, words
from qaprs._tables.columns import Columns, has_numbers, sample
from qaprs._tables.edges import missing_advice
from qaprs._tables.hints import NOUNS, Hints, Reading, Role, option
from qaprs._tables.kinds import lists
from qaprs._tables.layout import labels

#: A coordinate is a sum of columns, each times a factor.
Axis = list[tuple[int, float]]
_END = "min|max|[012]|lo|hi|low|high|start|end|from|to|left|right|top|bottom|ll|ur"
_SIDES = {"x": "left|right", "y": "top|bottom|upper|lower", "z": "$^"}
_MOST_TO_COMPARE = 2000


def _rectangle(header: Row) -> dict[str, Axis]:
    """The centre on each axis that has two ends, or one end and an extent."""
    if header.has_values or len(header.cells) > 100:
        return {}
    found = ["".join(words(headings.without_unit(cell))) for cell in header.cells]
    centres: dict[str, Axis] = {}
    for axis, extent in ("x", headings.WIDTH), ("y", headings.DEPTH), ("z", frozenset[str]()):
        pattern = rf"{axis}(?:{_END})|(?:{_END}){axis}|{_SIDES[axis]}"
        ends = [at for at, text in enumerate(found) if text and re.fullmatch(pattern, text)]
        sizes = [at for at, text in enumerate(found) if text in extent]
        if len(ends) == 2:
            centres[axis] = [(at, 0.5) for at in ends]
        elif len(ends) == len(sizes) == 1:
            is_far = re.search("max|right|hi|end|ur", found[ends[0]])
            centres[axis] = [(ends[0], 1), (sizes[0], -0.5 if is_far else 0.5)]
    return centres if {"x", "y"} <= centres.keys() else {}


def axes_of(table: Table, hints: Hints) -> tuple[Row | None, list[Axis]] | None:
    """The header, if any, and the coordinates, if `table` lists the positions of sites."""
    first, rows, width = table.rows[0], table.rows, table.width
    header = table.header
    if width > 100 or (header and (names_agree(table) or lists.is_headed_matrix(table))):
        return None
    centres = _rectangle(first)
    if hints.axes is not None:
        chosen = [
            centres.get(key(name)) if _columns.named(table, header, name) is None else None
            for name in hints.axes
        ]
        return header, [
            axis or [(_columns.required(table, header, name), 1)]
            for axis, name in zip(chosen, hints.axes, strict=True)
        ]
    plane = headings.pair(first, headings.X, headings.Y)
    height = [
        [(at, 1.0)] for at in headings.columns(first, headings.Z)[:1] if at not in (plane or ())
    ]
    if centres:
        return first, [*centres.values(), *height * ("z" not in centres)]
    if plane:
        return first, [[(plane[0], 1)], [(plane[1], 1)], *height]
    if len(headings.columns(first, headings.DEGREES)) > 1:
        raise table.error(
            "latitude and longitude are not distances; give x and y in a unit of length"
        )
    if not header and len(rows) > 2 and all(row.extent == width for row in rows):
        is_named = mostly_text(sample(rows, 0))
        if width == 2 + is_named and first.at(0) and not is_text(first.at(1)):
            return None, [[(width - 2, 1)], [(width - 1, 1)]]
    return None


def are_stated(table: Table) -> bool:
    is_headed = headings.pair(table.rows[0], headings.X, headings.Y) or _rectangle(table.rows[0])
    return bool(is_headed and axes_of(table, Hints()))


def read_rectangles(table: Table, role: Role, hints: Hints) -> Reading | None:
    """Before lists are tried, since "x from" and "x to" would pass for the ends of one."""
    return read(table, role, hints) if hints.axes or _rectangle(table.rows[0]) else None


def read(table: Table, role: Role, hints: Hints) -> Reading | None:
    found = axes_of(table, hints if role == "distance" else Hints())
    if found is None:
        return None
    if role != "distance":
        advice = "; the flows come first" * (role == "flow")
        raise table.error(f"expected {NOUNS[role]}, found coordinates{advice}")
    hints.followed.add("axes")
    header, axes = found
    capacity = [at for at, cell in enumerate(header.cells if header else []) if is_capacity(cell)][
        :1
    ]
    places = [at for axis in axes for at, _ in axis]
    capacity = [at for at in capacity if at not in places]
    columns = Columns(header, name_column(table, header, places), places + capacity)
    rows = _columns.body(table, columns)
    check_size(len(rows), table.path, MAX_SPARSE_SITES)
    values = _coordinates(table, rows, axes)
    if header and hints.axes is None and (centres := _centres(table, rows, axes, values)):
        axes, values = centres, _coordinates(table, rows, centres)
        columns = columns._replace(values=[at for axis in axes for at, _ in axis] + capacity)
    others = _columns.left_over(table, columns, rows)
    if hints.axes is None:
        _account_for(others, table, columns, rows, values, axes)
    names = None
    if columns.names:
        names = tuple(labels(table, [(row, columns.names[0]) for row in rows]))
    elif not header and hints.axes is None and _are_like_links(values):
        advice = f"for coordinates, add the header x,y; {missing_advice(hints)}"
        if hints.maximize:
            raise table.error(f"these pairs could be coordinates or edges; {advice}")
        table.warn(f"read as coordinates, but like edges; {advice}")
    arguments: dict[str, Any] = {"points": Matrix(values.T, names)}
    if capacity:
        arguments["capacity"] = _capacities(table, rows, capacity[0])
    what = "centres" if len(axes[0]) > 1 else "coordinates"
    kind = f"the {what}{' and capacities' * len(capacity)} of {len(rows)} sites"
    return arguments, kind + table.remarked


def name_column(table: Table, header: Row | None, used: list[int]) -> list[int]:
    rows = table.rows
    rest = [at for at in range(table.width) if at not in used]
    if header is None:
        return [at for at in rest[:1] if at == 0 and mostly_text(sample(rows, at))]
    rest = [at for at in rest if not is_capacity(header.at(at))]
    distinct = [at for at in rest if len(set(sample(rows, at))) == len(sample(rows, at))]
    first = [at for at in rest if at == 0 and not headings.is_level(header.at(at))]
    return (
        [at for at in headings.columns(header, headings.NAME) if at in rest]
        or [at for at in distinct if mostly_text(sample(rows[1:], at))]
        or [at for at in rest if at in first or at in headings.columns(header, headings.SERIAL)]
    )[:1]


def _coordinates(table: Table, rows: list[Row], axes: list[Axis]) -> Array:
    """A row for each axis."""
    places = [at for axis in axes for at, _ in axis]
    values, blank = numbers.columns(table, rows, places)
    if blank.any():
        row, at = np.argwhere(blank.T)[0]
        raise table.error("expected a coordinate, found none", rows[row], places[at])
    if len(places) == len(axes):
        return values
    with np.errstate(over="ignore"):
        return np.array(
            [sum(factor * values[places.index(at)] for at, factor in axis) for axis in axes]
        )


def _centres(table: Table, rows: list[Row], axes: list[Axis], values: Array) -> list[Axis] | None:
    """Beside a width and a depth, x and y are a corner if as centres the rooms would overlap."""
    sizes = headings.pair(table.rows[0], headings.WIDTH, headings.DEPTH)
    if not sizes or len(axes[0]) > 1 or len(rows) > _MOST_TO_COMPARE:
        return None
    try:
        extents = numbers.columns(table, rows, list(sizes))[0].astype(np.float64)
    except ValueError:
        return None

    def overlap(centres: Array) -> bool:
        gaps = (
            np.abs(centres[:, :, None] - centres[:, None])
            - (extents[:, :, None] + extents[:, None]) * 0.4999
        )
        return bool(np.triu((gaps < 0).all(axis=0), 1).any())

    with np.errstate(all="ignore"):
        if not overlap(values[:2].astype(np.float64)) or overlap(values[:2] + extents / 2):
            return None
    table.warn(
        "x and y are taken as corners, since as centres the rectangles would overlap; "
        f"to take them as they stand, name them with {option('axes')}"
    )
    return [[*axes[0], (sizes[0], 0.5)], [*axes[1], (sizes[1], 0.5)], *axes[2:]]


def _account_for(
    others: list[int],
    table: Table,
    columns: Columns,
    rows: list[Row],
    values: Array,
    axes: list[Axis],
) -> None:
    """Refuses to skip a column that alone tells two sites apart, and warns of other numbers."""
    others = [
        at for at in others if has_numbers(rows, at) or headings.is_level(columns.heading(at))
    ]
    if not others:
        return
    used = [
        columns.heading(axis[0][0]) if len(axis) == 1 else "xyz"[at] for at, axis in enumerate(axes)
    ]
    first_at: dict[tuple[Any, ...], Row] = {}
    for row, point in zip(rows, values.T.tolist(), strict=True):
        twin = first_at.setdefault(tuple(point), row)
        if telling := [at for at in others if twin.at(at) != row.at(at)]:
            with_it = ",".join([*used, columns.heading(telling[0])])
            raise table.error(
                f"this site has the position of that on line {twin.line}, unless "
                f"{columns.listed(telling[:1])} is a coordinate too; say which are with "
                f"{option('axes')}: {with_it} or {','.join(used)}",
                row,
            )
    table.warn(
        f"the coordinates are {','.join(used)}, and column {columns.listed(others)} is skipped; "
        f"choose with {option('axes')}"
    )


def _capacities(table: Table, rows: list[Row], column: int) -> list[int]:
    (held,), (unknown,) = numbers.columns(table, rows, [column])
    if (wrong := unknown | (held < 0) | (held != np.rint(held))).any():
        message = "expected a capacity: a whole number of facilities, from 0 up"
        raise table.error(message, rows[wrong.argmax()], column)
    return [int(count) for count in held.tolist()]


def is_capacity(heading: str) -> bool:
    """With a unit, such as kg, it would be no count of facilities."""
    return len(words(heading)) == 1 and words(heading)[0] in headings.CAPACITY


def _are_like_links(values: Array) -> bool:
    """Whether two columns hold nodes that are numbered in turn, with no loop."""
    distinct = np.unique(values)
    counts_up = distinct[0] in (0, 1) and (np.diff(distinct) == 1).all()
    return bool(counts_up and len(distinct) > 2 and (values[0] != values[1]).all())
