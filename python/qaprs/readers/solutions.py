"""Reads an assignment from a file."""

from qaprs._files import FilePath
from qaprs._model.matrices import Array
from qaprs._model.statement import statement_of
from qaprs._tables.hints import Hints
from qaprs.problem import Problem
from qaprs.readers import formats, placements
from qaprs.readers.formats import json_file, sln
from qaprs.readers.source import MAX_WORKBOOK_BYTES


def load(path: FilePath, problem: Problem, hints: Hints) -> Array:
    statement = statement_of(problem)
    file = formats.opened(path, hints, MAX_WORKBOOK_BYTES)
    for candidate in formats.FORMATS:
        if candidate.assignment and candidate.fits(file):
            return candidate.assignment(file, statement)
    return placements.read(file.path, formats.sheets_of(file), statement)


def current(path: FilePath, problem: Problem, hints: Hints) -> list[int | None]:
    """Today's sites, which may leave out facilities, and need meet no constraint."""
    statement, file = statement_of(problem), formats.opened(path, hints, MAX_WORKBOOK_BYTES)
    if file.suffix == ".json" or json_file.resembles(file):
        listed = json_file.read_placements(file, statement)
    elif file.suffix == ".sln" or sln.resembles(file):
        listed = list(enumerate(sln.read(file, statement).tolist()))
    else:
        listed = placements.listed(file.path, formats.sheets_of(file), statement, may_lack=True)
    if not listed:
        raise ValueError(f"{path}: expected a facility and its site on each line, found nothing")
    site_of: list[int | None] = [None] * statement.axes[0].size
    for facility, site in listed:
        if site_of[facility] is not None:
            raise ValueError(
                f"{path}: {statement.from_one().axes[0].describe(facility)} is listed twice"
            )
        site_of[facility] = site
    return site_of
