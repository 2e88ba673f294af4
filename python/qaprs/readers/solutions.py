"""Reads an assignment from a file."""

import numpy as np

from qaprs._files import FilePath
from qaprs._model.matrices import Array
from qaprs._model.statement import Statement, statement_of
from qaprs._tables.hints import Hints
from qaprs.problem import Problem
from qaprs.readers import formats, placements
from qaprs.readers.formats import json_file, sln
from qaprs.readers.source import MAX_TEXT_BYTES, File


def load(path: FilePath, problem: Problem, hints: Hints) -> Array:
    statement = statement_of(problem)
    file = _opened(path, hints)
    if (sites := _sites(file, statement)) is not None:
        counted = statement.from_one()
        if len(missing := np.flatnonzero(sites < 0)):
            whom = counted.axes[0].describe(*missing.tolist())
            raise ValueError(f"{path}: no site is given for {whom}")
        return counted.checked(sites, f"{path}: the assignment")
    for candidate in formats.FORMATS:
        if candidate.assignment and candidate.fits(file):
            return candidate.assignment(file, statement)
    return placements.read(file.path, formats.sheets_of(file), statement)


def current(path: FilePath, problem: Problem, hints: Hints) -> list[int | None]:
    """Today's sites, which may leave out facilities, and need meet no constraint."""
    statement, file = statement_of(problem), _opened(path, hints)
    if (sites := _sites(file, statement)) is not None:
        return [None if site < 0 else site for site in sites.tolist()]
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


def _opened(path: FilePath, hints: Hints) -> File:
    return formats.opened(path, hints, MAX_TEXT_BYTES)


def _sites(file: File, statement: Statement) -> Array | None:
    """If it holds numbers alone, which can be read all at once."""
    read = next((one.sites for one in formats.FORMATS if one.sites and one.fits(file)), None)
    return placements.as_written(file.content, statement) if read is None else read(file, statement)
