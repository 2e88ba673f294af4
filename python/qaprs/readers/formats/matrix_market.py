"""Matrix Market, through SciPy."""

import io
import re

import numpy as np

from qaprs._model.matrices import Matrix, check_size, vector
from qaprs._tables.edges import Edges
from qaprs._tables.hints import Purpose, Reading, most_nodes
from qaprs.readers.formats import number_lines
from qaprs.readers.source import File, damage_reported


def read(file: File, purpose: Purpose) -> Reading:
    import scipy.io

    banner = re.match(r"\s*%+ ?MatrixMarket(.*)", file.text, re.IGNORECASE)
    words = banner[1].lower().split() if banner else []
    # SciPy passes over whatever follows a number, so that it would take 1,5 for 1.
    numbers = number_lines.parsed(file, size_at=0, most=most_nodes(purpose)).without_empty_lines()
    if len(words) < 4 or "complex" in words:
        expected = "expected a banner such as '%%MatrixMarket matrix coordinate real general'"
        raise numbers.error(expected + ", with no 'complex' numbers" * bool(words), 1)
    is_dense = words[1] == "array"
    counted = ["rows", "columns", "entries"][: 3 - is_dense]
    header, line, body = numbers.split_header(range(3 - is_dense, 4 - is_dense), " ".join(counted))
    size, width = header[0], 1 if is_dense else 2 + (words[2] != "pattern")
    if header[1] != size:
        raise body.error(f"expected a square matrix, found one of {size} x {header[1]}", line)
    if (wrong := body.counts != width).any():
        expected = ("one value", "a row and a column", "a row, a column and a value")[width - 1]
        found = f"found {body.counts[wrong.argmax()]} numbers"
        raise body.error(f"expected {expected}, {found}", body.lines[wrong.argmax()])
    sign = {"symmetric": 1, "skew-symmetric": -1}.get(words[3], 0)
    stated = header[2] if not is_dense else size * (size + sign) // 2 if sign else size**2
    if len(body.lines) != stated:
        raise body.error(f"the size calls for {stated} entries, but {len(body.lines)} follow", line)
    check_size(size * is_dense, file.path)
    for end in (0, 1) * (not is_dense):
        body.nodes(body.values[end::width], body.lines, size)
    if words[2] != "pattern":
        words[2] = "integer" if body.values.dtype.kind == "i" else "real"
    text = re.sub(r"(?m)^[ \t]*[%#].*", "", file.text).replace("\xa0", " ").lstrip()
    with damage_reported(file.path, "Matrix Market"):
        found = scipy.io.mmread(io.StringIO(f"%%MatrixMarket {' '.join(words)}\n{text}\n"))
    account = f"a {words[3]} {size} x {size} Matrix Market matrix of {stated} entries"
    if is_dense:
        return {purpose: Matrix(np.ascontiguousarray(found))}, account + body.table.remarked
    rows, columns = found.row.astype(np.int64), found.col.astype(np.int64)
    weights = None if width == 2 else vector(found.data, file.path)
    lines = np.pad(body.lines, (0, len(rows) - stated))
    edges = Edges(body.table, "matrix", size, rows, columns, weights, lines)
    # Counted once or twice, such an entry would be wrong for some writers.
    cells = rows * size + columns
    if sign and (twice := np.isin(cells[:stated], cells[stated:])).any():
        advice = "keep one triangle, or write 'general' in the banner"
        raise edges.error(f"this entry is given across the diagonal too; {advice}", twice.argmax())
    return edges.arguments(purpose, file.hints), account + body.table.remarked
