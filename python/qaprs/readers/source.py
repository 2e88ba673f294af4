"""From a path to bytes or text, under the size limits."""

import codecs
import io
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from qaprs._errors import FileError
from qaprs._files import FilePath
from qaprs._tables.hints import Hints, option

MEGABYTE = 2**20
MAX_MATRIX_BYTES = 2048 * MEGABYTE  # .dat, .npy and .npz, which go straight into arrays
MAX_TEXT_BYTES = 256 * MEGABYTE
MAX_WORKBOOK_BYTES = 100 * MEGABYTE

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
# Western text has its accented letters one or two at a time. Longer runs, or a UTF-8 pair in
# a file that is not UTF-8, point to another code page or to a mix.
_NOT_WESTERN = re.compile(
    rb"[\x80-\x9f\xa1-\xff]{4}|[\xc2\xc3][\x80-\xbf]|[\xa1-\xbf][\xc0-\xff]{2}"
    rb"|(?:[\x81-\x89][\x40-\xfc]){2}"
)
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")


class File(NamedTuple):
    path: str
    #: In lower case.
    suffix: str
    content: bytes
    hints: Hints


def _too_large(path: FilePath, limit: int, state: str = "") -> ValueError:
    return FileError(
        f"{path}: the file is over the size limit of {limit // MEGABYTE:,} MB{state} for its format"
    )


def read_bytes(path: FilePath, limit: int) -> bytes:
    buffer = io.BytesIO()
    with open(path, "rb") as file:
        if os.fstat(file.fileno()).st_size > limit:
            raise _too_large(path, limit)
        # In pieces, because a pipe has no size to check beforehand.
        while piece := file.read(MEGABYTE):
            buffer.write(piece)
            if buffer.tell() > limit:
                raise _too_large(path, limit)
    if not buffer.tell():
        raise ValueError(f"{path}: the file is empty")
    return buffer.getvalue()


@contextmanager
def damage_reported(path: FilePath, kind: str) -> Iterator[None]:
    """Turns whatever a library raises on a damaged file into a ValueError that names it."""
    try:
        yield
    except FileError:
        raise
    except Exception as error:
        raise FileError(f"{path}: cannot be read as {kind}: {str(error)[:200]}") from error


def archive_names(path: FilePath, content: bytes, limit: int) -> list[str]:
    """The members of a zip archive that unpacks to at most `limit` bytes."""
    with damage_reported(path, "a zip archive"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limit:
            raise _too_large(path, limit, ", unpacked,")
        return archive.namelist()


def decode(path: FilePath, content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text with plain line ends, and a remark if it was not UTF-8."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    name = marked or encoding or _unmarked_encoding(path, content)
    try:
        text = content.decode(name)
    except LookupError:
        raise ValueError(f"encoding: {name!r} is not a known text encoding") from None
    except UnicodeError as error:
        raise _undecodable(path, content, getattr(error, "start", 0), f"not {name}") from None
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    for stray in "\ufeff\0\x1a":
        text = text.replace(stray, "")
    return text, [] if name == "UTF-8" else [name]


def _unmarked_encoding(path: FilePath, content: bytes) -> str:
    head = content[:4096]
    for name, high, low in (("UTF-16-LE", 1, 0), ("UTF-16-BE", 0, 1)):
        if head[high::2].count(0) > len(head) / 4 > head[low::2].count(0):
            return name
    if _CONTROL.search(head):
        raise ValueError(
            f"{path}: this is not a text file; expected a table, .xlsx, .dat, .json or .npz"
        )
    try:
        content.isascii() or content.decode()
    except UnicodeDecodeError as error:
        if _NOT_WESTERN.search(content):
            raise _undecodable(
                path, content, error.start, "neither UTF-8 nor Windows-1252 throughout"
            ) from None
        return "Windows-1252"
    return "UTF-8"


def _undecodable(path: FilePath, content: bytes, offset: int, verdict: str) -> ValueError:
    line = content.count(b"\n", 0, offset) + 1
    return ValueError(
        f"{path}, line {line}: the text is {verdict}; "
        f"save it as UTF-8, or name its encoding with {option('encoding')}"
    )


def without_comments(text: str) -> str:
    """`text` with `#` lines and Markdown fences blanked, so that line numbers stay."""
    if "#" not in text and "```" not in text:
        return text
    return re.sub(r"(?m)^[ \t]*(#(?!\d)|```).*", "", text)
