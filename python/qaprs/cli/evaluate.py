"""qaprs evaluate: give the cost of a saved assignment."""

import argparse
import json

from qaprs.cli import inputs, pictures, report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_arguments(parser)
    parser.add_argument("solution", metavar="SOLUTION", help="a .csv, .json or .sln file")
    parser.add_argument("--plot", metavar="FILE", help="draw the layout: .png, .svg or .pdf")
    parser.add_argument("--json", action="store_true", help="print JSON, with indices from 0")


def run(options: argparse.Namespace, notes: report.Notes) -> int:
    if options.plot is not None:
        pictures.check(options.plot, options.file, options.distance_file, options.solution)
    problem = inputs.problem(options, notes)
    assignment, breach = inputs.assignment(options.solution, problem, options, notes)
    if breach:
        notes.add(f"warning: {breach}")
    notes.show()
    cost, sites = problem.cost(assignment), assignment.tolist()
    if options.json:
        print(json.dumps({"assignment": sites, "cost": cost, "feasible": not breach}))
    else:
        print(f"{report.placement(problem, sites)}\n\ncost: {report.number(cost)}")
    if options.plot is not None:
        pictures.save(options.plot, problem, assignment)
    return 0
