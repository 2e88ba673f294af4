"""The table of file formats. A new format is a function in this folder, and a row here."""

import os
import re
from collections.abc import Callable
from typing import NamedTuple

from qaprs._files import FilePath, suffix_of
from qaprs._model.matrices import Array
from qaprs._model.statement import Statement
from qaprs._tables import choice
from qaprs._tables.cells import Table
from qaprs._tables.hints import Hints, Purpose, Reading
from qaprs.readers.formats import (
    arrays,
    delimited,
    foreign,
    json_file,
    matrix_market,
    metis,
    networks,
    ods,
    partitions,
    qaplib,
    scotch_graph,
    scotch_target,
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
    #: Reads for some purposes; but no fewer than `least_purposes`.
    problem: Callable[[File, list[Purpose]], Reading] | None = None
    least_purposes: int = 1
    #: Reads a file that is one graph, for any purpose.
    graph: Callable[[File, Purpose], Reading] | None = None
    #: Whether whole numbers that are stored as floats are meant as floats.
    has_types: bool = False
    assignment: Callable[[File, Statement], Array] | None = None
    #: The site of each facility, or -1 for one that has none. It need meet no constraint.
    sites: Callable[[File, Statement], Array] | None = None
    #: Gives cells, in which `_tables` finds any of the above. These formats go by content alone.
    sheets: Callable[[File], list[Table]] | None = None

    def fits(self, file: File) -> bool:
        return file.suffix in self.suffixes or self.resembles(file)


def _has(sign: bytes) -> Callable[[File], bool]:
    return lambda file: bool(re.search(sign, file.head, re.MULTILINE))


#: The first that fits the file, and can read what is wanted, is taken.
FORMATS = (
    Format((".npy", ".npz"), limit=MAX_MATRIX_BYTES, problem=arrays.read_numpy, has_types=True),
    Format((".mat",), _has(rb"\AMATLAB 5\.0 MAT"), MAX_MATRIX_BYTES, arrays.read_matlab),
    Format(
        (".json", ".jsonl"),
        json_file.resembles,
        problem=json_file.read,
        assignment=json_file.read_assignment,
    ),
    Format((".mtx",), _has(rb"^%+ ?(?i:matrixmarket)"), graph=matrix_market.read),
    *(
        Format(suffixes, _has(sign), graph=networks.reader(name, parse))
        for name, suffixes, sign, parse in (
            ("GraphML", (".graphml",), rb"\A<(?s:.*)(<|:|\b)graphml[\s>]", networks.graphml),
            ("GEXF", (".gexf",), rb"<gexf[\s>]", networks.gexf),
            ("GML", (".gml",), rb"^graph\s*\[", networks.gml),
            ("Pajek", (), rb"^(?i:\*vertices)\s+\d", networks.pajek),
            ("LEDA", (), rb"^LEDA\.GRAPH", networks.leda),
            ("an adjacency list", (".adjlist",), rb"(?!)", networks.adjacency_list),
        )
    ),
    Format((".graph", ".metis"), metis.resembles, MAX_MATRIX_BYTES, graph=metis.read),
    Format((".grf",), scotch_graph.resembles, MAX_MATRIX_BYTES, graph=scotch_graph.read),
    Format((".tgt",), scotch_target.resembles, problem=scotch_target.read),
    Format((".map",), sites=partitions.read_scotch),
    Format((".part",), sites=partitions.read_metis),
    Format((".dat", ".qap"), qaplib.resembles, MAX_MATRIX_BYTES, qaplib.read, least_purposes=2),
    Format((".sln", ".soln"), sln.resembles, assignment=sln.read),
    Format((".ods",), ods.resembles, MAX_WORKBOOK_BYTES, sheets=ods.sheets),
    Format((".xls",), xls.resembles, MAX_WORKBOOK_BYTES, sheets=xls.sheets),
    Format((".xlsx", ".xlsm"), xlsx.resembles, MAX_WORKBOOK_BYTES, sheets=xlsx.sheets),
    Format((), lambda file: True, sheets=delimited.sheets),
)


def opened(path: FilePath, hints: Hints, limit: int = MAX_MATRIX_BYTES) -> File:
    """Its name may set a lower size limit."""
    suffix = suffix_of(os.fspath(path).lower().removesuffix(".gz"))
    named = next((one for one in FORMATS if suffix in one.suffixes), FORMATS[-1])
    content = read_bytes(path, min(limit, named.limit))
    # MATLAB gives that name to matrices in plain text too.
    is_text = suffix == ".mat" and b"\0" not in content[:200]
    return File(os.fspath(path), ".txt" if is_text else suffix, content, hints)


def read(path: str, purposes: list[Purpose], hints: Hints) -> tuple[Reading, bool]:
    """The reading, and whether the format tells floats from integers."""
    file = opened(path, hints)
    foreign.refuse(file)
    for candidate in FORMATS:
        if candidate.graph and candidate.fits(file):
            purpose = choice.of_a_graph(path, purposes)
            return choice.described(purpose, candidate.graph(file, purpose)), False
        if candidate.problem and len(purposes) >= candidate.least_purposes and candidate.fits(file):
            return candidate.problem(file, purposes), candidate.has_types
    return choice.read(path, sheets_of(file), purposes, hints), False


def sheets_of(file: File) -> list[Table]:
    return next(one.sheets for one in FORMATS if one.sheets and one.resembles(file))(file)
