"""Text that holds only numbers and `%` comments, as graph and partition files do."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from qaprs import _core
from qaprs._model.matrices import MAX_FACILITIES, Array
from qaprs._tables.cells import Table
from qaprs.readers.formats import qaplib
from qaprs.readers.source import MEGABYTE, File

#: What `File.text` would take out or refuse, of all that ASCII has.
_CONTROLS = bytes([*range(9), 12, *range(14, 32)])


class NumberLines(NamedTuple):
    #: Makes the errors, and takes the remarks.
    table: Table
    values: Array
    #: Of each line that is no comment: its number in the file, and how many values it holds.
    lines: Array
    counts: Array

    def error(self, message: str, line: int) -> ValueError:
        return self.table.error_on(line, message)

    def line_of(self, value: Any) -> int:
        """The line of the value with this index, or else of the last one."""
        at = np.searchsorted(np.cumsum(self.counts), min(value, len(self.values) - 1), "right")
        return int(self.lines[at])

    def whole(self) -> "NumberLines":
        """With its values as integers, which they must be."""
        if self.values.dtype.kind == "i":
            return self
        if (wrong := (self.values % 1 != 0) | (np.abs(self.values) > 2**53)).any():
            at = wrong.argmax()
            raise self.error(f"expected a whole number, found {self.values[at]}", self.line_of(at))
        return self._replace(values=self.values.astype(np.int64))

    def without_empty_lines(self) -> "NumberLines":
        return self._replace(lines=self.lines[self.counts > 0], counts=self.counts[self.counts > 0])

    def split_header(self, widths: range, expected: str) -> tuple[list[int], int, "NumberLines"]:
        """The counts on the first filled line, that line's number, and what follows it."""
        if not len(self.values):
            raise self.table.error(f"expected {expected}, found no numbers")
        at = int((self.counts > 0).argmax())
        header, line = self.values[: self.counts[at]].tolist(), int(self.lines[at])
        if len(header) not in widths or any(value < 0 or value % 1 for value in header):
            raise self.error(f"expected {expected}", line)
        rest = self.values[len(header) :], self.lines[at + 1 :], self.counts[at + 1 :]
        return [int(value) for value in header], line, NumberLines(self.table, *rest)

    def nodes(self, numbers: Array, lines: Array, size: int) -> Array:
        """Node numbers from 1, which stand on `lines`, as indices."""
        wrong = (numbers < 1) | (numbers > size)
        if numbers.dtype.kind == "f":
            wrong |= numbers != np.rint(numbers)
        if wrong.any():
            at = wrong.argmax()
            raise self.error(
                f"the index {numbers[at]:.15g} is out of range; "
                f"expected a whole number from 1 to {size}",
                lines[at],
            )
        return numbers.astype(np.int64) - 1


def parsed(file: File, size_at: int | None = None, most: int = MAX_FACILITIES) -> NumberLines:
    """If the number with the index `size_at` counts nodes, more than `most` are refused at once."""
    content = _plain(file)
    if size_at is not None:
        header = re.match(rb"(?:\s*\S+){0,%d}" % (size_at + 1), content)
        start = _of_text(file, header[0] if header else b"")
        if len(start.values) > size_at and (size := int(start.values[size_at])) > most:
            message = f"a size of {size:,} is over the limit of {most:,} nodes"
            raise start.error(message, start.line_of(size_at))
    return _of_text(file, content)


def _of_text(file: File, content: bytes) -> NumberLines:
    counts = np.concatenate([*map(_counts, _pieces(content))])
    lines = np.flatnonzero(counts >= 0)
    counts = counts[lines]
    values, filled = np.empty(counts.sum(), np.int64), 0
    for piece in _pieces(content):
        found = _core.parse_numbers(piece)
        if found is None or found.dtype != values.dtype:
            # At once, for the one type of all numbers, or for the place of a fault.
            values = qaplib.numbers(file.path, content)
            break
        values[filled : filled + len(found)] = found
        filled += len(found)
    return NumberLines(file.table(), values, lines + 1, counts)


def _counts(piece: bytes) -> Array:
    """How many numbers each line has, or -1 for a comment."""
    codes = np.frombuffer(piece, np.uint8)
    filled, breaks = codes > ord(" "), np.flatnonzero(codes == ord("\n"))
    last_digits = np.flatnonzero(filled[:-1] > filled[1:])
    counts = np.diff(np.searchsorted(last_digits, breaks), prepend=0)
    return np.where(codes[breaks - 1] == ord("\f"), -1, counts)


def _plain(file: File) -> bytes:
    """With plain line ends, and no comments. Most files are so already, and are not copied."""
    content = file.content
    if not content.isascii() or any(control in content for control in _CONTROLS):
        content = file.text.replace("\f", " ").replace("\xa0", " ").encode(errors="replace")
    elif b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (last := max(content.rfind(b"%"), content.rfind(b"#"))) >= 0:
        # An empty line can mean a node, so a comment leaves a mark that counts as a space.
        end = content.find(b"\n", last) + 1 or len(content)
        content = re.sub(rb"(?m)^[ \t]*[%#].*", b"\f", content[:end]) + memoryview(content)[end:]
    return content


def _pieces(content: bytes) -> Iterator[bytes]:
    """Whole lines, few enough that the work on them stays in the processor's cache."""
    start = 0
    while (end := content.find(b"\n", start + MEGABYTE // 4) + 1) and end < len(content):
        yield content[start:end]
        start = end
    yield content[start:] + b"\n" * (not content.endswith(b"\n"))
