"""Reads the start of a plan: the rectangles of a block layout, or the order of a row."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from qaprs._errors import FileError, UnclearColumns
from qaprs._model import matrices
from qaprs._model.names import Axis, Cell, key
from qaprs._tables import arguments, by_name, choice
from qaprs._tables.hints import Hints
from qaprs.readers import formats, side_files
from qaprs.readers.formats import json_file
from qaprs.readers.side_files import PATHS
from qaprs.readers.source import MAX_WORKBOOK_BYTES
from qaprs.result import FORMAT_VERSION


def rectangles(start: Any, departments: Axis, hints: Hints) -> Any:
    """A mapping or a list in place of a path or a frame. Anything else stays as it is."""
    # The roles and the tables that the caller names are those of the main files.
    known = frozenset(map(key, departments.labels(np.arange(departments.size))))
    hints = Hints(hints.encoding, hints.separator, hints.decimal, plan="blocks", departments=known)
    if matrices.is_frame(start):
        if not any(isinstance(heading, str) for heading in start.columns):
            return start.apply(tuple, axis=1)
        found = arguments.read({"areas": start}, hints)[0]["areas"]
        return _relabelled(found, lambda name: int(name) if name.isdecimal() else name)
    if not isinstance(start, PATHS):
        return start
    record = _record(start, hints)
    if isinstance(record, dict) and "rectangles" in record:
        found, names = record["rectangles"], record.get("departments")
        is_named = isinstance(names, list) and isinstance(found, list) and departments.names
        found = dict(zip(map(str, names or ()), found, strict=False)) if is_named else found
    elif isinstance(record, dict | list) and all(map(_is_rectangle, _values(record))):
        found = record
    else:
        path = os.fspath(start)
        try:
            found = choice.read(path, side_files.sheets(path, hints), ["areas"], hints)[0]["areas"]
        except UnclearColumns:
            raise FileError(f"{path}: expected the header department,x,y,width,depth") from None
    return _relabelled(found, lambda name: Cell(name, str(start)))


def order(start: Any, departments: Axis, hints: Hints) -> Any:
    """A list in place of a path. Anything else stays as it is."""
    if not isinstance(start, PATHS):
        return start
    hints = Hints(hints.encoding, hints.separator, hints.decimal)
    record = _record(start, hints)
    if isinstance(record, dict) and isinstance(listed := record.get("order"), list):
        names = record.get("departments")
        if not isinstance(names, list) or not departments.names:
            return listed
        saved = Axis("department", len(names), None)
        return [Cell(str(names[saved.index(at, f"{start}: order")]), str(start)) for at in listed]
    if isinstance(record, list) and all(isinstance(one, str | int) for one in record):
        return record
    labels = departments.names or range(1, departments.size + 1)
    return by_name.order(side_files.sheets(start, hints)[0], set(map(key, labels)))


def _record(path: Any, hints: Hints) -> Any:
    """None unless the file is JSON."""
    file = formats.opened(path, hints, MAX_WORKBOOK_BYTES)
    record = json_file.parsed(file) if file.suffix == ".json" or json_file.resembles(file) else None
    if isinstance(record, dict) and record.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise ValueError(
            f"{path}: this version of qaprs reads format_version {FORMAT_VERSION} only"
        )
    return record


def _values(record: dict[str, Any] | list[Any]) -> Any:
    return record.values() if isinstance(record, dict) else record


def _is_rectangle(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 4 and all(map(matrices.is_real, value))


def _relabelled(found: Any, label: Callable[[str], Any]) -> Any:
    return {label(name): one for name, one in found.items()} if isinstance(found, dict) else found
