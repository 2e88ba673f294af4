"""The arguments that describe a problem, which most commands share."""

import argparse
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from qaprs import _files
from qaprs._model.constraints import sites_of
from qaprs._model.geometry import MAX_AXES, METRICS
from qaprs._model.matrices import Array
from qaprs._model.names import Axis, Finder, Names
from qaprs._model.statement import Statement, restated, statement_of
from qaprs._tables.hints import CHART_KINDS, HINTS, Hints
from qaprs.cli import rules, search
from qaprs.cli.report import Notes
from qaprs.problem import Problem
from qaprs.readers import problems, solutions

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a whole problem (.dat, .json, .npz, a workbook), or the flows"
    )
    parser.add_argument(
        "distance_file",
        metavar="DISTANCE_FILE",
        nargs="?",
        help="distances, coordinates, links or a Scotch target",
    )
    add = parser.add_argument_group("the sites").add_argument
    add(
        "--grid",
        type=grid,
        metavar="ROWSxCOLUMNS[xLAYERS...]",
        help=f"up to {MAX_AXES} axes, numbered row by row, then layer by layer",
    )
    add("--wrap", action="store_true", default=None, help="join the grid's edges into a torus")
    add("--metric", choices=METRICS, help="for a grid or coordinates (default: manhattan)")
    add("--hierarchy", type=_levels, metavar="4:16:8", help="the size of each level, inmost first")
    add("--level-distances", type=_levels, metavar="1:10:100", help="the distance at each level")
    add(
        "--shortest-paths",
        action="store_true",
        default=None,
        help="DISTANCE_FILE holds links, and distances are the shortest paths over them",
    )
    add(
        "--capacity",
        type=rules.number_or_file,
        metavar="N|FILE",
        help="each site holds up to N facilities, or with --sizes so much",
    )
    add(
        "--imbalance",
        type=_share,
        metavar="SHARE",
        help="in place of --capacity: how far a site's load may be over the mean, as 0.03 or 3%%",
    )
    add = parser.add_argument_group("the problem").add_argument
    add("--maximize", action="store_true", default=None, help="seek the greatest cost")
    for flag, metavar, effect in (
        ("--fix", "FACILITY=SITE", "pin a facility to a site"),
        ("--forbid", "FACILITY=SITE", "keep a facility from a site"),
        ("--allow", "FACILITY=SITE,SITE", "keep a facility to these sites or zones"),
    ):
        help_text = f"{effect}, by name or counting from 1; may be repeated"
        add(flag, action="append", default=[], metavar=metavar, help=help_text)
    rules.add_arguments(parser)
    add = add_hints(parser).add_argument
    roles = "from, to and weight; pair and weight; or name, x, y, z, capacity and zone"
    add("--distance-columns", metavar="ROLE=COLUMN,...", help=roles)
    add("--distance-table", metavar="TABLE", help="the sheet, title or number of the distances")
    add("--axes", metavar="x,y,floor", help="the columns that hold the coordinates")


def add_hints(parser: argparse.ArgumentParser) -> Any:
    """The group of options that settle how a file is read."""
    group = parser.add_argument_group("how the files are read")
    add = group.add_argument
    add(
        "--columns",
        metavar="ROLE=COLUMN,...",
        help="the heading or number for each role: from and to; pair; route; or part, machine "
        "and step; and perhaps weight and cost, or rating",
    )
    add("--kind", choices=CHART_KINDS, help="for a chart, which has no such columns")
    add("--encoding", help="such as cp1251 or gbk")
    add("--separator", type=lambda text: _SEPARATORS.get(text, text), help="a character, or tab")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add(
        "--labels",
        action=argparse.BooleanOptionalAction,
        help="whether numbers in the first row and column are names",
    )
    add("--weight-column", metavar="NAME", help="the column of a list that holds the weight")
    add("--cost-column", metavar="NAME", help="a column that multiplies the weight")
    add("--ratings", metavar="A=4,E=3,...", help="the flow that each closeness rating stands for")
    add("--flow-table", metavar="TABLE", help="the sheet, title or number of the flows or edges")
    add("--cost-table", metavar="TABLE", help="that of unit costs, which multiply the flows")
    return group


def hints(options: argparse.Namespace) -> Hints:
    return Hints(**{name: value for name, value in vars(options).items() if name in HINTS})


def grid(text: str) -> tuple[int, ...]:
    sides = [side.strip() for side in re.split(r"[xX\N{MULTIPLICATION SIGN}]", text)]
    if len(sides) > MAX_AXES or not all(map(str.isdecimal, sides)):
        raise argparse.ArgumentTypeError(
            f"expected ROWSxCOLUMNS or ROWSxCOLUMNSxLAYERS, such as 2x3, or up to {MAX_AXES} "
            f"lengths, not {text!r}"
        )
    return tuple(map(int, sides))


