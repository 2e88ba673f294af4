"""The flags for terms, sizes, rules and moves."""

import argparse
import csv
import os
import statistics
from typing import Any

from qaprs._model.names import Cell
from qaprs._model.rules import OF_GROUPS, OF_PAIRS
from qaprs._model.statement import statement_of
from qaprs.cli import search
from qaprs.problem import Problem
from qaprs.readers.problems import MODEL_KEYWORDS

#: A head count from this up, with room for so many times the facilities, is more likely an area.
LEAST_AREA, SPARE_ROOM = 10, 4
_WITH_FILES = ("capacity", "sizes", "min_load", "zones", "rules", "current", "move_cost")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("rules, sizes and moves").add_argument
    add("--rules", metavar="FILE", help="a table with the columns rule, first, second and distance")
    for kind, words in zip(OF_PAIRS, ("at most", "at least"), strict=True):
        effect = f"A and B are {words} so far apart; may be repeated"
        add(f"--{kind}", action="append", metavar="A,B,DISTANCE", help=effect)
    for kind, words in zip(OF_GROUPS, ("all", "no two of them"), strict=True):
        effect = f"{words} are in one zone; may be repeated"
        add(f"--{kind}", action="append", metavar="A,B,...", help=effect)
    add("--zones", metavar="FILE", help="a table of sites with a column zone, or floor")
    add("--sizes", metavar="FILE", help="a table of facilities with a column size")
    add(
        "--node-weights",
        action=argparse.BooleanOptionalAction,
        help="whether those of a METIS or Scotch graph are the sizes (default: with --imbalance)",
    )
    add("--min-load", type=number_or_file, metavar="N|FILE", help="the least that a site holds")
    add("--current", metavar="FILE", help="today's layout, which may leave out new facilities")
    add("--move-cost", type=number_or_file, metavar="N|FILE", help="paid for each that leaves")
    add("--max-moves", type=int, metavar="N", help="at most so many leave their current sites")
    add(
        "--term",
        action="append",
        dest="terms",
        metavar="FLOWS[,DISTANCES]",
        help="the files of one more sum of flow x distance; may be repeated",
    )


def number_or_file(text: str) -> int | float | str:
    try:
        return search.cost(text)
    except ValueError:
        if os.path.exists(text):
            return text
        raise argparse.ArgumentTypeError(f"expected a number or a file, not {text!r}") from None


def keywords(options: argparse.Namespace) -> dict[str, Any]:
    """Those of `read`."""
    found = {name: getattr(options, name) for name in MODEL_KEYWORDS}
    for kind in (*OF_PAIRS, *OF_GROUPS):
        found[kind] = found[kind] and [rule(kind, text) for text in found[kind]]
    return found | {"terms": options.terms and [*map(_term, options.terms)]}


def files(options: argparse.Namespace) -> list[str]:
    """Those that the flags name."""
    given = [getattr(options, name) for name in _WITH_FILES]
    given += [path for text in options.terms or () for path in _term(text)]
    return [path for path in given if isinstance(path, str)]


def _cells(text: str) -> list[str]:
    """A name that holds a comma stands in double quotes."""
    return [
        cell.strip()
        for cell in next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    ]


def rule(kind: str, text: str) -> tuple[Any, ...]:
    cells, form = _cells(text), "A,B,DISTANCE" if kind in OF_PAIRS else "A,B,..."
    names: list[Any] = [Cell(cell, f"--{kind}") for cell in cells]
    try:
        if kind in OF_PAIRS and len(cells) == 3:
            return (*names[:2], search.cost(cells[2]))
    except ValueError:
        pass
    if kind in OF_PAIRS or len(cells) < 2:
        raise ValueError(f"--{kind}: expected {form}, not {text!r}")
    return tuple(names)


def _term(text: str) -> tuple[str, str | None]:
    paths = [text] if os.path.exists(text) else _cells(text)
    if len(paths) not in (1, 2):
        raise ValueError(f"--term: expected FLOWS or FLOWS,DISTANCES, not {text!r}")
    return paths[0], paths[1] if paths[1:] else None


def doubt_about_capacity(problem: Problem) -> str | None:
    """A warning, if the capacities look like areas and there are no sizes."""
    data, count = statement_of(problem).data, statement_of(problem).axes[0].size
    if data.capacity is None or data.sizes is not None or count < 2:
        return None
    held = data.capacity.tolist()
    is_roomy = len(set(held)) > 1 and sum(held) >= SPARE_ROOM * count
    if statistics.median(held) < LEAST_AREA or not (is_roomy or max(held) >= count):
        return None
    return (
        f"a capacity of up to {max(held):,} is taken as a head count, for {count:,} facilities; if "
        "it is an area or a load, give the facilities' own with --sizes"
    )
