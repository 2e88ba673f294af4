"""Writing files so that a failure loses nothing, and so that names stay text.

This uses os.path, because pathlib would add a fifth to the time of `import qaprs`.
"""

import io
import json
import os
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import chain

FilePath = str | os.PathLike[str]

IS_WINDOWS = os.name == "nt"
#: Windows replaces no file that is open. A virus scanner soon lets go; Excel does not.
_SECONDS_BETWEEN_TRIES = (0.01, 0.02, 0.05, 0.1, 0.3, 0.5)
_LINES_AT_A_TIME = 2**16

# A spreadsheet runs a cell that starts with one of these as a formula. The apostrophe is
# itself escaped, so that `unescaped` restores every name.
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


def escaped(name: object) -> str:
    """`name` as a CSV cell that a spreadsheet shows as text."""
    text = str(name)
    risky = text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r"))
    return "'" + text if risky else text


def unescaped(cell: str) -> str:
    return cell[1:] if escaped(cell[1:]) == cell else cell


def write_json(path: FilePath, content: object) -> None:
    write_atomically(path, (json.dumps(content) + "\n").encode())


def write_lines(path: FilePath, head: str, line: str, *columns: Sequence[object]) -> None:
    """`head`, and for each row the template `line`, which has a %s for each of the `columns`."""
    pieces = [head.encode()]
    # One formatting for many lines is several times as quick as one for each.
    for first in range(0, len(columns[0]), _LINES_AT_A_TIME):
        parts = [column[first : first + _LINES_AT_A_TIME] for column in columns]
        cells = tuple(chain.from_iterable(zip(*parts, strict=True)))
        pieces.append((line * len(parts[0]) % cells).encode())
    write_atomically(path, b"".join(pieces))


def write_csv(path: FilePath, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """With each cell `escaped`."""
    import csv  # here, to keep `import qaprs` quick

    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(header)
    writer.writerows(map(escaped, row) for row in rows)
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark.
    write_atomically(path, text.encode("ascii" if text.isascii() else "utf-8-sig"))


def suffix_of(path: FilePath) -> str:
    """In lower case. METIS puts the number of parts after its own, as in `mesh.graph.part.8`."""
    stem, suffix = os.path.splitext(os.fspath(path).lower())
    return ".part" if suffix[1:].isdecimal() and stem.endswith(".part") else suffix


def checked_suffix(path: FilePath, suffixes: Collection[str]) -> str:
    suffix = suffix_of(path)
    if suffix not in suffixes:
        raise ValueError(f"{path}: expected a file name that ends in one of {', '.join(suffixes)}")
    return suffix


def is_same(path: FilePath, other: FilePath) -> bool:
    """Whether the two name one file, as `a.csv` and `A.CSV` do on Windows and macOS."""
    try:
        return os.path.samefile(path, other)
    except OSError:
        return os.path.normcase(os.path.realpath(path)) == os.path.normcase(os.path.realpath(other))


def check_writable(path: FilePath) -> None:
    """Raise now the error that `write_atomically` would raise later."""
    target = os.path.realpath(path)
    if os.path.isdir(target):
        raise ValueError(f"{path}: this is a folder; expected a file name")
    if not os.path.isdir(os.path.dirname(target)):
        raise ValueError(f"{path}: the folder {os.path.dirname(path)} does not exist")
    if os.path.exists(target) and not (os.path.isfile(target) and os.access(target, os.W_OK)):
        raise ValueError(f"{path}: this is read-only, or not a plain file")
    if IS_WINDOWS and os.path.exists(target):
        _once_released(path, lambda: open(target, "r+b").close())
    probe = _beside(target)
    try:
        open(probe, "xb").close()
    except OSError as error:
        raise ValueError(f"{path}: cannot write there: {error.strerror}") from None
    _once_released(path, lambda: os.remove(probe))


def write_atomically(path: FilePath, content: bytes) -> None:
    """Replace `path` in one step: a reader sees the old content or the new, never a part."""
    check_writable(path)
    target = os.path.realpath(path)
    temporary = _beside(target)
    try:
        with open(temporary, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(target):
            os.chmod(temporary, os.stat(target).st_mode)
        _once_released(path, lambda: os.replace(temporary, target))
    finally:
        if os.path.exists(temporary):
            os.remove(temporary)


def _once_released(path: FilePath, action: Callable[[], None]) -> None:
    if not IS_WINDOWS:
        return action()
    for seconds in (0, *_SECONDS_BETWEEN_TRIES):
        time.sleep(seconds)
        try:
            return action()
        except PermissionError:
            continue
    raise ValueError(
        f"{path}: the file is open in another program, or protected; close it, or use another name"
    )


def _beside(target: str) -> str:
    return os.path.join(os.path.dirname(target), f".qaprs-{os.urandom(8).hex()}.tmp")
