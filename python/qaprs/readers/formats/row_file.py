"""The single-row layout's format: n, then n lengths and an n x n matrix, wrapped at will."""

import re

import numpy as np

from qaprs import _core
from qaprs._errors import FileError, warn_of_reading
from qaprs._model.departments import MAX_IN_A_ROW
from qaprs._model.matrices import Array
from qaprs._tables.hints import option, shown
from qaprs.readers.formats import qaplib
from qaprs.readers.source import File

_EXPECTED = (
    "alone, a file must hold the number of departments, their lengths and a matrix of flows; "
    "for tables, name that of the lengths too, which may be in the same file"
)
_BLANKS = bytes.maketrans(b';"|', b"   ")


def read(file: File) -> tuple[Array, list[float], str]:
    """The flows, the lengths, and an account."""
    path, is_archive = file.path, file.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    text = b"" if is_archive else qaplib.plain_text(file).translate(_BLANKS)
    text = re.sub(rb"\Asep=.*", b"", text)  # which tells Excel the separator
    first = re.match(rb"[\s,]*([^\s,]*)", text)
    if not first or not re.fullmatch(rb"0*[1-9]\d{0,17}(\.0*)?", first[1]):
        found = first and first[1] and f"it starts with {shown(first[1].decode(errors='replace'))}"
        raise FileError(f"{path}: {f'{found}, but ' if found else ''}{_EXPECTED}")
    if (size := int(first[1].partition(b".")[0])) > MAX_IN_A_ROW:
        raise FileError(f"{path}: {size:,} departments are over the limit of {MAX_IN_A_ROW:,}")
    values = _numbers(file, text, 1 + size * (size + 1))[1:]
    if len(values) != size * (size + 1):
        raise FileError(
            f"{path}: for {size} departments, {size} lengths and {size * size} flows expected, "
            f"but {len(values)} numbers found; {_EXPECTED}"
        )
    lengths, flow = values[:size], values[size:].reshape(size, size)
    # No length is 0, as the first entry of a matrix is.
    if not values[0] and values[-size:].all():
        lengths, flow = values[-size:], values[:-size].reshape(size, size)
    account = f"a single-row layout of {size} departments"
    if np.array_equal(flow, flow.T):
        flow = np.triu(flow)
        account += " (the matrix is symmetric, so each pair counts once, as in the literature)"
    elif np.triu(flow, 1).any() and np.tril(flow, -1).any():
        row, column = np.argwhere(flow != flow.T)[0] + 1
        warn_of_reading(
            f"{path}: the matrix is not symmetric, as at row {row}, column {column}, so the flows "
            "of both directions are added up; to count each pair once, make it symmetric"
        )
    return flow, lengths.tolist(), account


def _numbers(file: File, text: bytes, count: int) -> Array:
    """Commas part the numbers, unless only as decimal marks they give the right count."""
    with_points = text.replace(b",", b".")
    if file.hints.decimal == ",":
        return qaplib.numbers(file.path, with_points)
    values = qaplib.numbers(file.path, text.replace(b",", b" "))
    if len(values) == count or file.hints.decimal:
        return values
    if re.search(rb",\d{3}\b", text) and not re.search(rb",(?!\d{3}\b)", text):
        raise FileError(
            f"{file.path}: its commas could be decimal marks or thousands separators; "
            f"remove those, or give the decimal mark with {option('decimal')}"
        )
    others = _core.parse_numbers(with_points)
    return others if others is not None and len(others) == count else values
