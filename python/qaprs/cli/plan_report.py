"""A plan as text for people."""

import math
import string

import numpy as np

from qaprs._model.names import printable
from qaprs._plans.plan import labels
from qaprs.blocks import BlockLayout
from qaprs.cli import report
from qaprs.planning import FloorPlan
from qaprs.result import Status
from qaprs.rows import Row

_LETTERS = string.ascii_uppercase + string.ascii_lowercase
#: In characters. A wider map would wrap, and show nothing.
_WIDEST_MAP = 200
_Facts = list[tuple[str, object]]


def summary(
    plan: BlockLayout | Row | FloorPlan, start_cost: float | None, output: str | None
) -> str:
    """Where each department is, and the facts of the run."""
    names = list(map(printable, labels(plan)))
    if isinstance(plan, FloorPlan):
        lines, facts = _of_cells(plan, names)
    else:
        lines, facts = _of_row(plan, names) if isinstance(plan, Row) else _of_blocks(plan, names)
        if len(names) > (report.MOST_LINES if output else report.MOST_UNSAVED):
            where = printable(f"{output} has") if output else "--output FILE saves"
            lines = [f"{len(names):,} departments; {where} the place of each"]
    saving = [] if start_cost is None else report.saving(False, start_cost, plan.cost)
    facts = [("cost", report.number(plan.cost)), *saving, *facts, ("status", plan.status)]
    facts.append(("effort", f"{plan.seconds:.3f} s, seed {plan.seed}"))
    if plan.status not in (Status.TARGET, Status.OPTIMAL):
        facts.append(report.next_search(plan, had_start=start_cost is not None))
    return "\n".join([*lines, "", report.facts(facts)])


def _of_blocks(layout: BlockLayout, names: list[str]) -> tuple[list[str], _Facts]:
    # To a ten-thousandth of the floor; the files have every digit.
    digits = 4 - math.floor(math.log10(max(layout.floor)))
    places = [
        (name, f"{width:g} x {depth:g} at x {x:g}, y {y:g}" + " (fixed)" * (at in layout.fixed))
        for at, name in enumerate(names)
        for x, y, width, depth in [layout.rectangles[at].round(digits) + 0.0]
    ]
    used, (width, depth) = layout.rectangles[:, 2:].prod(axis=1).sum(), layout.floor
    floor = f"{width:g} x {depth:g}, of which the departments take {used / (width * depth):.1%}"
    return report.arrows(places), [("floor", floor)]


def _of_row(row: Row, names: list[str]) -> tuple[list[str], _Facts]:
    ends = [0, *np.cumsum(row.lengths[row.order]).tolist()]
    spans = zip(row.order.tolist(), ends, ends[1:], strict=False)
    places = [(names[at], f"from {left:.10g} to {right:.10g}") for at, left, right in spans]
    return report.arrows(places), []


def _of_cells(plan: FloorPlan, names: list[str]) -> tuple[list[str], _Facts]:
    size = len(names)
    marks = list(_LETTERS[:size]) if size <= len(_LETTERS) else [str(at + 1) for at in range(size)]
    # Short names stand for themselves, since A for the department C would only confuse.
    marks = names if max(map(len, names)) <= 2 else marks
    width, lines = max(map(len, marks)), []
    if plan.grid.shape[1] * (width + 1) <= _WIDEST_MAP:
        shown = np.array([*marks, "#", "."])[np.where(plan.blocked, -2, plan.grid)]
        lines = [" ".join(cell.rjust(width) for cell in row) for row in shown.tolist()] + [""]
    places = []
    for at, (row, column) in enumerate(plan.centroids + 1):
        count = int((plan.grid == at).sum())
        name = names[at] if marks is names else f"{marks[at].rjust(width)}  {names[at]}"
        cells = f"{count} cell{'s' * (count > 1)}"
        places.append((name, f"{cells} around row {row:.1f}, column {column:.1f}"))
    spare = int((plan.grid < 0).sum() - plan.blocked.sum())
    spare_cells = f"{spare} of {int((~plan.blocked).sum())} cells"
    return [*lines, *report.arrows(places)], [("spare", spare_cells)]
