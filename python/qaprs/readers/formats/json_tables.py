"""JSON that holds tables: lists of records or of rows, and objects from names to values."""

from dataclasses import replace
from itertools import zip_longest
from typing import Any

from qaprs._tables import by_name, choice, headings
from qaprs._tables.cells import Table, text_of
from qaprs._tables.hints import Purpose
from qaprs.readers.formats import records
from qaprs.readers.source import File

#: The keys of a problem that may hold such a table.
_PURPOSES: dict[str, Purpose] = {
    "flow": "flow",
    "distance": "distance",
    "points": "distance",
    "sites": "distance",
    "links": "links",
    "linear": "linear",
}


def sheets(file: File, record: Any, purposes: list[Purpose]) -> list[Table]:
    """The tables, unless `record` is a matrix, or a problem under the names of its arguments."""
    named = record if isinstance(record, dict) else {}
    if purposes == ["areas"]:
        record = [[value] for value in record] if _is_flat(record) else record
    elif _states_a_problem(named):
        return []
    if table := _table(file, record, None, purposes == ["areas"]):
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
    named: Any = record.get("facilities")
    sized = _are_records(named) and "size" in named[0]
    hints = replace(file.hints, has_sizes=file.hints.has_sizes or "sizes" in record or sized)
    for name, value in record.items():
        argument, found = records.argument_for(name), {name: value}
        may_be_a_table = argument in records.MATRICES or _are_records(value)
        if argument in ("facilities", "sites") and _are_only_names(value):
            found = {name: [next(iter(one.values())) for one in value]}
        elif argument == "facilities" and sized and (table := _table(file, value, name)):
            sizes = by_name.values([table], "sizes")[0]
            found = {name: list(map(str, sizes)), "sizes": sizes}
        elif argument in _PURPOSES and may_be_a_table and (table := _table(file, value, name)):
            found, account = choice.read(file.path, [table], [_PURPOSES[argument]], hints)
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


def _is_flat(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_plain, value))


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(one, dict) for one in value)


def _table(file: File, value: Any, name: str | None, of_any_rows: bool = False) -> Table | None:
    rows: list[Any]
    is_headed: bool | None = True
    if _are_records(value):
        header = list(dict.fromkeys(key for one in value for key in one))
        if len(header) > headings.MOST_COLUMNS:
            return None
        rows = [header, *([one.get(key) for key in header] for one in value)]
    elif isinstance(value, list) and value and all(isinstance(row, list) for row in value):
        if not of_any_rows and not any(isinstance(cell, str) for cell in value[0]):
            return None  # a matrix
        rows, is_headed = value, None
    elif not isinstance(value, dict) or not value:
        return None
    elif _are_records(list(value.values())):
        rows = _nested(value)
    elif all(map(_is_plain, value.values())) or all(map(_is_flat, value.values())):
        is_headed = not _is_plain(next(iter(value.values()))) and bool(headings.ends([*value]))
        rows = [[*value], *zip_longest(*value.values())] if is_headed else [*value.items()]
    else:
        return None
    remarks = ["JSON" if name is None else f"JSON, under {name!r}"]
    table = replace(file.table(), decimal=".", title=name or "", remarks=remarks, noun="record")
    table.is_headed, first = is_headed, int(not is_headed)
    return table.with_rows([[*map(text_of, row)] for row in rows], range(first, len(rows) + 1))


def _nested(value: dict[str, dict[str, Any]]) -> list[list[Any]]:
    """Records under their names; or for each source, the weight to each target."""
    keys = list(dict.fromkeys(key for one in value.values() for key in one))
    if (
        value.keys().isdisjoint(keys)
        and len(keys) <= headings.MOST_COLUMNS
        and all(_is_plain(cell) for one in value.values() for cell in one.values())
    ):
        return [["name", *keys], *([name, *map(one.get, keys)] for name, one in value.items())]
    pairs = [
        [source, target, weight.get("weight", 1) if isinstance(weight, dict) else weight]
        for source, targets in value.items()
        for target, weight in targets.items() or [(source, 0)]
    ]
    return [["from", "to", "weight"], *pairs]
