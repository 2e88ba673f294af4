"""Formats that are recognised but not read, so that a refusal can name them."""

import re

import numpy as np

from qaprs import _core
from qaprs._errors import FileError
from qaprs.readers.source import File

ROW_LAYOUT = (
    "this is a single-row layout: a size, the length of each department, and their flows; "
    "use qaprs plan FILE --row (single_row in Python)"
)
_AS_TABLES = "save the flows and the distances as two CSV tables"
_AS_GRAPH = "save it as GraphML, or as a list of edges"
_UNPACK = "unpack it first"
#: What it is, a pattern near the start of the file, and the next step.
_FORMATS = [
    ("MiniZinc data (.dzn)", rb"^\s*\w+\s*=\s*(\[\s*\||array[12]d\s*\()", _AS_TABLES),
    (
        "AMPL or GMPL data",
        rb"^\s*(param|set)\s+:?\s*\w+[^\n;]*:=|^\s*param\s+\w+\s*:\s*\w",
        _AS_TABLES,
    ),
    (
        "MiniZinc or OPL data, or a program",
        rb"^\s*\w+\s*=\s*(np\.array\()?\[[\s\[]*[-\d]",
        _AS_TABLES,
    ),
    ("an LP or MPS model", rb"^ROWS\s+N\s|^(?i:minimize|maximize)\s+\w+:", _AS_TABLES),
    ("a TSPLIB instance", rb"^(NODE_COORD|EDGE_WEIGHT)_SECTION", "save its sites as name,x,y"),
    ("a DIMACS graph", rb"^p\s+(edges?|col|sp|max|min)\s+\d+\s+\d+\s*[\r\n]+[acen] ", _AS_GRAPH),
    ("a Graphviz (DOT) graph", rb'^\s*(strict\s+)?(di)?graph\s*("[^"\n]*"|\w*)\s*\{', _AS_GRAPH),
    (
        "a web page",
        rb"\A\W*<(?i:!doctype html|html|table)",
        "open it in a spreadsheet program, and save it as .xlsx",
    ),
    ("an XML spreadsheet", rb"<(ss:)?Workbook[\s>]|<office:document\s", "save it as .xlsx or .ods"),
    ("a PDF", rb"\A%PDF-\d", _AS_TABLES),
    ("a picture", rb"\A(\x89PNG|\xff\xd8\xff)", _AS_TABLES),
    ("a MATLAB file of version 7.3", rb"\AMATLAB 7\.3 MAT", "save it with -v7"),
    ("an HDF5 file", rb"\A\x89HDF", _AS_TABLES),
    ("a Parquet file", rb"\APAR1\x15", "load it with pandas, and pass the frame"),
    (
        "a pickle",
        rb"\A\x80[\x02-\x05]",
        "it could run code, so load it yourself, and pass the matrices",
    ),
    (
        "a compressed file",
        rb"\A(\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf)",
        _UNPACK,
    ),
]
#: Zip archives, by the name of a member.
_ARCHIVES = [
    ("a binary workbook (.xlsb)", b"xl/workbook.bin", "save it as .xlsx"),
    ("a Numbers document", b"Index/Document.iwa", "export it as .xlsx"),
    ("a Word document", b"word/document.xml", _AS_TABLES),
]
_LARGEST_ROW_LAYOUT = 2**22


def refuse(file: File) -> None:
    content = file.content
    if content.startswith(b"PK\x03\x04"):
        found = [(what, step) for what, member, step in _ARCHIVES if member in content[-(2**16) :]]
        if file.suffix == ".zip":
            found.append(("a zip archive", _UNPACK))
    else:
        found = [(what, step) for what, sign, step in _FORMATS if re.search(sign, file.head, re.M)]
        found += [("a tar archive", _UNPACK)] * (content[257:262] == b"ustar")
    if not found and _is_row_layout(content):
        raise FileError(f"{file.path}: {ROW_LAYOUT}")
    if found:
        what, step = found[0]
        raise FileError(f"{file.path}: qaprs does not read this format, which is {what}; {step}")


def _is_row_layout(content: bytes) -> bool:
    first = re.match(rb"\s*(\d{1,4})[ \t,;]*[\r\n]", content[:100])
    if not first or len(content) > _LARGEST_ROW_LAYOUT or (size := int(first[1])) < 3:
        return False
    values = _core.parse_numbers(content[first.end() :].replace(b",", b" ").replace(b";", b" "))
    if values is None or len(values) != size * (size + 1):
        return False
    for lengths, flows in (values[:size], values[size:]), (values[-size:], values[:-size]):
        flows = flows.reshape(size, size)
        is_chart = np.array_equal(flows, flows.T) or not np.tril(flows).any()
        # Numbers that count up are the names of the columns.
        if (
            is_chart
            and not flows.diagonal().any()
            and (lengths > 0).all()
            and (np.diff(lengths) != 1).any()
        ):
            return True
    return False
