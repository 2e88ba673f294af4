"""Routings as a chart of parts and machines, whose entries number the steps of each part."""

import re

from qaprs._model.names import key
from qaprs._tables import headings
from qaprs._tables.axes import counts_up
from qaprs._tables.cells import Row, Table, words
from qaprs._tables.hints import Hints, Reading, Role
from qaprs._tables.kinds import routings
from qaprs._tables.numbers import NOTHING_OR_ZERO

#: A part may come back to a machine, as in "1, 4".
_TURNS = re.compile(r"\d{1,4}(?:\s*[,;/ ]\s*\d{1,4})*")
_VOLUME = headings.WEIGHT | headings.COST | headings.set_of("demand batch lot lots units menge")


def _is_volume(heading: str) -> bool:
    return not _VOLUME.isdisjoint(words(heading)) or headings.is_total(heading)


def _turns(row: Row, machines: list[int]) -> list[tuple[int, int]] | None:
    """The number and the column of each step, in order."""
    cells = [(at, row.at(at)) for at in machines if row.at(at) not in NOTHING_OR_ZERO]
    if not all(_TURNS.fullmatch(cell) for _, cell in cells):
        return None
    return sorted((int(turn), at) for at, cell in cells for turn in re.findall(r"\d+", cell))


def _count_up(turns: list[tuple[int, int]]) -> bool:
    """As 1, 2, 3 or 10, 20, 30."""
    unit = turns[0][0]
    return unit in (1, 10) and all(turn == unit * k for k, (turn, _) in enumerate(turns, 1))


def _is_from_to_chart(table: Table) -> bool:
    """One may have the names on top, and only their numbers down its side."""
    header, *body = table.rows
    side = [row.at(0) for row in body if not headings.is_total(row.at(0))]
    if counts_up(side) and len(side) in (table.width - 1, table.width - 2):
        return all(row.at(at) in NOTHING_OR_ZERO for at, row in enumerate(body[: len(side)], 1))
    return not set(map(key, side)).isdisjoint(map(key, header.cells))


def read(table: Table, role: Role, hints: Hints) -> Reading | None:
    header, *body = table.rows
    is_of_parts = not headings.PART.isdisjoint(words(header.at(0))[:1]) and not header.has_values
    if not is_of_parts or _is_from_to_chart(table):
        return None
    machines = [at for at in range(1, table.width) if not _is_volume(header.at(at))]
    body = [row for row in body if not headings.is_total(row.at(0))]
    found = [turns for row in body if (turns := _turns(row, machines))]
    if len(machines) < 2 or len(found) < max(len(body), 1) or max(map(len, found)) < 2:
        return None
    if all(turn == 1 for turns in found for turn, _ in turns):
        raise table.error(
            "this says which machines each part visits, but not in what order; "
            "number its steps 1, 2, 3 in place of the marks"
        )
    # Other numbers are more likely times or quantities.
    if not all(map(_count_up, found)):
        return None
    kept = [at for at in range(table.width) if at not in machines]
    stepped, longest = table.part([header, *body], kept), max(map(len, found))
    steps = [[header.at(at) for _, at in turns] for turns in found]
    for row, cells in zip(stepped.rows, [["step"] * longest, *steps], strict=True):
        row.cells.extend([""] * (len(kept) - len(row.cells)) + cells)
    stepped.columns = (stepped.columns or []) + machines[:1] * longest
    stepped.remarks.append("the numbers under the machines give the order of the steps")
    return routings.read_steps(stepped, list(range(len(kept), len(kept) + longest)), role, hints)
