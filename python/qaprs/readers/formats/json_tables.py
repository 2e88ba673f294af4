"""JSON that holds tables: lists of records or of rows, and objects from names to values."""

import json
from typing import Any

from qaprs._tables import roles as table_roles
from qaprs._tables.cells import Name, Row, Table, tidied
from qaprs._tables.hints import Role
from qaprs.readers.formats import records
from qaprs.readers.source import File

_MOST_COLUMNS = 100
#: The keys of a problem that may hold such a table.
_ROLES: dict[str, Role] = {
    "flow": "flow",
    "distance": "distance",
    "points": "distance",
    "sites": "distance",
    "links": "links",
    "linear": "linear",
}


def sheets(file: File, record: Any, roles: list[Role]) -> list[Table]:
    """The tables, unless `record` is a matrix, or a problem under the names of its arguments."""
    named = record if isinstance(record, dict) else {}
    if roles == ["areas"]:
        is_column = isinstance(record, list) and all(map(_is_plain, record))
        record = [[value] for value in record] if is_column else record
    elif _states_a_problem(named):
        return []
    if table := _table(file, record, None, roles == ["areas"]):
        return [table]
    return list(filter(None, (_table(file, value, name) for name, value in named.items())))


def _states_a_problem(record: dict[str, Any]) -> bool:
    """A, B and D may name the matrices, but also the nodes of a graph, which hold no lists."""
    return any(
        records.argument_for(name) in records.ARGUMENTS
        and (len(name) > 2 or isinstance(value, list))
        for name, value in record.items()
    )


def with_matrices(file: File, record: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """A problem with its tables of records read, and an account of each."""
    arguments: dict[str, Any] = {}
    accounts = []
    for name, value in record.items():
        argument, found = records.argument_for(name), {name: value}
        may_be_a_table = argument in records.MATRICES or _are_records(value)
        if argument in ("facilities", "sites") and _are_only_names(value):
            found = {name: [next(iter(one.values())) for one in value]}
        elif argument in _ROLES and may_be_a_table and (table := _table(file, value, name)):
            found, account = table_roles.read(file.path, [table], [_ROLES[argument]], file.hints)
            accounts.append(account)
        if twice := found.keys() & arguments.keys():
            raise ValueError(f"{file.path}: {twice.pop()!r} is given twice")
        arguments |= found
    return arguments, accounts


def _are_only_names(value: Any) -> bool:
    return _are_records(value) and all(
        one and all(isinstance(cell, str) for cell in one.values()) for one in value
    )


def _is_plain(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(one, dict) for one in value)


def _table(file: File, value: Any, name: str | None, of_any_rows: bool = False) -> Table | None:
    rows: list[list[Any]]
    if _are_records(value):
        header = list(dict.fromkeys(key for one in value for key in one))
        if len(header) > _MOST_COLUMNS:
            return None
        rows = [header, *([one.get(key) for key in header] for one in value)]
    elif isinstance(value, list) and value and all(isinstance(row, list) for row in value):
        if not of_any_rows and not any(isinstance(cell, str) for cell in value[0]):
            return None  # a matrix
        rows = value
    elif isinstance(value, dict) and value and all(map(_is_plain, value.values())):
        rows = [[Name(key), one] for key, one in value.items()]
    elif isinstance(value, dict) and _are_records(list(value.values())):
        rows = _nested(value)
    else:
        return None
    has_header = isinstance(value, list) and isinstance(value[0], dict)
    cells = [Row(at, list(map(_cell, row))) for at, row in enumerate(rows, not has_header)]
    remarks = ["JSON" if name is None else f"JSON, under {name!r}"]
    return Table(file.path, cells, decimal=".", title=name or "", remarks=remarks, noun="record")


def _nested(value: dict[str, dict[str, Any]]) -> list[list[Any]]:
    """Records under their names; or for each source, the weight to each target."""
    keys = list(dict.fromkeys(key for one in value.values() for key in one))
    if (
        value.keys().isdisjoint(keys)
        and len(keys) <= _MOST_COLUMNS
        and all(_is_plain(cell) for one in value.values() for cell in one.values())
    ):
        return [["name", *keys], *([name, *map(one.get, keys)] for name, one in value.items())]
    pairs = [
        [source, target, weight.get("weight", 1) if isinstance(weight, dict) else weight]
        for source, targets in value.items()
        for target, weight in targets.items() or [(source, 0)]
    ]
    return [["from", "to", "weight"], *pairs]


def _cell(value: Any) -> str:
    if isinstance(value, list) and all(map(_is_plain, value)):
        return " > ".join(map(_cell, value))  # a route
    if isinstance(value, str):
        return value if isinstance(value, Name) else tidied(value)
    return (
        ""
        if value is None
        else repr(value)
        if type(value) in (int, float)
        else json.dumps(value)[:100]
    )
