"""qaprs plan: lay out departments of different sizes on a floor."""

import argparse
import re
import string
import time
from collections.abc import Iterator
from functools import partial

import numpy as np

from qaprs._model.matrices import MAX_SPARSE_SITES
from qaprs._model.names import Axis, printable
from qaprs._model.plant import plant_of
from qaprs.cli import answer, inputs, pictures, report, search
from qaprs.planning import SUFFIXES, FloorPlan, planned
from qaprs.readers import plants
from qaprs.result import Interrupted, Status

_SPAN = r"\s*(\d{1,9})(?:\s*(?:-|\.\.|:)\s*(\d{1,9}))?\s*"
_LETTERS = string.ascii_uppercase + string.ascii_lowercase
#: In characters. A wider map would wrap, and show nothing.
_WIDEST_MAP = 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("flows", metavar="FLOWS", help="a chart, a list or routings")
    parser.add_argument("areas", metavar="AREAS", help="each department and its area")
    add = parser.add_argument_group("the floor, whose rows and columns count from 1").add_argument
    add("--grid", type=inputs.grid, required=True, metavar="ROWSxCOLUMNS", help="its square cells")
    add("--cell-area", type=search.cost, default=1, metavar="AREA", help="of one cell (default: 1)")
    for flag, metavar, effect in (
        ("--block", "ROW,COLUMN", "a cell that nothing may use, or a range such as 1-3,5-6"),
        ("--fix", "DEPARTMENT=ROW,COLUMN", "a cell that a department must cover"),
    ):
        add(flag, action="append", default=[], metavar=metavar, help=f"{effect}; may be repeated")
    search.add_arguments(parser.add_argument_group("the search"))
    answer.add_arguments(parser, ".csv or .json", picture="it")
    add = inputs.add_hints(parser).add_argument
    add("--area-columns", metavar="ROLE=COLUMN,...", help="name, and area or width and length")
    add("--area-table", metavar="TABLE", help="the sheet, title or number of the areas")


def run(options: argparse.Namespace, notes: report.Notes) -> int:
    paths = options.flows, options.areas
    answer.check(options, SUFFIXES, *paths)
    if len(options.grid) != 2:
        raise ValueError(
            "--grid: a floor plan has one layer, of rows and columns; expected ROWSxCOLUMNS"
        )
    flow, areas, accounts = plants.load(*paths, inputs.hints(options))
    notes.add(*accounts)
    blocked = (cell for text in options.block for cell in _cells(text, "--block"))
    fixed = dict(map(_pin, options.fix))
    if len(fixed) < len(set(options.fix)):
        raise ValueError("--fix: a department takes one pin")
    plant = plant_of(flow, areas, options.grid, options.cell_area, blocked, fixed, first=1)
    limits = options.time_limit, options.iterations, options.target, options.seed, options.workers
    try:
        plan, status = planned(plant, time.perf_counter(), notes.progress(), *limits), 0
    except Interrupted as interruption:
        plan, status = interruption.result, report.INTERRUPTED
    draw = partial(pictures.save_plan, options.plot, plan)
    answer.give(options, notes, plan, partial(_summary, plan), draw)
    return status


def _cells(text: str, flag: str) -> Iterator[tuple[int, int]]:
    found = re.fullmatch(f"{_SPAN}[,x]{_SPAN}", text.strip("()"))
    if not found:
        raise ValueError(f"{flag}: expected ROW,COLUMN, such as 2,5, not {text!r}")
    spans = [sorted(int(end or found[at]) for end in found.group(at, at + 1)) for at in (1, 3)]
    # The floor's own check refuses the first cell that is outside it.
    rows, columns = (range(first, min(last, MAX_SPARSE_SITES + 1) + 1) for first, last in spans)
    return ((row, column) for row in rows or spans[0] for column in columns or spans[1])


def _pin(text: str) -> tuple[str, tuple[int, int]]:
    department, _, place = text.rpartition("=")
    cells = _cells(place, "--fix") if department else iter(())
    cell = next(cells, None)
    if cell is None or next(cells, None):
        raise ValueError(f"--fix: expected DEPARTMENT=ROW,COLUMN, not {text!r}")
    return department, cell


def _summary(plan: FloorPlan) -> str:
    size = len(plan.centroids)
    label = Axis("department", size, plan.departments, 1).label
    names = [printable(label(at)) for at in range(size)]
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
    facts: list[tuple[str, object]] = [
        ("cost", report.number(plan.cost)),
        ("spare", f"{spare} of {int((~plan.blocked).sum())} cells"),
        ("status", plan.status),
        ("effort", f"{plan.seconds:.3f} s, seed {plan.seed}"),
    ]
    if plan.status is not Status.TARGET:
        facts.append(report.next_search(plan))
    return "\n".join([*lines, *report.arrows(places), "", report.facts(facts)])
