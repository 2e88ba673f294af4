"""qaprs plan: lay out departments of different sizes on a floor, or in a row."""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from qaprs import blocks, planning, rows
from qaprs._model.block_plant import block_plant_of
from qaprs._model.plant import plant_of
from qaprs._model.row_plant import row_plant_of
from qaprs._plans import files
from qaprs._plans.search import Limits
from qaprs._tables.hints import Hints
from qaprs.cli import answer, inputs, pictures, plan_flags, plan_report, report, search
from qaprs.readers import plants, side_files
from qaprs.result import Interrupted

#: The search for a plan, and the cost of its start if it has one.
_Job = tuple[Callable[[Limits], Any], float | None]
_MOST_WARNINGS = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("flows", metavar="FLOWS", help="a chart, a list or routings; or a whole single-row file")
    add("areas", metavar="AREAS", nargs="?", help="each department and its area, sides or length")
    plan_flags.add_arguments(parser)
    search.add_arguments(parser.add_argument_group("the search"))
    answer.add_arguments(parser, ".csv, .json or, but for a grid, .dxf", picture="it")
    add = inputs.add_hints(parser).add_argument
    roles = "name; area, or width and length; with --floor also x, y, max_aspect and min_side"
    add("--area-columns", metavar="ROLE=COLUMN,...", help=f"{roles}; with --row, name and length")
    add("--area-table", metavar="TABLE", help="the sheet, title or number of the areas")


def run(options: argparse.Namespace, notes: report.Notes) -> int:
    kind, paths = plan_flags.kind(options), (options.flows, options.areas, options.rules)
    answer.check(options, planning.SUFFIXES if kind == "grid" else files.SUFFIXES, *paths)
    if options.output is not None:
        files.check(options.output)
    hints = replace(inputs.hints(options), plan=kind)
    flow, sizes, accounts = plants.load(options.flows, options.areas, hints)
    notes.add(*accounts)
    job: _Job
    if kind == "grid":
        plant = plant_of(flow, sizes, **plan_flags.of_grid(options), first=1)
        job = partial(planning.planned, plant), None
    else:
        job = (_of_row if kind == "row" else _of_blocks)(flow, sizes, options, hints, notes)
    given = options.time_limit, options.iterations, options.target, options.seed, options.workers
    try:
        plan, status = job[0](Limits(time.perf_counter(), *given, notes.progress())), 0
    except Interrupted as interruption:
        plan, status = interruption.result, report.INTERRUPTED
    summary = partial(plan_report.summary, plan, job[1], options.output)
    answer.give(options, notes, plan, summary, partial(pictures.save_plan, options.plot, plan))
    return status


def _of_row(
    flow: Any, lengths: Any, options: argparse.Namespace, hints: Hints, notes: report.Notes
) -> _Job:
    plant = rows.with_start(row_plant_of(flow, lengths, first=1), options.start, hints)
    return partial(rows.planned, plant), plant.cost(plant.start) if plant.start else None


def _of_blocks(
    flow: Any, areas: Any, options: argparse.Namespace, hints: Hints, notes: report.Notes
) -> _Job:
    flags = plan_flags.of_blocks(options)
    flags["pairs"], accounts = side_files.read(flags["pairs"] | {"rules": options.rules}, hints)
    notes.add(*accounts)
    if others := " and ".join(sorted(flags["pairs"].keys() - {"near", "far"})):
        raise ValueError(f"{options.rules}: a floor has no zones for {others}; use near and far")
    plant = blocks.with_start(block_plant_of(flow, areas, **flags, first=1), options.start, hints)
    start_cost, broken = plant.evaluate(plant.start) if plant.start else (None, [])
    for clause in broken[:_MOST_WARNINGS]:
        notes.warn(f"{options.start} breaks {clause}")
    if broken:
        count = f"{len(broken)} rule{'s' * (len(broken) > 1)}"
        notes.warn(f"{options.start} breaks {count}, so it is only a hint, and may cost less")
    return partial(blocks.planned, plant), start_cost
