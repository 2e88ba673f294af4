"""QAPLIB's `.dat` format: n, then two or three n x n matrices, wrapped over lines at will."""

import re
from itertools import islice

from qaprs import _core
from qaprs._model.matrices import Array, Matrix, check_size
from qaprs._tables.hints import Purpose, Reading, shown
from qaprs.readers.formats.foreign import ROW_LAYOUT
from qaprs.readers.source import File, without_comments

_LINE = re.compile(rb"\S[^\n]*")


def plain_text(file: File) -> bytes:
    """As ASCII-compatible text with plain line ends and no comments."""
    content = file.content
    if content.isascii() and not any(mark in content for mark in (b"\0", b"#", b"`", b"\x1a")):
        return content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    text = without_comments(file.text)
    return text.replace("\xa0", " ").encode(errors="replace")


def numbers(path: str, text: bytes) -> Array:
    """Every number of `text`, or an error that points at the first thing that is none."""
    values = _core.parse_numbers(text)
    if values is not None:
        return values
    for line, content in enumerate(text.split(b"\n"), 1):
        if _core.parse_numbers(content) is None:
            for token in re.finditer(rb"\S+", content):
                if _core.parse_numbers(token[0]) is None:
                    whole = token[0].lstrip(b"+-").isdigit()
                    hint = ", which would overflow 64 bits; write it as a float" if whole else ""
                    raise ValueError(
                        f"{path}, line {line}, column {token.start() + 1}: expected a finite "
                        f"number, found {shown(token[0].decode(errors='replace'))}{hint}"
                    )
    raise ValueError(f"{path}: expected numbers parted by spaces")


def resembles(file: File) -> bool:
    """Whether a file of any name starts as a `.dat` does: with a size on a short line."""
    start = rb"\s*[1-9]\d*([ \t]+[-+.\d]+){0,2}[ \t]*[\r\n]+\s*[-+.\d]+\s"
    return file.suffix not in (".csv", ".tsv") and bool(re.match(start, file.content[:500]))


def read(file: File, purposes: list[Purpose]) -> Reading:
    path, text = file.path, plain_text(file)
    size = re.search(rb"\S+", text)
    if size is None or not size[0].isdigit() or not size[0].strip(b"0"):
        found = shown(size[0].decode(errors="replace")) if size else "nothing"
        line = text.count(b"\n", 0, size.start() if size else 0) + 1
        raise ValueError(f"{path}, line {line}: expected the size, from 1 up, found {found}")
    n = int(size[0].lstrip(b"0")[:30])
    check_size(n, path)
    values = numbers(path, text)[1:]
    before, count = _framing(path, text, n, len(values))
    matrices = values[before : before + count * n * n].reshape(count, n, n)
    account = f"QAPLIB, {n} x {n} flows and distances{', and linear costs' * (count == 3)}"
    beside = [*values[:before].tolist(), *values[before + matrices.size :].tolist()]
    if beside:
        account += f" ({', '.join(map(str, beside))} beside the matrices skipped)"
    return dict(zip([*purposes, "linear"], map(Matrix, matrices), strict=False)), account


def _framing(path: str, text: bytes, n: int, total: int) -> tuple[int, int]:
    """How many known costs stand between n and the matrices, and how many matrices follow.

    Counts alone cannot tell a cost before the matrices from one after, so the lines decide.
    """
    lengths = [len(line[0].split(None, n + 4)) for line in islice(_LINE.finditer(text), 3)]
    first, second, third = [*lengths, 0, 0][:3]
    last = len(text.rstrip().rpartition(b"\n")[2].split(None, n + 2))
    if first in (2, 3):
        # Where the lines are this short anyway, the first may already hold part of a matrix.
        choices = [first - 1] if second > first else [first - 1, 0]
    else:
        choices = [1, 0] if first == second == 1 < third and last > 1 else [0]
    for before in choices:
        for after in (0, 1) if last in (1, n + 1) or not third else (0,):
            for count in (2, 3):
                if before + count * n * n + after == total:
                    return before, count
    found = total - (choices[0] if first > 1 else 0)
    linear = f" (or {3 * n * n} with linear costs)" if found > 2 * n * n else ""
    cause = f"for size {n}, {2 * n * n} numbers expected{linear}, {found} found"
    raise ValueError(f"{path}: {cause}" + f"; perhaps {ROW_LAYOUT}" * (total == n * (n + 1)))
