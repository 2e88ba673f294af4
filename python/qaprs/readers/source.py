"""From a path to bytes or text, under the size limits."""

import gzip
import io
import math
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import BinaryIO

from qaprs._errors import FileError, warn_of_reading
from qaprs._files import FilePath
from qaprs._tables.cells import Table
from qaprs._tables.hints import Hints, option

MEGABYTE = 2**20
MAX_MATRIX_BYTES = 2048 * MEGABYTE  # of the formats that go straight into arrays
MAX_TEXT_BYTES = 256 * MEGABYTE
MAX_WORKBOOK_BYTES = 100 * MEGABYTE
_HEAD = 4096
#: Left to choose among all code pages, the library is often wrong on a short table.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]
#: With no byte-order mark. It would take plain digits for these, so they need their zero bytes.
_UNMARKED = ["utf_16_le", "utf_16_be"]


@dataclass
class File:
    path: str
    #: In lower case, and without ".gz".
    suffix: str
    content: bytes
    hints: Hints
    remarks: list[str] = field(default_factory=list)

    @cached_property
    def text(self) -> str:
        """With plain line ends."""
        from charset_normalizer import from_bytes

        path, named = self.path, self.hints.encoding
        advice = f"save it as UTF-8, or name its encoding with {option('encoding')}"
        head = self.content[:10_000].strip(b"\0")
        allowed = _ENCODINGS[1:3] + _UNMARKED if 8 * head.count(0) > len(head) else _ENCODINGS
        matches = from_bytes(self.content, cp_isolation=allowed, threshold=math.inf)
        # It ranks them by how much they look like prose, which says little of a table.
        found = min(matches, key=lambda one: one.encoding == "cp1252", default=None)
        # The option holds for all files, of which some may state their encoding.
        encoding = found.encoding if found and (found.bom or not named) else named
        try:
            text = self.content.decode(encoding or "utf_8")
        except LookupError:
            raise ValueError(f"encoding: {named!r} is not a known text encoding") from None
        except UnicodeError as error:
            number = self.content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            verdict = f"the text is not {named or 'Unicode or Windows-1252'}"
            raise FileError(f"{path}, line {number}: {verdict}; {advice}") from None
        if re.search("[\x01-\x08\x0e-\x19]", text[:4096]):
            raise FileError(f"{path}: this is not a text file, nor of any format that qaprs reads")
        if encoding == "cp1252" != named and (odd := re.search(r"[^\0-\x7f]", text)):
            line = re.split("[\r\n]", text[max(odd.start() - 20, 0) : odd.start()])[-1]
            line += re.split("[\r\n]", text[odd.start() : odd.start() + 20])[0]
            warn_of_reading(
                f"{path}: the text is not Unicode, and is read as Windows-1252; "
                f"if {line!r} is wrong, {advice}"
            )
        self.remarks += [str(encoding).replace("_", "-")] * (encoding != "utf_8")
        text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
        return text.replace("\ufeff", "").replace("\0", "").replace("\x1a", "")

    @cached_property
    def head(self) -> bytes:
        """Its start, roughly as plain text whatever the encoding, with no indent or empty line."""
        head = self.content[:_HEAD].replace(b"\0", b"").removeprefix(b"\xef\xbb\xbf")
        return re.sub(rb"\A(\xff\xfe|\xfe\xff)|[\r\n]\s*", b"\n", head).lstrip()

    def table(self) -> Table:
        """With no cells yet."""
        return Table(self.path, decimal=self.hints.decimal, remarks=list(self.remarks))


def too_large(path: FilePath, limit: int, state: str = "") -> ValueError:
    return FileError(
        f"{path}: the file is over the size limit of {limit // MEGABYTE:,} MB{state} for its format"
    )


def read_bytes(path: FilePath, limit: int) -> bytes:
    """Unpacked, if it is gzip."""
    with open(path, "rb") as file:
        if os.fstat(file.fileno()).st_size > limit:
            raise too_large(path, limit)
        content = _all_of(file, limit, too_large(path, limit))
    if content.startswith(b"\x1f\x8b\x08"):
        refusal = too_large(path, limit, ", unpacked,")
        with damage_reported(path, "gzip"), gzip.open(io.BytesIO(content)) as unpacked:
            # Measured first, so that a bomb takes no memory.
            if unpacked.seek(limit + 1) > limit:
                raise refusal
            unpacked.seek(0)
            content = unpacked.read()
    if not content:
        raise ValueError(f"{path}: the file is empty")
    return content


def _all_of(file: BinaryIO, limit: int, refusal: ValueError) -> bytes:
    """In pieces, because a pipe has no size to check beforehand."""
    buffer = io.BytesIO()
    while buffer.write(file.read(MEGABYTE)):
        if buffer.tell() > limit:
            raise refusal
    return buffer.getvalue()


@contextmanager
def damage_reported(path: FilePath, kind: str) -> Iterator[None]:
    """Turns whatever a library raises on a damaged file into a ValueError that names it."""
    try:
        yield
    except (FileError, Warning):
        raise
    except Exception as error:
        cause = str(error)[:200] or "it is cut short"
        raise FileError(f"{path}: cannot be read as {kind}: {cause}") from error


def check_archive(file: File, limit: int) -> None:
    """A zip archive must unpack to at most `limit` bytes, and its XML must be harmless."""
    with (
        damage_reported(file.path, "a zip archive"),
        zipfile.ZipFile(io.BytesIO(file.content)) as z,
    ):
        if sum(member.file_size for member in z.infolist()) > limit:
            raise too_large(file.path, limit, ", unpacked,")
        for name in filter(re.compile(r"\.(xml|rels)$").search, z.namelist()):
            check_xml(file.path, z.read(name))


def check_xml(path: str, content: bytes) -> None:
    if b"<!ENTITY" in content.replace(b"\0", b""):
        raise FileError(
            f"{path}: this XML declares an entity, which is refused, since one can stand for "
            "gigabytes of text or for another file"
        )


def without_comments(text: str) -> str:
    """`text` with `#` lines and Markdown fences blanked, so that line numbers stay."""
    if "#" not in text and "```" not in text:
        return text
    return re.sub(r"(?m)^[ \t]*(#(?!\d)|```).*", "", text)
