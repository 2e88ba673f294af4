"""Splits CSV, TSV and whitespace text into cells."""

import csv
import io
import re
from collections.abc import Iterator

from qaprs._tables.arrows import ARROW
from qaprs._tables.cells import Row, Table, is_number, is_value, tidied
from qaprs.readers.source import File, decode, without_comments

MAX_CELLS = 30_000_000
MAX_ROWS = 2**21
_SAMPLE_LINES, _SAMPLE_WIDTH = 60, 1000
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_RULE = re.compile(r"[:+]?[-=]{3}[-=:+]*")
_ATTRIBUTES = re.compile(r"[ \t,;]\{(?:'[^{\n]*)?\}$", re.MULTILINE)
_SPACED_ARROW = re.compile(rf" ({ARROW}) (?=\S)")
#: Not as in "host:8080" or "12:30"; but as in "Saw Pack: 12", and "th=90".
_STATED_VALUE = re.compile(
    r"(?:(?:(?<=..) )?[:=] +|(?<=^\D\D)[:=])(?=-?\d[\d.,]* *$)", re.MULTILINE
)
_WIDE_GAP = re.compile(r"\s{2,}")


def sheets(file: File) -> list[Table]:
    text, table = opened(file)
    add_rows(table, text)
    return [table]


def opened(file: File) -> tuple[str, Table]:
    """The text, and a sheet for it that has no rows yet."""
    path, hints = file.path, file.hints
    text, remarks = decode(path, file.content, hints.encoding)
    declared = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    is_list = any(_ATTRIBUTES.search(line) for line in _sample(text)[:5])
    if is_list:
        text = _with_weights_for_attributes(text, hints.weight_column or "weight")
    elif not hints.separator and not declared:
        text = _with_values_apart(text)
    separator = hints.separator or (declared[1] if declared else _separator(text))
    remarks.append(f"separated by {_SEPARATORS.get(separator, repr(separator))}")
    return text, Table(path, [], None, separator, hints.decimal, remarks=remarks, is_list=is_list)


def _with_weights_for_attributes(text: str, name: str) -> str:
    """NetworkX ends each line of a list with a dictionary, such as {'weight': 3}."""
    entry = re.compile(rf"[{{ ]'{re.escape(name)}': (?:np\.\w+\()?([^,)}}]+)")
    if not entry.search(text):
        return _ATTRIBUTES.sub("", text)

    def weight(attributes: re.Match[str]) -> str:
        found = entry.search(attributes[0])
        return attributes[0][0] + (found[1] if found else "1")

    return _ATTRIBUTES.sub(weight, text)


def _with_values_apart(text: str) -> str:
    """Where each line ends in a colon or an equals sign and a number, that number is a cell."""
    parts = [_STATED_VALUE.split(line) for line in _sample(text)]
    if len(parts) < 2 or any(len(line) != 2 for line in parts):
        return text
    names = [line[0].strip() for line in parts]
    marks = [mark for mark in "\t;," if all(mark in cell for cell in names)]
    are_pairs = all(len(cell.split()) == 2 for cell in names)
    return _STATED_VALUE.sub(marks[0] if marks else " " if are_pairs else "\t", text)


def add_rows(table: Table, text: str, first_line: int = 1) -> None:
    """All rows, but for empty lines, comments and ruled lines."""
    separator = table.separator or " "
    breaks = text.count("\n")
    # Runs of spaces are no measure of the number of cells, so those are counted as they come.
    if breaks > MAX_ROWS or (separator != " " and text.count(separator) > MAX_CELLS):
        raise _too_many(table)
    count = 0
    rows = _spaced(text) if separator == " " else _separated(table, text, separator)
    for row in _key_rows(text, separator) or rows:
        count += len(row.cells)
        if count > MAX_CELLS:
            raise _too_many(table)
        if row.cells and row.cells != [""] and not _is_decoration(row):
            table.rows.append(Row(row.line + first_line - 1, row.cells) if first_line > 1 else row)


def _too_many(table: Table) -> ValueError:
    return table.error(
        f"the table is over the size limit of {MAX_CELLS:,} cells or {MAX_ROWS:,} lines; "
        "use .npz or .dat"
    )


def _is_decoration(row: Row) -> bool:
    first = row.cells[0] or row.at(1)
    if first[:1] not in ("#", "`", "-", "=", ":", "+"):
        return False
    if first.startswith(("#", "```")):
        return len(row.cells) == 1
    return all(map(_RULE.fullmatch, filter(None, row.cells)))


