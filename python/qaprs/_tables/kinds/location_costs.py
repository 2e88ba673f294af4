"""What each facility costs at each site: telling that table from others, and its list form."""

import numpy as np

from qaprs._model.matrices import Matrix, check_size
from qaprs._model.names import Names, key
from qaprs._tables import columns as _columns
from qaprs._tables import headings, numbers
from qaprs._tables.axes import mostly_text
from qaprs._tables.cells import Table, name_in, words
from qaprs._tables.columns import Columns, sample
from qaprs._tables.hints import Hints, Reading, Role

_PLACING = headings.SITE | headings.set_of(
    "assignment allocation fixed relocation moving siting building construction standort"
)


def _title(table: Table) -> set[str]:
    return set(words(f"{table.title or table.sheet or ''} {table.rows[0].at(0)}"))


def is_priced(table: Table) -> bool:
    return not headings.COST.isdisjoint(_title(table) | {*words(table.rows[0].at(2))})


def is_titled(table: Table) -> bool:
    found = _title(table)
    return (is_priced(table) and not _PLACING.isdisjoint(found)) or not found.isdisjoint(
        {"rent", "rents", "standortkosten"}
    )


def fits(table: Table, facilities: Names | None, sites: Names | None) -> bool:
    """Whether its names are the facilities and the sites. With only 0 and 1, it is a layout."""
    rows, is_list = table.rows[1:], _is_list(table)
    across = sample(rows, 1) if is_list else table.rows[0].cells[1:]
    found = [
        {key(cell) for cell in cells if cell} for cells in ([row.at(0) for row in rows], across)
    ]
    wanted = [set(map(key, names or ())) for names in (facilities, sites)]
    entries = {cell for row in rows for cell in row.cells[1 + is_list :]}
    return (
        wanted[0] != wanted[1] and wanted in (found, found[::-1]) and not entries <= {"", "0", "1"}
    )


def _is_list(table: Table) -> bool:
    return (
        table.width == 3
        and mostly_text(sample(table.rows, 0))
        and mostly_text(sample(table.rows[1:], 1))
    )


def read(table: Table, role: Role, hints: Hints) -> Reading | None:
    if not _is_list(table):
        return None
    rows = _columns.body(table, Columns(table.header, [0, 1], [2]))
    (costs,), _ = numbers.columns(table, rows, [2])
    down, across = ({name_in(row.cells[at]): None for row in rows} for at in (0, 1))
    table.check_calculated(down | across)
    check_size(max(len(down), len(across)), table.path)
    cost_of = {
        (name_in(row.cells[0]), name_in(row.cells[1])): cost
        for row, cost in zip(rows, costs, strict=True)
    }
    if not len(rows) == len(cost_of) == len(down) * len(across):
        raise table.error("expected one cost for each facility at each site")
    values = np.array([[cost_of[row, column] for column in across] for row in down])
    return {
        role: Matrix(values, tuple(down), tuple(across))
    }, f"a list of {len(rows)} costs{table.remarked}"
