"""The arguments that describe a problem, which most commands share."""

import argparse
import os
import re
from dataclasses import fields

from qaprs import _files
from qaprs._model.geometry import METRICS
from qaprs._model.matrices import Array
from qaprs._model.names import Axis
from qaprs._model.statement import Statement, restated, statement_of
from qaprs.cli.report import Notes
from qaprs.problem import Problem
from qaprs.readers import problems, solutions
from qaprs.readers.source import Hints

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a whole problem (.dat, .json, .npz, .xlsx), or the flows"
    )
    parser.add_argument(
        "distance_file", metavar="DISTANCE_FILE", nargs="?", help="distances or coordinates"
    )
    add = parser.add_argument_group("the problem").add_argument
    add("--grid", type=_grid, metavar="ROWSxCOLUMNS", help="the sites, numbered row by row")
    add("--metric", choices=METRICS, help="for a grid or coordinates (default: manhattan)")
    add("--maximize", action="store_true", default=None, help="seek the greatest cost")
    for flag, effect in (("--fix", "pin a facility to"), ("--forbid", "keep a facility from")):
        help_text = f"{effect} a site, by name or counting from 1; may be repeated"
        add(flag, action="append", default=[], metavar="FACILITY=SITE", help=help_text)
    add = parser.add_argument_group("for a file that could be read in two ways").add_argument
    add("--encoding", help="such as cp1251 or gbk")
    add("--separator", type=lambda text: _SEPARATORS.get(text, text), help="a character, or tab")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add(
        "--labels",
        action=argparse.BooleanOptionalAction,
        help="whether numbers in the first row and column are names",
    )
    add("--weight-column", metavar="NAME", help="the column of a list that holds the flow")
    add("--flow-table", metavar="TABLE", help="the sheet, title or number of the flows")
    add("--distance-table", metavar="TABLE", help="the same for the distances")


def _grid(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d+)\s*[xX\N{MULTIPLICATION SIGN}]\s*(\d+)\s*", text)
    if not match:
        raise argparse.ArgumentTypeError(f"expected ROWSxCOLUMNS, such as 2x3, not {text!r}")
    return int(match[1]), int(match[2])


def problem(options: argparse.Namespace, notes: Notes) -> Problem:
    names = ["grid", "metric", "maximize", *(field.name for field in fields(Hints))]
    loaded, accounts = problems.load(
        options.file, options.distance_file, {name: getattr(options, name) for name in names}
    )
    notes.add(*accounts)
    if not (options.fix or options.forbid):
        return loaded
    given = statement_of(loaded).from_one()
    fixed, forbidden = given.labelled(given.data.pins), given.labelled(given.data.bans)
    fixed += [_pair(text, "--fix", *given.axes) for text in options.fix]
    forbidden += [_pair(text, "--forbid", *given.axes) for text in options.forbid]
    constrained = Statement.of(given.data, given.axes, fixed, forbidden)
    return restated(loaded, data=constrained.data, instance=constrained.instance)


def _pair(text: str, flag: str, facilities: Axis, sites: Axis) -> tuple[str, str]:
    error = ValueError(f"{flag}: expected FACILITY=SITE, not {text!r}")
    # A name may hold "=" itself, so each one is tried as the divide.
    for sign in re.finditer("=", text):
        facility, site = text[: sign.start()], text[sign.end() :]
        try:
            facilities.index(facility, flag)
            sites.index(site, flag)
        except ValueError as unknown:
            error = unknown
        else:
            return facility, site
    raise error


def assignment(
    path: str, problem: Problem, options: argparse.Namespace, notes: Notes
) -> tuple[Array, str | None]:
    """The assignment in a file, and in words the first pin or ban that it breaks."""
    found = solutions.load(path, problem, Hints(options.encoding))
    notes.add(f"{path}: a site for each of {len(found)} facilities")
    breach = statement_of(problem).from_one().breach(found.tolist())
    return found, breach and f"{path} {breach}"


def check_destination(path: str, *inputs: str | None) -> None:
    """Refuse now a path that cannot be written, or that would replace one of the `inputs`."""
    _files.check_writable(path)
    if any(other and os.path.realpath(other) == os.path.realpath(path) for other in inputs):
        raise ValueError(f"{path}: the run needs this file; choose another name to write to")
