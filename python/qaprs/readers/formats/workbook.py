"""Reads the cells of an Excel workbook, with openpyxl."""

import io
import warnings
from collections.abc import Iterator
from typing import Any

from qaprs._extras import require
from qaprs.readers.sheets.cells import Row, Table
from qaprs.readers.source import MAX_WORKBOOK_BYTES, File, archive_names, damage_reported

MAX_CELLS = 5_000_000
_MAX_ROWS = 2**20  # Excel's own
_OLD_SIGNATURE = b"\xd0\xcf\x11\xe0"


def resembles(file: File) -> bool:
    return file.content.startswith((b"PK\x03\x04", _OLD_SIGNATURE))


def sheets(file: File) -> list[Table]:
    """The visible sheets, with each formula replaced by the value that was saved for it."""
    path, content, hints = file.path, file.content, file.hints
    if content.startswith(_OLD_SIGNATURE):
        raise ValueError(f"{path}: an old .xls or a locked workbook; save it as plain .xlsx or CSV")
    archive_names(path, content, MAX_WORKBOOK_BYTES)
    openpyxl = require("openpyxl", "excel", "Reading a workbook")

    def load(data_only: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)

    with damage_reported(path, "an .xlsx workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that it cannot keep
        tables, saved, room = [], None, MAX_CELLS
        for sheet in load(data_only=False).worksheets:
            if sheet.sheet_state != "visible":
                continue
            table = Table(path, [], sheet.title, decimal=hints.decimal)
            values, formulas = {}, set()
            for line, cells in _rows(table, sheet):
                room -= len(cells)
                if room < 0:
                    raise _too_many(table)
                values[line] = [cell.value for cell in cells]
                formulas |= {(line, at) for at, cell in enumerate(cells) if cell.data_type == "f"}
            if formulas:
                saved = saved or load(data_only=True)
                _fill_in(values, formulas, _rows(table, saved[sheet.title]))
            tables.append(_as_text(table, values))
        return tables


def _too_many(table: Table) -> ValueError:
    return table.error(f"the workbook is over the size limit of {MAX_CELLS:,} cells; use CSV")


def _rows(table: Table, sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # the declared ones are often wrong
    for line, cells in enumerate(sheet.iter_rows(), 1):
        if line > _MAX_ROWS:
            raise _too_many(table)
        if cells:
            yield line, cells


def _fill_in(
    values: dict[int, list[Any]], formulas: set[tuple[int, int]], saved: Iterator[tuple[int, Any]]
) -> None:
    for line, cells in saved:
        for column, cell in enumerate(cells):
            if (line, column) in formulas:
                # A formula that was never calculated must not pass for a blank, which means 0.
                unsaved = cell.value is None and cell.data_type == "n"
                values[line][column] = "=formula with no saved value" if unsaved else cell.value


def _as_text(table: Table, values: dict[int, list[Any]]) -> Table:
    def text(value: Any) -> str:
        if not isinstance(value, float):
            return "" if value is None else str(value).strip()
        if value.is_integer() and abs(value) < 2**53:
            return str(int(value))
        table.decimal = table.decimal or "."
        return repr(value).replace(".", table.decimal)

    rows = [Row(line, [text(value) for value in cells]) for line, cells in values.items()]
    table.rows = [row for row in rows if row.filled]
    width = table.width
    if width * len(table.rows) > MAX_CELLS:
        raise _too_many(table)
    table.rows = [Row(line, (cells + [""] * width)[:width]) for line, cells in table.rows]
    return table
