"""Which cells of a table are the numbers of its matrix, and which are the names."""

from dataclasses import dataclass

from qaprs._model import names as _names
from qaprs._tables import headings, totals
from qaprs._tables.axes import counts_up
from qaprs._tables.cells import Row, Table, is_number, is_text, is_value, name_in


@dataclass
class Layout:
    table: Table
    rows: list[Row]
    columns: list[int]
    row_names: list[str] | None
    column_names: list[str] | None


def layout_of(table: Table, header: Row | None, label: int | None, role: str) -> Layout:
    rows = table.rows[1:] if header else table.rows
    columns = [at for at in range(table.width) if at != label]
    across = {_names.key(header.at(at)) for at in columns} if header else set()
    down = {_names.key(row.at(label)) for row in rows} if label is not None else set()
    both = header is not None and label is not None

    def is_extra_row(row: Row) -> bool:
        text = row.at(label or 0)
        if text and _names.key(text) in across and both:
            return False
        heading = both and role != "linear" and bool(text) and row.filled == 1
        unnamed_last = both and not text and row is rows[-1]
        return heading or unnamed_last or headings.is_total(text)

    def is_extra_column(at: int) -> bool:
        text = header.at(at) if header else ""
        if header is None or (text and _names.key(text) in down):
            return False
        has_values = any(is_value(row.at(at)) for row in rows)
        notes = not has_values and any(row.at(at) for row in rows) and len(columns) > 1
        return (
            notes
            or headings.is_total(text)
            or (both and not text and at == columns[-1] >= len(rows))
        )

    extra_rows = {row.line for row in rows if is_extra_row(row)}
    extra_columns = {at for at in columns if is_extra_column(at)}
    if extra_rows:
        table.remarks.append(
            f"totals or notes on line {_names.listing(sorted(extra_rows))} skipped"
        )
    if header and extra_columns:
        skipped = _names.listing(header.at(at) for at in sorted(extra_columns))
        table.remarks.append(f"column {skipped} skipped")
    unnamed = [row for row in rows if row.line in extra_rows and not row.at(label or 0)]
    rows = [row for row in rows if row.line not in extra_rows]
    columns = [at for at in columns if at not in extra_columns]
    for last in unnamed:
        sums = [[row.at(at) for row in (*rows, last)] for at in columns]
        totals.check_unnamed(table, f"line {last.line}", sums)
    for end in (at for at in extra_columns if header and not header.at(at)):
        sums = [[row.at(at) for at in (*columns, end)] for row in rows]
        totals.check_unnamed(table, f"column {end + 1}", sums)
    row_names = None if label is None else labels(table, [(row, label) for row in rows])
    column_names = labels(table, [(header, at) for at in columns]) if header else None
    return Layout(table, rows, columns, row_names, column_names)


def labels(table: Table, places: list[tuple[Row, int]]) -> list[str]:
    names: dict[str, None] = {}
    for row, column in places:
        text = name_in(row.at(column))
        table.check_calculated([text])
        if not text:
            raise table.error("expected a name, found an empty cell", row, column)
        if text in names:
            raise table.error(f"the name {text!r} appears twice", row, column)
        names[text] = None
    return list(names)


def column_order(layout: Layout, if_no_chart: str) -> list[int] | None:
    """For each row, the place of the column that belongs to it; None if they differ in number."""
    down, across = layout.row_names, layout.column_names
    if down and across and down != across:
        # Long names are often written on one axis only, and numbered on the other.
        if len(down) == len(across) and counts_up(across) and all(map(is_text, down)):
            layout.table.remarks.append("numbered columns taken in the order of the rows")
        elif len(down) == len(across) and counts_up(down) and all(map(is_text, across)):
            layout.table.remarks.append("numbered rows taken in the order of the columns")
            layout.row_names = across
        else:
            try:
                order = _names.order(across, down, "the columns", "the rows")
            except ValueError as error:
                is_chart = not set(map(_names.key, down)).isdisjoint(map(_names.key, across))
                raise layout.table.error(str(error) + f"; {if_no_chart}" * (not is_chart)) from None
            if order != sorted(order):
                layout.table.remarks.append("columns matched to rows by name")
            return order
    size = len(layout.rows)
    return list(range(size)) if size == len(layout.columns) else None


def block_of(layout: Layout) -> list[list[str]]:
    """The cells of the numbers. Rows may be short only where they form a triangle."""
    first, last, width = layout.columns[0], layout.columns[-1], len(layout.columns)
    if last - first + 1 == width:
        block = [row.cells[first : last + 1] for row in layout.rows]
    else:
        block = [
            [cells[at] for at in layout.columns if at < len(cells)] for _, cells in layout.rows
        ]
    short = next((at for at, cells in enumerate(block) if len(cells) < width), None)
    if short is None:
        return block
    block = [cells[: Row(0, cells).extent] for cells in block]
    lengths = [len(cells) for cells in block]
    rising = (list(range(width)), list(range(1, width + 1)))
    if lengths in rising:
        layout.table.remarks.append("a lower triangle")
        return [cells + [""] * (width - len(cells)) for cells in block]
    # With two rows, an upper triangle cannot be told from a file that was cut short.
    if lengths[::-1] in rising and width > 2:
        layout.table.remarks.append("an upper triangle")
        return [[""] * (width - len(cells)) + cells for cells in block]
    usual = max(set(lengths), key=lengths.count)
    odd = next((at for at, length in enumerate(lengths) if length > usual), short)
    if layout.column_names or 2 * lengths.count(usual) <= len(lengths):
        usual, odd = width, short
    raise layout.table.error(f"expected {usual} numbers, found {lengths[odd]}", layout.rows[odd])


def completed(layout: Layout, block: list[list[str]]) -> list[list[str]]:
    """With the first or the last department, which a triangle may leave off one of its axes."""
    down, across = layout.row_names or [], layout.column_names or []
    rows, columns = list(map(_names.key, down)), list(map(_names.key, across))
    for top, left in (0, 1), (1, 0), (0, 0):
        # So many rows and columns are missing at the start, and the others at the end.
        shared = min(len(rows) - left, len(columns) - top)
        if shared > 0 and rows[left : left + shared] == columns[top : top + shared]:
            break
    else:
        return block
    names = [*down[:left], *across[:top], *down[left : left + shared]]
    names += down[left + shared :] + across[top + shared :]
    bottom, right = len(names) - top - len(rows), len(names) - left - len(columns)
    lacks = (top, bottom, left, right)
    if max(top + bottom, left + right) != 1 or len(set(map(_names.key, names))) < len(names):
        return block
    empty = [[""] * len(names)]
    whole = empty * top + [[""] * left + cells + [""] * right for cells in block] + empty * bottom
    missing = [
        f"no {'row' if at < 2 else 'column'} for {names[-(at % 2)]!r}"
        for at in range(4)
        if lacks[at]
    ]
    if len(missing) == 1 and not left:
        # The file may as well have been cut short, unless the rest shows that it is a triangle.
        unused = (cells[:at] if bottom else cells[at + 1 :] for at, cells in enumerate(whole))
        if any(is_number(cell) and cell != "0" for cells in unused for cell in cells) or shared < 2:
            return block
        layout.table.warn(f"the chart has {missing[0]}, which is taken as empty; add it")
    layout.table.remarks.append(" and ".join(missing))
    layout.rows = layout.rows[:top] + layout.rows + layout.rows[-1:] * bottom
    layout.columns = layout.columns[:left] + layout.columns + layout.columns[-1:] * right
    layout.row_names = layout.column_names = names
    return whole
