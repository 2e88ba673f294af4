"""qaprs bound: give a cost that no assignment can beat."""

import argparse
import json

from qaprs import _core
from qaprs.bounds import bound
from qaprs.cli import inputs, report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--method",
        default="gilmore_lawler",
        help=f"{', '.join(_core.BOUNDS)} (default: %(default)s)",
    )
    add("--time-limit", type=float, metavar="SECONDS", help="stop tightening it after this long")
    add("--json", action="store_true", help="print JSON")
    inputs.add_arguments(parser)


def run(options: argparse.Namespace, notes: report.Notes) -> int:
    problem = inputs.problem(options, notes)
    method = options.method.lower().replace("-", "_")
    value = bound(inputs.counted(problem), method, time_limit=options.time_limit)
    notes.show()
    if options.json:
        print(json.dumps({"bound": value, "method": method, "maximize": problem.maximize}))
    else:
        # In full, since a rounded bound might be one that an assignment beats.
        print(f"{'upper' if problem.maximize else 'lower'} bound: {value}")
    return 0
