"""Matrix Market: a banner, the size, and the entries as coordinates or column by column."""

import re
from typing import Any

import numpy as np

from qaprs._model.matrices import Array, Matrix, check_size
from qaprs._tables.edges import Edges, Kind
from qaprs._tables.hints import Reading, Role, shown
from qaprs.readers.formats import number_lines
from qaprs.readers.formats.number_lines import NumberLines
from qaprs.readers.source import File, decode

#: The words of the banner after `%%MatrixMarket`, and what each may be.
_BANNER = (
    ("matrix",),
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "pattern"),
    ("general", "symmetric", "skew-symmetric"),
)
#: By what an entry is multiplied across the diagonal.
_SIGNS = {"general": 0, "symmetric": 1, "skew-symmetric": -1}


def resembles(file: File) -> bool:
    return b"%matrixmarket" in file.content[:100].replace(b"\0", b"").lower()


def read(file: File, role: Role) -> Reading:
    text, remarks = decode(file.path, file.content, file.hints.encoding)
    layout, field, symmetry = _banner(file.path, text)
    numbers = number_lines.parsed(file.path, text, remarks).without_empty_lines()
    counted = ["rows", "columns", "entries"][: 2 + (layout == "coordinate")]
    header, line, body = numbers.split_header(
        range(len(counted), len(counted) + 1), f"the size: {' '.join(counted)}"
    )
    size, sign = header[0], _SIGNS[symmetry]
    if header[1] != size:
        raise body.error(f"expected a square matrix, found one of {size} x {header[1]}", line)
    arguments: dict[str, Any]
    if layout == "array":
        check_size(size, file.path)
        _check_entries(body, size * (size + sign) // 2 if sign else size**2, 1, line)
        arguments = {role: Matrix(_array(body.values, size, sign))}
    else:
        _check_entries(body, header[2], 2 + (field != "pattern"), line)
        arguments = _edges(body, size, field != "pattern", sign).arguments(role, file.hints)
    kind = f"a {symmetry} {size} x {size} Matrix Market matrix of {len(body.lines)} entries"
    return arguments, kind + body.table.remarked


def _banner(path: str, text: str) -> list[str]:
    """The layout, the field and the symmetry."""
    banner = re.match(r"(\s*)%+ ?MatrixMarket(.*)", text, re.IGNORECASE)
    if not banner:
        raise ValueError(
            f"{path}, line 1: expected a banner such as "
            "'%%MatrixMarket matrix coordinate real general'"
        )
    words, line = banner[2].lower().split(), banner[1].count("\n") + 1
    for word, known in zip([*words, "", "", "", ""], _BANNER, strict=False):
        if word not in known or (
            word == "pattern" and (words[1] == "array" or "skew" in banner[2])
        ):
            choices = ", ".join(choice for choice in known if choice != word)
            raise ValueError(
                f"{path}, line {line}: the banner has {shown(word) if word else 'nothing'} "
                f"in place of one of {choices}"
            )
    return words[1:4]


def _check_entries(body: NumberLines, stated: int, width: int, line: int) -> None:
    if (wrong := body.counts != width).any():
        at = wrong.argmax()
        expected = ("one value", "a row and a column", "a row, a column and a value")[width - 1]
        raise body.error(f"expected {expected}, found {body.counts[at]} numbers", body.lines[at])
    if len(body.lines) != stated:
        raise body.error(f"the size calls for {stated} entries, but {len(body.lines)} follow", line)


def _array(values: Array, size: int, sign: int) -> Array:
    if not sign:
        return np.ascontiguousarray(values.reshape(size, size).T)
    matrix = np.zeros((size, size), values.dtype)
    columns, rows = np.triu_indices(size, int(sign < 0))
    matrix[columns, rows] = sign * values
    matrix[rows, columns] = values
    return matrix


def _edges(body: NumberLines, size: int, has_weights: bool, sign: int) -> Edges:
    entries = body.values.reshape(-1, 2 + has_weights)
    rows, columns = (body.nodes(entries[:, end], body.lines, size) for end in (0, 1))
    weights = entries[:, 2] if has_weights else None
    kind: Kind = "undirected" if sign > 0 else "matrix"
    edges = Edges(body.table, kind, size, rows, columns, weights, body.lines)
    if sign and (above := rows < columns).any():
        # Counted once or twice, such an entry would be wrong for some writers.
        twice = np.isin(columns * size + rows, (rows * size + columns)[rows > columns]) & above
        if twice.any():
            raise edges.error(
                "this entry is given across the diagonal too; "
                "keep one triangle, or write 'general' in the banner",
                int(twice.argmax()),
            )
    return edges.with_reverses(sign=sign) if sign < 0 else edges