def _share(text: str) -> float:
    digits = text.strip().removesuffix("%")
    try:
        # Divided as a decimal, so that 1.1% is the same float as 0.011.
        return float(Decimal(digits) / (100 if "%" in text else 1))
    except ArithmeticError:
        raise argparse.ArgumentTypeError(
            f"expected a share such as 0.03 or 3%, not {text!r}"
        ) from None


def _levels(text: str) -> tuple[int | float, ...]:
    try:
        return tuple(map(search.cost, text.split(":")))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected a number for each level, with colons between them, not {text!r}"
        ) from None


def problem(options: argparse.Namespace, notes: Notes) -> Problem:
    settings = {name: getattr(options, name, None) for name in (*problems.SITE_KEYWORDS, *HINTS)}
    loaded = problems.load(options.file, options.distance_file, settings | rules.keywords(options))
    notes.add(*loaded.notes)
    if options.imbalance is None and (doubt := rules.doubt_about_capacity(loaded)):
        notes.warn(doubt)
    if not (options.fix or options.forbid or options.allow):
        return loaded
    given = statement_of(loaded).from_one()
    fixed, forbidden = given.labelled(given.data.pins), given.labelled(given.data.bans)
    fixed += [pair(text, "--fix", *given.axes) for text in options.fix]
    forbidden += [pair(text, "--forbid", *given.axes) for text in options.forbid]
    allowed = given.labelled_allowed() + [
        _choices(text, *given.axes, given.zones) for text in options.allow
    ]
    constrained = Statement.of(given.data, given.axes, fixed, forbidden, allowed, given.zones)
    return restated(loaded, data=constrained.data, core=constrained.core)


def pair(
    text: str, flag: str, facilities: Axis, sites: Axis, form: str = "FACILITY=SITE"
) -> tuple[str, str]:
    facility, (site,) = _divided(text, flag, form, facilities, sites, lambda rest: [rest])
    return facility, site


def _choices(
    text: str, facilities: Axis, sites: Axis, zones: Names | None
) -> tuple[str, list[str]]:
    known = Finder(sites.names or ())

    def split(rest: str) -> list[str]:
        # A name may hold commas itself, so the longest that is known is taken.
        parts, found = rest.split(","), []
        most = 1 + max((str(name).count(",") for name in sites.names or ()), default=0)
        while parts:
            runs = (",".join(parts[:count]) for count in range(most, 1, -1))
            found.append(next((run for run in runs if known.find(run) is not None), parts[0]))
            parts = parts[found[-1].count(",") + 1 :]
        return found

    return _divided(text, "--allow", "FACILITY=SITE,SITE", facilities, sites, split, zones)


def _divided(
    text: str,
    flag: str,
    form: str,
    facilities: Axis,
    sites: Axis,
    split: Callable[[str], list[str]],
    zones: Names | None = None,
) -> tuple[str, list[str]]:
    error = ValueError(f"{flag}: expected {form}, not {text!r}")
    # A name may hold "=" itself, so each one is tried as the divide.
    for sign in re.finditer("=", text):
        facility, listed = text[: sign.start()], split(text[sign.end() :])
        try:
            facilities.index(facility, flag)
            for site in listed:
                sites_of(site, flag, sites, zones)
        except ValueError as unknown:
            error = unknown
        else:
            return facility, listed
    raise error


def assignment(
    path: str, problem: Problem, options: argparse.Namespace, notes: Notes
) -> tuple[Array, list[str]]:
    """The assignment in a file, and in words all that it breaks."""
    found = solutions.load(path, problem, Hints(options.encoding))
    notes.add(f"{path}: a site for each of {len(found)} facilities")
    return found, statement_of(problem).from_one().violations(found, path)


def counted(problem: Problem) -> Problem:
    """The same problem, whose errors number the facilities and the sites as the command does."""
    return restated(problem, axes=statement_of(problem).from_one().axes)


def files(options: argparse.Namespace) -> list[str | None]:
    """Those that state the problem."""
    return [options.file, options.distance_file, *rules.files(options)]


def check_destination(path: str, *inputs: str | None) -> None:
    """Refuse now a path that cannot be written, or that would replace one of the `inputs`."""
    _files.check_writable(path)
    if any(other and _files.is_same(other, path) for other in inputs):
        raise ValueError(f"{path}: the run needs this file; choose another name to write to")
