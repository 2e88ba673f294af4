"""The sizes of departments: areas, lengths or sides; and for a block layout, places and limits."""

import re

import numpy as np

from qaprs._model.departments import Department
from qaprs._tables import numbers, units
from qaprs._tables.cells import UNCALCULATED
from qaprs._tables.hints import Purpose, Reading, shown
from qaprs._tables.profile import Profile, Roles

#: The roles whose cells are lengths, and so have one unit.
_LENGTHS = ("width", "length", "x", "y", "min_side")
_NO_LIMIT = re.compile(r"none|no limit|any|unlimited|inf(inity)?|\N{INFINITY}", re.IGNORECASE)
_RATIO = re.compile(r"\s*(?:1\s*:\s*([\d.,]+)|([\d.,]+)\s*:\s*1)\s*")


def read(profile: Profile, roles: Roles, purpose: Purpose) -> Reading:
    """One number for each department."""
    places = [at for role in ("area", "width", "length") for at in roles.get(role, ())]
    names = profile.names(roles["name"][0]) if "name" in roles else ()
    noun = "length" if profile.hints.plan == "row" else "area"
    for column in map(profile.__getitem__, places):
        for row, cell in enumerate(column.cells()):
            if not any(map(str.isdecimal, cell)) and cell != UNCALCULATED:
                whose, found = repr(names[row]) if names else "this one", f", but {shown(cell)}"
                raise profile.error(f"{whose} has no {noun}{found * bool(cell)}", row, column.at)
    with np.errstate(over="ignore"):
        sides = numbers.columns(profile.table, profile.rows, places)[0]
        sizes = sides.prod(axis=0, dtype=np.float64).tolist()
    if len(places) > 1:
        profile.table.warn(
            "a plan on a grid keeps each area, but not the width and the length; "
            "to keep those, use --floor (block_layout in Python)"
        )
    areas = dict(zip(names, sizes, strict=True)) if names else sizes
    return {purpose: areas}, f"{'the lengths' if noun == 'length' else 'those'} of {_count(sizes)}"


def of_blocks(profile: Profile, roles: Roles, purpose: Purpose) -> Reading:
    """A `Department` for each, in which a blank is None."""
    names = profile.names(roles["name"][0]) if "name" in roles else ()
    _check_units(profile, roles)
    columns: dict[str, list[float | None]] = {}
    for group in ("area",), _LENGTHS, ("max_aspect",):
        columns |= _numbers(profile, {role: roles[role][0] for role in group if role in roles})
    departments = []
    for row, line in enumerate(profile.rows):
        own = {role: cells[row] for role, cells in columns.items() if cells[row] is not None}
        whose = repr(names[row]) if names else "this one"
        for pair in ("width", "length"), ("length", "width"), ("x", "y"), ("y", "x"):
            if pair[0] in own and pair[1] not in own:
                lack = f"{whose} has its {pair[0]} but no {pair[1]}; give both, or neither"
                raise profile.error(lack, row)
        if "x" in own and "width" not in own:
            raise profile.error(f"to be fixed at x and y, {whose} needs a width and a length", row)
        departments.append(Department(**own, place=profile.table.place(line)))
    found = dict(zip(names, departments, strict=True)) if names else departments
    fixed = sum(one.x is not None for one in departments)
    sided = sum(one.width is not None for one in departments) - fixed
    account = f"those of {_count(departments)}" + f", {sided} with fixed sides" * bool(sided)
    return {purpose: found}, account + f", {fixed} with a fixed place" * bool(fixed)


def _count(departments: list[float] | list[Department]) -> str:
    return f"{len(departments)} departments"


def _check_units(profile: Profile, roles: Roles) -> None:
    places = [at for role in ("area", *_LENGTHS) for at in roles.get(role, ())]
    stated = {(units.in_heading(profile.header[at]) or "").rstrip("2"): at for at in places}
    stated.pop("", None)
    if len(stated) > 1:
        listed = profile.listed(stated.values())
        raise profile.table.error(f"the columns {listed} have different units; convert all to one")


def _numbers(profile: Profile, places: dict[str, int]) -> dict[str, list[float | None]]:
    """A limit may be "none", and an aspect may be written as 3:1."""
    if not places:
        return {}
    table, rows = profile.table, profile.rows
    is_free, is_ratio = np.zeros((2, *table.codes.shape), bool)
    for at in (places[role] for role in places.keys() & {"max_aspect", "min_side"}):
        is_free[rows, at] = table.where(_NO_LIMIT.fullmatch, profile[at].codes)
    if (at := places.get("max_aspect", -1)) >= 0:
        is_ratio[rows, at] = table.where(_RATIO.fullmatch, profile[at].codes)
    if is_free.any() or is_ratio.any():
        table = table.rewritten(is_free, lambda _: "")
        table = table.rewritten(is_ratio, lambda cell: _RATIO.sub(r"\1\2", cell))
    values, is_blank = numbers.columns(table, rows, list(places.values()))
    cells = values.astype(float).astype(object)
    cells[is_blank] = None
    for own, (role, at) in zip(cells, places.items(), strict=True):
        own[is_free[rows, at]] = np.inf if role == "max_aspect" else 0.0
    return dict(zip(places, cells.tolist(), strict=True))
