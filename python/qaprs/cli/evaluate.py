"""qaprs evaluate: give the cost of a saved assignment, and what it breaks."""

import argparse
import json

from qaprs.cli import inputs, pictures, report

_MOST_WARNINGS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_arguments(parser)
    parser.add_argument(
        "solution", metavar="SOLUTION", help="a .csv, .json, .sln, .map or .part file"
    )
    parser.add_argument("--plot", metavar="FILE", help="draw the layout: .png, .svg or .pdf")
    parser.add_argument("--json", action="store_true", help="print JSON, with indices from 0")


def run(options: argparse.Namespace, notes: report.Notes) -> int:
    if options.plot is not None:
        pictures.check(options.plot, *inputs.files(options), options.solution)
    problem = inputs.problem(options, notes)
    assignment, broken = inputs.assignment(options.solution, problem, options, notes)
    notes.add(*(f"warning: {words}" for words in broken[:_MOST_WARNINGS]))
    if unsaid := len(broken[_MOST_WARNINGS:]):
        notes.warn(f"{options.solution} breaks {unsaid:,} more; --json lists them all")
    notes.show()
    cost, sites = problem.cost(assignment), assignment.tolist()
    parts = problem.parts(sites)
    if options.json:
        found = {"assignment": sites, "cost": cost, "feasible": not broken}
        print(json.dumps(found | {"parts": parts, "violations": broken}))
    else:
        rows = [
            *report.cost_by_part(cost, parts),
            *[("breaks", f"{len(broken)} of the constraints, as warned")] * bool(broken),
        ]
        print(f"{report.placement(problem, assignment, options.solution)}\n\n{report.facts(rows)}")
    if options.plot is not None:
        pictures.save(options.plot, problem, assignment)
    return 0
