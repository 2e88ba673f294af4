"""The flags that describe a floor and its departments, and which kind of plan takes each."""

import argparse
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from qaprs._model.block_plant import MAX_ASPECT, Shapes
from qaprs._model.matrices import MAX_SPARSE_SITES
from qaprs._model.names import Cell
from qaprs._tables.hints import PlanKind
from qaprs.cli import inputs, rules, search

#: The flag that chooses each kind, and the others that it takes.
_FLAGS: dict[PlanKind, tuple[str, ...]] = {
    "blocks": (
        *("floor", "max_aspect", "min_side", "sides", "fix", "block"),
        *("near", "far", "rules", "start"),
    ),
    "row": ("row", "start"),
    "grid": ("grid", "cell_area", "walking", "fix", "block"),
}
_SPAN = r"\s*(\d{1,9})(?:\s*(?:-|\.\.|:)\s*(\d{1,9}))?\s*"
_RECTANGLE = "X,Y,WIDTH,DEPTH"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the kind of plan").add_mutually_exclusive_group().add_argument
    add("--floor", metavar="WIDTHxDEPTH", help="true rectangles, on a floor of this size")
    add("--row", action="store_true", default=None, help="side by side along a line")
    add("--grid", type=inputs.grid, metavar="ROWSxCOLUMNS", help="pieces of square cells")

    add = parser.add_argument_group(
        "with --floor", "X and Y are a lower left corner, from 0. Most of these may be repeated."
    ).add_argument
    for flag, metavar, effect in (
        ("--max-aspect", "[DEPARTMENT=]RATIO", "of the longer side to the shorter (default: 4)"),
        ("--min-side", "[DEPARTMENT=]LENGTH", "of the shorter side; either limit may be none"),
        ("--sides", "DEPARTMENT=WIDTHxLENGTH", "its two sides; it may be turned"),
        ("--fix", f"DEPARTMENT={_RECTANGLE}", "its rectangle"),
        ("--block", _RECTANGLE, "a rectangle that nothing may use"),
        ("--near", "A,B,DISTANCE", "their centres are at most so far apart"),
        ("--far", "A,B,DISTANCE", "their centres are at least so far apart"),
    ):
        add(flag, action="append", metavar=metavar, help=effect)
    add("--rules", metavar="FILE", help="near and far, as a table: rule, first, second, distance")
    add("--start", metavar="FILE", help="today's rectangles or, with --row, today's order")

    add = parser.add_argument_group(
        "with --grid",
        "Rows and columns count from 1. --fix DEPARTMENT=ROW,COLUMN is a cell that it must cover. "
        "--block ROW,COLUMN is a cell that nothing may use, or a range such as 1-3,5-6.",
    ).add_argument
    add("--cell-area", type=search.cost, metavar="AREA", help="of one cell (default: 1)")
    add("--walking", action="store_true", default=None, help="distances go round blocked cells")


def kind(options: argparse.Namespace) -> PlanKind:
    """Refuses a flag that this kind does not take."""
    given = [name for own in _FLAGS.values() for name in own if getattr(options, name) is not None]
    chosen = next((one for one, own in _FLAGS.items() if own[0] in given), None)
    if chosen is None:
        raise ValueError(
            "say which kind of plan: --floor WIDTHxDEPTH, --row or --grid ROWSxCOLUMNS"
        )
    for name in (name for name in given if name not in _FLAGS[chosen]):
        takers = " or ".join(f"--{own[0]}" for own in _FLAGS.values() if name in own)
        raise ValueError(f"--{name.replace('_', '-')} is for {takers}, not --{_FLAGS[chosen][0]}")
    if options.areas is None and chosen != "row":
        raise ValueError(f"--{_FLAGS[chosen][0]} needs two files: FLOWS and AREAS")
    if chosen == "grid" and len(options.grid) != 2:
        raise ValueError(
            "--grid: a floor plan has one layer, of rows and columns; expected ROWSxCOLUMNS"
        )
    return chosen


def of_blocks(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `block_plant_of` that the flags give."""
    width, depth = _numbers(options.floor, "--floor", "WIDTHxDEPTH")
    aspects, aspect = _limits(options.max_aspect, "--max-aspect", "RATIO", MAX_ASPECT)
    sides, side = _limits(options.min_side, "--min-side", "LENGTH", None)
    shapes = Shapes(
        max_aspect=aspects,
        min_side=sides,
        sides=_by_department(options.sides, "--sides", "WIDTHxLENGTH"),
        fixed=_by_department(options.fix, "--fix", _RECTANGLE),
        general_aspect=aspect,
        general_side=side,
    )
    return {
        "floor": (width, depth),
        "shapes": shapes,
        "blocked": [_numbers(text, "--block", _RECTANGLE) for text in options.block or ()],
        "pairs": {
            name: [rules.rule(name, text) for text in getattr(options, name) or ()]
            for name in ("near", "far")
        },
    }


def _numbers(text: str, flag: str, form: str) -> tuple[float, ...]:
    """As many as `form` has."""
    divider = "[,xX\N{MULTIPLICATION SIGN}]"
    parts = re.split(divider, text.strip("() "))
    with suppress(ValueError):
        if len(parts) == len(re.split("[,x]", form)):
            return tuple(map(float, parts))
    raise ValueError(f"{flag}: expected {form}, with a point in any fraction, not {text!r}")


def _by_department(texts: list[str] | None, flag: str, form: str) -> dict[Cell, Any]:
    found = {}
    for text in dict.fromkeys(texts or ()):
        department, _, values = text.rpartition("=")
        if not department:
            raise ValueError(f"{flag}: expected DEPARTMENT={form}, not {text!r}")
        found[Cell(department, flag)] = _numbers(values, flag, form)
    return found


def _limits(texts: list[str] | None, flag: str, form: str, default: Any) -> tuple[Any, Any]:
    """Those of single departments, and the one for all others."""
    own = {}
    for text in dict.fromkeys(texts or ()):
        department, _, value = text.rpartition("=")
        limit = None if value.strip().lower() == "none" else _numbers(value, flag, form)[0]
        if department:
            own[Cell(department, flag)] = limit
        else:
            default = limit
    return own, default


def of_grid(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `plant_of` that the flags give."""
    fixed = dict(map(_pin, options.fix or ()))
    if len(fixed) < len(set(options.fix or ())):
        raise ValueError("--fix: a department takes one pin")
    return {
        "shape": options.grid,
        "cell_area": 1 if options.cell_area is None else options.cell_area,
        "blocked": (cell for text in options.block or () for cell in _cells(text, "--block")),
        "fixed": fixed,
        "walking": bool(options.walking),
    }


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
