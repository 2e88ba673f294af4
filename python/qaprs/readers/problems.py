"""Reads a problem from one file or two."""

import os
import warnings
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from qaprs._errors import Overflow
from qaprs._files import FilePath
from qaprs._model import geometry
from qaprs._model.matrices import Matrix
from qaprs._model.statement import statement_of
from qaprs.problem import Problem
from qaprs.readers import formats
from qaprs.readers.sheets import headings, roles
from qaprs.readers.source import Hints, Reading

_KEYWORDS = ("linear", "fixed", "forbidden", "maximize", "facilities", "sites", "grid", "metric")


def load(
    path: FilePath, distance_path: FilePath | None, options: dict[str, Any]
) -> tuple[Problem, list[str]]:
    """The problem, and a line for each file that says how it was understood."""
    options = {name: value for name, value in options.items() if value is not None}
    hints = Hints(**{f.name: options.pop(f.name) for f in fields(Hints) if f.name in options})
    for name in options:
        if name not in _KEYWORDS:
            raise TypeError(f"read() got an unexpected keyword argument {name!r}")
    if distance_path is not None and "grid" in options:
        raise ValueError("give either a distance file or a grid, not both")
    if distance_path is not None:
        files = [(os.fspath(path), ["flow"]), (os.fspath(distance_path), ["distance"])]
        if [headings.role(Path(name).stem) for name, _ in files] == ["distance", "flow"]:
            warnings.warn(f"{path} is read as the flows: are the two files swapped?", stacklevel=3)
    else:
        files = [(os.fspath(path), ["flow"] if "grid" in options else ["flow", "distance"])]
    arguments: dict[str, Any] = {}
    accounts, keeps_floats = [], False
    for name, wanted in files:
        (found, account), has_types = _read_file(name, wanted, hints)
        arguments, keeps_floats = arguments | found, keeps_floats or has_types
        accounts.append(f"{name}: {account}")
    for name in ("fixed", "forbidden"):
        if name in arguments and name in options:
            given = options[name]
            pairs = given.items() if hasattr(given, "items") else given
            options[name] = [*arguments[name], *pairs]
    try:
        problem = _build(arguments | options, keeps_floats)
    except (TypeError, ValueError) as error:
        # A wrong type inside a file is bad data, not a wrong call.
        kind = TypeError if isinstance(error, TypeError) and options else ValueError
        raise kind(f"{' and '.join(name for name, _ in files)}: {error}") from None
    if statement_of(problem).positions is not None and "grid" not in options:
        accounts[-1] += f", {(arguments | options).get('metric', 'manhattan')} distances"
    return problem, accounts


def _read_file(path: str, wanted: list[str], hints: Hints) -> tuple[Reading, bool]:
    """The reading, and whether the format tells floats from integers."""
    file, candidates = formats.opened(path, hints)
    for candidate in candidates:
        if candidate.problem and len(wanted) >= candidate.least_roles:
            return candidate.problem(file, wanted), candidate.has_types
    return roles.read(path, formats.sheets_of(file), wanted, hints), False


def _build(arguments: dict[str, Any], keeps_floats: bool) -> Problem:
    """Text has no types, so 12.0 and 4E+11 count as integers, unless only floats can hold them."""
    fractional = {
        name: value
        for name, value in arguments.items()
        if isinstance(value, Matrix) and value.values.dtype.kind == "f"
    }
    if fractional and not keeps_floats and all(map(_is_whole, fractional.values())):
        whole: dict[str, Any] = {
            name: value._replace(values=value.values.astype(np.int64))
            for name, value in fractional.items()
        }
        with suppress(Overflow):
            return _problem(**(arguments | whole))
    return _problem(**arguments)


def _is_whole(matrix: Matrix) -> bool:
    values = matrix.values
    return all((row == np.rint(row)).all() and np.abs(row).max() < 2**53 for row in values)


def _problem(
    flow: Any,
    distance: Any = None,
    points: Any = None,
    grid: Any = None,
    metric: str | None = None,
    **options: Any,
) -> Problem:
    if grid is not None:
        if not isinstance(grid, list | tuple) or len(grid) != 2:
            raise ValueError(f"grid must be (rows, columns), not {grid!r}")
        points = geometry.grid(*grid)
    if points is not None:
        return Problem.at_points(flow, points, "manhattan" if metric is None else metric, **options)
    if metric is not None:
        raise ValueError("a metric applies to coordinates or a grid, but these are distances")
    return Problem(flow, distance, **options)
