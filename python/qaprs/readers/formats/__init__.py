"""The table of file formats. A new format is a file in this folder, and a row here."""

import os
from collections.abc import Callable, Iterator
from typing import NamedTuple

from qaprs._files import FilePath
from qaprs._model.matrices import Array
from qaprs._model.statement import Statement
from qaprs._tables import roles as table_roles
from qaprs._tables.cells import Table
from qaprs._tables.hints import Hints, Reading, Role
from qaprs.readers.formats import (
    delimited,
    edge_list,
    foreign,
    graphml,
    json_file,
    matrix_market,
    metis,
    numpy_file,
    ods,
    qaplib,
    sln,
    xls,
    xlsx,
)
from qaprs.readers.source import (
    MAX_MATRIX_BYTES,
    MAX_TEXT_BYTES,
    MAX_WORKBOOK_BYTES,
    File,
    read_bytes,
)


class Format(NamedTuple):
    #: A file with one of these names has the size `limit`, and is taken for this format.
    suffixes: tuple[str, ...]
    #: Whether a file of any name is.
    resembles: Callable[[File], bool] = lambda file: False
    limit: int = MAX_TEXT_BYTES
    #: Reads some roles; but no fewer than `least_roles`.
    problem: Callable[[File, list[Role]], Reading] | None = None
    least_roles: int = 1
    #: Reads a file that is one graph, in any role.
    graph: Callable[[File, Role], Reading] | None = None
    #: Whether whole numbers that are stored as floats are meant as floats.
    has_types: bool = False
    assignment: Callable[[File, Statement], Array] | None = None
    #: Gives cells, in which `_tables` finds any of the above. These formats go by content alone.
    sheets: Callable[[File], list[Table]] | None = None


#: The first that fits the file, and can read what is wanted, is taken.
FORMATS = (
    Format((".npy", ".npz"), limit=MAX_MATRIX_BYTES, problem=numpy_file.read, has_types=True),
    Format(
        (".json", ".jsonl"),
        json_file.resembles,
        problem=json_file.read,
        assignment=json_file.read_assignment,
    ),
    Format((".mtx",), matrix_market.resembles, graph=matrix_market.read),
    Format((".graphml",), graphml.resembles, graph=graphml.read),
    Format((".graph", ".metis"), metis.resembles, graph=metis.read),
    Format((".dat", ".qap"), qaplib.resembles, MAX_MATRIX_BYTES, qaplib.read, least_roles=2),
    Format((".sln", ".soln"), sln.resembles, assignment=sln.read),
    Format((".ods",), ods.resembles, MAX_WORKBOOK_BYTES, sheets=ods.sheets),
    Format((".xls",), xls.resembles, MAX_WORKBOOK_BYTES, sheets=xls.sheets),
    Format((".xlsx", ".xlsm"), xlsx.resembles, MAX_WORKBOOK_BYTES, sheets=xlsx.sheets),
    Format((), lambda file: True, sheets=delimited.sheets),
)


def opened(path: FilePath, hints: Hints, limit: int | None = None) -> tuple[File, Iterator[Format]]:
    """The file, and the formats that it fits. By default its name sets the size limit."""
    suffix = os.path.splitext(path)[1].lower()
    named = next((one for one in FORMATS if suffix in one.suffixes), FORMATS[-1])
    file = File(os.fspath(path), suffix, read_bytes(path, limit or named.limit), hints)
    return file, (one for one in FORMATS if one is named or one.resembles(file))


def read(path: str, roles: list[Role], hints: Hints) -> tuple[Reading, bool]:
    """The reading, and whether the format tells floats from integers."""
    file, candidates = opened(path, hints)
    foreign.refuse(file)
    for candidate in candidates:
        if candidate.graph:
            role = table_roles.of_a_graph(path, roles)
            return table_roles.described(role, candidate.graph(file, role)), False
        if candidate.problem and len(roles) >= candidate.least_roles:
            return candidate.problem(file, roles), candidate.has_types
    sheets = _of_sheets(file)
    if (
        sheets is delimited.sheets
        and len(roles) == 1
        and (reading := edge_list.read(file, roles[0]))
    ):
        return reading, False
    return table_roles.read(path, sheets(file), roles, hints), False


def _of_sheets(file: File) -> Callable[[File], list[Table]]:
    return next(one.sheets for one in FORMATS if one.sheets and one.resembles(file))


def sheets_of(file: File) -> list[Table]:
    return _of_sheets(file)(file)
