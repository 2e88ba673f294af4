"""Writes cells as a workbook in each format. Text that is a plain number becomes one."""

import re

import odfdo
import openpyxl
import xlwt

SUFFIXES = (".xlsx", ".xls", ".ods")


def typed(cell):
    if isinstance(cell, str) and re.fullmatch(r"-?\d+(\.\d+)?", cell):
        return float(cell)
    return None if cell == "" else cell


def is_formula(cell):
    return isinstance(cell, str) and cell.startswith("=")


def save_workbook(path, sheets, merged=(), hidden=()):
    """`merged` has the (top, left, bottom, right) of areas in the first sheet, from 0."""
    sheets = {name: [[*map(typed, row)] for row in rows] for name, rows in sheets.items()}
    {".xlsx": xlsx, ".xls": xls, ".ods": ods}[path.suffix](path, sheets, merged, hidden)
    return path


def xlsx(path, sheets, merged, hidden):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    for top, left, bottom, right in merged:
        book.worksheets[0].merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(path)


def xls(path, sheets, merged, hidden):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        sheet.visibility = int(name in hidden)
        for line, row in enumerate(rows):
            for at, cell in enumerate(row):
                if cell == "#N/A":
                    sheet.row(line).set_cell_error(at, 0x2A)
                elif cell is not None:
                    sheet.write(line, at, xlwt.Formula(cell[1:]) if is_formula(cell) else cell)
    for top, left, bottom, right in merged:
        book.get_sheet(0).merge(top, bottom, left, right)
    book.save(path)


def ods(path, sheets, merged, hidden):
    document = odfdo.Document("spreadsheet")
    document.body.clear()
    for name, rows in sheets.items():
        sheet = odfdo.Table(name)
        for line, row in enumerate(rows):
            for at, cell in enumerate(row):
                made = odfdo.Cell(formula=f"of:{cell}") if is_formula(cell) else odfdo.Cell(cell)
                sheet.set_cell((at, line), made)
        document.body.append(sheet)
        if name in hidden:
            document.set_table_displayed(name, False)
    for top, left, bottom, right in merged:
        document.body.tables[0].set_span((left, top, right, bottom))
    document.save(path)
