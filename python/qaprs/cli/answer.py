"""The answer of a search: the arguments for it, and printing, saving and drawing it."""

import argparse
import json
from collections.abc import Callable, Collection
from typing import Any

from qaprs import _files
from qaprs._plans.plan import Plan
from qaprs.cli import inputs, pictures
from qaprs.cli.report import Notes, tell
from qaprs.matching import Matching
from qaprs.result import Result


def add_arguments(parser: argparse.ArgumentParser, formats: str, picture: str | None) -> Any:
    """The group of options for the answer."""
    group = parser.add_argument_group("the answer")
    add = group.add_argument
    add("--output", metavar="FILE", help=f"save it as {formats}")
    if picture:
        add("--plot", metavar="FILE", help=f"draw {picture}: .png, .svg, .pdf")
    add("--json", action="store_true", help="print JSON, with indices from 0")
    parser.set_defaults(plot=None)
    return group


def check(options: argparse.Namespace, suffixes: Collection[str], *needed: str | None) -> None:
    """Refuse before the search a file that could not be saved, or that is one of the `needed`."""
    if options.output is not None:
        _files.checked_suffix(options.output, suffixes)
        inputs.check_destination(options.output, *needed)
    if options.plot is not None:
        pictures.check(options.plot, *needed)


def give(
    options: argparse.Namespace,
    notes: Notes,
    found: Result | Matching | Plan,
    summary: Callable[[], str],
    draw: Callable[[], None] | None = None,
    write: Callable[[str], None] | None = None,
) -> None:
    notes.show()
    # Not as notes, of which repeats are dropped.
    for stage in found.stages if options.verbose else ():
        tell(str(stage))
    # A failure to save must not lose the printed answer, nor a closed pipe the saved one.
    try:
        print(json.dumps(found.to_dict()) if options.json else summary(), flush=True)
    finally:
        if options.output is not None:
            (write or found.write)(options.output)
        if draw and options.plot is not None:
            draw()
