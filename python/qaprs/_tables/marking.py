"""Prepares sheets for finding their tables, which goes by numbers, where the data may be words."""

from dataclasses import replace

from qaprs._tables import diagonal, finding, ratings, units
from qaprs._tables.cells import Claim, Table, is_text
from qaprs._tables.columns import SAMPLE_ROWS, sample
from qaprs._tables.hints import Hints, Role
from qaprs._tables.kinds import KINDS, keys, matrix


def mark(sheets: list[Table], roles: list[Role], hints: Hints) -> None:
    kinds = [kind for kind in KINDS if not set(roles).isdisjoint(kind.roles)]
    for sheet in sheets:
        units.mark(sheet)
        diagonal.mark(sheet)
        for claims in (kind.claims(sheet, hints) for kind in kinds if kind.claims):
            if claims and not _is_plain(sheet, claims, hints):
                for row, column, cell in claims:
                    row.cells[column] = cell
                sheet.is_marked = True
                diagonal.mark(sheet)
                break
        else:
            keys.mark_single_keys(sheet)
    ratings.take_legend(sheets)


def _is_plain(sheet: Table, claims: list[Claim], hints: Hints) -> bool:
    """Whether the cells are names in a plain list or matrix. Those may be A and E, or X-ray."""
    sources, targets = (set(sample(sheet.rows, end)) for end in (0, 1))
    is_narrow = all(column < 2 for _, column, _ in claims)
    if is_narrow and any(map(is_text, sources & targets)):
        return True
    lines = {row.line for row, _, _ in claims[:SAMPLE_ROWS]}
    for table in finding.find(replace(sheet.part(sheet.rows), is_on_trial=True)):
        if any(row.line in lines for row in table.rows) and table.width + 3 >= len(table.rows):
            try:
                matrix.read(table, "flow", hints)
            except ValueError:
                continue
            return True
    return False
