"""Excel's older `.xls` workbooks, through xlrd."""

import io
import struct
from typing import Any

from qaprs._errors import FileError
from qaprs._extras import require
from qaprs._tables.cells import UNCALCULATED, Table
from qaprs.readers.formats.workbook import Sheets
from qaprs.readers.source import File, damage_reported

_FORMULA = 6
#: A formula's saved result, where that is empty text.
_NO_RESULT = b"\x03\0\0\0\0\0\xff\xff"


def resembles(file: File) -> bool:
    return file.content.startswith(b"\xd0\xcf\x11\xe0")


def sheets(file: File) -> list[Table]:
    xlrd = require("xlrd", "excel", "Reading an .xls workbook")
    olefile = require("olefile", "excel", "Reading an .xls workbook")
    with damage_reported(file.path, "an .xls workbook"):
        # xlrd can open the container too, but it never ends on one whose sectors form a circle.
        container = olefile.OleFileIO(
            io.BytesIO(file.content), raise_defects=olefile.DEFECT_INCORRECT
        )
        name = next(filter(container.exists, ("Workbook", "Book")), None)
        if name is None:
            raise FileError(
                f"{file.path}: this is a locked workbook, or none; save it as plain .xlsx or CSV"
            )
        if container.get_size(name) > len(file.content):
            raise ValueError("it is cut short")
        records = container.openstream(name).read()
        book = xlrd.open_workbook(
            file_contents=records,
            formatting_info=True,
            ragged_rows=True,
            on_demand=True,
            logfile=io.StringIO(),
        )
        is_uncalculated, found = _is_uncalculated(records), Sheets(file)

        def value(cell: Any) -> Any:
            if cell.ctype == xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code[cell.value]
            if cell.ctype == xlrd.XL_CELL_DATE:
                return xlrd.xldate_as_datetime(cell.value, book.datemode)
            if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and is_uncalculated:
                return UNCALCULATED
            return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

        for sheet in map(book.sheet_by_index, range(book.nsheets)):
            if not sheet.visibility:
                found.begin(sheet.name)
                for top, bottom, left, right in sheet.merged_cells:
                    found.merge(range(top + 1, bottom + 1), range(left, right))
                for at in range(sheet.nrows):
                    found.add(at + 1, list(map(value, sheet.row(at))))
        return found.tables()


def _is_uncalculated(records: bytes) -> bool:
    """Whether every formula gives empty text, as programs that cannot calculate save them."""
    at, results = 0, set()
    while at + 4 <= len(records):
        kind, length = struct.unpack_from("<HH", records, at)
        if kind == _FORMULA:
            results.add(records[at + 10 : at + 18])
        at += 4 + length
    return results == {_NO_RESULT}
