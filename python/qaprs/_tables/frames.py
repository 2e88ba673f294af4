"""pandas frames that are lists or coordinates, whose columns are chosen as those of a file are."""

from collections.abc import Hashable
from typing import Any

from qaprs._model import matrices
from qaprs._model.matrices import Matrix
from qaprs._tables import headings, roles
from qaprs._tables.cells import Row, Table, name_in, tidied
from qaprs._tables.hints import Hints, Reading, Role
from qaprs._tables.kinds import points

_MOST_COLUMNS = 100


def _header(frame: Any) -> Row:
    return Row(0, [str(name) for name in frame.columns])


def _has_text(frame: Any) -> bool:
    columns = (column.tolist()[:200] for _, column in frame.items() if column.dtype.kind == "O")
    return any(isinstance(value, str) for column in columns for value in column)


def _is_labelled(frame: Any) -> bool:
    return list(frame.index[:1000]) != list(range(min(len(frame), 1000)))


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return tidied(value)
    return "" if value is None or str(value) in ("nan", "<NA>", "NaT") else str(value)


def _table(frame: Any, argument: str, with_index: bool = False) -> Table:
    columns = [frame.index.tolist()] * with_index + [column.tolist() for _, column in frame.items()]
    rows = (Row(at, list(map(_cell, row))) for at, row in enumerate(zip(*columns, strict=True), 1))
    header = Row(0, ["name"] * with_index + _header(frame).cells)
    # That is what pandas calls a blank corner.
    header.cells[0] = "" if header.cells[0] == "Unnamed: 0" else header.cells[0]
    return Table(argument, [header, *rows], decimal=".", noun="row")


def _with_own_names(found: Matrix, frame: Any) -> Matrix:
    """The names as the frame has them, such as the number 101 and not its digits."""
    own: dict[Hashable, Hashable] = {}
    for values in [frame.index] * _is_labelled(frame) + [column for _, column in frame.items()]:
        distinct = {name_in(_cell(one)): one for one in values.tolist() if type(one) is int}
        own = distinct | own
    names = found.rows and tuple(own.get(name, name) for name in found.rows)
    return found._replace(rows=names, columns=found.columns and names)


def pairs(data: Any, argument: str, role: Role) -> Reading | None:
    """None, unless `data` is a frame that is no matrix as it stands."""
    if not matrices.is_frame(data) or not 0 < len(data.columns) <= _MOST_COLUMNS:
        return None
    ends = headings.pair(_header(data), headings.FROM, headings.TO)
    if set(data.index[: _MOST_COLUMNS + 1]) == set(data.columns) or not (ends or _has_text(data)):
        return None
    # A network takes a plain list as it stands, with its sites perhaps by index.
    if role == "links" and len(data.columns) <= 3 and ends in (None, (0, 1)):
        return None
    table = _table(data, argument, with_index=_is_labelled(data) and not ends)
    arguments, account = roles.read(argument, [table], [role], Hints())
    if role not in arguments:
        raise ValueError(f"{argument}: these are coordinates; use Problem.at_points")
    return arguments | {role: _with_own_names(arguments[role], data)}, account


def matrix(data: Any, role: Role, notes: list[str]) -> Any:
    """What `pairs` finds, of which it adds a note; or else `data` itself."""
    reading = pairs(data, role, role)
    if reading is None:
        return data
    notes.append(f"{role}: {reading[1]}")
    return reading[0][role]


def sites(data: Any, axes: Any, notes: list[str]) -> dict[str, Any]:
    """The points, and any capacities. Where all columns are coordinates, that is `data` itself."""
    if not matrices.is_frame(data) or not 0 < len(data.columns) <= _MOST_COLUMNS:
        if axes is not None:
            raise ValueError("axes names the columns of a frame, but points is no frame")
        return {"points": data}
    if axes is None and not _has_text(data) and _has_only_axes(_table(data.iloc[:200], "points")):
        return {"points": data}
    table = _table(data, "points", with_index=_is_labelled(data))
    reading = points.read(table, "distance", Hints(axes=axes))
    if reading is None:
        raise ValueError("points: cannot tell which columns are coordinates; name them with axes=")
    notes.append(f"points: {reading[1]}")
    return reading[0] | {"points": _with_own_names(reading[0]["points"], data)}


def _has_only_axes(table: Table) -> bool:
    header = table.rows[0]
    if len(headings.columns(header, headings.DEGREES)) > 1 or not points.are_stated(table):
        return True
    plane = headings.pair(header, headings.X, headings.Y) or ()
    heights = headings.columns(header, headings.Z)
    others = [at for at in range(table.width) if at not in (*plane, *heights)]
    return all(headings.is_level(header.at(at)) for at in others)