def _separated(table: Table, text: str, separator: str) -> Iterator[Row]:
    if '"' not in text:
        # Much faster than the csv module, which only quotes call for.
        for line, content in enumerate(text.split("\n"), 1):
            if not content:
                continue
            cells = content.split(separator)
            tight = (
                content.isascii()
                and " " not in content
                and (separator == "\t" or "\t" not in content)
            )
            yield Row(line, cells if tight else _tidied(cells))
        return
    # A space may be a key, so spaces are skipped only where they would hide a quote.
    is_spaced = (
        re.search(rf'(?:^|{re.escape(separator)}) +"', text, re.MULTILINE) if ' "' in text else None
    )
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=bool(is_spaced))
    line = 1
    try:
        for cells in reader:
            yield Row(line, _tidied(cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise table.error(f"{error}; is a quote left open?", Row(line, [])) from None


def _tidied(cells: list[str]) -> list[str]:
    return list(map(tidied if len(cells) < 200 else str.strip, cells))


def _key_rows(text: str, separator: str) -> list[Row] | None:
    """Lines of two keys and a count, in which a key may be the separator, a quote or `#`."""
    if len(text) > 2**20:
        return None
    gap = "[ \t]" if separator == " " else re.escape(separator)
    lines = [(at, line) for at, line in enumerate(text.split("\n"), 1) if line.strip()]
    for keys in ("(..)", f"(.){gap}(.)"):
        pattern = re.compile(rf"{keys}{gap}+ *(\d[\d.eE+-]*) *")
        rows, letters = [], 0
        for at, line in lines:
            if found := pattern.fullmatch(line):
                rows.append(Row(at, _tidied(list(found.groups()))))
                letters += sum(map(str.isalpha, "".join(found.groups()[:-1]))) * (line[0] != "#")
            elif not rows and not line.startswith("#") and at == lines[0][0] and '"' not in line:
                rows.append(Row(at, _tidied(line.split(separator if separator != " " else None))))
            elif not line.startswith("#"):
                break
        else:
            if 3 * letters > 2 * len(rows):
                return rows
    return None


def _spaced(text: str) -> Iterator[Row]:
    text = _SPACED_ARROW.sub(r"\1", without_comments(text))
    aligned = _is_aligned(text)
    for line, content in enumerate(text.split("\n"), 1):
        if not content:
            continue
        if '"' in content:
            cells = [tidied(cell.strip('"')) for cell in re.findall(r'"[^"]*"|\S+', content)]
        elif aligned:
            cells = _WIDE_GAP.split(content.strip())
        else:
            cells = content.split(None, MAX_CELLS)
        yield Row(line, cells)


def _sample(text: str) -> list[str]:
    lines = (match[0] for match in re.finditer(r"[^\n]+", text))
    kept = (line for line in lines if line.strip() and not line.startswith(("# ", "% ", "```")))
    return [line[:_SAMPLE_WIDTH] for _, line in zip(range(_SAMPLE_LINES), kept, strict=False)]


def _is_aligned(text: str) -> bool:
    """Whether wide gaps part the columns, so that a single space belongs to a name."""
    if any(len(line) == _SAMPLE_WIDTH for line in _sample(text)):
        return False
    rows = [_WIDE_GAP.split(line.strip()) for line in _sample(text)]
    rows = [cells for cells in rows if is_value(cells[-1].split()[-1]) and len(cells) > 1]
    return (
        len({len(cells) for cells in rows[1:]}) == 1
        and len(rows[-1]) >= 3
        and any(" " in cell for cells in rows for cell in cells)
        and not any(sum(map(is_value, cell.split())) > 1 for cells in rows for cell in cells)
    )


def _separator(text: str) -> str:
    lines = [re.sub(r'"[^"]*"', "q", line) for line in _sample(text)]
    # Titles and notes may hold any punctuation, so the lines with numbers decide.
    lines = [line for line in lines if re.match(r"\W*\d", line[::-1])] or lines
    lines = lines[len(lines) // 3 :]
    common = [
        mark
        for mark in "\t;|,"
        if 2 * sum(mark in line.rstrip() for line in lines) >= max(len(lines), 1)
    ]
    if not common:
        return next((mark for mark in "\t;" if lines and all(mark in line for line in lines)), " ")

    def lone_numbers(mark: str) -> int:
        return sum(is_value(cell.strip()) for line in lines for cell in line.split(mark))

    # Names may hold the other marks. The right one leaves the most numbers standing alone.
    best = max(common, key=lone_numbers) if len(common) > 1 else common[0]
    return " " if best == "," and all(map(_commas_are_decimal, lines)) else best


def _commas_are_decimal(line: str) -> bool:
    tokens = line.split()[: -1 if len(line) == _SAMPLE_WIDTH else None]
    if len(tokens) < 2 or tokens[0].count(",") > 1 or any(token.endswith(",") for token in tokens):
        return False
    return all(map(is_number, tokens[1:]))
